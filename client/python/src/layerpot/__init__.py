"""Laplace layer potentials at any distance from a surface, computed by a Layerpot server.

    geometry = layerpot.connect("localhost:50051").register("sphere:4:p=7")
    field = geometry.potential(dlp=1.0).evaluate(points, gradient=True)

With n the outward normal, the layers are

    S[sigma](x) = integral of sigma(r) / (4 pi |x - r|) dS
    D[mu](x)    = integral of mu(r) (x - r) . n / (4 pi |x - r|^3) dS

so that D[1] is -1 inside a closed surface and 0 outside. Only the names in `__all__` are public,
and `connect` is the way to all objects: their constructors are not.
"""

from importlib import metadata as _metadata

from layerpot._capacitance import Capacitance
from layerpot._client import Client
from layerpot._connect import connect
from layerpot._errors import (
    AccuracyWarning,
    AuthenticationError,
    ConvergenceError,
    DeadlineError,
    GeometryWarning,
    InputError,
    LayerpotError,
    NotFoundError,
    ResourceError,
    UnavailableError,
)
from layerpot._field import Field, Status
from layerpot._geometry import Geometry
from layerpot._info import Contacts, GeometryInfo, Nodes, Repairs, SolvedSurface
from layerpot._potential import Potential
from layerpot._progress import SolveProgress
from layerpot._resistance import Resistance
from layerpot._solution import Solution

__version__ = _metadata.version("layerpot")

__all__ = [
    "AccuracyWarning",
    "AuthenticationError",
    "Capacitance",
    "Client",
    "Contacts",
    "ConvergenceError",
    "DeadlineError",
    "Field",
    "Geometry",
    "GeometryInfo",
    "GeometryWarning",
    "InputError",
    "LayerpotError",
    "Nodes",
    "NotFoundError",
    "Potential",
    "Repairs",
    "Resistance",
    "ResourceError",
    "Solution",
    "SolveProgress",
    "SolvedSurface",
    "Status",
    "UnavailableError",
    "connect",
]

# Tracebacks then show the name by which an error is caught.
for _name in __all__:
    if _name.endswith(("Error", "Warning")):
        globals()[_name].__module__ = __name__

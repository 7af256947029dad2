"""Capacitance matrices, and the conductors that they are between."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from layerpot import _reprs
from layerpot._errors import InputError
from layerpot._input.problems import Condition
from layerpot._input.regions import Region, of_body, of_faces
from layerpot._rpc.solve_call import SolveReply

# In farads a metre (CODATA 2022).
_VACUUM_PERMITTIVITY = 8.8541878188e-12
_METRES = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}


class Capacitance(np.ndarray[Any, np.dtype[np.float64]]):
    """An array whose entry (i, j) is the charge of conductor i when j is at 1 and the rest at 0.

    Arrays that are made from it lack these attributes.
    """

    names: tuple[str, ...]
    """Of the conductors."""
    estimated_error: float
    """The largest error of an entry, over the diagonal of its row."""
    unknowns: int
    iterations: int
    """Of the longest run of GMRES."""
    warnings: tuple[str, ...]
    """Sentences for people."""

    _unit: str

    __repr__ = _reprs.of_capacitance

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]


def to_matrix(reply: SolveReply, conductors: list[Condition], unit: str | None) -> Capacitance:
    """The conductors are the first of the problem's conditions."""
    scale = 1.0 if unit is None else _VACUUM_PERMITTIVITY * _METRES[unit]
    info = reply.solution
    matrix = (scale * reply.charges[: len(conductors)]).view(Capacitance)
    matrix.names = tuple(conductor.region.name for conductor in conductors)
    matrix.estimated_error = max(field.estimated_error for field in info.fields)
    matrix._unit = "with a vacuum permittivity of 1" if unit is None else "in farads"
    matrix.unknowns = info.node_count
    matrix.iterations = max(field.iterations for field in info.fields)
    matrix.warnings = tuple(info.warnings)
    return matrix


def default_conductors(
    named: list[Region],
    interfaces: list[Condition],
    body_count: int,
    read_patches: Callable[[], tuple[NDArray[np.int64], NDArray[np.int64]]],
) -> list[Condition]:
    """Those that a FastCap file has `named`, and each other body that is no interface.

    `read_patches` gives the face and the body of each patch.
    """
    is_free = np.ones(body_count, bool)
    for interface in interfaces:
        is_free[interface.region.bodies] = False
    regions = []
    if named or any(len(interface.region.faces) for interface in interfaces):
        faces, bodies = read_patches()
        walls = np.concatenate(
            [faces[~is_free[bodies]], *(each.region.faces for each in interfaces)]
        )
        rests = (of_faces(each.name, each.faces[~np.isin(each.faces, walls)]) for each in named)
        regions = [region for region in rests if len(region.faces)]
        taken = np.concatenate([walls, *(region.faces for region in regions)])
        is_taken = np.isin(faces, taken) | ~is_free[bodies]
        is_free[bodies[is_taken]] = False
        # The rest of such a body may be several conductors, which only the interface joins.
        if len(mixed := bodies[~is_taken & ~is_free[bodies]]):
            raise InputError(f"only a part of body_{mixed[0]} is an interface: list the conductors")
    regions += [of_body(body) for body in np.flatnonzero(is_free).tolist()]
    if not regions:
        raise InputError("every body is an interface, so there is no conductor")
    return [Condition("dirichlet", region) for region in regions]

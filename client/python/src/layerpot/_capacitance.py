"""Capacitance matrices, and the conductors that they are between."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from layerpot._errors import InputError
from layerpot._input.problems import Condition
from layerpot._input.regions import of_body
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

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]


def to_matrix(reply: SolveReply, conductors: list[Condition], unit: str | None) -> Capacitance:
    """The conductors are the first of the problem's conditions."""
    scale = 1.0 if unit is None else _VACUUM_PERMITTIVITY * _METRES[unit]
    info = reply.solution
    matrix = (scale * reply.charges[: len(conductors)]).view(Capacitance)
    matrix.names = tuple(conductor.region.name for conductor in conductors)
    matrix.estimated_error = max(field.estimated_error for field in info.fields)
    matrix.unknowns = info.node_count
    matrix.iterations = max(field.iterations for field in info.fields)
    matrix.warnings = tuple(info.warnings)
    return matrix


def other_bodies(
    interfaces: list[Condition],
    body_count: int,
    read_patches: Callable[[], tuple[NDArray[np.int64], NDArray[np.int64]]],
) -> list[Condition]:
    """A conductor for each body that is no interface. `read_patches` gives faces and bodies."""
    is_free = np.ones(body_count, bool)
    for interface in interfaces:
        is_free[interface.region.bodies] = False
    if any(len(interface.region.faces) for interface in interfaces):
        faces, bodies = read_patches()
        taken = np.concatenate([interface.region.faces for interface in interfaces])
        is_taken = np.isin(faces, taken) | ~is_free[bodies]
        is_free[bodies[is_taken]] = False
        # The rest of such a body may be several conductors, which only the interface joins.
        if len(mixed := bodies[~is_taken & ~is_free[bodies]]):
            raise InputError(f"only a part of body_{mixed[0]} is an interface: list the conductors")
    if not is_free.any():
        raise InputError("every body is an interface, so there is no conductor")
    return [Condition("dirichlet", of_body(body)) for body in np.flatnonzero(is_free).tolist()]

"""Resistance matrices of rigid bodies in Stokes flow."""

from typing import Any

import numpy as np

from layerpot import _reprs
from layerpot._input.problems import Condition
from layerpot._rpc.solve_call import SolveReply


class Resistance(np.ndarray[Any, np.dtype[np.float64]]):
    """An array from the bodies' velocities to the forces and torques that they exert on the fluid.

    Each body has six rows and columns: along x, y and z, and about them through its centroid.
    `numpy.linalg.inv` gives the mobility matrix. Arrays that are made from it lack these attributes.
    """

    names: tuple[str, ...]
    """Of the bodies."""
    estimated_error: float
    """The largest error of an entry, over the root of the diagonals of its row and its column."""
    unknowns: int
    """The nodes, each of which has three."""
    warnings: tuple[str, ...]
    """Sentences for people."""

    __repr__ = _reprs.of_resistance

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]


def to_resistance(reply: SolveReply, bodies: list[Condition]) -> Resistance:
    matrix = reply.forces.view(Resistance)
    matrix.names = tuple(body.region.name for body in bodies)
    matrix.estimated_error = max(field.estimated_error for field in reply.solution.fields)
    matrix.unknowns = reply.solution.node_count
    matrix.warnings = tuple(reply.solution.warnings)
    return matrix

"""Boundary data that are functions, which are sampled wherever the solver refines."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from layerpot._errors import InputError
from layerpot._info import Nodes
from layerpot._input.arrays import Floats, as_floats, by_vector

# Few, so that a mean or a maximum over them differs from that over the surface.
_PROBE_POINTS = 7
# Vector instructions may round a point's value by its place in the array.
_PROBE_TOLERANCE = 1e-12


class AxisFound(Exception):
    """A function has shown that it gives several sets of data. The solve must start again."""


class Function:
    """One of the user's functions. Thread-safe."""

    def __init__(self, name: str, call: Callable[[Nodes], ArrayLike], is_vector: bool) -> None:
        # The shape of one datum at one point.
        self._datum = (3,) if is_vector else ()
        self._name = f"{name}(nodes)"
        self._call = call
        # Of its last axis, if it has one. None until it is known.
        self.axis: tuple[int, ...] | None = None
        # The server asks for one column at a time. These have some left, by their points.
        self._tables: dict[bytes, Floats] = {}
        self._lock = threading.Lock()

    def columns(self) -> list["Column"]:
        return [Column(self, index) for index in range(math.prod(self._datum + (self.axis or ())))]

    def sample(self, nodes: Nodes, column: int) -> Floats:
        key = nodes.points.tobytes() + nodes.normals.tobytes()
        with self._lock:
            table = self._tables.pop(key, None)
            if table is None:
                table = self._table(nodes)
            if column + 1 < table.shape[1]:
                self._tables[key] = table
        return table[:, column]

    def is_pointwise(self, nodes: Nodes, table: Floats) -> bool:
        """Whether a few of `nodes` alone get the values that all of them together have in `table`.

        That fails for a function that integrates, say, or one that returns a stored array.
        """
        rows = np.linspace(0, len(table) - 1, _PROBE_POINTS).astype(int)
        few = Nodes(
            points=nodes.points[rows],
            normals=nodes.normals[rows],
            weights=nodes.weights[:0],
            mean_curvatures=nodes.mean_curvatures[rows],
            bodies=nodes.bodies[rows],
        )
        try:
            with np.errstate(all="ignore"):
                misses = np.abs(self._table(few) - table[rows])
        except Exception:
            return False
        return bool(np.all(misses <= _PROBE_TOLERANCE * np.abs(table).max(axis=0)))

    def _table(self, nodes: Nodes) -> Floats:
        count = len(nodes.points)
        values = as_floats(self._name, self._call(nodes))
        if values.shape == self._datum:
            values = np.broadcast_to(values, (count, *self._datum))
        lead = (count, *self._datum)
        axis = values.shape[len(lead) :]
        if values.shape[: len(lead)] != lead or len(axis) > 1 or values.size == 0:
            raise InputError(
                f"{self._name} has shape {values.shape}, but must have a "
                f"{'vector' if self._datum else 'value'} for each of {count} points, with a last "
                "axis for several sets of data"
            )
        known, self.axis = self.axis, axis if self.axis is None else self.axis
        if known is None and self.axis:
            raise AxisFound
        if axis != self.axis:
            raise InputError(f"{self._name} has shape {values.shape}, unlike in an earlier call")
        # The function may write into the same array again.
        return (by_vector(values) if self._datum else values.reshape(count, -1)).copy()


class Column(NamedTuple):
    """One set of data from a function."""

    function: Function
    place: int

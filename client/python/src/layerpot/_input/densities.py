"""Finds out where a density's values lie, and how many densities an array holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import get_args

from numpy.typing import ArrayLike

from layerpot._errors import InputError
from layerpot._info import GeometryInfo, Nodes
from layerpot._input import density_files, options
from layerpot._input.arrays import Floats, as_floats, by_vector
from layerpot._input.meshes import Mesh
from layerpot._input.reader import FilePath, is_path

Density = ArrayLike | FilePath | Callable[[Nodes], ArrayLike]


@dataclass(frozen=True)
class Samples:
    values: Floats
    location: str
    continuity: str


@dataclass(frozen=True)
class Columns:
    """The densities of one argument."""

    densities: list[float | Samples]
    # Whether the argument had a last axis for them, which the results then have too.
    has_axis: bool


@dataclass(frozen=True)
class DensityReader:
    info: GeometryInfo
    nodes: Callable[[], Nodes]
    at: str | None
    continuity: str
    # Those that the surface is made of, for their fields.
    meshes: Sequence[Mesh] = ()
    # Whether each density is a vector, which then takes three columns.
    is_vector: bool = False

    def __post_init__(self) -> None:
        options.choice("continuity", self.continuity, get_args(options.Continuity))
        if self.at is not None:
            options.choice("at", self.at, get_args(options.Location))
            if self.at not in self._sizes():
                raise InputError(f"at is {self.at!r}, but only a mesh has {self.at}")

    @property
    def width(self) -> int:
        """The columns of one density."""
        return 3 if self.is_vector else 1

    def read(self, name: str, given: Density) -> Columns:
        at = self.at
        if callable(given):
            name, given, at = f"{name}(nodes)", given(self.nodes()), "nodes"
        elif is_path(given):
            given, stated = density_files.read(name, given, self.meshes, self.nodes)
            at = stated or at
            if at is not None and at not in self._sizes():
                raise InputError(f"{name} is given at {at}, but only a mesh has {at}")
        array = as_floats(name, given)
        if self.is_vector:
            return self._vectors(name, array, at)
        if array.ndim == 0:
            return Columns([float(array)], has_axis=False)
        return self._scalars(name, array, at)

    def _vectors(self, name: str, array: Floats, at: str | None) -> Columns:
        if array.shape == (3,):
            return Columns([float(each) for each in array], has_axis=False)
        has_axis = array.ndim == 3 and array.shape[1] == 3
        table = by_vector(array) if has_axis else array
        if has_axis or (array.ndim > 1 and array.shape[-1] == 3):
            columns = self._scalars(name, table, at)
            if columns.has_axis:
                return Columns(columns.densities, has_axis)
        raise InputError(
            f"{name} has shape {array.shape}, but a flow needs vectors: (3,), (n, 3) or (n, 3, k)"
        )

    def _scalars(self, name: str, array: Floats, at: str | None) -> Columns:
        sizes = {key: size for key, size in self._sizes().items() if at in (None, key)}
        readings = self._readings(array.shape, sizes) if array.size else {}
        has = f"{name} has " + (
            f"{array.size} values" if array.ndim == 1 else f"shape {array.shape}"
        )
        if not readings:
            counts = " or ".join(f"{size} ({location})" for location, size in sizes.items())
            hint = "" if array.ndim == 1 else ", with a last axis for several densities"
            raise InputError(f"{has}; this surface takes {counts}{hint}")
        if len(readings) > 1:
            raise InputError(f"{has}, which fits the {' and the '.join(readings)}: choose with at=")
        ((location, has_axis),) = readings.items()
        table = array.reshape(sizes[location], -1)
        return Columns([Samples(column, location, self.continuity) for column in table.T], has_axis)

    def _sizes(self) -> dict[str, int]:
        info = self.info
        sizes = {"nodes": info.node_count, "vertices": info.vertex_count, "faces": info.face_count}
        return {location: size for location, size in sizes.items() if size > 0}

    def _readings(self, shape: tuple[int, ...], sizes: dict[str, int]) -> dict[str, bool]:
        """The locations that `shape` fits, each with whether an axis is left over."""
        readings = {
            location: len(shape) == 2
            for location, size in sizes.items()
            if len(shape) <= 2 and shape[0] == size
        }
        if "nodes" in sizes:
            for axes in (shape, shape[:-1]):
                is_patch = len(axes) == 2 or (len(axes) == 3 and axes[1] == axes[2])
                if is_patch and (axes[0], math.prod(axes)) == (
                    self.info.patch_count,
                    sizes["nodes"],
                ):
                    readings.setdefault("nodes", axes != shape)
        return readings

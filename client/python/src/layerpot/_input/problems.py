"""A problem with a condition on each region, from the arguments of `Geometry.solve`."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from layerpot._errors import InputError
from layerpot._input import options
from layerpot._input.arrays import Floats, as_floats
from layerpot._input.densities import Columns, Density, DensityReader, Samples
from layerpot._input.functions import Column, Function
from layerpot._input.names import Medium
from layerpot._input.reader import read_if_path
from layerpot._input.regions import Region, RegionLike, Regions, of_body, of_faces

# A list of pairs is for regions that cannot be keys.
DataByRegion = Mapping[Any, Density] | Sequence[tuple[RegionLike, Density]]
Interfaces = Mapping[Any, tuple[float, float]] | Sequence[tuple[RegionLike, tuple[float, float]]]
Datum = float | Samples | Column

# A position, a charge and a dipole.
_SOURCE_COLUMNS = 7


@dataclass(frozen=True)
class Condition:
    """As the message of the same name."""

    kind: str
    region: Region
    given: Columns | Function = field(default_factory=lambda: Columns([], has_axis=False))
    inside: float | None = None
    outside: float | None = None
    as_wound: bool = False

    def data(self) -> Sequence[Datum]:
        if isinstance(self.given, Function):
            return self.given.columns()
        return self.given.densities

    def has_axis(self) -> bool:
        return bool(self.given.axis) if isinstance(self.given, Function) else self.given.has_axis


@dataclass(frozen=True)
class Problem:
    conditions: list[Condition]
    # (n, 7).
    sources: Floats = field(default_factory=lambda: np.empty((0, _SOURCE_COLUMNS)))
    media: Sequence[Medium] = ()

    def field_count(self, width: int) -> int:
        """Raises unless each condition has data for one field or for all. Each takes `width`."""
        widest = max(self.conditions, key=lambda condition: len(condition.data()))
        count = max(1, len(widest.data()) // width)
        for condition in self.conditions:
            if (own := len(condition.data()) // width) not in (0, 1, count):
                raise InputError(
                    f"{condition.region.name!r} has {own} sets of data, "
                    f"but {widest.region.name!r} has {count}"
                )
        return count


def on_each_body(
    kind: str, data: Density, columns: Columns, reader: DensityReader
) -> list[Condition]:
    """One condition on everything. `columns` is what `reader` has made of `data`."""
    given: Columns | Function = columns
    at_nodes = [each.values for each in columns.densities if isinstance(each, Samples)]
    # Only values at the nodes can be stitched as the user chooses.
    if callable(data) and at_nodes and reader.continuity == "auto":
        function = Function("data", data, reader.is_vector)
        function.axis = (len(at_nodes) // reader.width,) if columns.has_axis else ()
        if function.is_pointwise(reader.nodes(), np.column_stack(at_nodes)):
            given = function
    return [Condition(kind, of_body(body), given) for body in range(reader.info.body_count)]


class ConditionReader:
    """Each method takes one argument, which may be None."""

    def __init__(self, regions: Regions, densities: DensityReader) -> None:
        self._regions = regions
        self._densities = densities
        # By the `id` of what was given, which is kept. So data on many regions are read once.
        self._data: dict[int, tuple[Density, Columns | Function]] = {}

    def with_data(self, kind: str, given: DataByRegion | None) -> Iterator[Condition]:
        for place, region, data in self._entries(kind, given):
            if id(data) not in self._data:
                self._data[id(data)] = data, self._read(place, data)
            yield Condition(kind, region, self._data[id(data)][1])

    def floating(self, given: DataByRegion | Sequence[str] | None) -> Iterator[Condition]:
        entries: Any = [given] if isinstance(given, str) else given
        if isinstance(entries, list | tuple):
            entries = [(entry, 0) if isinstance(entry, str) else entry for entry in entries]
        for place, region, charge in self._entries("floating", entries):
            array = as_floats(place, charge)
            if array.ndim > 1 or array.size == 0:
                raise InputError(f"{place} must be a charge, or one for each set of data")
            charges: list[float | Samples] = [float(each) for each in array.ravel()]
            yield Condition("floating", region, Columns(charges, has_axis=array.ndim == 1))

    def interfaces(self, given: Interfaces | None) -> Iterator[Condition]:
        """Those that are given, and then those of a FastCap list."""
        for place, region, sides in self._entries("interfaces", given):
            pair = as_floats(place, sides)
            if pair.shape != (2,):
                raise InputError(f"{place} must be two permittivities: (inside, outside)")
            yield Condition("interface", region, inside=float(pair[0]), outside=float(pair[1]))
        for name, faces, inside, outside in self._regions.walls:
            region = of_faces(name, faces)
            yield Condition("interface", region, inside=inside, outside=outside, as_wound=True)

    def each_held(self, argument: str, given: str | Sequence[RegionLike]) -> Iterator[Condition]:
        entries = [given] if isinstance(given, str) else given
        if not isinstance(entries, list | tuple) or not entries:
            raise InputError(f"{argument} must be a list of one or more regions")
        for number, entry in enumerate(entries):
            yield Condition("dirichlet", self._regions.read(f"{argument}[{number}]", entry))

    def _read(self, place: str, data: Density) -> Columns | Function:
        if callable(data):
            return Function(place, data, self._densities.is_vector)
        return self._densities.read(place, data)

    def _entries(self, argument: str, given: object) -> Iterator[tuple[str, Region, Any]]:
        if given is None:
            return
        pairs = list(given.items()) if isinstance(given, Mapping) else given
        if not isinstance(pairs, list | tuple) or not all(
            isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
        ):
            raise InputError(f"{argument} must be a dict by region, or a list of (region, value)")
        for number, (key, value) in enumerate(pairs):
            place = f"{argument}[{key!r}]" if isinstance(key, str) else f"{argument}[{number}]"
            yield place, self._regions.read(place, key), value


def read_sources(given: object) -> Floats:
    given = read_if_path("sources", given)
    table = np.atleast_2d(as_floats("charges", np.empty((0, 4)) if given is None else given))
    if table.ndim != 2 or table.shape[1] not in (4, _SOURCE_COLUMNS):
        raise InputError(
            f"charges has shape {np.shape(table)}, but must have shape (n, 4) for x, y, z, q, "
            "or (n, 7) with dipoles"
        )
    return np.pad(table, [(0, 0), (0, _SOURCE_COLUMNS - table.shape[1])])


def read_permittivity(given: object) -> float | None:
    return None if given is None else options.number("permittivity", given, 0, sys.float_info.max)

"""Meshes from files, and from PyVista by way of a file. PyVista is not imported."""

import collections
import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from layerpot._errors import InputError
from layerpot._input import reader
from layerpot._input.arrays import Floats
from layerpot._input.meshes import Mesh
from layerpot._input.names import Medium, Names, Wall
from layerpot._input.reader import FilePath, Record


def is_like_pyvista(given: object) -> bool:
    return hasattr(given, "cast_to_unstructured_grid") and hasattr(given, "save")


def is_like_multiblock(given: object) -> bool:
    return hasattr(given, "n_blocks")


def blocks_of(given: Any) -> list[Any]:
    """The meshes of a PyVista MultiBlock, which may be nested and have gaps."""
    nested = (blocks_of(each) if is_like_multiblock(each) else [each] for each in given)
    return [block for blocks in nested for block in blocks if block is not None]


def read_files(paths: Sequence[FilePath], groups: Sequence[str]) -> dict[int, Mesh]:
    """Each mesh, by the place of its first file. Partitions, for one, form a single mesh."""
    meshes = {}
    for records in reader.read_meshes(paths, groups) if paths else []:
        places = records[0][1].tolist()
        own = [os.fsdecode(paths[place]) for place in places]
        origin = _Origin(" + ".join(own), [os.path.abspath(path) for path in own], None, groups)
        meshes[places[0]] = _to_mesh(records, origin)
    return meshes


def from_pyvista(given: Any, groups: Sequence[str]) -> Mesh:
    origin = _Origin(f"the {type(given).__name__}", [], given, groups)
    return _to_mesh(origin.read(), origin)


def field_in(records: list[Record]) -> tuple[str, Floats]:
    """Where the field of one mesh lies, and its table."""
    name, table = records[-1]
    return name.removeprefix("field_at_"), table


@dataclass(frozen=True)
class _Origin:
    """Files, or else an object of PyVista's."""

    name: str
    paths: list[str]
    dataset: Any
    groups: Sequence[str]

    def read(self, field: str = "", points: Floats | None = None) -> list[Record]:
        if self.dataset is None:
            return reader.read_meshes(self.paths, self.groups, field, points)[0]
        with self._saved() as path:
            try:
                return reader.read_meshes([path], self.groups, field, points)[0]
            except InputError as error:
                raise InputError(str(error).replace(path, self.name)) from None

    @contextlib.contextmanager
    def _saved(self) -> Iterator[str]:
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "mesh.vtu")
            self.dataset.cast_to_unstructured_grid().save(path)
            yield path


def _to_mesh(records: list[Record], origin: _Origin) -> Mesh:
    found: dict[str, list[Any]] = collections.defaultdict(list)
    for name, content in records:
        found[name].append(content)
    (vertices,), (indices,) = found["vertices"], found["indices"]

    def read_field(name: str, points: Floats | None) -> tuple[str, Floats]:
        again = origin.read(name, points)
        now = dict(again)
        if not (
            np.array_equal(now["vertices"], vertices) and np.array_equal(now["indices"], indices)
        ):
            raise InputError(f"{origin.name} has changed since it was registered")
        return field_in(again)

    return Mesh(
        vertices,
        found["corner_counts"][0],
        found["vertex_counts"][0],
        indices,
        names=_to_names(found),
        source=origin.name,
        notes=tuple(
            note if note.startswith(origin.name) else f"{origin.name}: {note}"
            for note in found["note"]
        ),
        read_field=read_field,
    )


def _to_names(found: dict[str, list[Any]]) -> Names:
    names = Names()
    columns = (found[f"region_{each}"] for each in ("name", "alias", "faces", "role", "sides"))
    for name, alias, faces, role, sides in zip(*columns):
        names.add_region(name, faces)
        if alias:
            names.add_alias(alias, name)
        if role == "conductor":
            names.conductors.append(name)
        elif role == "interface":
            names.walls.append(Wall(name, faces, *sides[0].tolist()))
    columns = (found[f"medium_{each}"] for each in ("place", "faces", "permittivity"))
    names.media = [Medium(place, faces, value.item()) for place, faces, value in zip(*columns)]
    return names

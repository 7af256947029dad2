"""Densities that are given as the command line's are: a file, "field:NAME" or "MESH:NAME"."""

import os
from collections.abc import Callable, Sequence

import numpy as np

from layerpot._errors import InputError
from layerpot._info import Nodes
from layerpot._input import mesh_files, reader
from layerpot._input.arrays import Floats
from layerpot._input.meshes import FieldReader, Mesh


def read(
    place: str, given: reader.FilePath, meshes: Sequence[Mesh], nodes: Callable[[], Nodes]
) -> tuple[Floats, str | None]:
    """The values, and where they lie if the file says so."""
    text = os.fsdecode(given)
    if os.path.exists(text) or not isinstance(given, str):
        return reader.read_array("density", text), None
    # Both a path and a name may hold colons.
    for colon in (at for at, sign in enumerate(text) if sign == ":"):
        head, name = text[:colon], text[colon + 1 :]
        if head == "field" or os.path.isfile(head):
            return _read_field(place, name, _readers(place, head, meshes), nodes)
    raise InputError(
        f"{place} must hold real numbers or name a file or a field, but there is no file {text!r}"
    )


def _readers(place: str, head: str, meshes: Sequence[Mesh]) -> list[FieldReader]:
    if head != "field":
        return [
            lambda name, points: mesh_files.field_in(
                reader.read_meshes([head], [], name, points)[0]
            )
        ]
    readers = [mesh.read_field for mesh in meshes if mesh.read_field is not None]
    if not meshes or len(readers) < len(meshes):
        raise InputError(
            f"{place}: only a surface of mesh files or PyVista meshes has fields; write MESH:NAME"
        )
    return readers


def _read_field(
    place: str, name: str, readers: list[FieldReader], nodes: Callable[[], Nodes]
) -> tuple[Floats, str]:
    if not name:
        raise InputError(f"{place}: a field's name must follow the colon")
    kinds, tables = set(), list[Floats]()
    for read_field in readers:
        location, table = read_field(name, None)
        if location == "nodes":
            _, table = read_field(name, nodes().points[sum(map(len, tables)) :])
        kinds.add((location, table.shape[1]))
        tables.append(table)
    if len(kinds) > 1:
        raise InputError(
            f"{place}: the field {name!r} differs between the meshes in its number of components, "
            "or in being given by vertex or by face"
        )
    values = np.concatenate(tables)
    if location == "nodes" and len(values) < len(nodes().points):
        raise InputError(
            f"{place}: the field {name!r} jumps between faces, and so needs a surface that lies on "
            "them, which a smoothed one does not"
        )
    return values[:, 0] if values.shape[1] == 1 else values, location

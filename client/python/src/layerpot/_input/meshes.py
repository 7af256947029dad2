"""Meshes from arrays and from the objects of meshio and trimesh, neither of which is imported."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from layerpot._errors import InputError
from layerpot._input.arrays import Floats, Indices, as_indices, as_points
from layerpot._input.groups import named_faces
from layerpot._input.names import Names
from layerpot._input.solids import Faces, boundary, faces_of_solids

# The corners of meshio's surface cells. Up to degree 2 these list their vertices in VTK's order,
# which is Gmsh's too. Above that, meshio takes them from Gmsh's files as they are.
_CORNERS = {
    "triangle": 3,
    "quad": 4,
    "quad8": 4,
    **{f"triangle{(degree + 1) * (degree + 2) // 2}": 3 for degree in range(2, 11)},
    **{f"quad{(degree + 1) ** 2}": 4 for degree in range(2, 11)},
}


# From a field's name to where it lies and its table. One that jumps between faces lies at "nodes",
# and has a row for each of the points that are given, as long as these are on the mesh.
FieldReader = Callable[[str, Floats | None], tuple[str, Floats]]


@dataclass(frozen=True)
class Mesh:
    """As the message of the same name."""

    vertices: Floats
    corner_counts: Indices
    # Empty if every face has its corners only.
    vertex_counts: Indices
    indices: Indices
    # The rest stays in the client.
    names: Names = field(default_factory=Names)
    # For one that was read: what messages call it, the reader's notes, and the way to its fields.
    source: str = ""
    notes: tuple[str, ...] = ()
    read_field: FieldReader | None = None


def is_mesh_object(given: object) -> bool:
    return _is_like_meshio(given) or (hasattr(given, "vertices") and hasattr(given, "faces"))


def from_object(mesh: Any) -> Mesh:
    return _from_meshio(mesh) if _is_like_meshio(mesh) else from_arrays(mesh.vertices, mesh.faces)


def from_arrays(vertices: object, faces: Any) -> Mesh:
    """`faces` is an array of triangles or of quadrilaterals, or a list of any polygons."""
    points = as_points("vertices", vertices, "vertices")
    if isinstance(faces, list | tuple):
        try:
            counts = np.array([len(face) for face in faces], np.uint32)
        except TypeError as error:
            raise InputError("each of faces must be a list of vertices") from error
        indices = as_indices("the joined faces", list(itertools.chain(*faces)), len(points))
        if indices.ndim != 1:
            raise InputError("each of faces must be a flat list of vertices")
    else:
        indices = as_indices("faces", faces, len(points))
        # Six columns could be hexagons or curved triangles, and a wrong guess gives a surface too.
        if indices.shape[1:] not in [(3,), (4,)]:
            raise InputError(
                f"faces has shape {indices.shape}, but must have shape (faces, 3) or (faces, 4); "
                "give other polygons as a list of lists, and curved elements as a meshio.Mesh"
            )
        counts = np.full(len(indices), indices.shape[1], np.uint32)
    return Mesh(points.copy(), counts, np.empty(0, np.uint32), indices.ravel())


def _is_like_meshio(given: object) -> bool:
    return hasattr(given, "points") and hasattr(given, "cells")


class _Block(NamedTuple):
    # Its place in `mesh.cells`.
    number: int
    kind: str
    dimension: int
    cells: Indices


def _name_of_block(number: int) -> str:
    return f"cells[{number}].data"


def _read_blocks(mesh: Any, vertex_count: int) -> list[_Block]:
    """The surface and volume cells."""
    blocks: list[_Block] = []
    for number, block in enumerate(mesh.cells):
        if not hasattr(block, "type"):
            raise InputError(f"the cells of {type(mesh).__name__} are not meshio's cell blocks")
        dimension = getattr(block, "dim", 2)
        if dimension < 2 or len(block.data) == 0:
            continue
        name = _name_of_block(number)
        cells = as_indices(name, block.data, vertex_count)
        if cells.ndim != 2:
            raise InputError(f"{name} has shape {cells.shape}, but must have a row a cell")
        blocks.append(_Block(number, block.type, dimension, cells))
    return blocks


def _distinct_cells(mesh: Any, given: list[_Block]) -> list[_Block]:
    """Gmsh's version 2 lists a cell again for each further group."""
    groups = getattr(mesh, "cell_data", {}).get("gmsh:physical")
    blocks = list(given)
    owners: list[Any] = []
    for number, _, dimension, cells in blocks:
        # Faces that are doubled within one group are kept. A doubled solid is never meant.
        if dimension == 3:
            owners.append(-1 - np.arange(len(cells)) - sum(map(len, owners)))
        else:
            owners.append(np.zeros(len(cells)) if groups is None else np.asarray(groups[number]))

    for shape in {(block.kind, block.cells.shape[1]) for block in blocks}:
        alike = [k for k, block in enumerate(blocks) if (block.kind, block.cells.shape[1]) == shape]
        owner = np.concatenate([owners[k] for k in alike])
        if np.all(owner == owner[0]):
            continue
        keys = np.sort(np.concatenate([blocks[k].cells for k in alike]), axis=1)
        _, firsts, names = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        is_kept = owner == owner[firsts[names.ravel()]]
        ends = np.cumsum([len(owners[k]) for k in alike])
        for k, kept in zip(alike, np.split(is_kept, ends[:-1])):
            blocks[k] = blocks[k]._replace(cells=blocks[k].cells[kept])
    return [block for block in blocks if len(block.cells) > 0]


def _from_meshio(mesh: Any) -> Mesh:
    points = as_points("points", mesh.points, "vertices")
    faces: list[Faces] = []
    of_solids: list[Faces] = []
    blocks = _read_blocks(mesh, len(points))
    for block in _distinct_cells(mesh, blocks):
        if block.dimension == 2:
            faces.append(_surface_cells(block))
        else:
            of_solids += faces_of_solids(
                _name_of_block(block.number), block.kind, block.cells, points
            )
    if of_solids:
        faces = boundary(faces, of_solids)
    if not faces:
        raise InputError("the mesh has no surface or volume cells")
    lengths = [len(block.rows) for block in faces]
    corners = np.repeat(np.array([block.corner_count for block in faces], np.uint32), lengths)
    widths = np.repeat(np.array([block.rows.shape[1] for block in faces], np.uint32), lengths)
    indices = np.concatenate([block.rows.ravel() for block in faces])
    if np.array_equal(corners, widths):
        widths = widths[:0]
    given = {block.number: _surface_cells(block) for block in blocks if block.dimension == 2}
    return Mesh(points.copy(), corners, widths, indices, Names(named_faces(mesh, given, faces)))


def _surface_cells(block: _Block) -> Faces:
    name, kind, cells = _name_of_block(block.number), block.kind, block.cells
    if kind not in _CORNERS and kind != "polygon":
        raise InputError(
            f"cells of type {kind!r} are not supported: use polygons, or Gmsh's curved "
            "elements such as triangle6, quad8 and quad9"
        )
    corners = _CORNERS.get(kind, cells.shape[1])
    if cells.shape[1] != int(re.sub(r"\D", "", kind) or corners):
        raise InputError(f"{name} has shape {cells.shape}, which does not fit {kind!r}")
    return Faces(corners, cells)

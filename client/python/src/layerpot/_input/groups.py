"""The names that a meshio mesh has for its surface cells: physical groups, and cell sets."""

import collections
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from layerpot._input.arrays import Indices
from layerpot._input.solids import Faces, labels


def named_faces(mesh: Any, blocks: dict[int, Faces], faces: list[Faces]) -> dict[str, Indices]:
    """The indices in `faces` that each name stands for.

    `blocks` has the mesh's surface cells, by their places in `mesh.cells`. Those that have not
    become faces are left out, and so is a name that has no others.
    """
    lengths = [len(block.rows) for block in blocks.values()]
    starts = dict(zip(blocks, np.cumsum([0, *lengths])))
    cells = collections.defaultdict(list)
    for number, block in blocks.items():
        for name, members in _members(mesh, number, len(block.rows)):
            cells[name].append(starts[number] + members)
    if not cells:
        return {}
    face_of_cell = _faces_of_cells(list(blocks.values()), faces)
    found = {name: np.unique(face_of_cell[np.concatenate(each)]) for name, each in cells.items()}
    return {
        name: each[each >= 0].astype(np.uint32) for name, each in found.items() if each[-1] >= 0
    }


def _members(mesh: Any, number: int, count: int) -> Iterator[tuple[str, NDArray[np.int64]]]:
    """Each name that some of the `count` cells of one block have, with those cells."""
    for name, lists in getattr(mesh, "cell_sets", {}).items():
        # Meshio keeps Gmsh's topology among the sets.
        if str(name).startswith("gmsh:") or number >= len(lists) or lists[number] is None:
            continue
        members = np.asarray(lists[number], np.int64).ravel()
        if len(members := members[(members >= 0) & (members < count)]):
            yield str(name), members

    groups = getattr(mesh, "cell_data", {}).get("gmsh:physical")
    if groups is None:
        return
    tags = np.asarray(groups[number], np.int64).ravel()
    # Of a physical name, meshio has the number and the dimension.
    names = {
        int(entry[0]): str(name)
        for name, entry in getattr(mesh, "field_data", {}).items()
        if np.shape(entry) == (2,) and entry[1] == 2
    }
    for tag in np.unique(tags[tags != 0]).tolist():
        members = np.flatnonzero(tags == tag)
        if tag in names:
            yield names[tag], members
        yield str(tag), members


def _faces_of_cells(cells: list[Faces], faces: list[Faces]) -> NDArray[np.int64]:
    """For each cell, the face that has its corners, or -1."""
    count = sum(len(block.rows) for block in cells)
    if len(cells) == len(faces) and all(
        np.array_equal(a.rows, b.rows) for a, b in zip(cells, faces)
    ):
        return np.arange(count)
    of_cells, of_faces = np.split(labels(cells + faces), [count])
    face_of_label = np.full(count + len(of_faces), -1)
    face_of_label[of_faces] = np.arange(len(of_faces))
    return face_of_label[of_cells]

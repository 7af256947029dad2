"""The boundary of meshio's volume cells, which list their vertices in VTK's order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layerpot._errors import InputError
from layerpot._input.arrays import Floats, Indices


class Faces(NamedTuple):
    corner_count: int
    # A row a face: the corners, and then any other vertices.
    rows: Indices


class _Solid(NamedTuple):
    """Each word lists corners by their digits."""

    faces: str
    # In the order of their middle vertices: the edges, and then the quadrilaterals.
    middles: str
    # The same in Gmsh's order, which meshio keeps for some types if it has read a Gmsh file.
    gmsh_middles: str = ""


_TETRA = _Solid("021 013 032 123", "01 12 20 03 13 23")
_PYRAMID = _Solid(
    "0321 014 124 234 304", "01 12 23 30 04 14 24 34 0123", "01 03 04 12 14 23 24 34 0123"
)
_WEDGE = _Solid(
    "021 345 0143 1254 2035",
    "01 12 20 34 45 53 03 14 25 0143 1254 2035",
    "01 02 03 12 14 25 34 35 45 0143 0253 1254",
)
_HEXAHEDRON = _Solid(
    "0473 1265 0154 3762 0321 4567",
    "01 12 23 30 45 56 67 74 04 15 26 37 0473 1265 0154 3762 0321 4567",
)

# For each type: its shape, corners and vertices.
_SOLIDS = {
    "tetra": (_TETRA, 4, 4),
    "tetra10": (_TETRA, 4, 10),
    "pyramid": (_PYRAMID, 5, 5),
    "pyramid13": (_PYRAMID, 5, 13),
    "pyramid14": (_PYRAMID, 5, 14),
    "wedge": (_WEDGE, 6, 6),
    "wedge15": (_WEDGE, 6, 15),
    "wedge18": (_WEDGE, 6, 18),
    "hexahedron": (_HEXAHEDRON, 8, 8),
    "hexahedron20": (_HEXAHEDRON, 8, 20),
    "hexahedron27": (_HEXAHEDRON, 8, 27),
}


def _middles(solid: _Solid, corner_count: int, cells: Indices, points: Floats) -> list[set[str]]:
    """The corners that each further vertex lies between, in whichever order fits the points."""

    def misfit(words: list[str]) -> float:
        return sum(
            float(np.abs(points[cells[:, list(map(int, word))]].mean(1) - points[middle]).sum())
            for word, middle in zip(words, cells[:, corner_count:].T)
        )

    orders = [
        order.split()[: cells.shape[1] - corner_count]
        for order in (solid.middles, solid.gmsh_middles)
        if order
    ]
    return [set(word) for word in min(orders, key=misfit)]


def faces_of_solids(name: str, kind: str, cells: Indices, points: Floats) -> list[Faces]:
    """Their normals point out of their cells, whichever way those are wound."""
    if kind not in _SOLIDS:
        raise InputError(
            f"volume cells of type {kind!r} are not supported: give the mesh's surface cells "
            "alone, or a Gmsh file to `layerpot register`"
        )
    solid, corner_count, width = _SOLIDS[kind]
    if cells.shape[1] != width:
        raise InputError(f"{name} has shape {cells.shape}, which does not fit {kind!r}")
    middles = _middles(solid, corner_count, cells, points)

    def places(face: str) -> list[int]:
        parts = [*({a, b} for a, b in zip(face, face[1:] + face[0])), set(face)]
        return [*map(int, face), *(corner_count + middles.index(p) for p in parts if p in middles)]

    # Six times the volume, from fans of triangles.
    corners = points[cells[:, :corner_count]] - points[cells[:, :1]]
    volumes = sum(
        np.linalg.det(corners[:, [int(face[0]), int(b), int(c)]])
        for face in solid.faces.split()
        for b, c in zip(face[1:], face[2:])
    )
    is_mirrored = np.less(volumes, 0)[:, None]
    return [
        Faces(
            len(face),
            np.where(is_mirrored, cells[:, places(face[::-1])], cells[:, places(face)]),
        )
        for face in solid.faces.split()
    ]


def boundary(given: list[Faces], of_solids: list[Faces]) -> list[Faces]:
    """Those of `given` that lie between no two solids, and then the solids' other outer faces."""
    blocks = given + of_solids
    names = labels(blocks)
    given_count = sum(len(block.rows) for block in given)
    solid_counts = np.bincount(names[given_count:], minlength=len(names))[names]
    is_kept = solid_counts < 2
    is_kept[given_count:] &= ~np.isin(names[given_count:], names[:given_count])
    ends = np.cumsum([len(block.rows) for block in blocks])
    return [
        Faces(block.corner_count, block.rows[kept])
        for block, kept in zip(blocks, np.split(is_kept, ends[:-1]))
    ]


def labels(blocks: list[Faces]) -> NDArray[np.int64]:
    """A number for each face, less than their count. Faces with the same corners share theirs."""
    width = max(block.corner_count for block in blocks)
    keys = np.concatenate([_keys(block, width) for block in blocks])
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


def _keys(faces: Faces, width: int) -> NDArray[np.int64]:
    keys = np.full((len(faces.rows), width), -1, np.int64)
    keys[:, : faces.corner_count] = np.sort(faces.rows[:, : faces.corner_count], axis=1)
    return keys

"""The user's own mesh, and the way from values at the nodes back onto it.

These functions are members of `Geometry`.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from layerpot._errors import InputError
from layerpot._input.arrays import Floats
from layerpot._input.meshes import Mesh

if TYPE_CHECKING:
    from layerpot._geometry import Geometry

# A fit has no slope along a direction in which a face's nodes spread less than this, as a variance
# over that of the widest direction: with one node a face, or across a sliver.
_LEAST_SPREAD = 1e-12


def vertices(self: "Geometry") -> Floats:
    """(vertices, 3): those of the meshes as they were given, one mesh after another."""
    return np.concatenate([mesh.vertices for mesh in _meshes_of(self)])


def faces(self: "Geometry") -> NDArray[np.int64] | list[list[int]]:
    """The corners of each face among `vertices`, as `Client.register` takes them.

    That is an array if all are triangles or all are quadrilaterals, and else a list of lists.
    """
    owners, indices, is_corner = _face_vertices(_meshes_of(self))
    corners, counts = indices[is_corner], np.bincount(owners[is_corner])
    if counts.min() == counts.max() <= 4:
        return corners.reshape(len(counts), -1)
    return [face.tolist() for face in np.split(corners, np.cumsum(counts)[:-1])]


def to_faces(self: "Geometry", values: ArrayLike) -> Floats:
    """(faces, ...): the mean over each face of `values` (nodes, ...). NaN where it has no area.

    On a surface with no mesh, the faces are its patches.
    """
    table, shape = _as_table(self, values)
    return _means(self, table).reshape(-1, *shape)


def to_vertices(self: "Geometry", values: ArrayLike) -> Floats:
    """(vertices, ...): `values` (nodes, ...) at each vertex. NaN at one that no face uses.

    Each face fits a linear function to its nodes, and a vertex takes the mean of its faces' fits,
    by area. Vertices at one place, as those of an STL file are, get one value. For a potential,
    `evaluate(geometry.vertices)` is exact instead.
    """
    owners, indices, _ = _face_vertices(_meshes_of(self))
    table, shape = _as_table(self, values)
    nodes, points = self.nodes(), vertices(self)
    areas = np.bincount(nodes.faces, nodes.weights, self.info.face_count).astype(np.float64)
    owners, indices = owners[areas[owners] > 0], indices[areas[owners] > 0]

    centres, means = _means(self, nodes.points), _means(self, table)
    offsets = nodes.points - centres[nodes.faces]
    spreads = np.nan_to_num(_means(self, offsets[:, :, None] * offsets[:, None, :]))
    moments = _means(self, offsets[:, :, None] * (table - means[nodes.faces])[:, None, :])
    # The two widest directions are those along the face.
    variances, directions = np.linalg.eigh(spreads)
    variances, directions = variances[:, 1:], directions[:, :, 1:]
    is_wide = (variances > _LEAST_SPREAD * variances[:, 1:]) & (
        variances > _LEAST_SPREAD * areas[:, None]
    )
    along = np.einsum("fda,fdk->fak", directions, moments)
    along *= np.divide(1, variances, out=np.zeros_like(variances), where=is_wide)[:, :, None]
    slopes = np.einsum("fda,fak->fdk", directions, along)
    fits = means[owners] + np.einsum(
        "cd,cdk->ck", points[indices] - centres[owners], slopes[owners]
    )

    places = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    by_place = _weighted_means(places[indices], areas[owners], fits, places.max() + 1)
    return by_place[places].reshape(-1, *shape)


def _meshes_of(geometry: "Geometry") -> list[Mesh]:
    if not geometry._meshes or not geometry.info.face_count:
        raise InputError("only a surface that was registered as meshes has vertices and faces")
    return geometry._meshes


def _face_vertices(
    meshes: list[Mesh],
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """For each vertex of each face: the face, the vertex, and whether it is a corner."""
    starts = np.cumsum([0] + [len(mesh.vertices) for mesh in meshes])
    indices = np.concatenate([mesh.indices + np.int64(at) for mesh, at in zip(meshes, starts)])
    corners = np.concatenate([mesh.corner_counts for mesh in meshes])
    sizes = np.concatenate(
        [mesh.vertex_counts if len(mesh.vertex_counts) else mesh.corner_counts for mesh in meshes]
    ).astype(np.int64)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    places = np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]
    return owners, indices.astype(np.int64), places < corners[owners]


def _as_table(geometry: "Geometry", values: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """Results may hold NaN, which spreads to their faces."""
    array, count = np.asarray(values), geometry.info.node_count
    if array.dtype.kind not in "biuf" or array.shape[:1] != (count,) or array.size == 0:
        raise InputError(
            f"values is {array.dtype} of shape {array.shape}, "
            f"but must be real, with a row for each of {count} nodes"
        )
    return np.ma.filled(np.ma.asarray(values, np.float64), np.nan).reshape(count, -1), array.shape[
        1:
    ]


def _means(geometry: "Geometry", values: Floats) -> Floats:
    nodes = geometry.nodes()
    if len(nodes.faces) == 0:
        raise InputError("the server is too old to tell the faces of the nodes")
    own = nodes.faces >= 0
    count = max(geometry._regions.face_count, nodes.faces.max() + 1)
    table = values.reshape(len(values), -1)[own]
    means = _weighted_means(nodes.faces[own], nodes.weights[own], table, count)
    return means.reshape(count, *values.shape[1:])


def _weighted_means(
    groups: NDArray[np.int64], weights: Floats, table: Floats, count: int
) -> Floats:
    """NaN for a group with no rows."""
    sums = np.column_stack([np.bincount(groups, weights * column, count) for column in table.T])
    totals = np.bincount(groups, weights, count)[:, None]
    return np.asarray(np.divide(sums, totals, out=np.full_like(sums, np.nan), where=totals != 0))

"""What a server tells about a surface. Later releases may add attributes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from layerpot import _reprs


@dataclass(frozen=True, kw_only=True)
class Repairs:
    """What was changed in the meshes, counted in the sender's own vertices and faces."""

    welded_vertex_count: int
    """Vertices that were merged into another."""
    max_weld_distance: float
    """The farthest that one of them moved."""
    dropped_face_count: int
    """Faces with no area, which have no nodes."""
    split_face_count: int
    """Faces that were cut where a neighbour's vertex lies on their side."""
    flipped_face_count: int
    """Faces whose normal was reversed."""


@dataclass(frozen=True, kw_only=True)
class GeometryInfo:
    """A registered surface."""

    id: str
    """Depends on the surface and its options alone, so it is the same on every server."""
    patch_count: int
    node_count: int
    vertex_count: int
    """0 unless every part is a mesh, and so is `face_count`."""
    face_count: int
    body_count: int
    """Sets of patches connected through shared edges."""
    open_edge_count: int
    """Patch sides that meet no other patch. 0 for a closed surface."""
    misoriented_edge_count: int
    """Edges between two patches whose normals point to opposite sides."""
    non_manifold_edge_count: int
    """Mesh edges at which more than two faces meet."""
    duplicate_face_count: int
    """Mesh faces with the same vertices as an earlier one. They are kept, so they count twice."""
    area: float
    volume: float
    """The volume inside, if the surface is closed and its normals point outward."""
    diameter: float
    box_min: tuple[float, ...]
    """With `box_max`, the corners of a box that holds the surface."""
    box_max: tuple[float, ...]
    max_patch_diameter: float
    max_aspect_ratio: float
    """Of the most slender patch, its longest side over its width across that side."""
    max_edge_angle: float
    """The largest turn of the normal across the middle of an edge, in degrees."""
    surface_error: float
    """Estimated distance between the patches and the smooth surface that they sample."""
    repairs: Repairs
    notes: tuple[str, ...]
    """What was done to this surface, as sentences for people."""
    warnings: tuple[str, ...]
    """What may be wrong with it, likewise."""
    memory_bytes: int
    """The server's memory that the geometry and its factorizations hold."""
    persistent: bool
    """Whether the geometry is in the server's store."""


@dataclass(frozen=True, kw_only=True)
class Contacts:
    """Where a surface crosses or touches itself, away from the edges that join its faces."""

    pair_count: int
    """Pairs of faces that have a point in common. The search stops at 100,000."""
    faces: tuple[int, ...]
    """The first such pair, or nothing. They are patches unless every part is a mesh."""
    point: tuple[float, ...]
    """A point on both, or nothing."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Nodes:
    """The n points at which densities are given, in their order. The arrays are read-only."""

    points: NDArray[np.float64]
    """(n, 3)."""
    normals: NDArray[np.float64]
    """(n, 3), of unit length."""
    weights: NDArray[np.float64]
    """(n,): integrate a smooth function over the surface."""
    mean_curvatures: NDArray[np.float64]
    """(n,): -1 on the unit sphere."""
    bodies: NDArray[np.int64]
    """(n,): connected bodies, numbered from 0 in the order of their first nodes."""
    faces: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """(n,): faces, counted through all meshes, or -1 off them. With no mesh, the patches.

    Empty where `weights` are, and with a server that is too old to tell.
    """

    __repr__ = _reprs.of_arrays


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SolvedSurface:
    """A solution on t flat triangles that follow the surface, for pictures.

    They are small where the solver has refined. An axis [k] is there if the data had one.
    """

    vertices: NDArray[np.float64]
    """(vertices, 3)."""
    triangles: NDArray[np.int64]
    """(t, 3)."""
    regions: NDArray[np.int64]
    """(t,): the place of each triangle's region in `Solution.charges`."""
    potentials: NDArray[np.float64]
    """(t, [k]): u."""
    charge_densities: NDArray[np.float64]
    """(t, [k]): the free charge per area."""
    field_strengths: NDArray[np.float64]
    """(t, [k]): |grad u|, on the side where it is larger."""

    __repr__ = _reprs.of_arrays

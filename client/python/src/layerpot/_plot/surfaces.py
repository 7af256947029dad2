"""Surfaces in three dimensions. These are members of `Geometry` and `Solution`."""

from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from layerpot._errors import InputError
from layerpot._input import options
from layerpot._input.arrays import Floats
from layerpot._plot import figures
from layerpot._rpc.scope import Scope

if TYPE_CHECKING:
    from layerpot._geometry import Geometry
    from layerpot._solution import Solution

Quantity = Literal["charge_density", "field_strength", "potential"]

_PLAIN_COLOUR = "lightsteelblue"
# A flat surface keeps this share of its longest side as the depth of its axes.
_LEAST_DEPTH = 0.1


def plot_geometry(
    self: "Geometry", values: ArrayLike | None = None, *, ax: Any = None, **style: Any
) -> Any:
    """Draws the surface, and returns the Matplotlib axes.

    Args:
        values: One for each face, or for each node. A face has one colour, that of its mean. On a
            surface with no mesh, the faces are its patches.
        ax: Axes with projection="3d". By default those of a new figure.
        style: For `Poly3DCollection`, such as cmap, vmin, vmax and norm.
    """
    by_face = None
    if values is not None:
        by_face, faces = np.asarray(values), self._regions.face_count
        if by_face.dtype.kind not in "biuf" or by_face.shape not in [
            (faces,),
            (self.info.node_count,),
        ]:
            raise InputError(
                f"values is {by_face.dtype} of shape {by_face.shape}, but must be real, "
                f"with one for each of {faces} faces or {self.info.node_count} nodes"
            )
        by_face = by_face if len(by_face) == faces else self.to_faces(by_face)
    with Scope(self._timeout) as scope:
        triangles, owners = self._remote.read_triangles(scope)
    # Patches that are of no mesh have the face -1, and so no colour of their own.
    shown = None if by_face is None else np.append(by_face, np.nan)[owners]
    return _draw(triangles, shown, "", False, ax, style)


def plot_solution(
    self: "Solution",
    quantity: Quantity = "charge_density",
    *,
    column: int | None = None,
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draws `surface`, which needs a solve with surface=True, and returns the Matplotlib axes.

    Args:
        quantity: The colours of the two that are unbounded at edges leave out 0.5% of the area.
        column: Which set of data to draw, if there are several.
        ax: Axes with projection="3d". By default those of a new figure.
        style: For `Poly3DCollection`, such as cmap, vmin, vmax and norm.
    """
    surface = self.surface
    values = {
        "charge_density": surface.charge_densities,
        "field_strength": surface.field_strengths,
        "potential": surface.potentials,
    }[options.choice("quantity", quantity, get_args(Quantity))]
    values = figures.one_column(values, len(surface.triangles), column)
    triangles = surface.vertices[surface.triangles]
    return _draw(triangles, values, quantity.replace("_", " "), quantity != "potential", ax, style)


def _draw(
    triangles: Floats,
    values: Floats | None,
    label: str,
    is_unbounded: bool,
    ax: Any,
    style: dict[str, Any],
) -> Any:
    ax = figures.new_axes(projection="3d") if ax is None else ax
    if getattr(ax, "name", None) != "3d":
        raise InputError('ax must be axes that were made with projection="3d"')
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    # Smoothed edges would let the background show between triangles.
    style = {"antialiased": False, "linewidths": 0, **style}
    if values is None:
        faces = Poly3DCollection(triangles, **{"facecolors": _PLAIN_COLOUR, "shade": True, **style})
    else:
        sides = triangles[:, 1:] - triangles[:, :1]
        areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
        style, beyond = figures.colours(values, style, is_unbounded, areas)
        limits = style.pop("vmin", None), style.pop("vmax", None)
        faces = Poly3DCollection(triangles, array=values, **style)
        faces.set_clim(*limits)
        ax.figure.colorbar(faces, ax=ax, label=label, extend=beyond, shrink=0.7, pad=0.1)
    ax.add_collection3d(faces)

    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    sizes = np.maximum(high - low, _LEAST_DEPTH * np.max(high - low))
    xlim, ylim, zlim = (low + high)[:, None] / 2 + sizes[:, None] * np.array([-0.5, 0.5])
    ax.set(xlim=xlim, ylim=ylim, zlim=zlim, xlabel="x", ylabel="y", zlabel="z")
    ax.set_box_aspect(sizes)
    ax.locator_params(nbins=4)
    return ax

"""A potential on a plane. `plot_slice` is a member of `Potential`."""

import re
import warnings
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from layerpot._errors import AccuracyWarning, InputError
from layerpot._field import Status
from layerpot._info import GeometryInfo
from layerpot._input import options
from layerpot._input.arrays import Floats, as_floats
from layerpot._plot import figures
from layerpot._rpc.scope import Scope

if TYPE_CHECKING:
    from layerpot._potential import Potential

Quantity = Literal["value", "strength"]

_AXES = "xyz"
# Round the surface's box, as a share of its longest side. The command line's slices have the same.
_MARGIN = 0.25
# A picture shows three digits at most.
_TOLERANCE = 1e-4
_MOST_PIXELS_A_SIDE = 10_000
_MASK_COLOUR = "0.8"
_STREAMLINES = {"color": "white", "linewidth": 0.5, "arrowsize": 0.7}


def plot_slice(
    self: "Potential",
    plane: str = "z",
    quantity: Quantity = "value",
    *,
    box: ArrayLike | None = None,
    pixels: int = 256,
    column: int | None = None,
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draws the potential on a plane with the surface's outline, and returns the Matplotlib axes.

    A flow shows its speed, with streamlines.

    Grey is outside a solution's domain, or an unbounded gradient. The title counts the pixels that
    may miss the tolerance, in place of a warning.

    Args:
        plane: Such as "z=0.5". With "z" alone, it passes through the middle of the surface's box.
        quantity: u, or the field strength |grad u|, whose colours leave out the largest 0.5%.
        box: (left, right, bottom, top). By default the surface's box, with a margin.
        pixels: Along the longer side.
        column: Which density or set of data to draw, if there are several.
        ax: The axes to draw on. By default those of a new figure.
        style: For `Axes.imshow`, such as cmap, vmin, vmax and norm.
    """
    info = self._remote.geometry.info
    normal, level = _read_plane(plane, info)
    across = [axis for axis in range(3) if axis != normal]
    is_strength = options.choice("quantity", quantity, get_args(Quantity)) == "strength"
    limits = _read_box(box, info, across)
    points = _pixel_centres(limits, options.integer("pixels", pixels, 2, _MOST_PIXELS_A_SIDE))
    points = np.insert(points, normal, level, axis=-1)
    # A wrong choice is refused before the work.
    figures.one_column(np.empty(self._remote.field_count), 1, column)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        field = self.evaluate(points, gradient=is_strength, tol=max(self._tol, _TOLERANCE))
    is_flow = self._remote.is_flow
    if is_strength:
        values = np.linalg.norm(field.gradient, axis=(-2, -1) if is_flow else -1)
    else:
        values = np.linalg.norm(field.velocity, axis=-1) if is_flow else field.value
    values = figures.one_column(values, field.status.size, column).reshape(field.status.shape)
    values = np.where(field.status == Status.OUTSIDE_DOMAIN, np.nan, values)
    with Scope(self._timeout) as scope:
        triangles, _ = self._remote.geometry.read_triangles(scope)

    ax = figures.new_axes() if ax is None else ax
    style, beyond = figures.colours(values, style, is_unbounded=is_strength)
    image = ax.imshow(values, **{"origin": "lower", "extent": limits.ravel().tolist(), **style})
    label = "|∇u|" if is_strength else "speed" if is_flow else "u"
    ax.figure.colorbar(image, ax=ax, label=label, extend=beyond)
    if is_flow:
        along = (
            figures.one_column(field.velocity[..., axis], values.size, column).reshape(values.shape)
            for axis in across
        )
        lines = points[0, :, across[0]], points[:, 0, across[1]]
        ax.streamplot(*lines, *np.where(np.isnan(values), np.nan, [*along]), **_STREAMLINES)
    _draw_outline(ax, _cut(triangles, normal, level)[:, :, across])
    title = f"{_AXES[normal]} = {level:.6g}"
    if missed := np.count_nonzero(field.status == Status.TOLERANCE_MISSED):
        title += f"\nmay miss the tolerance at {missed} pixels"
    ax.set(title=title, xlabel=_AXES[across[0]], ylabel=_AXES[across[1]], facecolor=_MASK_COLOUR)
    return ax


def _read_plane(plane: object, info: GeometryInfo) -> tuple[int, float]:
    number = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
    found = re.fullmatch(rf"\s*([xyz])\s*(?:=\s*({number})\s*)?", str(plane).lower())
    if found is None:
        raise InputError(f"plane is {plane!r}, but must be 'x', 'y' or 'z', or such as 'z=0.5'")
    normal = _AXES.index(found[1])
    if found[2] is not None:
        return normal, float(found[2])
    middle = (info.box_min[normal] + info.box_max[normal]) / 2
    # Rounding errors of the box would show in the title.
    return normal, round(middle, 12 - int(np.ceil(np.log10(info.diameter)))) + 0.0


def _read_box(box: ArrayLike | None, info: GeometryInfo, across: list[int]) -> Floats:
    """A row for each direction, with its two ends."""
    if box is None:
        limits = np.column_stack([info.box_min, info.box_max])
        return np.asarray(limits[across] + _MARGIN * np.diff(limits).max() * np.array([-1, 1]))
    given = as_floats("box", box)
    if given.shape != (4,) or not np.all(given[::2] < given[1::2]):
        raise InputError("box must be (left, right, bottom, top), with left < right, bottom < top")
    return given.reshape(2, 2)


def _pixel_centres(limits: Floats, pixels: int) -> Floats:
    """(rows, columns, 2), of pixels that are nearly square."""
    sides = np.diff(limits).ravel()
    counts = np.maximum(2, np.rint(pixels * sides / sides.max())).astype(int)
    lines = [
        low + side * (np.arange(n) + 0.5) / n for low, side, n in zip(limits[:, 0], sides, counts)
    ]
    return np.stack(np.meshgrid(*lines), axis=-1)


def _cut(triangles: Floats, normal: int, level: float) -> Floats:
    """(segments, 2, 3): where the plane cuts triangles, or bounds those that only touch it."""
    heights = triangles[:, :, normal] - level
    segments = []
    for is_above in (heights > 0, heights >= 0) if np.any(heights == 0) else (heights > 0,):
        # A triangle is crossed on two of its sides, or on none.
        rows, starts = np.nonzero(is_above != np.roll(is_above, -1, axis=1))
        ends = (starts + 1) % 3
        share = heights[rows, starts] / (heights[rows, starts] - heights[rows, ends])
        first, last = triangles[rows, starts], triangles[rows, ends]
        segments.append((first + share[:, None] * (last - first)).reshape(-1, 2, 3))
    return np.concatenate(segments)


def _draw_outline(ax: Any, segments: Floats) -> None:
    from matplotlib.collections import LineCollection

    # Black on white shows against every colour.
    for colour, width in [("white", 1.6), ("black", 0.7)]:
        lines = LineCollection(list(segments), colors=colour, linewidths=width, capstyle="round")
        ax.add_collection(lines, autolim=False)

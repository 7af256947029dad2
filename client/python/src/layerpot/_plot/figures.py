"""What slices and surfaces share: axes, colours, and the choice of one set of data."""

from typing import Any

import numpy as np

from layerpot._input import options
from layerpot._input.arrays import Floats

# Fields are unbounded at edges. The colour bar of such a quantity leaves out this share of its
# largest values, which would else make all the rest one colour.
CLIPPED_SHARE = 0.005
# Values on one side of 0 that are below this share of those on the other count as noise.
_SIGN_SHARE = 0.02


def new_axes(**kind: str) -> Any:
    try:
        import matplotlib.pyplot as plt
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "pictures need Matplotlib: pip install matplotlib", name="matplotlib"
        ) from error
    return plt.figure(layout="constrained").add_subplot(**kind)


def colours(
    values: Floats, style: dict[str, Any], is_unbounded: bool, weights: Floats | None = None
) -> tuple[dict[str, Any], str]:
    """The user's `style` with a colour map and its limits, and the ends that values lie beyond.

    `weights` are the areas that the values cover, if these differ.
    """
    is_finite = np.isfinite(values)
    finite = values[is_finite]
    if finite.size == 0 or "norm" in style:
        return style, "neither"
    low, high = finite.min(), finite.max()
    if is_unbounded:
        sizes = np.sort(np.abs(finite))
        areas = np.ones(finite.size) if weights is None else weights[is_finite]
        covered = np.cumsum(areas[np.argsort(np.abs(finite))])
        limit = sizes[np.searchsorted(covered, (1 - CLIPPED_SHARE) * covered[-1])]
        low, high = np.clip([low, high], -limit, limit)
    if min(-low, high) > _SIGN_SHARE * max(-low, high):
        chosen = {"cmap": "RdBu_r", "vmin": min(low, -high), "vmax": max(-low, high)}
    else:
        chosen = {"cmap": "inferno" if is_unbounded else "viridis", "vmin": low, "vmax": high}
    chosen.update({name: value for name, value in style.items() if value is not None})
    is_below, is_above = finite.min() < chosen["vmin"], finite.max() > chosen["vmax"]
    return chosen, ["neither", "min", "max", "both"][int(is_below) + 2 * int(is_above)]


def one_column(values: Floats, rows: int, column: int | None) -> Floats:
    """Of values with `rows` first and any axis [k] after them."""
    table = values.reshape(rows, -1)
    if column is None and table.shape[1] == 1:
        return table[:, 0]
    return table[:, options.integer("column", column, 0, table.shape[1] - 1)]

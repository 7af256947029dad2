"""Checks arrays. Each refusal names the argument and the place in it."""

from typing import Any

import math

import numpy as np
from numpy.typing import NDArray

from layerpot._errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]


def as_floats(name: str, given: object) -> Floats:
    """Returns finite doubles, which may share the memory of `given`."""
    if _has_masked_entries(given):
        raise InputError(f"{name} has masked entries: fill them or leave them out")
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} is ragged: its rows must have one length") from error
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex, but must be real")
    if array.dtype.kind not in "biuf":
        found = type(given).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise InputError(f"{name} must hold real numbers, but is {found}")
    floats: Floats = array.astype(np.float64, copy=False)
    finite = np.isfinite(floats)
    if not finite.all():
        raise InputError(f"{_describe_first(name, floats, ~finite)}, which is not finite")
    return floats


def as_points(name: str, given: object, *axes: str) -> Floats:
    """As `as_floats`, for the shape (*axes, 3). With no axes, for any shape that ends in 3."""
    array = as_floats(name, given)
    if array.shape[-1:] != (3,) or (axes and array.ndim != len(axes) + 1):
        wanted = ", ".join(axes or ["..."])
        raise InputError(f"{name} has shape {array.shape}, but must have shape ({wanted}, 3)")
    return array


def as_indices(name: str, given: object, count: int, things: str = "vertices") -> Indices:
    array = as_floats(name, given)
    bad = (array < 0) | (array >= count) | (array != np.floor(array))
    if bad.any():
        raise InputError(
            f"{_describe_first(name, array, bad)}, "
            f"but the {things} are numbered from 0 to {count - 1}"
        )
    return array.astype(np.uint32)


def _has_masked_entries(given: Any) -> bool:
    # np.asarray drops the masks of a list's rows too.
    rows = given if isinstance(given, list | tuple) else [given]
    return any(isinstance(row, np.ma.MaskedArray) and np.any(row.mask) for row in rows)


def _describe_first(name: str, array: Floats, chosen: NDArray[np.bool_]) -> str:
    index = np.unravel_index(np.argmax(chosen), array.shape)
    place = f"[{', '.join(map(str, index))}]" if index else ""
    return f"{name}{place} is {array[index]:.15g}"


def by_vector(array: Floats) -> Floats:
    """From (n, 3) or (n, 3, k) to a table with x, y and z of one vector after another."""
    return array.swapaxes(1, -1).reshape(len(array), math.prod(array.shape[1:]))

"""Checks single values. Each refusal names the argument, its value and the rule."""

import math
import numbers
from collections.abc import Collection
from typing import Literal

import numpy as np

from layerpot._errors import InputError

Side = Literal["average", "exterior", "interior"]
Kernel = Literal["laplace", "stokes"]
Method = Literal["auto", "quaternion"]
Location = Literal["nodes", "vertices", "faces"]
Continuity = Literal["auto", "continuous", "per-patch"]
Problem = Literal[
    "interior-dirichlet", "exterior-dirichlet", "interior-neumann", "exterior-neumann"
]
Domain = Literal["interior", "exterior"]
Unit = Literal["m", "mm", "um", "nm"]

DEFAULT_TOLERANCE = 1e-9
# For an evaluation. A solve may be ten times coarser.
LOOSEST_TOLERANCE = 1e-3


def choice(name: str, given: object, allowed: Collection[str]) -> str:
    if not isinstance(given, str) or given not in allowed:
        raise InputError(f"{name} is {given!r}, but must be one of {', '.join(map(repr, allowed))}")
    return given


def flag(name: str, given: object) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"{name} is {given!r}, but must be True or False")
    return bool(given)


def number(name: str, given: object, low: float, high: float) -> float:
    if (
        isinstance(given, bool)
        or not isinstance(given, numbers.Real)
        or not low <= float(given) <= high
    ):
        raise InputError(f"{name} is {given!r}, but must be a number from {low:g} to {high:g}")
    return float(given)


def integer(name: str, given: object, low: int, high: int = 2**32 - 1) -> int:
    if (
        isinstance(given, bool)
        or not isinstance(given, numbers.Integral)
        or not low <= int(given) <= high
    ):
        raise InputError(f"{name} is {given!r}, but must be an integer from {low} to {high}")
    return int(given)


def tolerance(given: object) -> float:
    return number("tol", given, 1e-12, LOOSEST_TOLERANCE)


def goal(given: object) -> float | None:
    """The tolerance of a solve."""
    return None if given is None else number("tol", given, 1e-12, 1e-2)


def ascii_text(name: str, given: object) -> str:
    if not isinstance(given, str) or not given.isascii():
        raise InputError(f"{name} is {given!r}, but must be ASCII text")
    return given


def timeout(given: object, default: float) -> float:
    return default if given is None else number("timeout", given, 0, math.inf)


def viscosity(kernel: object, given: object) -> float | None:
    """None for Laplace's kernel."""
    if choice("kernel", kernel, ("laplace", "stokes")) == "stokes":
        return 1.0 if given is None else number("viscosity", given, 1e-50, 1e50)
    if given is not None:
        raise InputError('viscosity goes with kernel="stokes"')
    return None

"""The results of an evaluation, and how far to trust them."""

import enum
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from layerpot._errors import AccuracyWarning, warn


class Status(enum.IntEnum):
    """The state of one target, with the codes of `layerpot eval --status`.

    If several apply, the last is given. Later releases may add members.
    """

    FINE = 0
    """Off the surface and within the tolerance."""
    ON_SURFACE = 1
    """Has the limit that `side` picks."""
    CLAIMED = 2
    """Just on the wrong side for `side`. Has the limit at its closest point."""
    GRADIENT_UNBOUNDED = 3
    """On an edge or corner where first or second derivatives have no limit. Those are NaN."""
    TOLERANCE_MISSED = 4
    """Has the best results available, which may be outside the tolerance."""
    OUTSIDE_DOMAIN = 5
    """Not in the domain of a solution. The results are 0."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Field:
    """Results for targets of shape (..., 3). An axis [k] is there if the densities had one."""

    value: NDArray[np.float64]
    """(..., [k]). Never NaN. For a flow (..., [k], 4): `velocity` and `pressure`."""
    status: NDArray[np.uint8]
    """(...): a `Status` a target."""
    scale: NDArray[np.float64]
    """([k]): what the tolerance multiplies, max|mu| + max|sigma| * diameter."""
    fit_residual: float
    """With the method "quaternion", an estimate that takes the place of the tolerance. Else 0."""
    _gradient: NDArray[np.float64] | None
    _hessian: NDArray[np.float64] | None = None
    _is_flow: bool = False

    @property
    def velocity(self) -> NDArray[np.float64]:
        """(..., [k], 3). An AttributeError unless this is a flow."""
        return self._of_flow("velocity")[..., :3]

    @property
    def pressure(self) -> NDArray[np.float64]:
        """(..., [k]), likewise. It is NaN on an edge where it is unbounded."""
        return self._of_flow("pressure")[..., 3]

    @property
    def gradient(self) -> NDArray[np.float64]:
        """(..., [k], 3). An AttributeError unless it was asked for.

        For a flow (..., [k], 3, 3): entry (i, j) is the derivative of u_i along x_j.
        """
        if self._gradient is None:
            raise AttributeError("this field has no gradient: evaluate with gradient=True")
        return self._gradient

    @property
    def hessian(self) -> NDArray[np.float64]:
        """(..., [k], 3, 3): the second derivatives. An AttributeError unless they were asked for."""
        if self._hessian is None:
            raise AttributeError("this field has no hessian: evaluate with hessian=True")
        return self._hessian

    def __repr__(self) -> str:
        gradient = "" if self._gradient is None else f", gradient={self._gradient!r}"
        hessian = "" if self._hessian is None else f", hessian={self._hessian!r}"
        value = f"value={self.value!r}"
        if self._is_flow:
            value = f"velocity={self.velocity!r}, pressure={self.pressure!r}"
        return f"Field({value}{gradient}{hessian}, status={self.status!r})"

    def _of_flow(self, name: str) -> NDArray[np.float64]:
        if not self._is_flow:
            raise AttributeError(f'this field has no {name}: that needs kernel="stokes"')
        return self.value


_EXPLANATIONS = {
    Status.ON_SURFACE: "on the surface, given the average of the two limits (choose with side=)",
    Status.GRADIENT_UNBOUNDED: "on an edge or corner where a derivative is unbounded, and NaN",
    Status.TOLERANCE_MISSED: "where the tolerance may be missed",
    Status.OUTSIDE_DOMAIN: "outside the domain of the problem, and given 0",
}


def warn_of_statuses(statuses: NDArray[np.uint8], expected: Collection[Status]) -> None:
    """Warns once for each status that needs attention, unless it is `expected`."""
    if not statuses.any():
        return
    for status, explanation in _EXPLANATIONS.items():
        found = statuses == status
        if status not in expected and found.any():
            first = ", ".join(map(str, np.unravel_index(np.argmax(found), found.shape)))
            warn(
                f"{np.count_nonzero(found)} of {found.size} targets {explanation}"
                + (f"; the first is targets[{first}]" if first else ""),
                AccuracyWarning,
            )

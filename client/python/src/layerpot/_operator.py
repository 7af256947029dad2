"""A map from densities at the nodes to results at fixed targets, as a SciPy LinearOperator."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from layerpot._errors import ResourceError, UnimplementedError
from layerpot._field import Status, warn_of_statuses
from layerpot._input.arrays import Floats, as_floats
from layerpot._rpc import product
from layerpot._rpc.messages import Message
from layerpot._rpc.remote import RemoteGeometry
from layerpot._rpc.scope import Scope

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

# Maps real columns to as many others.
Product = Callable[[Floats], Floats]

# The columns of one evaluation. The server's memory grows with them.
_BLOCK = 32


class KeptOperator:
    """Products by a matrix on the server, or by `evaluate` if the server cannot keep one."""

    def __init__(
        self,
        geometry: RemoteGeometry,
        setup: Message,
        targets: Floats,
        evaluate: Product,
        timeout: float,
    ) -> None:
        self._geometry = geometry
        self._setup = setup
        self._targets = targets
        self._evaluate = evaluate
        self._timeout = timeout

    def apply(self, columns: Floats) -> Floats:
        try:
            return self._multiply(columns, transpose=False)
        except (UnimplementedError, ResourceError):
            return self._evaluate(columns)

    def apply_transposed(self, columns: Floats) -> Floats:
        try:
            return self._multiply(columns, transpose=True)
        except UnimplementedError as error:
            raise TooOldForTransposeError(
                f"the server is too old for an operator's transpose ({error})"
            ) from None

    def _multiply(self, columns: Floats, transpose: bool) -> Floats:
        products = []
        worst = np.zeros(len(self._targets), np.uint8)
        for column in columns.T:
            with Scope(self._timeout) as scope:
                values, statuses = product.apply(
                    self._geometry, self._setup, self._targets, column, transpose, scope
                )
            products.append(values)
            worst = np.maximum(worst, statuses)
        warn_of_statuses(worst, expected=(Status.ON_SURFACE,))
        return np.stack(products, axis=1)


class TooOldForTransposeError(UnimplementedError, NotImplementedError):
    """Is also what SciPy raises for an operator with no transpose."""


def linear_operator(
    shape: tuple[int, int], apply: Product, apply_transposed: Product | None = None
) -> "LinearOperator":
    try:
        from scipy.sparse.linalg import LinearOperator
    except ImportError as error:
        raise ImportError("Geometry.operator needs SciPy: pip install scipy") from error

    forward = _of_any_array(apply, *shape)
    backward = apply_transposed and _of_any_array(apply_transposed, shape[1], shape[0])
    return LinearOperator(
        shape, matvec=forward, matmat=forward, rmatvec=backward, rmatmat=backward, dtype=np.float64
    )


def _of_any_array(apply: Product, rows: int, length: int) -> Callable[[NDArray[Any]], NDArray[Any]]:
    """Extends `apply` to vectors, to complex arrays and to any number of columns."""

    def multiply(given: NDArray[Any]) -> NDArray[Any]:
        columns = np.asanyarray(given)
        if columns.ndim == 1:
            columns = columns.reshape(length, 1)
        if np.iscomplexobj(columns):
            real, imaginary = np.hsplit(multiply(np.hstack([columns.real, columns.imag])), 2)
            return np.asarray(real + 1j * imaginary)
        columns = as_floats("the operand", columns)
        result = np.empty((rows, columns.shape[1]))
        for start in range(0, columns.shape[1], _BLOCK):
            block = slice(start, start + _BLOCK)
            result[:, block] = apply(columns[:, block])
        return result

    return multiply

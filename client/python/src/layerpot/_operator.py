"""A map from densities to results at the nodes, as a SciPy LinearOperator."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from layerpot._input.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

# The columns of one evaluation. The server's memory grows with them.
_BLOCK = 32


def linear_operator(size: int, apply: Callable[[Floats], Floats]) -> "LinearOperator":
    """`apply` maps real arrays of shape (size, k) to the same."""
    try:
        from scipy.sparse.linalg import LinearOperator
    except ImportError as error:
        raise ImportError("Geometry.operator needs SciPy: pip install scipy") from error

    def multiply(given: NDArray[Any]) -> NDArray[Any]:
        columns = np.asanyarray(given).reshape(size, -1)
        if np.iscomplexobj(columns):
            real, imaginary = np.hsplit(multiply(np.hstack([columns.real, columns.imag])), 2)
            return np.asarray(real + 1j * imaginary)
        product = np.empty(columns.shape)
        for start in range(0, columns.shape[1], _BLOCK):
            block = slice(start, start + _BLOCK)
            product[:, block] = apply(columns[:, block])
        return product

    return LinearOperator((size, size), matvec=multiply, matmat=multiply, dtype=np.float64)

"""Linear systems in doubles, dense or sparse, whose solutions are only proposals."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

_MOST_ALWAYS_DENSE = 200
_DENSE_SHARE = 0.1
_REFINEMENTS = 3
_BACKWARD_ERROR = 1e-11


def is_dense(order: int, entries: int) -> bool:
    """Whether a dense factorisation is the faster."""
    return order <= _MOST_ALWAYS_DENSE or entries > _DENSE_SHARE * order**2


def diagonal_lu(matrix: Any) -> Any:
    """A sparse LU with its pivots on the diagonal, which fills in far less than any other."""
    from scipy.sparse.linalg import splu

    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})


def solver_of(matrix: Any) -> Callable[[np.ndarray], np.ndarray]:
    """For a SciPy sparse matrix. If that is singular, expect a RuntimeError or a NaN."""
    from scipy.linalg import lapack
    from scipy.sparse.linalg import splu

    if is_dense(matrix.shape[0], matrix.nnz):
        lu, pivots, _ = lapack.dgetrf(matrix.toarray())
        return lambda right: lapack.dgetrs(lu, pivots, right)[0]
    careful, sizes = cache(lambda: splu(matrix.tocsc())), abs(matrix)
    try:
        quick = diagonal_lu(matrix)
    except RuntimeError:
        return careful().solve

    def solve(right: np.ndarray) -> np.ndarray:
        x, residual = np.zeros(len(right)), right
        for _ in range(_REFINEMENTS):
            x += quick.solve(residual)
            residual = right - matrix @ x
            if np.abs(residual).max() <= _BACKWARD_ERROR * (sizes @ np.abs(x)).max():
                return x
        return careful().solve(right)

    return solve

"""A rigorous proof, in floating point, that a symmetric matrix is positive definite.

For any L at all, L L' is positive semidefinite. If what it leaves of the matrix is strictly
diagonally dominant, rounding included, the sum of the two is positive definite. So the proof does
not depend on how L was found, nor on whether that method noticed its own failure.
"""

from typing import Any

import numpy as np

_TWO_ROUNDINGS = 2.0**-52
_UNDERFLOW = 2.0**-900
"""Far above what the products of one row can lose among the subnormal numbers."""


def dominance_margins(matrix: Any, factor: Any) -> np.ndarray:
    """For each row of matrix - factor factor', at most its diagonal entry less the others' sizes.

    The matrix holds exact values correctly rounded. Both are dense, or both sparse.
    """
    with np.errstate(all="ignore"):
        rest, sizes = matrix - factor @ factor.T, abs(factor)
        terms = (factor != 0).sum(axis=1) + (rest != 0).sum(axis=1)
        size = abs(matrix).sum(axis=1) + sizes @ sizes.sum(axis=0)
        # A row's entries meet a rounding for each term of their products, one for each term of
        # their sum, and three more. Doubling covers second-order terms and the last line.
        error = (terms + 3) * _TWO_ROUNDINGS * size + _UNDERFLOW
        return 2 * rest.diagonal() - abs(rest).sum(axis=1) - error


def proves_definite(matrix: Any, factor: Any) -> bool:
    """False means only that this factor proves nothing, as one with a NaN or an infinity does."""
    margins = dominance_margins(matrix, factor)
    return bool(np.isfinite(margins).all() and (margins > 0).all())

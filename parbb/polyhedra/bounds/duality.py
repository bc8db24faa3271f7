"""A rigorous bound on a linear program, from any multipliers at all.

Let r = A z be the rows. Then cost . z = (cost - y A) . z + y . r for every y, and the bounds on z
and r limit the right side from below (Neumaier and Shcherbina, "Safe bounds in linear and
mixed-integer linear programming"). With no cost, a positive bound says that there is no such z.
"""

import math
from typing import Any

import numpy as np

_TWO_ROUNDINGS = 2.0**-52
_UNDERFLOW = 2.0**-1000
"""Far above what all the operations of one bound can lose among the subnormal numbers."""
_LARGEST = 2.0**1000


def least_cost(
    cost: np.ndarray | float,
    matrix: Any,
    multipliers: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> float:
    """No point within the bounds costs less. -inf if the multipliers prove nothing.

    The bounds are exact, at most 2 in size, and list the columns and then the rows. The cost and
    the matrix, which may be sparse, are exact values correctly rounded.
    """
    with np.errstate(all="ignore"):
        weights = np.abs(multipliers)
        size = 2 * ((np.abs(cost) + weights @ abs(matrix)).sum() + weights.sum())
        if not size < _LARGEST:
            return -math.inf
        factors = np.concatenate([cost - multipliers @ matrix, multipliers])
        least = math.fsum(np.minimum(factors * lower, factors * upper).tolist())
    # In any order of summation, a term meets one rounding for each row, and one each in the data,
    # in the cost's subtraction, in the product with a bound and in the sum. Doubling them covers
    # second-order terms and the last line.
    return least - ((len(multipliers) + 4) * _TWO_ROUNDINGS * float(size) + _UNDERFLOW)

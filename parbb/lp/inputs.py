"""The arrays that define a linear program. As in NumPy, a list of one number stands for all."""

from typing import Any

import numpy as np
from scipy import sparse

from parbb.arrays.floats import as_floats, finite, float_rows, float_vector
from parbb.lp.kernels import Floats


def checked_matrix(matrix: Any, width: int | None = None) -> sparse.csr_array:
    return float_rows(matrix, "matrix", (None, width))


def checked_vector(name: str, given: Any, size: int, allowed: float = 0.0) -> Floats:
    vector = float_vector(as_floats(given, name).squeeze(), name, size, fill=True)
    return finite(vector, name, allowed)


def checked_bounds(prefix: str, lower: Any, upper: Any, size: int) -> list[Floats]:
    return [
        checked_vector(f"{prefix}lower", lower, size, -np.inf),
        checked_vector(f"{prefix}upper", upper, size, np.inf),
    ]

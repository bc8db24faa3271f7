"""From exact numbers of any size to the doubles that certificates are checked against.

Each result is one quotient of integers, which Python rounds correctly. None is large, so none
overflows, and one that underflows is off by less than any rounding bound here.
"""

from fractions import Fraction

import numpy as np

_PASSES = 4
_PADDING = 1e-12


def shares(numbers: np.ndarray) -> np.ndarray:
    """Exact numbers, mapped onto [0, 1] and only then rounded."""
    least = numbers.min()
    return ((numbers - least) / (Fraction(numbers.max() - least) or 1)).astype(float)


def most_between(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    """Positive, and at least the difference of the exact values behind two of the `shares`."""
    return np.maximum(high - low, 0.0) + _PADDING


def over_column_maxima(matrix: np.ndarray) -> np.ndarray:
    """{z >= 0, matrix z <= 1} with the same faces, but with no entry and no variable above 1.

    The matrix holds Python integers. None is negative, and no column is zero.
    """
    return (matrix / matrix.max(axis=0)).astype(float)


def congruent(entries: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A symmetric matrix of integers as D S D, with its diagonal between 1 and 4.

    The entries come with their places. All of the diagonal is among them and is positive, and no
    entry's square exceeds the product of the two diagonal entries in line with it.
    """
    on_diagonal = rows == columns
    halves = np.zeros(np.count_nonzero(on_diagonal), object)
    halves[rows[on_diagonal]] = [(entry.bit_length() - 1) // 2 for entry in entries[on_diagonal]]
    return (entries / (1 << halves[rows] + halves[columns])).astype(float)


def balanced(table: np.ndarray) -> np.ndarray:
    """A table of integers with its rows and columns rescaled."""
    scaled, largest = _with_even_columns(table)
    return (scaled / largest).astype(float)


def closure(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """{y >= 0, b - Ay >= 0} as a face of a polytope with a feasible origin: its matrix and limits.

    The variables are y and then t, and a last row says that a = 1 - sum(y) - t is not negative.
    The other rows are bt - Ay + ca >= 0. Where a is zero, y / t is a point of the polyhedron, or y
    is a ray.
    """
    scaled, largest = _with_even_columns(table)
    matrix = np.column_stack([largest + scaled[:, 1:], largest - scaled[:, :1]]) / (2 * largest)
    rows = np.vstack([matrix.astype(float), np.ones(table.shape[1])])
    return rows, np.append(np.full(len(table), 0.5), 1.0)


def _with_even_columns(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The table with its columns brought to like sizes by powers of two, and each row's largest."""
    bits = np.frompyfunc(int.bit_length, 1, 1)(table).astype(float)
    present, of_columns = bits > 0, np.zeros(table.shape[1])
    for _ in range(_PASSES):
        of_rows = _mean(bits - of_columns, present, 1)[:, None]
        of_columns = _mean(bits - of_rows, present, 0)
    scaled = table * np.array([1 << round(gap) for gap in of_columns.max() - of_columns], object)
    return scaled, np.abs(scaled).max(axis=1, initial=1, keepdims=True)


def _mean(values: np.ndarray, present: np.ndarray, axis: int) -> np.ndarray:
    return (values * present).sum(axis) / np.maximum(present.sum(axis), 1)

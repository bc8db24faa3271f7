"""From a dictionary in whole numbers of any size to doubles of at most one."""

import numpy as np

_PASSES = 4


def balanced(table: np.ndarray) -> np.ndarray:
    """The table with its rows and columns rescaled."""
    scaled, largest = _with_even_columns(table)
    return (scaled / largest).astype(float)


def closure(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """{y >= 0, b - Ay >= 0} as a face of a polytope with a feasible origin: its matrix and limits.

    The variables are y and then t, and a last row says that a = 1 - sum(y) - t is not negative.
    The other rows are bt - Ay + ca >= 0. Where a is zero, y / t is a point of the polyhedron, or y
    is a ray. Each entry is one quotient of integers, so it is correctly rounded.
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

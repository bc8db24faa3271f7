"""A fraction-free simplex dictionary for a face of a polytope."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from parbb.errors import HaltedError
from parbb.polyhedra.exact.arithmetic import Digits, compare_products, eliminate, portable

HEIGHT, WIDTH, PIVOTS, HALTED = range(4)


class Face(NamedTuple):
    """divisor * slack(rows[i]) = table[i, 0] - sum over j > 0 of table[i, j] * slack(columns[j])

    The divisor is positive and no constant is negative, so setting the columns to zero gives
    a vertex. Row 0 is kept free for an objective. A label that is zero on the whole face may
    be retired: it then has neither a row nor a column.
    """

    table: np.ndarray
    divisor: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    place: np.ndarray
    """For each label: its row, minus its column, or 0 once retired."""
    size: np.ndarray
    """The HEIGHT and WIDTH in use, row 0 and column 0 included, the PIVOTS made, and whether
    another thread has HALTED the work."""
    seen: np.ndarray
    """Scratch: a flag for each label."""
    digits: Digits = None
    """Where compiled code puts long numbers. The interpreter needs none."""


def whole_polytope(
    matrix: Any, limits: Any, row_labels: Sequence[int], column_labels: Sequence[int], dtype: type
) -> Face:
    """The bounded set {z >= 0, matrix z <= limits}, at the origin. No limit may be negative.

    `dtype` is `object` for the interpreter and `np.int64` for compiled code.
    """
    height, width = len(row_labels) + 1, len(column_labels) + 1
    table: np.ndarray = np.zeros((height, width), dtype)
    table[1:, 0], table[1:, 1:] = limits, matrix
    rows, columns = np.array([-1, *row_labels]), np.array([-1, *column_labels])
    place = np.zeros(height + width - 2, np.int64)
    place[rows[1:]], place[columns[1:]] = np.arange(1, height), -np.arange(1, width)
    size = np.array([height, width, 0, 0])
    return Face(table, np.ones(1, dtype), rows, columns, place, size, np.zeros(len(place), bool))


def duplicate(face: Face) -> Face:
    """A copy with arrays of its own, but for `digits`: of the two, only one may pivot in them."""
    return Face._make([*(array.copy() for array in face[:-1]), face.digits])


def halt(face: Face) -> None:
    """Make the next pivot raise HaltedError, in whichever thread it comes."""
    face.size[HALTED] = 1


@portable
def copy_into(face: Face, source: Face) -> None:
    """Make `face` the same as `source`. It keeps its own count of pivots."""
    face.size[HEIGHT], face.size[WIDTH] = source.size[HEIGHT], source.size[WIDTH]
    face.divisor[0] = source.divisor[0]
    for i in range(source.size[HEIGHT]):
        face.rows[i] = source.rows[i]
        for j in range(source.size[WIDTH]):
            face.table[i, j] = source.table[i, j]
    for j in range(source.size[WIDTH]):
        face.columns[j] = source.columns[j]
    for label in range(len(source.place)):
        face.place[label] = source.place[label]


@portable
def slack(face: Face, label: int) -> int:
    """The label's slack at the current vertex, times the divisor."""
    row = face.place[label]
    return face.table[row, 0] if row > 0 else 0


@portable
def pivot(face: Face, r: int, c: int) -> None:
    """Exchange the labels of row r and column c."""
    if face.size[HALTED]:
        raise HaltedError
    table, height, width = face.table, face.size[HEIGHT], face.size[WIDTH]
    eliminate(table, height, width, r, c, face.divisor, face.digits)
    element, divisor = table[r, c], face.divisor[0]
    if element > 0:
        for i in range(height):
            table[i, c] = -table[i, c]
        table[r, c] = divisor
    else:
        for j in range(width):
            table[r, j] = -table[r, j]
        table[r, c] = -divisor
    face.divisor[0] = abs(element)
    face.rows[r], face.columns[c] = face.columns[c], face.rows[r]
    face.place[face.rows[r]], face.place[face.columns[c]] = r, -c
    face.size[PIVOTS] += 1


@portable
def minor_sign(face: Face, i: int, j: int, r: int, c: int) -> int:
    """The sign of table[i, j] * table[r, c] - table[r, j] * table[i, c]."""
    table = face.table
    return compare_products(table[i, j], table[r, c], table[r, j], table[i, c], face.digits)


@portable
def blocking_row(face: Face, c: int) -> int:
    """The row that first reaches zero as column c grows. Ties go to the least label (Bland)."""
    table, best = face.table, 0
    for i in range(1, face.size[HEIGHT]):
        if table[i, c] > 0:
            order = -1
            if best:
                order = minor_sign(face, i, 0, best, c)
            if order < 0 or (order == 0 and face.rows[i] < face.rows[best]):
                best = i
    return best


@portable
def entering_column(face: Face, r: int, sign: int, cautious: bool) -> int:
    """A column whose entry in row r has this sign, or 0.

    The largest entry wins or, if `cautious`, the least label, which cannot cycle (Bland).
    """
    table, best = face.table, 0
    for j in range(1, face.size[WIDTH]):
        if sign * table[r, j] > 0 and (
            best == 0
            or (
                face.columns[j] < face.columns[best]
                if cautious
                else sign * table[r, j] > sign * table[r, best]
            )
        ):
            best = j
    return best


@portable
def retire(face: Face, label: int) -> None:
    """Remove a column, which holds its label at zero, or a row that is all zeros."""
    table, place = face.table, face.place[label]
    if place > 0:
        face.size[HEIGHT] -= 1
        last = face.size[HEIGHT]
        for j in range(face.size[WIDTH]):
            table[place, j] = table[last, j]
        face.rows[place] = face.rows[last]
        face.place[face.rows[last]] = place
    else:
        face.size[WIDTH] -= 1
        last = face.size[WIDTH]
        for i in range(face.size[HEIGHT]):
            table[i, -place] = table[i, last]
        face.columns[-place] = face.columns[last]
        face.place[face.columns[last]] = place
    face.place[label] = 0

"""What comparing two rows shows of a face. It takes no pivot.

In a game: if a best reply is weakly dominated, so is the other strategy a best reply, and nothing
is played against which it earns more.
"""

from typing import NamedTuple

import numpy as np

from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face, minor_sign
from parbb.polyhedra.marks import BARRED, TIGHT

_FEWEST_CELLS = 2000
_MOST_ROWS_A_COLUMN = 8
"""Comparing all pairs of rows then costs about as much as this many pivots."""


class Comparisons(NamedTuple):
    """The memory for one polyhedron."""

    witnesses: np.ndarray
    """[i, k]: a column in which row k was found to fall short of row i, or 0."""
    live: np.ndarray
    """The columns, those that may be positive first."""
    position: np.ndarray
    """Of each column in `live`."""
    follows: np.ndarray
    """For each row: one whose being tight makes it tight, or 0."""
    can_be_tight: np.ndarray


def is_worth_comparing(whole: Face) -> bool:
    height, width = whole.table.shape
    return height * width > _FEWEST_CELLS and height <= _MOST_ROWS_A_COLUMN * width


def comparisons(whole: Face) -> Comparisons:
    """It has no witnesses unless the polyhedron is worth comparing."""
    height, width = whole.table.shape
    rows = height * is_worth_comparing(whole)
    live, position = np.zeros(width, np.int64), np.full(width, width)
    follows, can_be_tight = np.zeros(height, np.int64), np.zeros(height, bool)
    return Comparisons(np.zeros((rows, rows), np.int32), live, position, follows, can_be_tight)


@portable
def mark_implied(whole: Face, marks: np.ndarray, memory: Comparisons) -> int:
    """Mark the labels that the tight rows imply.

    Returns how many columns are left, or -1 if the face is empty or barred.
    """
    count, last = 0, whole.size[WIDTH] - 1
    for j in range(1, whole.size[WIDTH]):
        if marks[whole.columns[j]] & TIGHT:
            last -= 1
            memory.live[last], memory.position[j] = j, last
        else:
            memory.live[count], memory.position[j] = j, count
            count += 1
    for i in range(whole.size[HEIGHT]):
        memory.follows[i], memory.can_be_tight[i] = 0, False
    for i in range(1, whole.size[HEIGHT]):
        if marks[whole.rows[i]] & TIGHT and memory.follows[i] == 0 and count >= 0:
            count = _follow(whole, i, marks, memory, count, TIGHT)
    return count


@portable
def is_ruled_out(whole: Face, i: int, marks: np.ndarray, memory: Comparisons, count: int) -> bool:
    """Whether row i is tight nowhere, or only with a barred label. It follows `mark_implied`."""
    if not memory.can_be_tight[memory.follows[i]]:
        memory.can_be_tight[i] = _follow(whole, i, marks, memory, count, 0) >= 0
        return not memory.can_be_tight[i]
    return False


@portable
def _follow(
    whole: Face, i: int, marks: np.ndarray, memory: Comparisons, count: int, flag: int
) -> int:
    """Give `flag` to each label that row i makes tight. Returns the columns left, or -1."""
    live, position, witnesses = memory.live, memory.position, memory.witnesses
    for k in range(1, whole.size[HEIGHT] if whole.table[i, 0] > 0 else 0):
        if position[witnesses[i, k]] < count or k == i:
            continue
        # Given row i, row k's slack is a sum of columns. If none counts for it, all are zero.
        passed, is_equal = 0, True
        while passed < count:
            sign = minor_sign(whole, k, live[passed], i, 0)
            if sign < 0:
                witnesses[i, k] = live[passed]
                break
            passed, is_equal = passed + 1, is_equal and sign == 0
        if passed < count:
            continue
        if marks[whole.rows[k]] & BARRED:
            return -1
        for at in range(-1 if is_equal else count - 1, -1, -1):
            j = live[at]
            if minor_sign(whole, k, j, i, 0) > 0:
                if marks[whole.columns[j]] & BARRED:
                    return -1
                marks[whole.columns[j]] |= flag
                count -= 1
                live[at], live[count] = live[count], j
                position[live[at]], position[j] = at, count
        if count == 0:
            return -1
        marks[whole.rows[k]] |= flag
        memory.follows[k] = i
    return count

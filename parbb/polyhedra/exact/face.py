"""The exact questions that a tree asks of a face: can this label be tight, and must it be?"""

import numpy as np

from parbb.polyhedra.exact.arithmetic import portable, share
from parbb.polyhedra.exact.dictionary import (
    HEIGHT,
    WIDTH,
    Face,
    blocking_row,
    copy_into,
    entering_column,
    pivot,
    retire,
    slack,
)
from parbb.polyhedra.marks import BARRED, NONBASIC, TIGHT

OBJECTIVE = -1
"""Stands for row 0 where a label is expected."""


@portable
def optimise(face: Face, label: int, sign: int) -> bool:
    """The simplex method: lower a slack (`sign` 1) or raise it (-1). False if it has no limit.

    Every label that is tight at a vertex on the way is flagged as seen.
    """
    stalled = False
    while label == OBJECTIVE or sign < 0 or slack(face, label) > 0:
        own = 0 if label == OBJECTIVE else face.place[label]
        c = entering_column(face, own, sign, stalled) if own >= 0 else -own
        if c == 0:
            break
        r = blocking_row(face, c)
        if r == 0:
            return False
        stalled = face.table[r, 0] == 0
        pivot(face, r, c)
        face.seen[face.columns[c]] = True
    return True


@portable
def reach(face: Face, label: int) -> bool:
    """Walk to a vertex where the label is tight. False if the face has none."""
    optimise(face, label, 1)
    return slack(face, label) <= 0


@portable
def fix(face: Face, label: int) -> bool:
    """Shrink the face to where the label is tight. False if nothing is left."""
    if not reach(face, label):
        return False
    r = face.place[label]
    if r > 0:
        # The row's constant is zero, so a pivot on any of its entries stays at this vertex.
        for c in range(1, face.size[WIDTH]):
            if face.table[r, c] != 0:
                pivot(face, r, c)
                break
    if face.place[label] != 0:
        retire(face, label)
    return True


@portable
def tighten(face: Face) -> None:
    """Retire every label that is zero on the whole face. The columns left are its dimension.

    Such labels add up to zero with positive weights, and columns alone never do. So the
    work is done once every row has been seen positive somewhere.
    """
    forget_seen(face)
    r = _row_never_seen_positive(face)
    while r:
        c = entering_column(face, r, -1, True)
        blocking = blocking_row(face, c) if c else 0
        if blocking:
            pivot(face, blocking, c)
        elif c:
            for i in range(1, face.size[HEIGHT]):  # these grow along a ray of an unbounded face
                face.seen[face.rows[i]] |= face.table[i, c] < 0
        else:
            for j in range(face.size[WIDTH] - 1, 0, -1):
                if face.table[r, j] > 0:
                    retire(face, face.columns[j])
            retire(face, face.rows[r])
        # Bland's rule only ends if the objective stays the same until it is settled.
        if c == 0 or face.seen[face.rows[r]] or face.table[r, 0] > 0:
            r = _row_never_seen_positive(face)


@portable
def _row_never_seen_positive(face: Face) -> int:
    """The one that the fewest columns can raise. If none can, it is settled without a pivot."""
    found, fewest = 0, face.size[WIDTH]
    for i in range(1, face.size[HEIGHT]):
        if face.table[i, 0] > 0:
            face.seen[face.rows[i]] = True
        elif not face.seen[face.rows[i]]:
            raising, j = 0, 1
            while j < face.size[WIDTH] and raising < fewest:
                raising, j = raising + (face.table[i, j] < 0), j + 1
            if raising < fewest:
                found, fewest = i, raising
    return found


@portable
def forget_seen(face: Face) -> None:
    for label in range(len(face.seen)):
        face.seen[label] = False


@portable
def share_of_largest(face: Face, label: int) -> float:
    """The slack beside the largest number in its row: a distance that no scale affects."""
    row = face.place[label]
    if row < 0 or face.table[row, 0] == 0:
        return 0.0
    largest = face.table[row, 0]
    for j in range(1, face.size[WIDTH]):
        largest = max(largest, abs(face.table[row, j]))
    return share(face.table[row, 0], largest, face.digits)


@portable
def is_barred(face: Face, marks: np.ndarray) -> bool:
    """Whether a barred label has been retired, so that the whole face belongs elsewhere."""
    for label in range(len(face.place)):
        if marks[label] & BARRED and face.place[label] == 0:
            return True
    return False


@portable
def restore(face: Face, whole: Face, marks: np.ndarray) -> bool:
    """Rebuild and tighten the face that `marks` describe. False if it is empty or barred."""
    copy_into(face, whole)
    if not _adopt_basis(face, marks):
        # Floating point proposed a basis that is not feasible. The origin always is.
        copy_into(face, whole)
    for label in range(len(face.place)):
        if marks[label] & TIGHT and not fix(face, label):
            return False
    tighten(face)
    return not is_barred(face, marks)


@portable
def _adopt_basis(face: Face, marks: np.ndarray) -> bool:
    """Pivot straight to the marked basis, as far as it exists. False if that is infeasible."""
    for label in range(len(face.place)):
        if marks[label] & TIGHT and face.place[label] < 0:
            retire(face, label)
    for label in range(len(face.place)):
        r = face.place[label]
        if r > 0 and marks[label] & NONBASIC:
            for c in range(1, face.size[WIDTH]):
                if face.table[r, c] != 0 and not marks[face.columns[c]] & NONBASIC:
                    pivot(face, r, c)
                    if marks[label] & TIGHT:
                        retire(face, label)
                    break
    for i in range(1, face.size[HEIGHT]):
        if face.table[i, 0] < 0:
            return False
    return True


@portable
def record(face: Face, marks: np.ndarray) -> None:
    """Write the face and its basis into `marks`."""
    for label in range(len(face.place)):
        marks[label] &= 255 - NONBASIC
        if face.place[label] <= 0:
            marks[label] |= NONBASIC
        if face.place[label] == 0:
            marks[label] |= TIGHT

"""The vertices of a face, by walking its edges.

This is reverse search (Avis, "lrs: a revised implementation of the reverse search vertex
enumeration algorithm"). The simplex method leads from every basis to the starting one, and
the walk follows those paths backwards, so it needs no memory of where it has been.
"""

import numpy as np

from parbb.polyhedra.exact.arithmetic import kept, portable
from parbb.polyhedra.exact.dictionary import (
    HEIGHT,
    WIDTH,
    Face,
    entering_column,
    minor_sign,
    pivot,
    slack,
)
from parbb.polyhedra.marks import BARRED

TOO_MANY, TOO_MANY_RAYS, UNSUITED = -1, -2, -3


def ray_memory(labels: int, capacity: int) -> np.ndarray:
    """What `cut_out_vertices` needs to hold this many rays."""
    return np.empty((capacity + 3) * (labels + labels // 64 + 4), np.int64)


def cut_out_vertices(
    face: Face, marks: np.ndarray, out: np.ndarray, memory: np.ndarray, capacity: int
) -> int:
    """Like `list_vertices`, but each vertex fills one row, and degeneracy costs nothing.

    It gives up with TOO_MANY_RAYS beyond the capacity, which `out` must have too, and with
    UNSUITED if the numbers are long or the columns many. Only compiled code has it: see `words`.
    """
    return UNSUITED


@portable
def write_vertices(
    face: Face, marks: np.ndarray, out: np.ndarray, memory: np.ndarray, capacity: int
) -> int:
    """By `cut_out_vertices` where that is suited, and else by `list_vertices`."""
    count = UNSUITED
    if face.size[WIDTH] > 2:
        count = cut_out_vertices(face, marks, out, memory, capacity)
    return list_vertices(face, marks, out) if count == UNSUITED else count


@portable
def list_vertices(face: Face, marks: np.ndarray, out: np.ndarray) -> int:
    """Write in `out` the slacks, up to scale, of each vertex where no barred label is tight.

    Returns the number of rows written. A degenerate vertex may fill several. The walk gives
    up with TOO_MANY after as many bases as `out` has rows, which keeps one node's work bounded.
    """
    _aim_at_current_basis(face)
    written = _write_unbarred(face, marks, out, 0)
    bases, c = 1, 1
    while True:
        if c < face.size[WIDTH]:
            r = _row_leading_back(face, c)
            if r == 0:
                c += 1
                continue
            if bases == len(out):
                return TOO_MANY
            pivot(face, r, c)
            written = _write_unbarred(face, marks, out, written)
            bases, c = bases + 1, 1
        else:
            # A pivot and its reverse use the same column, so the scan resumes after it.
            c = entering_column(face, 0, 1, True)
            if c == 0:
                return written
            pivot(face, _lexicographic_row(face, c), c)
            c += 1


@portable
def _aim_at_current_basis(face: Face) -> None:
    """Minimise the sum of today's columns, and flag today's rows as the ones to perturb."""
    face.table[0, 0] = 0
    for j in range(1, face.size[WIDTH]):
        face.table[0, j] = -face.divisor[0]
    for label in range(len(face.place)):
        face.seen[label] = face.place[label] > 0


@portable
def write_vertex(face: Face, out: np.ndarray) -> None:
    """The slacks at the current vertex. Any further label, such as a horizon, gets the divisor."""
    for label in range(len(out)):
        entry = slack(face, label) if label < len(face.place) else face.divisor[0]
        out[label] = kept(entry, face.digits)


@portable
def _write_unbarred(face: Face, marks: np.ndarray, out: np.ndarray, written: int) -> int:
    for label in range(len(face.place)):
        if marks[label] & BARRED and slack(face, label) == 0:
            return written
    write_vertex(face, out[written])
    return written + 1


@portable
def _row_leading_back(face: Face, c: int) -> int:
    """The row to pivot with column c, if the simplex method would undo that pivot. Else 0."""
    if face.table[0, c] >= 0:
        return 0
    r = _lexicographic_row(face, c)
    for j in range(1, face.size[WIDTH]):
        preferred = j != c and face.columns[j] < face.rows[r]
        if preferred and minor_sign(face, 0, j, r, c) > 0:
            return 0
    return r


@portable
def _lexicographic_row(face: Face, c: int) -> int:
    """The ratio test of a perturbed face that has no ties."""
    best = 0
    for i in range(1, face.size[HEIGHT]):
        if face.table[i, c] > 0 and (best == 0 or _blocks_sooner(face, c, i, best)):
            best = i
    return best


@portable
def _blocks_sooner(face: Face, c: int, i: int, other: int) -> bool:
    order = minor_sign(face, i, 0, other, c)
    label = 0
    while order == 0:
        place = face.place[label]
        if face.seen[label] and place > 0:
            order = int(place == i) - int(place == other)
        elif face.seen[label]:
            order = minor_sign(face, i, -place, other, c)
        label += 1
    return order < 0

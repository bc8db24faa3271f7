"""Strong branching for one polyhedron with ties. Like the exact tree, it also runs compiled.

Where making one label tight makes others zero too, a poor branching meets each face of solutions
again through many of its facets. So every undecided label is *probed*: which labels does it
take with it? One that takes its own partner, or a barred label, forces that partner.
"""

from typing import NamedTuple

import numpy as np

from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face, blocking_row, pivot
from parbb.polyhedra.exact.face import fix, forget_seen, is_barred, reach, tighten
from parbb.polyhedra.marks import BARRED

NOTHING_LEFT, NOTHING_LEARNT = -2, -1
_MOST_CELLS = 20_000
"""Of a face's table. The cost of probing grows with its square."""


class Probes(NamedTuple):
    """Scratch, with an entry for each label."""

    zero: np.ndarray
    """Whether it is zero wherever the label in hand is."""
    decided: np.ndarray
    """How many pairs its probe has decided."""


def probes(labels: int) -> Probes:
    return Probes(np.zeros(labels, bool), np.zeros(labels, np.int64))


@portable
def can_probe(face: Face) -> bool:
    return face.size[HEIGHT] * face.size[WIDTH] <= _MOST_CELLS


@portable
def probed_branching(face: Face, whole: Face, marks: np.ndarray, paired: int, work: Probes) -> int:
    """Fix what is forced, and name the label to make tight or to bar.

    Of the pair that decides most others, it is the one that decides more.
    """
    has_tie = face.size[HEIGHT] < whole.size[HEIGHT]  # nothing else retires a row
    if not (has_tie and can_probe(face)):
        return NOTHING_LEARNT
    label = quiet = 0
    while quiet < paired:
        quiet += 1
        if _is_undecided(face, label):
            work.decided[label] = _pairs_decided(face, marks, paired, label, work.zero)
            if work.decided[label] == 0:
                if not fix(face, label ^ 1):
                    return NOTHING_LEFT
                tighten(face)
                if is_barred(face, marks):
                    return NOTHING_LEFT
                quiet = 0
        label = (label + 1) % paired
    best, most = NOTHING_LEARNT, 1
    for label in range(0, paired, 2):
        own, partner = work.decided[label], work.decided[label + 1]
        if _is_undecided(face, label) and own * partner > most:
            best, most = label + (partner > own), own * partner
    return best


@portable
def _is_undecided(face: Face, label: int) -> bool:
    return face.place[label] != 0 and face.place[label ^ 1] != 0


@portable
def _pairs_decided(face: Face, marks: np.ndarray, paired: int, label: int, zero: np.ndarray) -> int:
    """If the label were tight. 0 if the node loses nothing by making its partner tight."""
    if not reach(face, label):
        return 0
    _flag_zeros(face, label, zero)
    for other in range(len(face.place)):
        if zero[other] and (marks[other] & BARRED or other == label ^ 1):
            return 0
    count = 0
    for first in range(0, paired, 2):
        count += _is_undecided(face, first) and (zero[first] or zero[first + 1])
    return count


@portable
def _flag_zeros(face: Face, label: int, zero: np.ndarray) -> None:
    """The labels that `fix` and `tighten` would retire. The face only moves to another vertex.

    The label must be zero at the present one. Flagged columns are held at zero.
    """
    table = face.table
    forget_seen(face)
    for other in range(len(face.place)):
        zero[other] = other == label
    for c in range(1, face.size[WIDTH]):
        if face.place[label] > 0 and table[face.place[label], c] != 0:
            pivot(face, face.place[label], c)
    r = _row_in_doubt(face, zero, 0)
    while r:
        c = 0
        for j in range(1, face.size[WIDTH]):  # Bland's rule
            is_free = table[r, j] < 0 and not zero[face.columns[j]]
            c = j if is_free and (c == 0 or face.columns[j] < face.columns[c]) else c
        blocking = blocking_row(face, c) if c else 0
        if blocking:
            pivot(face, blocking, c)
        elif c:
            face.seen[face.rows[r]] = True
        else:
            zero[face.rows[r]] = True
            for j in range(1, face.size[WIDTH]):
                zero[face.columns[j]] |= table[r, j] > 0
        r = _row_in_doubt(face, zero, r)


@portable
def _row_in_doubt(face: Face, zero: np.ndarray, last: int) -> int:
    """One that is neither zero nor has been seen positive, and the `last` for as long as it is."""
    found = 0
    for i in range(1, face.size[HEIGHT]):
        label = face.rows[i]
        face.seen[label] |= face.table[i, 0] > 0
        if not (face.seen[label] or zero[label]) and (found == 0 or i == last):
            found = i
    return found

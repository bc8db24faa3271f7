"""Which leaves of two polyhedra are maximal. Like the exact tree, it also runs compiled.

Beside a face G, the largest partner is the face on which every label is tight that is slack on G.
Each maximal pair is a leaf, since a point inside it lies in one. So the others can be dropped.
"""

from typing import NamedTuple

import numpy as np

from parbb.enumeration.nodes import copy_marks
from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import WIDTH, Face
from parbb.polyhedra.exact.face import record, restore
from parbb.polyhedra.marks import NONBASIC, TIGHT

_REMEMBERED = 32


class Subsets(NamedTuple):
    """The latest pairs of faces on which every point is a solution, in a ring."""

    marks: np.ndarray
    next: np.ndarray
    """The place that is being written, and so does not count."""


def no_subsets(labels: int) -> Subsets:
    return Subsets(np.full((_REMEMBERED, 2, labels), TIGHT, np.uint8), np.zeros(1, np.int64))


def forget(known: Subsets) -> None:
    known.marks[:] = TIGHT


@portable
def grows(
    known: Subsets, face: Face, whole: Face, marks: np.ndarray, side: int, paired: int, plain: bool
) -> bool:
    """Whether a leaf's face is not the largest beside the other. If it is, it stays as it was.

    Unless the polyhedron is `plain`, its last label is the artificial one, which stays tight.
    """
    grown, width, is_tied = known.marks[known.next[0]], face.size[WIDTH], False
    copy_marks(grown, marks)
    for label in range(len(face.place) - (0 if plain else 1)):
        is_needed = label < paired and not marks[1 - side, label] & TIGHT
        is_tied |= not is_needed and marks[side, label] & TIGHT > 0
        grown[side, label] &= TIGHT | NONBASIC if is_needed else NONBASIC
    if not is_tied:
        return False
    restore(face, whole, grown[side])
    record(face, grown[side])
    has_grown = face.size[WIDTH] > width
    if has_grown or side == 1:
        known.next[0] = (known.next[0] + 1) % len(known.marks)
    return has_grown


@portable
def is_overshadowed(known: Subsets, face: Face, marks: np.ndarray, side: int) -> bool:
    """Whether all of `face` goes with a known face that the node's other side does not hold."""
    for k in range(len(known.marks)):
        own, other, label = known.marks[k, side], known.marks[k, 1 - side], 0
        while label < len(face.place) and (face.place[label] == 0 or not own[label] & TIGHT):
            label += 1
        if label == len(face.place) and k != known.next[0]:
            for label in range(marks.shape[1]):
                if marks[1 - side, label] & TIGHT and not other[label] & TIGHT:
                    return True
    return False

"""One node of the pair tree in exact arithmetic. Like `parbb.polyhedra.exact`, it also compiles.

A node is a face. Its children are "this label is tight" and "its partner is tight, and this label
is not zero on the whole piece". So each maximal piece belongs to exactly one leaf.
"""

import numpy as np

from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import Face
from parbb.polyhedra.exact.face import (
    fix,
    forget_seen,
    is_barred,
    reach,
    record,
    restore,
    share_of_largest,
    tighten,
)

EMPTY, PIECE = -2, -1


@portable
def settle_node(face: Face, whole: Face, marks: np.ndarray, pairs: int) -> int:
    """Shrink a node and record it in `marks`. Returns EMPTY, PIECE or the label to branch on."""
    if not restore(face, whole, marks):
        return EMPTY
    forced = 1
    while forced:
        forced = _force_partners(face, pairs)
        if forced < 0 or is_barred(face, marks):
            return EMPTY
    record(face, marks)
    return _farthest_pair(face, pairs)


@portable
def is_undecided(face: Face, label: int) -> bool:
    return face.place[label] != 0 and face.place[label ^ 1] != 0


@portable
def _force_partners(face: Face, pairs: int) -> int:
    """Fix the partner of each label that cannot be tight. How many, or -1 if nothing is left."""
    forget_seen(face)
    forced = 0
    for label in range(2 * pairs):
        if is_undecided(face, label) and not face.seen[label] and not reach(face, label):
            if not fix(face, label ^ 1):
                return -1
            forced += 1
    if forced:
        tighten(face)
    return forced


@portable
def _farthest_pair(face: Face, pairs: int) -> int:
    best, best_score = PIECE, (-1.0, -1.0)
    for label in range(0, 2 * pairs, 2):
        if is_undecided(face, label):
            own, partner = share_of_largest(face, label), share_of_largest(face, label + 1)
            if (own * partner, own + partner) > best_score:
                best_score = (own * partner, own + partner)
                # The nearer label is tried first, which finds a first solution sooner.
                best = label if own <= partner else label + 1
    return best

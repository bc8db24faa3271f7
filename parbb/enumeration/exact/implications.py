"""All that comparing rows forces in a node: iterated dominance, given what the node has decided.

It is exact and takes no pivot. It also sees that a label is tight only together with a barred
one, which no certificate in floating point can. Like the exact tree, it also runs compiled.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parbb.enumeration.nodes import Pairing
from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.comparisons import Comparisons, comparisons, is_ruled_out, mark_implied
from parbb.polyhedra.exact.dictionary import HALTED, Face
from parbb.polyhedra.marks import BARRED, TIGHT


class Implications(NamedTuple):
    wholes: tuple[Face, Face]
    memories: tuple[Comparisons, Comparisons]
    paired: int
    shared: int
    watched: np.ndarray
    """The `size` of a face. Once that is halted, less is marked."""


def implications(pairing: Pairing, wholes: Sequence[Face], watched: Face) -> Implications:
    memories = list(map(comparisons, wholes))
    sides = (wholes[0], wholes[-1]), (memories[0], memories[-1])
    return Implications(*sides, pairing.paired, pairing.shared, watched.size)


@portable
def mark_forced(work: Implications, marks: np.ndarray) -> int:
    """Returns how many labels it marks tight, or -1 if the node is empty."""
    shared, quiet, side = work.shared, 0, 0
    before = tight = tight_labels(marks)
    while quiet < len(marks) and not work.watched[HALTED]:
        whole = work.wholes[1] if side else work.wholes[0]
        memory = work.memories[1] if side else work.memories[0]
        own, side = marks[side], (1 - shared) * (1 - side)
        count = mark_implied(whole, own, memory) if len(memory.witnesses) else 0
        if count < 0:
            return -1
        for i in range(1, len(memory.witnesses)):
            label, other = whole.rows[i], marks[side]
            is_open = label < work.paired and not (own[label] | other[label ^ shared]) & TIGHT
            if is_open and is_ruled_out(whole, i, own, memory, count):
                if other[label ^ shared] & BARRED:
                    return -1
                other[label ^ shared] |= TIGHT
        earlier, tight = tight, tight_labels(marks)
        quiet = 1 - shared if tight > earlier else quiet + 1
    return tight - before


@portable
def narrow_nodes(work: Implications, marks: np.ndarray, is_kept: np.ndarray) -> None:
    """Mark what is forced in each node, and take the flag from those that are empty."""
    for node in range(len(marks)):
        is_kept[node] = mark_forced(work, marks[node]) >= 0


@portable
def tight_labels(marks: np.ndarray) -> int:
    count = 0
    for side in range(len(marks)):
        for label in range(marks.shape[1]):
            count += marks[side, label] & TIGHT > 0
    return count

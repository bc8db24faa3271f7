"""The pair tree in floating point. It discards nothing without a certificate.

A step picks the pair that is hardest to satisfy, and walks to its harder label. If that is out of
reach, its partner is forced; otherwise the node branches. Leaves, and nodes where anything is
unsure, go to the exact tree. A stack keeps a node's marks in two halves, end to end.
"""

from typing import NamedTuple

import numpy as np

from parbb.enumeration.nodes import Stack, empty_stack, push, room
from parbb.jit.vectors import Pointer, offset, pointer
from parbb.lp.kernels import inlined, inner, word
from parbb.polyhedra.exact.words import word_kernel
from parbb.polyhedra.floating.centre import (
    ACTIVE,
    DOUBT,
    FITTED,
    SURPRISE,
    Centre,
    Centres,
    centre_at,
    centres,
    clear,
    condition,
    copy_centre,
    fit,
    line,
    refit,
)
from parbb.polyhedra.floating.dictionary import (
    Dictionaries,
    copy_dictionary,
    dictionaries,
    dictionary_at,
    drop_row,
)
from parbb.polyhedra.floating.face import fix, has_interior, record, restore
from parbb.polyhedra.floating.walk import NEVER, REACHED, reach
from parbb.polyhedra.marks import BARRED, LOOSE, TIGHT

NODES, PIVOTS = range(2)
_STAYS, _EMPTY, _EXACT = range(3)

_REFIT_SURPRISE = 16 * 6
_CERTAIN = 39.0
"""A doubt above this says no more: such a label is nearly always out of reach."""
_FRAME_BYTES = 2**27


class SteeredTree(NamedTuple):
    """A depth-first stack of frames. Each holds a node with its face, ready to go on."""

    faces: Dictionaries
    centres: Centres
    """Each label keeps the slot of its own number."""
    frames: Stack
    pending: np.ndarray
    """For each frame, a label that is marked tight but not yet fixed, or -1."""
    pairs: int
    tally: np.ndarray


def steered_tree(
    matrix: np.ndarray, limits: np.ndarray, rows: list[int], columns: list[int], pairs: int
) -> SteeredTree:
    labels = len(rows) + len(columns)
    count = max(2, min(pairs + 2, _FRAME_BYTES // (16 * matrix.size)))
    return SteeredTree(
        faces=dictionaries(matrix, limits, rows, columns, count),
        centres=centres(labels, len(columns), count),
        frames=empty_stack(count, -(-labels // 2)),
        pending=np.zeros(count, np.int64),
        pairs=pairs,
        tally=np.zeros(2, np.int64),
    )


@inlined
def _marks(tree: SteeredTree, frame: int) -> Pointer:
    return offset(pointer(tree.frames.marks), 2 * frame * tree.frames.marks.shape[2])


@inlined
def _verdict(outcome: int) -> int:
    return _STAYS if outcome == REACHED else _EMPTY if outcome == NEVER else _EXACT


@inner
def _enter(tree: SteeredTree, source: Stack) -> int:
    """Take the top node of `source` into the first frame."""
    source.size[0] -= 1
    push(tree.frames, source.marks[source.size[0]], source.weights[source.size[0]])
    first, labels = word(0), len(tree.faces.inequality)
    tree.pending[0] = -1
    outcome = restore(tree.faces, first + 1, _marks(tree, first))
    centre = centre_at(tree.centres, first)
    for label in range(labels):
        centre.labels[label] = label
    clear(centre, dictionary_at(tree.faces, first + 1), labels)
    return _verdict(outcome)


@inner
def _leave(tree: SteeredTree, frame: int, target: Stack) -> None:
    """Write a frame's node on top of `target`, with its basis."""
    record(dictionary_at(tree.faces, frame + 1), _marks(tree, frame), len(tree.faces.inequality))
    push(target, tree.frames.marks[frame], tree.frames.weights[frame])


@inlined
def _fix_pending(tree: SteeredTree, frame: int) -> int:
    face, label = dictionary_at(tree.faces, frame + 1), tree.pending[frame]
    outcome, pivots = reach(face, label)
    tree.tally[PIVOTS] += pivots
    if outcome != REACHED:
        return _verdict(outcome)
    if not (fix(face, label, _marks(tree, frame)) and has_interior(face)):
        return _EXACT
    condition(centre_at(tree.centres, frame), label)
    return _STAYS


@inlined
def _hardest_label(centre: Centre, pairs: int) -> int:
    """The more doubtful label of the undecided pair with the most doubt, or -1."""
    doubts, active = line(centre, DOUBT), line(centre, ACTIVE)
    best, best_score = -1, -1.0
    for label in range(0, 2 * pairs, 2):
        own, partner = doubts[label], doubts[label + 1]
        larger = min(max(own, partner), _CERTAIN)
        both = larger * min(own, partner)
        score = both * both * both * larger
        if active[label] * active[label + 1] > 0 and not score <= best_score:
            best, best_score = label + (partner > own), score
    return best


@inlined
def _decide_pair(tree: SteeredTree, frame: int) -> int:
    """One step of the search. A label that it marks tight is left pending."""
    face, centre = dictionary_at(tree.faces, frame + 1), centre_at(tree.centres, frame)
    if not centre.state[FITTED]:
        fit(centre, face)
    elif centre.state[SURPRISE] > _REFIT_SURPRISE:
        refit(centre)
    label = _hardest_label(centre, tree.pairs)
    if label < 0:
        return _EXACT
    outcome, pivots = reach(face, label)
    tree.tally[PIVOTS] += pivots
    if outcome == REACHED:
        _branch(tree, frame, label)
    elif outcome == NEVER:
        marks = _marks(tree, frame)
        marks[label] |= LOOSE
        marks[label ^ 1] |= TIGHT
        drop_row(face, label)
        line(centre, ACTIVE)[label] = 0.0
        tree.pending[frame] = label ^ 1
    else:
        return _EXACT
    return _STAYS


@inner
def _branch(tree: SteeredTree, frame: int, label: int) -> None:
    """The partner is tight in a new frame. In this one it is barred, and the label is tight."""
    frames, child, partner = tree.frames, frame + 1, label ^ 1
    centre = centre_at(tree.centres, frame)
    copy_dictionary(tree.faces, child + 1, frame + 1)
    copy_centre(tree.centres, child, frame)
    # The easier label has the larger subtree. Written so that a NaN gives an even split.
    ratio = np.sqrt(line(centre, DOUBT)[label] / line(centre, DOUBT)[partner])
    share = ratio / (1.0 + ratio) if 1.0 < ratio < 1e3 else 0.5
    push(frames, frames.marks[frame], frames.weights[frame] * share)
    frames.weights[frame] -= frames.weights[child]
    _marks(tree, child)[partner] |= TIGHT
    _marks(tree, frame)[partner] |= BARRED
    _marks(tree, frame)[label] |= TIGHT
    tree.pending[child], tree.pending[frame] = partner, label


@word_kernel
def steer_nodes(tree: SteeredTree, steered: Stack, exact: Stack, most: int) -> None:
    """Take up to `most` steps below the nodes in `steered`, and put back those still open.

    `steered` needs room for one node a frame.
    """
    frames, steps = tree.frames, 0
    while steps < most and room(exact) > 0 and room(frames) > 0:
        if frames.size[0]:
            verdict = _fix_pending(tree, frames.size[0] - 1)
        elif steered.size[0]:
            verdict = _enter(tree, steered)
        else:
            break
        frame = frames.size[0] - 1
        if verdict == _STAYS:
            verdict = _decide_pair(tree, frame)
        if verdict == _EXACT:
            _leave(tree, frame, exact)
        if verdict != _STAYS:
            frames.size[0] = frame
        steps += 1
    for frame in range(frames.size[0]):
        _leave(tree, frame, steered)
    frames.size[0] = 0
    tree.tally[NODES] += steps

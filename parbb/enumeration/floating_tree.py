"""The label tree in floating point. It discards nothing without a certificate.

A step first scouts for a label that one face can never reach, which is then forced on the other.
When that fails, it walks on both faces to the label that is hardest to make tight, and the node
branches. A node is empty when neither face can reach some label. Leaves, and nodes where
anything is unsure, go to the exact tree.
"""

from typing import NamedTuple

import numpy as np

from parbb.enumeration.branching import slot_to_branch, slot_to_scout
from parbb.enumeration.nodes import Stack, empty_stack, push, room
from parbb.games.polytopes import Polytope, Polytopes
from parbb.jit.cache import kernel
from parbb.jit.vectors import SINGLES, Pointer, offset, pointer, tag_mask
from parbb.lp.kernels import inlined, inner, word
from parbb.polyhedra.floating.centre import (
    DOUBT,
    FITTED,
    SURPRISE,
    TRUST,
    Centre,
    Centres,
    centre_at,
    centres,
    clear,
    condition,
    copy_centre,
    fit,
    line,
    most_axes,
    refit,
    remove_slot,
)
from parbb.polyhedra.floating.dictionary import (
    Dictionaries,
    Dictionary,
    copy_dictionary,
    dictionaries,
    dictionary_at,
    dimension,
    drop_row,
)
from parbb.polyhedra.floating.face import fix, has_interior, record, restore
from parbb.polyhedra.floating.look_ahead import Scouts, is_out_of_reach, scouts
from parbb.polyhedra.floating.walk import NEVER, REACHED, UNSURE, reach
from parbb.polyhedra.marks import BARRED, LOOSE, TIGHT

NODES, PIVOTS, BRANCHINGS = range(3)
_SIDE, _SLOT, _FORCED = range(3)
_STAYS, _EMPTY, _EXACT, _BRANCHES = range(4)

_STALE, _STALE_FOR_BRANCHING = 16 * 100, 16 * 12
"""The surprise at which a centre is refitted. A poor choice costs most when it branches."""
_MISSES = 2
"""Scouts that may come back empty-handed before the node branches."""
_FRAME_BYTES = 2**28


class SteeredTree(NamedTuple):
    """A depth-first stack of frames. Each holds a node with both its faces, ready to go on."""

    faces: tuple[Dictionaries, Dictionaries]
    centres: tuple[Centres, Centres]
    """Both sides keep the same label in the same slot: one that is not proved loose anywhere."""
    scouts: Scouts
    frames: Stack
    pending: np.ndarray
    """For each frame, the SIDE and SLOT of a label that is marked tight but not yet fixed."""
    mask: int
    tally: np.ndarray


class _Side(NamedTuple):
    face: Dictionary
    centre: Centre
    marks: Pointer


def steered_tree(polytopes: Polytopes) -> SteeredTree:
    p, q, labels = polytopes.p, polytopes.q, polytopes.labels
    # Only a branching's first child takes a new frame, and it costs P a dimension.
    count = max(2, min(len(p.own) + 2, _FRAME_BYTES // (40 * p.matrix.size)))

    def face_memory(polytope: Polytope) -> Dictionaries:
        limits = np.ones(len(polytope.replies))
        return dictionaries(polytope.scaled, limits, polytope.replies, polytope.own, count)

    def centre_memory(polytope: Polytope) -> Centres:
        # A face with far more dimensions than inequalities is dear to fit, and says little.
        return centres(labels, min(len(polytope.own), 2 * len(polytope.replies) + 16), count)

    return SteeredTree(
        faces=(face_memory(p), face_memory(q)),
        centres=(centre_memory(p), centre_memory(q)),
        scouts=scouts([p.matrix.shape, q.matrix.shape]),
        frames=empty_stack(count, labels),
        pending=np.zeros((count, 3), np.int64),
        mask=tag_mask(labels + SINGLES),
        tally=np.zeros(3, np.int64),
    )


@inlined
def _side(tree: SteeredTree, frame: int, side: int) -> _Side:
    marks = offset(pointer(tree.frames.marks), (2 * frame + side) * tree.frames.marks.shape[2])
    face = dictionary_at(tree.faces[1] if side else tree.faces[0], frame + 1)
    return _Side(face, centre_at(tree.centres[1] if side else tree.centres[0], frame), marks)


@inner
def _enter(tree: SteeredTree, source: Stack) -> int:
    """Take the top node of `source` into the first frame."""
    source.size[0] -= 1
    push(tree.frames, source.marks[source.size[0]], source.weights[source.size[0]])
    marks = tree.frames.marks[0]
    tree.pending[0, _SIDE] = -1
    verdict = _STAYS
    for side in range(2):
        own, slots = _side(tree, word(0), side), 0
        outcome = restore(tree.faces[side], word(1), own.marks)
        if outcome == NEVER:
            return _EMPTY
        verdict = verdict if outcome == REACHED else _EXACT
        for label in range(marks.shape[1]):
            forced = (marks[0, label] | marks[1, label]) & LOOSE
            if not (forced or marks[0, label] & marks[1, label] & TIGHT):
                own.centre.labels[slots] = label
                slots += 1
        clear(own.centre, own.face, slots)
    return verdict


@inner
def _leave(tree: SteeredTree, frame: int, target: Stack) -> None:
    """Write a frame's node on top of `target`, with its bases."""
    for side in range(2):
        own = _side(tree, frame, side)
        record(own.face, own.marks, tree.frames.marks.shape[2])
    push(target, tree.frames.marks[frame], tree.frames.weights[frame])


@inlined
def _fix_pending(tree: SteeredTree, frame: int) -> bool:
    """False if the smaller face looks degenerate."""
    side, slot = tree.pending[frame, _SIDE], tree.pending[frame, _SLOT]
    own = _side(tree, frame, side)
    if not (fix(own.face, own.centre.labels[slot], own.marks) and has_interior(own.face)):
        return False
    condition(own.centre, slot)
    if tree.pending[frame, _FORCED]:
        for each in range(2):
            remove_slot(_side(tree, frame, each).centre, slot)
    return True


@inlined
def _refit_if_stale(centre: Centre, surprise: int) -> bool:
    is_stale = centre.state[SURPRISE] > surprise
    if is_stale:
        refit(centre)
    return is_stale


@inlined
def _scout(tree: SteeredTree, p: _Side, q: _Side) -> tuple[int, int]:
    """A side and the slot of a label that is proved loose on it, or a slot of -1."""
    dimensions, misses = (dimension(p.face), dimension(q.face)), 0
    while True:
        side, slot = slot_to_scout(p.centre, q.centre, dimensions, tree.mask)
        if slot < 0 or misses == _MISSES:
            refitted = _refit_if_stale(p.centre, _STALE_FOR_BRANCHING)
            if not (_refit_if_stale(q.centre, _STALE_FOR_BRANCHING) or refitted):
                return side, -1
            misses = 0
            continue
        own = q if side else p
        label = word(own.centre.labels[slot])
        if own.face.place[label] >= 0:
            is_loose, pivots = is_out_of_reach(own.face, own.centre, tree.scouts, label)
            tree.tally[PIVOTS] += pivots
            if is_loose:
                return side, slot
            misses += 1
        line(own.centre, TRUST)[slot] = 0.0


@inlined
def _decide_label(tree: SteeredTree, frame: int) -> int:
    """One step of the search. A label that it marks tight is left pending."""
    p, q = _side(tree, frame, 0), _side(tree, frame, 1)
    for side in range(2):
        own = q if side else p
        if own.centre.state[FITTED]:
            _refit_if_stale(own.centre, _STALE)
        elif dimension(own.face) <= most_axes(tree.centres[side]):
            fit(own.centre, own.face)
    loose_side, slot = _scout(tree, p, q)
    if slot < 0:
        dimensions = (dimension(p.face), dimension(q.face))
        loose_side, slot = -1, slot_to_branch(p.centre, q.centre, dimensions, tree.mask)
    if slot < 0:
        return _EXACT
    label = word(p.centre.labels[slot])
    in_p, pivots_p = (NEVER, 0) if loose_side == 0 else reach(p.face, label)
    in_q, pivots_q = (NEVER, 0) if loose_side == 1 else reach(q.face, label)
    tree.tally[PIVOTS] += pivots_p + pivots_q
    if in_p == NEVER and in_q == NEVER:
        return _EMPTY
    if in_p == UNSURE or in_q == UNSURE:
        return _EXACT
    tree.pending[frame, _SIDE], tree.pending[frame, _SLOT] = -1, slot
    tree.pending[frame, _FORCED] = in_p != in_q
    if in_p == in_q:
        return _BRANCHES
    side = 1 if in_p == NEVER else 0
    tree.pending[frame, _SIDE] = side
    _side(tree, frame, side).marks[label] |= TIGHT
    loose = _side(tree, frame, 1 - side)
    loose.marks[label] |= LOOSE
    drop_row(loose.face, label)
    return _STAYS


@inner
def _branch(tree: SteeredTree, frame: int) -> None:
    """The label is tight in P in a new frame. In this one it is tight in Q, and barred in P."""
    frames, child, slot = tree.frames, frame + 1, tree.pending[frame, _SLOT]
    p, q = _side(tree, frame, 0), _side(tree, frame, 1)
    for side in range(2):
        copy_dictionary(tree.faces[side], child + 1, frame + 1)
        copy_centre(tree.centres[side], child, frame)
    in_p, in_q = np.sqrt(line(p.centre, DOUBT)[slot]), np.sqrt(line(q.centre, DOUBT)[slot])
    push(frames, frames.marks[frame], frames.weights[frame] * in_q / (in_p + in_q))
    frames.weights[frame] -= frames.weights[child]
    label = p.centre.labels[slot]
    frames.marks[child, 0, label] |= TIGHT
    p.marks[label] |= BARRED
    q.marks[label] |= TIGHT
    tree.pending[child, _SIDE], tree.pending[child, _SLOT], tree.pending[child, _FORCED] = (
        0,
        slot,
        0,
    )
    tree.pending[frame, _SIDE] = 1
    tree.tally[BRANCHINGS] += 1


@kernel(allocates=False)
def steer_nodes(tree: SteeredTree, steered: Stack, exact: Stack, most: int) -> None:
    """Take up to `most` steps below the nodes in `steered`, and put back those still open.

    `steered` needs room for one node a frame.
    """
    frames, steps = tree.frames, 0
    while steps < most and room(exact) > 0 and room(frames) > 0:
        verdict = _STAYS
        if frames.size[0] == 0:
            if steered.size[0] == 0:
                break
            verdict = _enter(tree, steered)
        frame = frames.size[0] - 1
        if verdict == _STAYS:
            sound = tree.pending[frame, _SIDE] < 0 or _fix_pending(tree, frame)
            verdict = _decide_label(tree, frame) if sound else _EXACT
        steps += 1
        if verdict == _BRANCHES:
            _branch(tree, frame)
        elif verdict != _STAYS:
            if verdict == _EXACT:
                _leave(tree, frame, exact)
            frames.size[0] = frame
    for frame in range(frames.size[0]):
        _leave(tree, frame, steered)
    frames.size[0] = 0
    tree.tally[NODES] += steps

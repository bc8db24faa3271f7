"""The label tree in floating point. It discards nothing without a certificate.

A step first looks ahead for a label that its face can never reach, whose partner is then forced.
When that fails, it walks to both labels of the pair that is hardest to satisfy, and the node
branches. A node is empty when neither of them can be reached. Leaves, and nodes where
anything is unsure, go to the exact tree.
"""

import math
from typing import NamedTuple

import numpy as np

from parbb.enumeration.floating.branching import slot_to_branch, slot_to_drop, slot_to_force
from parbb.enumeration.nodes import Pairing, Stack, push, room
from parbb.jit.kernel import kernel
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
    release_slot,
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
from parbb.polyhedra.floating.look_ahead import LookAheadMemory, is_out_of_reach, look_ahead_memory
from parbb.polyhedra.floating.walk import NEVER, REACHED, UNSURE, reach
from parbb.polyhedra.marks import BARRED, LOOSE, TIED, TIGHT

NODES, PIVOTS, BRANCHINGS, PUT_BACK = range(4)
_SIDE, _SLOT, _FORCED = range(3)
_STAYS, _EMPTY, _EXACT, _BRANCHES = range(4)

_STALE, _STALE_FOR_BRANCHING = 16 * 60, 16 * 9
"""The surprise at which a centre is refitted. A poor choice costs most when it branches."""
_MISSES = 2
"""Look-aheads that may come back empty-handed before the node branches."""
_FRAME_BYTES = 2**28


class FloatingTree(NamedTuple):
    """A depth-first stack of frames. Each holds a node with both its faces, ready to go on."""

    faces: tuple[Dictionaries, Dictionaries]
    centres: tuple[Centres, Centres]
    """The undecided pairs have the first slots, which correspond as their labels do."""
    look_ahead: LookAheadMemory
    frames: Stack
    pending: np.ndarray
    """For each frame, the SIDE and SLOT of a label that is marked tight but not yet fixed."""
    paired: int
    shared: int
    drops_rows: bool
    """Only polytopes do. Elsewhere a row that looks remote may be all that bounds a value."""
    mask: int
    tally: np.ndarray


class _Side(NamedTuple):
    face: Dictionary
    centre: Centre
    marks: Pointer


def floating_tree(pairing: Pairing) -> FloatingTree:
    rounded = [polyhedron.rounded for polyhedron in pairing.polyhedra]
    shapes, slots = [matrix.shape for matrix, *_ in rounded], pairing.width
    # Only a branching's first child takes a new frame, and it costs P a dimension.
    count = max(2, min(shapes[0][1] + 2, _FRAME_BYTES // (40 * max(map(math.prod, shapes)))))
    faces = [dictionaries(*each, count) for each in rounded]
    # A face with far more dimensions than inequalities is dear to fit, and says little.
    fits = [centres(slots, min(width, 2 * height + 16), count) for height, width in shapes]
    return FloatingTree(
        faces=(faces[0], faces[-1]),
        centres=(fits[0], fits[-1]),
        look_ahead=look_ahead_memory(shapes),
        frames=pairing.stack(count),
        pending=np.zeros((count, 3), np.int64),
        paired=pairing.paired,
        shared=pairing.shared,
        drops_rows=pairing.polyhedra[0].is_homogeneous,
        mask=tag_mask(slots + SINGLES),
        tally=np.zeros(4, np.int64),
    )


@inlined
def _side(tree: FloatingTree, frame: int, side: int) -> _Side:
    row = (2 * frame + side) >> tree.shared
    marks = offset(pointer(tree.frames.marks), row * tree.frames.marks.shape[2])
    face = dictionary_at(tree.faces[1] if side else tree.faces[0], frame + 1)
    return _Side(face, centre_at(tree.centres[1] if side else tree.centres[0], frame), marks)


@inner
def _enter(tree: FloatingTree, source: Stack) -> int:
    """Take the top node of `source` into the first frame."""
    source.size[0] -= 1
    push(tree.frames, source.marks[source.size[0]], source.weights[source.size[0]])
    marks, shared = tree.frames.marks[0], tree.shared
    tree.pending[0, _SIDE] = -1
    verdict = _EXACT if marks[0, 0] & TIED else _STAYS
    for side in range(2 - shared):
        own, pairs = _side(tree, word(0), side), 0
        outcome = restore(tree.faces[side], word(1), own.marks)
        if outcome == NEVER:
            return _EMPTY
        verdict = verdict if outcome == REACHED else _EXACT
        for label in range(tree.paired):
            if not (marks[0, label] | marks[1 - shared, label ^ shared]) & (TIGHT | LOOSE):
                own.centre.labels[pairs] = label
                pairs += 1
        clear(own.centre, own.face, pairs, len(tree.faces[side].inequality))
    return verdict


@inner
def _leave(tree: FloatingTree, frame: int, target: Stack) -> None:
    """Write a frame's node on top of `target`, with its bases."""
    for side in range(2 - tree.shared):
        own = _side(tree, frame, side)
        record(own.face, own.marks, len(tree.faces[side].inequality))
    push(target, tree.frames.marks[frame], tree.frames.weights[frame])


@inlined
def _fix_pending(tree: FloatingTree, frame: int) -> bool:
    """False if the smaller face looks degenerate."""
    side, shared = tree.pending[frame, _SIDE], tree.shared
    own, slot = _side(tree, frame, side), tree.pending[frame, _SLOT] ^ side & shared
    label = word(own.centre.labels[slot])
    # In a shared face, the walk to the partner has left this label's facet again.
    if shared and reach(own.face, label)[0] != REACHED:
        return False
    if not (fix(own.face, label, own.marks) and has_interior(own.face)):
        return False
    condition(own.centre, slot)
    for each in range(2):
        released = (slot | shared) - each * shared
        is_partner = released != slot if shared else each != side
        keeps = is_partner and not tree.pending[frame, _FORCED]
        release_slot(_side(tree, frame, each).centre, released, keeps)
    return True


@inlined
def _drop_remote_rows(tree: FloatingTree, own: _Side) -> None:
    """Leave out the decided labels that are probably never tight. That only enlarges the face,
    and exact arithmetic checks each leaf against all of them."""
    while True:
        slot = slot_to_drop(own.centre, dimension(own.face), tree.mask)
        label = word(own.centre.labels[max(slot, 0)])
        if slot < 0 or own.face.place[label] < 0:
            return
        drop_row(own.face, label)
        release_slot(own.centre, slot, False)


@inlined
def _refit_if_stale(centre: Centre, surprise: int) -> bool:
    is_stale = centre.state[SURPRISE] > surprise
    if is_stale:
        refit(centre)
    return is_stale


@inlined
def _look_ahead(tree: FloatingTree, p: _Side, q: _Side) -> tuple[int, int]:
    """A side and the slot of a pair whose label there is proved loose, or a slot of -1."""
    dimensions, misses = (dimension(p.face), dimension(q.face)), 0
    while True:
        side, slot = slot_to_force(p.centre, q.centre, dimensions, tree.mask, tree.shared)
        if slot < 0 or misses == _MISSES:
            refitted = _refit_if_stale(p.centre, _STALE_FOR_BRANCHING)
            if not (_refit_if_stale(q.centre, _STALE_FOR_BRANCHING) or refitted):
                return side, -1
            misses = 0
            continue
        own, own_slot = q if side else p, slot ^ side & tree.shared
        label = word(own.centre.labels[own_slot])
        if own.face.place[label] >= 0:
            is_loose, pivots = is_out_of_reach(own.face, own.centre, tree.look_ahead, label)
            tree.tally[PIVOTS] += pivots
            if is_loose:
                return side, slot
            misses += 1
        line(own.centre, TRUST)[own_slot] = 0.0


@inlined
def _decide_label(tree: FloatingTree, frame: int) -> int:
    """One step of the search. A label that it marks tight is left pending."""
    p, q = _side(tree, frame, 0), _side(tree, frame, 1)
    shared = tree.shared
    for side in range(2 - shared):
        own = q if side else p
        if own.centre.state[FITTED]:
            _refit_if_stale(own.centre, _STALE)
        elif dimension(own.face) <= most_axes(tree.centres[side]):
            fit(own.centre, own.face)
    loose_side, slot = _look_ahead(tree, p, q)
    if slot < 0:
        dimensions = (dimension(p.face), dimension(q.face))
        loose_side, slot = -1, slot_to_branch(p.centre, q.centre, dimensions, tree.mask, shared)
        if slot < 0:
            return _EXACT
        for side in range(2 - shared if tree.drops_rows else 0):
            _drop_remote_rows(tree, q if side else p)
        # The easier label is tried first, which finds a first solution sooner.
        slot ^= shared * (line(p.centre, DOUBT)[slot] > line(q.centre, DOUBT)[slot ^ shared])
    label = word(p.centre.labels[slot])
    in_p, pivots_p = (NEVER, 0) if loose_side == 0 else reach(p.face, label)
    in_q, pivots_q = (NEVER, 0) if loose_side == 1 else reach(q.face, label ^ shared)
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
    _side(tree, frame, side).marks[label ^ side & shared] |= TIGHT
    loose, label = _side(tree, frame, 1 - side), label ^ (1 - side) & shared
    loose.marks[label] |= LOOSE
    # In a shared face, a walk that rounding misled may have made the label a column.
    if loose.face.place[label] < 0:
        return _EXACT
    drop_row(loose.face, label)
    return _STAYS


@inner
def _branch(tree: FloatingTree, frame: int) -> None:
    """The label is tight in a new frame, and its partner in this one. One bars the other's."""
    frames, child, slot = tree.frames, frame + 1, tree.pending[frame, _SLOT]
    p, q = _side(tree, frame, 0), _side(tree, frame, 1)
    for side in range(2 - tree.shared):
        copy_dictionary(tree.faces[side], child + 1, frame + 1)
        copy_centre(tree.centres[side], child, frame)
    in_p, in_q = (
        np.sqrt(line(p.centre, DOUBT)[slot]),
        np.sqrt(line(q.centre, DOUBT)[slot ^ tree.shared]),
    )
    push(frames, frames.marks[frame], frames.weights[frame] * in_q / (in_p + in_q))
    frames.weights[frame] -= frames.weights[child]
    label = p.centre.labels[slot]
    frames.marks[child, 0, label] |= TIGHT
    # A label with a small facet makes others tight with it, and barring it rules those out too.
    if tree.shared or in_p >= in_q:
        p.marks[label] |= BARRED
    else:
        frames.marks[child, 1, label] |= BARRED
    q.marks[label ^ tree.shared] |= TIGHT
    tree.pending[child, _SIDE] = tree.pending[child, _FORCED] = 0
    tree.pending[child, _SLOT] = slot
    tree.pending[frame, _SIDE] = 1
    tree.tally[BRANCHINGS] += 1


@kernel()
def search_nodes(tree: FloatingTree, todo: Stack, exact: Stack, most: int) -> None:
    """Take up to `most` steps below the nodes in `todo`, and put back those still open.

    `todo` needs room for one node a frame.
    """
    frames, steps = tree.frames, 0
    while steps < most and room(exact) > 0 and room(frames) > 0:
        verdict = _STAYS
        if frames.size[0] == 0:
            if todo.size[0] == 0:
                break
            verdict = _enter(tree, todo)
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
        _leave(tree, frame, todo)
    tree.tally[PUT_BACK], frames.size[0] = frames.size[0], 0
    tree.tally[NODES] += steps

"""The label tree in exact arithmetic. It handles any node of any game.

Like `parbb.polyhedra.exact`, it runs both in the interpreter and compiled.
"""

from typing import NamedTuple

import numpy as np

from parbb.enumeration.nodes import Stack, copy_marks, mark_top, push, room
from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import PIVOTS, WIDTH, Face, copy_into, pivot, slack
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
from parbb.polyhedra.exact.vertices import TOO_MANY, UNSUITED, cut_out_vertices, list_vertices
from parbb.polyhedra.marks import BARRED, TIGHT

NODES, VERTICES, LEAVES, CRAMPED, RAYS = range(5)

_FEW_LABELS = 6
"""With no more undecided labels than this, a return to floating point costs more than it saves."""
_CELLS_A_CALL, _RAYS_A_CALL = 2**23, 2**15
"""Work between two looks at the clock."""


class ExactTree(NamedTuple):
    """One worker's faces, and the leaves that it has found."""

    whole_p: Face
    whole_q: Face
    p: Face
    q: Face
    marks: np.ndarray
    """The node in hand. The stack keeps the original, in case a number outgrows a word."""
    slacks: np.ndarray
    """A row for each vertex: each leaf's vertices of P, then its vertices of Q."""
    leaves: np.ndarray
    """A row for each leaf: how many vertices of P, how many of Q, and the index or 0."""
    tally: np.ndarray
    """The NODES settled, the VERTICES and LEAVES written, a measure of the work on RAYS, and
    whether the top node is CRAMPED: it waits for more rows of `slacks`."""
    can_grow: bool
    """If not, a face too large to walk is split, which may take exponentially many nodes."""
    ray_memory: np.ndarray
    most_rays: int
    """A face that needs more is split."""


@portable
def settle_nodes(tree: ExactTree, todo: Stack, steered: Stack, alone: bool, most: int) -> None:
    """Settle up to `most` nodes from the top of `todo`, while there is room for the results.

    Unless this search works `alone`, large nodes go on to `steered` for a better branching.
    """
    for _ in range(most):
        if todo.size[0] == 0 or room(todo) < 1 or room(steered) < 2 or _is_full(tree):
            return
        _settle_top(tree, todo, steered, alone)
        if tree.tally[CRAMPED]:
            return
        tree.tally[NODES] += 1


@portable
def _is_full(tree: ExactTree) -> bool:
    cells = (tree.p.size[PIVOTS] + tree.q.size[PIVOTS]) * tree.p.table.size
    if cells > _CELLS_A_CALL or tree.tally[RAYS] > _RAYS_A_CALL:
        return True
    return 3 * tree.tally[VERTICES] > len(tree.slacks) or tree.tally[LEAVES] == len(tree.leaves)


@portable
def _settle_top(tree: ExactTree, todo: Stack, steered: Stack, alone: bool) -> None:
    top = todo.size[0] - 1
    marks, weight = tree.marks, todo.weights[top]
    copy_marks(marks, todo.marks[top])
    if not _shrink(tree):
        todo.size[0] = top
        return
    record(tree.p, marks[0])
    record(tree.q, marks[1])
    undecided, label = _undecided_labels(tree.p, tree.q)
    if undecided == 0:
        side = _list_leaf(tree)
        if tree.tally[CRAMPED]:
            return
        todo.size[0] = top
        if side >= 0:
            _split_face(todo, marks, side, (tree.q if side else tree.p).size[WIDTH], weight)
        return
    todo.size[0] = top
    target = todo if alone or undecided <= _FEW_LABELS else steered
    if not alone and undecided > _FEW_LABELS and _gained_labels(marks, todo.marks[top]):
        push(steered, marks, weight)
        return
    push(target, marks, weight / 2)
    mark_top(target, 0, label, BARRED)
    mark_top(target, 1, label, TIGHT)
    push(target, marks, weight / 2)
    mark_top(target, 0, label, TIGHT)


@portable
def _shrink(tree: ExactTree) -> bool:
    """Rebuild the faces, and fix every label that is forced. False if the node is empty."""
    p, q, marks = tree.p, tree.q, tree.marks
    if not (restore(p, tree.whole_p, marks[0]) and restore(q, tree.whole_q, marks[1])):
        return False
    quiet, side = 0, 0
    while quiet < 2:
        face, other = (p, q) if side == 0 else (q, p)
        forced = _force_unreachable(face, other)
        if forced < 0 or is_barred(other, marks[1 - side]):
            return False
        quiet = 1 if forced else quiet + 1
        side = 1 - side
    return True


@portable
def _force_unreachable(face: Face, other: Face) -> int:
    """Fix on `other` each label that `face` cannot reach. How many, or -1 if nothing is left."""
    forget_seen(face)
    forced = 0
    for label in range(len(face.place)):
        undecided = face.place[label] != 0 and other.place[label] != 0
        if undecided and not face.seen[label] and not reach(face, label):
            if not fix(other, label):
                return -1
            forced += 1
    if forced:
        tighten(other)
    return forced


@portable
def _undecided_labels(p: Face, q: Face) -> tuple[int, int]:
    """How many labels are tight on neither face, and the one that is farthest from it."""
    count, best = 0, -1
    best_score = (-1.0, -1.0)
    for label in range(len(p.place)):
        if p.place[label] != 0 and q.place[label] != 0:
            count += 1
            in_p, in_q = share_of_largest(p, label), share_of_largest(q, label)
            if (in_p * in_q, in_p + in_q) > best_score:
                best, best_score = label, (in_p * in_q, in_p + in_q)
    return count, best


@portable
def _gained_labels(marks: np.ndarray, before: np.ndarray) -> bool:
    for side in range(2):
        for label in range(marks.shape[1]):
            if (marks[side, label] ^ before[side, label]) & TIGHT:
                return True
    return False


@portable
def _list_leaf(tree: ExactTree) -> int:
    """Write the leaf's vertices. Returns -1, or the side whose face is too large to list."""
    if _is_origin(tree.p, tree.whole_p):
        return -1
    leaf, end = tree.leaves[tree.tally[LEAVES]], tree.tally[VERTICES]
    for side in range(2):
        face, marks = tree.q if side else tree.p, tree.marks[side]
        out, count = tree.slacks[end : end + len(tree.slacks) // 3], UNSUITED
        if face.size[WIDTH] > 2:
            count = cut_out_vertices(face, marks, out, tree.ray_memory, tree.most_rays)
            tree.tally[RAYS] += min(face.size[WIDTH] ** 3, tree.most_rays)
        if count == UNSUITED:
            count = list_vertices(face, marks, out)
        if count <= 0:
            tree.tally[CRAMPED] = count == TOO_MANY and tree.can_grow
            return side if count else -1
        leaf[side], end = count, end + count
    leaf[2], tree.tally[VERTICES] = _index(tree), end
    tree.tally[LEAVES] += 1
    return -1


@portable
def _is_origin(face: Face, whole: Face) -> bool:
    """A leaf that holds the origin holds nothing else, so one vertex tells."""
    for j in range(1, whole.size[WIDTH]):
        if slack(face, whole.columns[j]) != 0:
            return False
    return True


@portable
def _split_face(todo: Stack, marks: np.ndarray, side: int, width: int, weight: float) -> None:
    """Split a leaf's vertices by the first of a few labels that is slack.

    A face of many dimensions hardly shrinks by one label, and each failed listing is wasted.
    If every label is tight or barred, no vertex counts.
    """
    first, most = todo.size[0], min(1 + width // 4, room(todo) - 1)
    for label in range(marks.shape[1]):
        if todo.size[0] - first < most and not marks[side, label] & (TIGHT | BARRED):
            push(todo, marks, weight / 2)
            mark_top(todo, side, label, BARRED)
            marks[side, label] |= TIGHT
            weight /= 2
    if todo.size[0] > first:
        push(todo, marks, weight)


@portable
def _index(tree: ExactTree) -> int:
    """Shapley's index of the leaf's one equilibrium, or 0 if it has a tie."""
    if tree.p.size[WIDTH] > 1 or tree.q.size[WIDTH] > 1:
        return 0
    for label in range(tree.marks.shape[1]):
        if tree.marks[0, label] & tree.marks[1, label] & TIGHT:
            return 0
    played = 0
    for j in range(1, tree.whole_p.size[WIDTH]):
        played += 0 if tree.marks[0, tree.whole_p.columns[j]] & TIGHT else 1
    index = 1 if played % 2 else -1
    for side in range(2):
        whole = tree.whole_q if side else tree.whole_p
        index *= _determinant_sign(tree.q if side else tree.p, whole, tree.marks[side])
    return index


@portable
def _determinant_sign(scratch: Face, whole: Face, marks: np.ndarray) -> int:
    """The sign of the determinant of the tight rows, over the columns that are not tight."""
    copy_into(scratch, whole)
    sign = 1
    for label in range(len(marks)):
        r = whole.place[label]
        if r > 0 and marks[label] & TIGHT:
            for c in range(1, whole.size[WIDTH]):
                if marks[scratch.columns[c]] & TIGHT:
                    continue
                if scratch.table[r, c] != 0:
                    sign = sign if scratch.table[r, c] > 0 else -sign
                    pivot(scratch, r, c)
                    break
                sign = -sign  # each column passed over is one exchange
    return sign

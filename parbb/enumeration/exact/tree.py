"""The label tree in exact arithmetic. It handles any node.

Like `parbb.polyhedra.exact`, it runs both in the interpreter and compiled.
"""

from typing import NamedTuple

import numpy as np

from parbb.enumeration.exact.implications import (
    Implications,
    implications,
    mark_forced,
    tight_labels,
)
from parbb.enumeration.exact.maximal import Subsets, grows, is_overshadowed, no_subsets
from parbb.enumeration.exact.probing import (
    NOTHING_LEARNT,
    NOTHING_LEFT,
    Probes,
    can_probe,
    probed_branching,
    probes,
)
from parbb.enumeration.nodes import Pairing, Stack, copy_marks, mark_top, push, room
from parbb.polyhedra.exact.arithmetic import portable
from parbb.polyhedra.exact.dictionary import (
    HEIGHT,
    PIVOTS,
    WIDTH,
    Face,
    copy_into,
    duplicate,
    pivot,
    slack,
)
from parbb.polyhedra.exact.digits import in_words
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
from parbb.polyhedra.exact.vertices import TOO_MANY, ray_memory, write_vertex, write_vertices
from parbb.polyhedra.marks import BARRED, NONBASIC, TIED, TIGHT

NODES, VERTICES, LEAVES, CRAMPED, RAYS = range(5)
_EMPTY, _SHRUNK, _DEFERRED = range(3)

_MOST_RAYS = 8192
"""A cut compares all pairs of rays, so beyond this it pays to split the face."""
_FIRST_SLACKS, _MOST_SLACKS = 2**22, 2**24
_FEW_LABELS = 6
"""With no more undecided labels than this, a return to floating point costs more than it saves."""
_LARGE_FACE = 2000
"""With more cells, a walk is left to floating point: its numbers would grow long."""
_CELLS_A_CALL, _RAYS_A_CALL = 2**23, 2**15
"""Work between two looks at the clock."""


class ExactTree(NamedTuple):
    """One worker's faces, and the leaves that it has found."""

    whole_p: Face
    whole_q: Face
    p: Face
    q: Face
    paired: int
    shared: int
    is_homogeneous: bool
    lists_vertices: bool
    """If not, a leaf gets one vertex for each face, and its `leaf_marks`."""
    probes: Probes
    keeps_maximal: bool
    """If so, a leaf that lies inside a larger one is dropped."""
    known: Subsets
    implied: Implications
    marks: np.ndarray
    """The node in hand. The stack keeps the original, in case a number outgrows a word."""
    slacks: np.ndarray
    """A row for each vertex: each leaf's vertices of P, then its vertices of Q."""
    leaves: np.ndarray
    """A row for each leaf: the vertices of P and of Q, their dimensions, and the index or 0."""
    leaf_marks: np.ndarray
    tally: np.ndarray
    """The NODES settled, the VERTICES and LEAVES written, a measure of the work on RAYS, and
    whether the top node is CRAMPED: it waits for more rows of `slacks`."""
    can_grow: bool
    """If not, a face too large to walk is split, which may take exponentially many nodes."""
    ray_memory: np.ndarray
    most_rays: int
    """A face that needs more is split."""


def most_bases(labels: int) -> int:
    """Of one face in one node. Memory sets the limit, but any simplex fits."""
    return max(_MOST_SLACKS // labels, 2 * labels)


def exact_tree(pairing: Pairing, dtype: type, bases: int | None = None) -> ExactTree:
    """`dtype` is `object` for the interpreter and `np.int64` for compiled code."""
    labels, wholes = pairing.width, [polyhedron.whole for polyhedron in pairing.polyhedra]
    rays = max(2, min(_MOST_RAYS, _FIRST_SLACKS // labels))
    bases = min(bases or (min(rays, 256) if dtype is object else rays), most_bases(labels))
    if dtype is not object:
        wholes = [in_words(whole, 2 * bases * labels) for whole in wholes]
    faces = list(map(duplicate, wholes))
    return ExactTree(
        whole_p=wholes[0],
        whole_q=wholes[-1],
        p=faces[0],
        q=faces[-1],
        paired=pairing.paired,
        shared=pairing.shared,
        is_homogeneous=pairing.polyhedra[0].is_homogeneous,
        lists_vertices=pairing.lists_vertices,
        probes=probes(labels),
        keeps_maximal=pairing.keeps_maximal,
        known=no_subsets(labels),
        implied=implications(pairing, wholes, faces[0]),
        marks=np.zeros((len(faces), labels), np.uint8),
        slacks=np.empty((3 * bases, labels), dtype),
        leaves=np.empty((bases, 5), np.int64),
        leaf_marks=np.empty((bases, len(faces), labels), np.uint8),
        tally=np.zeros(5, np.int64),
        can_grow=bases < most_bases(labels),
        ray_memory=ray_memory(labels, rays),
        most_rays=min(rays, bases),
    )


@portable
def settle_nodes(tree: ExactTree, todo: Stack, floating: Stack, alone: bool, most: int) -> None:
    """Settle up to `most` nodes from the top of `todo`, while there is room for the results.

    Unless this search works `alone`, large nodes go on to `floating` for a better branching.
    """
    for _ in range(most):
        if todo.size[0] == 0 or room(todo) < 1 or room(floating) < 2 or _is_full(tree):
            return
        _settle_top(tree, todo, floating, alone)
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
def _settle_top(tree: ExactTree, todo: Stack, floating: Stack, alone: bool) -> None:
    top = todo.size[0] - 1
    marks, weight = tree.marks, todo.weights[top]
    before = todo.marks[top]
    copy_marks(marks, before)
    marks[0, 0] &= 255 - TIED
    in_full = alone or (tree.shared > 0 and can_probe(tree.whole_p))
    implied = 0 if in_full else mark_forced(tree.implied, marks)
    verdict = _DEFERRED if implied > 0 else _shrink(tree, in_full) if implied == 0 else _EMPTY
    probed = NOTHING_LEARNT
    if verdict == _SHRUNK and tree.shared:
        probed = probed_branching(tree.p, tree.whole_p, marks[0], tree.paired, tree.probes)
        verdict = _EMPTY if probed == NOTHING_LEFT else verdict
    for side in range(len(marks) if verdict != _EMPTY and implied == 0 else 0):
        record(tree.q if side else tree.p, marks[side])
    if verdict != _SHRUNK:
        todo.size[0] = top
        if verdict == _DEFERRED:
            push(floating, marks, weight)
        return
    undecided, label = _undecided_pairs(tree)
    if undecided == 0:
        side = _list_leaf(tree)
        if tree.tally[CRAMPED]:
            return
        todo.size[0] = top
        if side >= 0:
            _split_face(todo, marks, side, (tree.q if side else tree.p).size[WIDTH], weight)
        return
    todo.size[0] = top
    target = todo if alone or undecided <= _FEW_LABELS else floating
    if probed >= 0:
        target, label = todo, probed
        marks[0, 0] |= TIED
    elif not alone and undecided > _FEW_LABELS and tight_labels(marks) > tight_labels(before):
        push(floating, marks, weight)
        return
    push(target, marks, weight / 2)
    mark_top(target, 0, label, BARRED)
    mark_top(target, 1, label ^ tree.shared, TIGHT)
    push(target, marks, weight / 2)
    mark_top(target, 0, label, TIGHT)


@portable
def _shrink(tree: ExactTree, alone: bool) -> int:
    """Rebuild the faces, and fix every label that is forced, those of the smaller face first.

    Unless this search works `alone`, a label that is forced in a large face is only marked.
    """
    p, q, marks, shared = tree.p, tree.q, tree.marks, tree.shared
    first = _cheaper_side(tree) if tree.keeps_maximal else 0
    for turn in range(len(marks)):
        side = first ^ turn
        if not restore(q if side else p, tree.whole_q if side else tree.whole_p, marks[side]):
            return _EMPTY
        if tree.keeps_maximal and is_overshadowed(tree.known, q if side else p, marks, side):
            return _EMPTY
    quiet, side = 0, int(q.size[WIDTH] < p.size[WIDTH])
    while quiet < len(marks):
        face, other = (p, q) if side == 0 else (q, p)
        side = (1 - shared) * (1 - side)
        if not alone and _is_large(face) and _has_unmarked_zeros(tree):
            return _DEFERRED
        defers = not (alone or shared) and _is_large(other)
        forced = _force_unreachable(face, other, tree, marks[side], defers)
        if forced < 0 or is_barred(other, marks[side]):
            return _EMPTY
        if forced and defers:
            return _DEFERRED
        quiet = 1 - shared if forced else quiet + 1
    return _SHRUNK


@portable
def _is_large(face: Face) -> bool:
    return face.size[HEIGHT] * face.size[WIDTH] > _LARGE_FACE


@portable
def _has_unmarked_zeros(tree: ExactTree) -> bool:
    """Whether the faces are known to be smaller than floating point took them to be."""
    for side in range(len(tree.marks)):
        face = tree.q if side else tree.p
        for label in range(len(face.place)):
            if face.place[label] == 0 and not tree.marks[side, label] & TIGHT:
                return True
    return False


@portable
def _cheaper_side(tree: ExactTree) -> int:
    """The one that should take fewer pivots to rebuild."""
    lead = 0
    for side in range(2):
        whole, marks, rows, columns = tree.whole_q if side else tree.whole_p, tree.marks[side], 0, 0
        for label in range(len(whole.place)):
            rows += whole.place[label] > 0 and marks[label] & (TIGHT | NONBASIC) > 0
            columns += whole.place[label] < 0 and not marks[label] & TIGHT
        lead = min(rows, columns) * columns - lead
    return int(lead < 0)


@portable
def _force_unreachable(
    face: Face, other: Face, tree: ExactTree, marks: np.ndarray, defers: bool
) -> int:
    """Fix the partner of each label that `face` cannot reach. How many, or -1 if none is left."""
    forget_seen(face)
    forced = 0
    for label in range(tree.paired):
        partner = label ^ tree.shared
        undecided = face.place[label] != 0 and other.place[partner] != 0
        if undecided and not face.seen[label] and not reach(face, label):
            marks[partner] |= TIGHT
            if marks[partner] & BARRED or not (defers or fix(other, partner)):
                return -1
            forced += 1
    if forced and not defers:
        tighten(other)
    return forced


@portable
def _undecided_pairs(tree: ExactTree) -> tuple[int, int]:
    """How many pairs have no tight label, and the label of the one that is farthest from it."""
    count, best, shared = 0, -1, tree.shared
    best_score = (-1.0, -1.0)
    for label in range(0, tree.paired, 1 + shared):
        if tree.p.place[label] != 0 and tree.q.place[label ^ shared] != 0:
            count += 1
            in_p, in_q = share_of_largest(tree.p, label), share_of_largest(tree.q, label ^ shared)
            if (in_p * in_q, in_p + in_q) > best_score:
                # The nearer label is tried first, which finds a first solution sooner.
                best, best_score = label ^ shared * (in_q < in_p), (in_p * in_q, in_p + in_q)
    return count, best


@portable
def _list_leaf(tree: ExactTree) -> int:
    """Write the leaf's vertices. Returns -1, or the side whose face is too large to list."""
    if tree.is_homogeneous and _is_origin(tree.p, tree.whole_p):
        return -1
    for side in range(2 if tree.keeps_maximal else 0):
        face, whole = (tree.q, tree.whole_q) if side else (tree.p, tree.whole_p)
        if grows(tree.known, face, whole, tree.marks, side, tree.paired, tree.is_homogeneous):
            return -1
    leaf, end = tree.leaves[tree.tally[LEAVES]], tree.tally[VERTICES]
    for side in range(len(tree.marks)):
        face, marks = tree.q if side else tree.p, tree.marks[side]
        out, count = tree.slacks[end : end + len(tree.slacks) // 3], 1
        if tree.lists_vertices:
            count = write_vertices(face, marks, out, tree.ray_memory, tree.most_rays)
            tree.tally[RAYS] += min(face.size[WIDTH] ** 3, tree.most_rays) * (face.size[WIDTH] > 2)
        else:
            write_vertex(face, out[0])
        if count <= 0:
            tree.tally[CRAMPED] = count == TOO_MANY and tree.can_grow
            return side if count else -1
        leaf[side], leaf[2 + side], end = count, face.size[WIDTH] - 1, end + count
    leaf[4], tree.tally[VERTICES] = _index(tree) if tree.is_homogeneous else 0, end
    copy_marks(tree.leaf_marks[tree.tally[LEAVES]], tree.marks)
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

"""Settles nodes exactly, each in the cheapest arithmetic that is wide enough for it."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from typing import Any

import numpy as np

from parbb import halting
from parbb.enumeration.exact.implications import narrow_nodes
from parbb.enumeration.exact.maximal import forget
from parbb.enumeration.exact.tree import (
    CRAMPED,
    LEAVES,
    NODES,
    VERTICES,
    ExactTree,
    exact_tree,
    settle_nodes,
)
from parbb.enumeration.leaves import Leaves, Points, coordinate_texts, point_leaves, vertex_marks
from parbb.enumeration.nodes import Pairing, Stack, drain
from parbb.polyhedra.exact.arithmetic import in_compiled_code
from parbb.polyhedra.exact.comparisons import is_worth_comparing
from parbb.polyhedra.exact.dictionary import HALTED, PIVOTS, halt
from parbb.polyhedra.exact.digits import forget_kept
from parbb.polyhedra.marks import BARRED, TIGHT
from parbb.search.problem import Budget, Found, Node, Report

_GROWTH = 8
_NODES_A_CALL = 256
_FLINT_CELLS, _FLINT_BITS = 100, 9000
"""FLINT is worth loading from this size of table, and beats compiled words from this length."""


class ExactSearch:
    """Tries FLINT for a long leaf without ties, then machine words, then Python's integers."""

    def __init__(
        self,
        pairing: Pairing,
        *,
        compiled: bool,
        alone: bool,
        lacks_kernel: Callable[[], bool] = lambda: False,
    ) -> None:
        """Unless `compiled`, or while it `lacks_kernel`, all is left to the interpreter."""
        self._pairing, self._alone, self._lacks_kernel = pairing, alone, lacks_kernel
        self._in_words = compiled and all(each.fits_words for each in pairing.polyhedra)
        self._uses_flint = any(
            min(each.table.shape) * each.largest.bit_length() > _FLINT_BITS
            or (each.table.size > _FLINT_CELLS and not self._in_words)
            for each in pairing.polyhedra
        )
        self.compares = any(is_worth_comparing(each.whole) for each in pairing.polyhedra)
        self._trees: dict[type, ExactTree] = {}
        self._found: list[Found[Any]] = []
        self._counts: Counter[str] = Counter()

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Any]:
        """Search a lease with no help from floating point."""
        self.begin(budget)
        todo, unused = self._pairing.stack(_NODES_A_CALL, nodes), self._pairing.stack(2)
        count = self.settle(todo, unused, budget.nodes, perf_counter() + budget.seconds)
        return Report(self.take_found(), drain(todo), count, counts=self.take_counts())

    def begin(self, budget: Budget) -> None:
        """A repeatable lease, which has no time limit, must not profit from earlier ones."""
        for tree in self._trees.values():
            tree.p.size[HALTED] = tree.q.size[HALTED] = 0
            if budget.seconds == math.inf:
                forget(tree.known)

    def take_found(self) -> list[Found[Any]]:
        found, self._found = self._found, []
        return found

    def take_counts(self) -> dict[str, int]:
        counts, self._counts = self._counts, Counter()
        return dict(counts)

    def settle(self, todo: Stack, floating: Stack, most: int, deadline: float) -> int:
        """Settle at least one node, if there is room, and at most `most`. Returns how many."""
        settled = 0
        while todo.size[0] and settled < most:
            step = self._step(todo, floating, min(most - settled, _NODES_A_CALL))
            settled += step
            if step == 0 or perf_counter() > deadline:
                break
        self._counts["exact_nodes"] += settled
        return settled

    def narrow(self, stack: Stack, count: int) -> None:
        """Compare rows in the top `count` nodes, if the polyhedra are large enough to gain."""
        if not (count and self._in_words and self.compares):
            return
        first, is_kept = stack.size[0] - count, np.ones(count, bool)
        marks, weights = stack.marks[first:][:count], stack.weights[first:][:count]
        with halting.on_halt(self._halt), suppress(OverflowError):
            in_compiled_code(narrow_nodes)(self._tree(np.int64).implied, marks, is_kept)
        left = int(is_kept.sum())
        marks[:left], weights[:left], stack.size[0] = marks[is_kept], weights[is_kept], first + left

    def _tree(self, dtype: type) -> ExactTree:
        if dtype not in self._trees:
            self._trees[dtype] = exact_tree(self._pairing, dtype)
        return self._trees[dtype]

    def _step(self, todo: Stack, floating: Stack, most: int) -> int:
        marks, settled = todo.marks[todo.size[0] - 1], 0
        if self._uses_flint and (found := square_leaf(self._pairing, marks)) is not None:
            self._found += found
            todo.size[0] -= 1
            return 1
        if self._in_words and not self._lacks_kernel():
            try:
                return self._search(np.int64, todo, floating, most)
            except OverflowError:
                settled = self._collect(self._trees[np.int64])
        self._counts["interpreted_nodes"] += 1
        return settled + self._search(object, todo, floating, 1)

    def _search(self, dtype: type, todo: Stack, floating: Stack, most: int) -> int:
        """Run one arithmetic, with more room each time that the first node needs it."""
        while True:
            tree = self._tree(dtype)
            with halting.on_halt(self._halt):
                if dtype is object:
                    settle_nodes(self._near_top(tree, todo), todo, floating, self._alone, most)
                else:
                    in_compiled_code(settle_nodes)(tree, todo, floating, self._alone, most)
            is_cramped, settled = tree.tally[CRAMPED], self._collect(tree)
            if is_cramped:
                self._trees[dtype] = exact_tree(self._pairing, dtype, _GROWTH * len(tree.leaves))
            if settled or not is_cramped:
                return settled

    def _halt(self) -> None:
        for tree in [*self._trees.values()]:
            halt(tree.p)
            halt(tree.q)

    def _near_top(self, tree: ExactTree, todo: Stack) -> ExactTree:
        """The tree, starting from the top node's bases. The index needs the origin's."""
        if tree.is_homogeneous or not self._uses_flint:
            return tree
        from parbb.polyhedra.direct import at_marked_basis

        marked = zip(self._pairing.polyhedra, todo.marks[todo.size[0] - 1], strict=True)
        wholes = [at_marked_basis(each.whole, marks) for each, marks in marked]
        return tree._replace(whole_p=wholes[0], whole_q=wholes[-1])

    def _collect(self, tree: ExactTree) -> int:
        """Take the tree's leaves and counts. Returns the nodes that it has settled."""
        tally, faces = tree.tally.tolist(), (tree.p, tree.q)[: len(self._pairing.polyhedra)]
        tree.tally[:] = 0
        if tally[LEAVES]:
            self._found += self._pairing.solutions_of(self._leaves(tree, tally))
        for face in faces:
            if face.digits is not None:
                forget_kept(face.digits)
            self._counts["exact_pivots"] += int(face.size[PIVOTS])
            face.size[PIVOTS] = 0
        return tally[NODES]

    def _leaves(self, tree: ExactTree, tally: list[int]) -> Leaves:
        rows, sides = tree.leaves[: tally[LEAVES]], len(self._pairing.polyhedra)
        side_of = np.repeat(np.tile(np.arange(sides), len(rows)), rows[:, :sides].ravel())
        points = []
        for side, polyhedron in enumerate(self._pairing.polyhedra):
            slacks = tree.slacks[: tally[VERTICES]][side_of == side]
            marks = tree.leaf_marks[: len(rows), side].copy()
            texts = coordinate_texts(polyhedron, slacks, (tree.p, tree.q)[side].digits)
            points.append(
                Points(vertex_marks(slacks == 0) if tree.lists_vertices else marks, texts)
            )
        return Leaves(points, rows[:, :sides], rows[:, 2 : 2 + sides], rows[:, 4].tolist())


def square_leaf(pairing: Pairing, marks: np.ndarray) -> list[Found[Any]] | None:
    """Settle a node in which one label of each pair is tight, if they meet in one point."""
    from parbb.polyhedra.direct import vertex_at

    tight, paired = (marks & TIGHT).astype(bool), np.arange(pairing.paired)
    if (tight[0, paired] == tight[-1, paired ^ pairing.shared]).any():
        return None
    points, index = [], 1 if np.count_nonzero(~tight[0, pairing.polyhedra[0].columns]) % 2 else -1
    for polyhedron, wanted, own in zip(pairing.polyhedra, tight, marks, strict=True):
        vertex = vertex_at(polyhedron, wanted)
        if vertex is None:
            return None
        if not vertex.is_feasible or (own[vertex.tight] & BARRED).any():
            return []
        has_tie = (vertex.tight != wanted).any()
        if has_tie and pairing.keeps_maximal:
            return None
        index *= 0 if has_tie else vertex.sign
        points.append(Points(vertex_marks(vertex.tight)[None], [vertex.text]))
    return pairing.solutions_of(point_leaves(points, [index]))

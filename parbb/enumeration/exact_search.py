"""Settles nodes exactly, each in the cheapest arithmetic that is wide enough for it."""

from collections import Counter
from collections.abc import Callable
from time import perf_counter

import numpy as np

from parbb.enumeration.exact_tree import CRAMPED, LEAVES, NODES, VERTICES, ExactTree, settle_nodes
from parbb.enumeration.nodes import Stack, drain, empty_stack, fill
from parbb.games.polytopes import Polytopes
from parbb.games.results.blocks import Block, blocks_of_leaves
from parbb.polyhedra.exact.dictionary import PIVOTS, duplicate
from parbb.polyhedra.exact.digits import forget_kept, in_words
from parbb.polyhedra.exact.vertices import ray_memory
from parbb.search.problem import Budget, Found, Node, Report

Settle = Callable[[ExactTree, Stack, Stack, bool, int], None]

_MOST_RAYS = 8192
"""A cut compares all pairs of rays, so beyond this it pays to split the face."""
_FIRST_SLACKS = 2**22
_GROWTH = 8
_MOST_SLACKS = 2**24
_NODES_A_CALL = 256


def most_bases(labels: int) -> int:
    """Of one face in one node. Memory sets the limit, but any simplex fits."""
    return max(_MOST_SLACKS // labels, 2 * labels)


def exact_tree(polytopes: Polytopes, dtype: type, bases: int | None = None) -> ExactTree:
    p, q = polytopes.p.whole(), polytopes.q.whole()
    rays = max(2, min(_MOST_RAYS, _FIRST_SLACKS // polytopes.labels))
    bases = min(
        bases or (min(rays, 256) if dtype is object else rays), most_bases(polytopes.labels)
    )
    if dtype is not object:
        p, q = (in_words(whole, 2 * bases * polytopes.labels) for whole in (p, q))
    return ExactTree(
        whole_p=p,
        whole_q=q,
        p=duplicate(p),
        q=duplicate(q),
        marks=np.zeros((2, polytopes.labels), np.uint8),
        slacks=np.empty((3 * bases, polytopes.labels), dtype),
        leaves=np.empty((bases, 3), np.int64),
        tally=np.zeros(5, np.int64),
        can_grow=bases < most_bases(polytopes.labels),
        ray_memory=ray_memory(polytopes.labels, rays),
        most_rays=min(rays, bases),
    )


class Settler:
    """Tries machine words, then FLINT for a leaf without ties, then Python's integers."""

    def __init__(self, polytopes: Polytopes, compiled: Settle | None, *, alone: bool) -> None:
        """Without `compiled`, all is left to the interpreter and nothing is loaded."""
        self._polytopes, self._alone = polytopes, alone
        self._compiled = compiled
        self._trees: dict[type, ExactTree] = {}
        self._found: list[Found[Block]] = []
        self._counts: Counter[str] = Counter()

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Block]:
        """Search a lease with no help from floating point."""
        capacity = len(nodes) + _NODES_A_CALL
        todo, unused = (empty_stack(size, self._polytopes.labels) for size in (capacity, 2))
        fill(todo, nodes)
        count = self.settle(todo, unused, budget.nodes, perf_counter() + budget.seconds)
        return Report(self.take_found(), drain(todo), count, counts=self.take_counts())

    def take_found(self) -> list[Found[Block]]:
        found, self._found = self._found, []
        return found

    def take_counts(self) -> dict[str, int]:
        counts, self._counts = self._counts, Counter()
        return dict(counts)

    def settle(self, todo: Stack, steered: Stack, most: int, deadline: float) -> int:
        """Settle at least one node, if there is room, and at most `most`. Returns how many."""
        settled = 0
        while todo.size[0] and settled < most:
            step = self._step(todo, steered, min(most - settled, _NODES_A_CALL))
            settled += step
            if step == 0 or perf_counter() > deadline:
                break
        self._counts["exact_nodes"] += settled
        return settled

    def _step(self, todo: Stack, steered: Stack, most: int) -> int:
        settled = 0
        if self._compiled and self._polytopes.fit_words:
            try:
                return self._search(self._compiled, np.int64, todo, steered, most)
            except OverflowError:
                settled = self._collect(self._trees[np.int64])
        if self._compiled and self._took_simple_leaf(todo):
            return settled + 1
        self._counts["interpreted_nodes"] += 1
        return settled + self._search(settle_nodes, object, todo, steered, 1)

    def _search(self, settle: Settle, dtype: type, todo: Stack, steered: Stack, most: int) -> int:
        """Run one arithmetic, with more room each time that the first node needs it."""
        if dtype not in self._trees:
            self._trees[dtype] = exact_tree(self._polytopes, dtype)
        while True:
            tree = self._trees[dtype]
            settle(tree, todo, steered, self._alone, most)
            is_cramped, settled = tree.tally[CRAMPED], self._collect(tree)
            if is_cramped:
                self._trees[dtype] = exact_tree(self._polytopes, dtype, _GROWTH * len(tree.leaves))
            if settled or not is_cramped:
                return settled

    def _took_simple_leaf(self, todo: Stack) -> bool:
        from parbb.games.tree.large_numbers import simple_leaf

        found = simple_leaf(self._polytopes, todo.marks[todo.size[0] - 1])
        if found is not None:
            self._found.append(found)
            todo.size[0] -= 1
        return found is not None

    def _collect(self, tree: ExactTree) -> int:
        """Take the tree's leaves and counts. Returns the nodes that it has settled."""
        tally = tree.tally.tolist()
        tree.tally[:] = 0
        if tally[LEAVES]:
            leaves, slacks = tree.leaves[: tally[LEAVES]], tree.slacks[: tally[VERTICES]]
            self._found += blocks_of_leaves(
                self._polytopes, leaves, slacks, tree.p.digits, tree.q.digits
            )
        for face in (tree.p, tree.q):
            if face.digits is not None:
                forget_kept(face.digits)
        self._counts["exact_pivots"] += int(tree.p.size[PIVOTS] + tree.q.size[PIVOTS])
        tree.p.size[PIVOTS] = tree.q.size[PIVOTS] = 0
        return tally[NODES]

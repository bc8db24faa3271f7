"""One lease of the pair tree. Floating point takes each node as far as certificates allow, and
exact arithmetic settles what is left: the leaves, and any node with a tie."""

from functools import cache
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from parbb.enumeration.nodes import drain, empty_stack, fill
from parbb.lcp.definition import as_lcp
from parbb.lcp.leaves import Leaf
from parbb.lcp.polyhedron import Form
from parbb.lcp.settling import Settler
from parbb.polyhedra.marks import TIGHT
from parbb.search.problem import Budget, Node, Report

if TYPE_CHECKING:
    from parbb.lcp.steered_tree import SteeredTree

FEW_PAIRS = 12
"""With no more undecided pairs than this, the interpreter is done before numba could load."""

_HANDED_OVER = 64
"""Nodes that floating point collects before exact arithmetic takes its turn."""
_WORK_A_CALL = 2**25
"""Steps times cells between two looks at the clock: some hundredths of a second."""


@cache
def load() -> None:
    """Compile the steered tree, or fetch it from the cache, by giving it nothing to do."""
    _steer(_tree_of(Form(as_lcp([[1]], [1]))), [], 0, 1)


def search_lease(
    form: Form, nodes: list[Node[bytes]], budget: Budget, always_steer: bool
) -> Report[bytes, Leaf]:
    is_loaded = len(form.pairs) > FEW_PAIRS and load.cache_info().currsize > 0
    if always_steer or is_loaded or any(_undecided(form, node) > FEW_PAIRS for node in nodes):
        return _Lease(form, nodes, budget, compiled=True).search_by_turns()
    return _Lease(form, nodes, budget, compiled=False).search_exactly()


class _Lease:
    def __init__(
        self, form: Form, nodes: list[Node[bytes]], budget: Budget, compiled: bool
    ) -> None:
        started = perf_counter()
        if compiled:
            load()
        self._form, self._budget, self._open = form, budget, list(nodes)
        self._settler = Settler(form, compiled)
        self._loading = perf_counter() - started
        self._deadline = perf_counter() + budget.seconds
        self._nodes = 0

    def search_exactly(self) -> Report[bytes, Leaf]:
        while self._open and not (self._nodes and self._is_spent()):
            self._settle(self._open.pop())
            self._nodes += 1
        return self._report(0)

    def search_by_turns(self) -> Report[bytes, Leaf]:
        from parbb.lcp.steered_tree import NODES, PIVOTS

        form, budget = self._form, self._budget
        tree, length = _tree_of(form), form.artificial + 1
        steps = max(1, _WORK_A_CALL // max(form.table.size, 1000))
        handed = min(_HANDED_OVER, budget.solutions or _HANDED_OVER)
        while self._open and not (self._nodes and self._is_spent()):
            most = max(1, min(steps, budget.nodes - self._nodes))
            top, self._open[-handed:] = self._open[-handed:], []
            steered, unsure = (_resized(part, length) for part in _steer(tree, top, most, handed))
            self._open += steered
            self._nodes = int(tree.tally[NODES])
            # A node that changes hands is counted once, and one must move on however late it is.
            while unsure:
                self._settle(unsure.pop())
                if perf_counter() > self._deadline + budget.seconds:
                    break
            self._open += unsure
        return self._report(int(tree.tally[PIVOTS]))

    def _settle(self, node: Node[bytes]) -> None:
        children = self._settler.settle(node.state)
        self._open += [Node(state, None, node.weight / 2) for state in reversed(children)]

    def _is_spent(self) -> bool:
        budget = self._budget
        has_enough = budget.solutions is not None and len(self._settler.found) >= budget.solutions
        return has_enough or self._nodes >= budget.nodes or perf_counter() > self._deadline

    def _report(self, pivots: int) -> Report[bytes, Leaf]:
        settler = self._settler
        return Report(
            settler.found,
            self._open,
            self._nodes,
            counts={"pivots": pivots + settler.pivots, "exact_nodes": settler.nodes},
            setup_seconds=self._loading + settler.loading_seconds,
        )


def _undecided(form: Form, node: Node[bytes]) -> int:
    marks = np.frombuffer(node.state, np.uint8)[: 2 * len(form.pairs)]
    return int(np.count_nonzero((marks[::2] | marks[1::2]) & TIGHT == 0))


def _tree_of(form: Form) -> "SteeredTree":
    from parbb.lcp.steered_tree import steered_tree

    rows, columns = [*form.rows, form.artificial], [*form.columns, form.artificial + 1]
    return steered_tree(*form.closure, rows, columns, len(form.pairs))


def _steer(
    tree: "SteeredTree", nodes: list[Node[bytes]], most: int, handed: int
) -> tuple[list[Node[bytes]], list[Node[bytes]]]:
    """The nodes that are still open after `most` steps, and those for exact arithmetic."""
    from parbb.lcp.steered_tree import steer_nodes

    frames, _, half = tree.frames.marks.shape
    steered, exact = empty_stack(len(nodes) + frames, half), empty_stack(handed, half)
    fill(steered, _resized(nodes, 2 * half))
    steer_nodes(tree, steered, exact, most)
    return drain(steered), drain(exact)


def _resized(nodes: list[Node[bytes]], length: int) -> list[Node[bytes]]:
    """The steered tree has one more label, for the horizon, which is never marked tight."""
    return [Node(node.state.ljust(length, b"\0")[:length], None, node.weight) for node in nodes]

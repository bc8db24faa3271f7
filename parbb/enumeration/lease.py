"""One worker's search of the label tree. Floating point takes each node as far as certificates
allow, and exact arithmetic settles what is left: the leaves, and any node with a tie."""

import math
from time import perf_counter
from typing import Any

from parbb.enumeration import loading
from parbb.enumeration.exact.search import ExactSearch
from parbb.enumeration.exact.simple_leaves import leaf_data, leaf_work, take_simple_leaves
from parbb.enumeration.floating.tree import (
    BRANCHINGS,
    NODES,
    PIVOTS,
    PUT_BACK,
    floating_tree,
    search_nodes,
)
from parbb.enumeration.nodes import Pairing, Stack, drain, room
from parbb.enumeration.symmetry import Branching
from parbb.polyhedra.marks import TIGHT
from parbb.search.problem import Budget, Node, Report

_HANDED_OVER = 256
"""Nodes that floating point collects before exact arithmetic takes its turn."""
_WORK_A_CALL = 2**26
"""Steps times cells between two looks at the clock: some hundredths of a second."""
_STEPS_A_TIE, _STEPS_AMONG_TIES = 20, 128
"""Where ties are this common, floating point stops early for its rows to be compared."""


class MixedSearch:
    """Memory that one thread uses again from lease to lease. No node stays in it between them."""

    def __init__(self, pairing: Pairing) -> None:
        self._pairing = pairing
        self._tree = floating_tree(pairing)
        self._exact = ExactSearch(
            pairing, compiled=True, alone=False, lacks_kernel=loading.is_being_built
        )
        self._leaf_data = leaf_data(pairing)
        self._leaf_work = leaf_work(pairing, self._leaf_data, _HANDED_OVER)
        self._steps_a_call = max(1, _WORK_A_CALL // max(pairing.polyhedra[0].table.size, 1000))
        self._steps = self._steps_a_call

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Any]:
        deadline, reserve = perf_counter() + budget.seconds, len(self._tree.frames.weights) + 2
        floating = self._pairing.stack(2 * reserve + 2 * _HANDED_OVER, nodes)
        exact = self._pairing.stack(2 * _HANDED_OVER)
        report: Report[bytes, Any] = Report()
        self._tree.tally[:] = solutions = 0
        if budget.seconds == math.inf:  # a repeatable lease must not depend on earlier ones
            self._steps = self._steps_a_call
        self._exact.begin(budget)
        while True:
            earlier = len(report.found)
            self._take_turns(floating, exact, report, budget.nodes, deadline + budget.seconds)
            solutions += sum(found.count for found in report.found[earlier:])
            is_spent = report.nodes >= budget.nodes or perf_counter() > deadline
            has_enough = budget.solutions is not None and solutions >= budget.solutions
            is_cramped = exact.size[0] > 0 or room(floating) < reserve
            if is_spent or has_enough or is_cramped or floating.size[0] == 0:
                break
        tally = self._tree.tally.tolist()
        report.open = drain(floating) + drain(exact)
        report.counts = {"pivots": tally[PIVOTS], "branchings": tally[BRANCHINGS]}
        report.counts |= self._exact.take_counts()
        return report

    def first_branching(self, state: bytes) -> Branching | None:
        """None if the node ends, or meets a tie, before it branches."""
        todo, exact = self._pairing.stack(2, [Node(state, None, 1.0)]), self._pairing.stack(1)
        marks, weights, size = self._tree.frames
        two_frames = self._tree._replace(frames=Stack(marks[:2], weights[:2], size))
        search_nodes(two_frames, todo, exact, 2 * len(state))
        if todo.size[0] < 2:
            return None
        parent, child = todo.marks[:2]
        label = int((child[0] & ~parent[0] & TIGHT).argmax())
        return parent & child, label, float(todo.weights[1])

    def _take_turns(
        self, floating: Stack, exact: Stack, report: Report[bytes, Any], most: int, deadline: float
    ) -> None:
        # The exact tree needs the upper half of its stack for children.
        handed = exact._replace(weights=exact.weights[:_HANDED_OVER])
        self._tree.tally[NODES] = 0
        search_nodes(self._tree, floating, handed, min(most - report.nodes, self._steps))
        report.nodes += int(self._tree.tally[NODES])
        # Below a node that only a tie makes empty, floating point could search for ever.
        self._exact.narrow(floating, int(self._tree.tally[PUT_BACK]))
        report.found += take_simple_leaves(self._pairing, self._leaf_data, self._leaf_work, exact)
        # A node that changes hands is counted once, and must move on however small the budget.
        counted = int(exact.size[0])
        has_ties = self._exact.compares and counted * _STEPS_A_TIE > self._tree.tally[NODES]
        self._steps = min(self._steps_a_call, _STEPS_AMONG_TIES if has_ties else 2 * self._steps)
        settled = self._exact.settle(exact, floating, counted + most - report.nodes, deadline)
        report.nodes += max(0, settled - counted)
        report.found += self._exact.take_found()

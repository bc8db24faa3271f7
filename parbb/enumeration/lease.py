"""One worker's search of the label tree. Floating point takes each node as far as certificates
allow, and exact arithmetic settles what is left: the leaves, and any node with a tie."""

from time import perf_counter

from parbb.enumeration.exact_search import Settler
from parbb.enumeration.floating_tree import BRANCHINGS, NODES, PIVOTS, steer_nodes, steered_tree
from parbb.enumeration.nodes import Stack, drain, empty_stack, fill, room
from parbb.games.polytopes import Polytopes
from parbb.games.results.blocks import Block
from parbb.games.tree.constant_sum import optimal_faces
from parbb.games.tree.dominance import undominated_root
from parbb.games.tree.kernels import settle_in_words
from parbb.games.tree.simple_leaves import leaf_data, leaf_work, take_simple_leaves
from parbb.search.problem import Budget, Node, Report

_HANDED_OVER = 256
"""Nodes that floating point collects before exact arithmetic takes its turn."""
_WORK_A_CALL = 2**26
"""Steps times cells between two looks at the clock: some hundredths of a second."""


class SteeredSearch:
    """Memory that one thread uses again from lease to lease. No node stays in it between them."""

    def __init__(self, polytopes: Polytopes) -> None:
        self._polytopes = polytopes
        self._tree = steered_tree(polytopes)
        self._settler = Settler(polytopes, settle_in_words, alone=False)
        self._leaf_data = leaf_data(polytopes)
        self._leaf_work = leaf_work(self._leaf_data, _HANDED_OVER)
        self._steps_a_call = max(1, _WORK_A_CALL // max(polytopes.p.matrix.size, 1000))

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Block]:
        deadline = perf_counter() + budget.seconds
        if not any(nodes[0].state):
            nodes = [Node(self._narrowed_root(), None, nodes[0].weight), *nodes[1:]]
        reserve, labels = len(self._tree.frames.weights) + 2, self._polytopes.labels
        steered = empty_stack(len(nodes) + 2 * reserve + 2 * _HANDED_OVER, labels)
        exact = empty_stack(2 * _HANDED_OVER, labels)
        fill(steered, nodes)
        report: Report[bytes, Block] = Report()
        self._tree.tally[:] = equilibria = 0
        while True:
            earlier = len(report.found)
            self._take_turns(steered, exact, report, budget.nodes, deadline + budget.seconds)
            equilibria += sum(found.count for found in report.found[earlier:])
            is_spent = report.nodes >= budget.nodes or perf_counter() > deadline
            has_enough = budget.solutions is not None and equilibria >= budget.solutions
            is_cramped = exact.size[0] > 0 or room(steered) < reserve
            if is_spent or has_enough or is_cramped or steered.size[0] == 0:
                break
        tally = self._tree.tally.tolist()
        report.open = drain(steered) + drain(exact)
        report.counts = {"pivots": tally[PIVOTS], "branchings": tally[BRANCHINGS]}
        report.counts |= self._settler.take_counts()
        return report

    def _narrowed_root(self) -> bytes:
        marks = optimal_faces(self._polytopes)
        return (undominated_root(self._polytopes) if marks is None else marks).tobytes()

    def _take_turns(
        self, steered: Stack, exact: Stack, report: Report[bytes, Block], most: int, deadline: float
    ) -> None:
        # The exact tree needs the upper half of its stack for children.
        handed = exact._replace(weights=exact.weights[:_HANDED_OVER])
        self._tree.tally[NODES] = 0
        steer_nodes(self._tree, steered, handed, min(most - report.nodes, self._steps_a_call))
        report.nodes += int(self._tree.tally[NODES])
        report.found += take_simple_leaves(self._polytopes, self._leaf_data, self._leaf_work, exact)
        # A node that changes hands is counted once, and must move on however small the budget.
        counted = int(exact.size[0])
        settled = self._settler.settle(exact, steered, counted + most - report.nodes, deadline)
        report.nodes += max(0, settled - counted)
        report.found += self._settler.take_found()

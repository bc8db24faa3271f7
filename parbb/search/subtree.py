"""The default `Problem.explore`: search a subtree by calling `expand` on one node at a time."""

import heapq
import logging
import math
from collections.abc import Iterator
from time import perf_counter
from typing import TYPE_CHECKING, Any

from parbb.errors import InputError
from parbb.search.incumbent import are_equal, key_of, sign_of
from parbb.search.records import Budget, Found, Node, Report, Solution, State
from parbb.search.slips import check_nodes, is_number

if TYPE_CHECKING:
    from parbb.search.problem import Problem

_log = logging.getLogger(__name__)


def explore_by_expanding(
    problem: "Problem[State, Solution]", nodes: list[Node[State]], budget: Budget
) -> Report[State, Solution]:
    """Search below `nodes` in the budget's order until the budget is spent."""
    return _Subtree(problem, budget).search(nodes)


def yielded(items: Any) -> Iterator[Any]:
    """What `expand` gave. A plain loop would lose a generator's `return Found(...)` in silence."""
    returned = (yield from items) if hasattr(items, "__iter__") else items
    if returned:
        raise InputError(f"expand returned a {type(returned).__name__}. Yield it instead.")


class _Subtree:
    """One lease's search. Bounds and objectives are compared as keys: smaller is better."""

    def __init__(self, problem: "Problem[Any, Any]", budget: Budget) -> None:
        self.root, self.expand = problem.root, problem.expand
        self.budget = budget
        self.optimises = problem.goal != "enumerate"
        self.sign = sign_of(problem.goal)
        self.cutoff = self.sign * budget.cutoff
        self.to_beat = self.sign * budget.incumbent
        self.found: list[Found[Any]] = []
        self.children: list[Node[Any]] = []
        """The latest, which may explain an error."""
        self.nodes_left = budget.nodes
        # A lease cannot rank several best solutions, so it soon returns for a new cutoff.
        self.solutions_left = min(
            budget.solutions or math.inf, budget.keep if budget.keep > 1 else math.inf
        )

    def search(self, nodes: list[Node[Any]]) -> Report[Any, Any]:
        # This loop is all that the engine adds to a pure-Python node, so it avoids calls.
        sign, evaluate, optimises = self.sign, self.evaluate, self.optimises
        by_bound = optimises and self.budget.order != "depth"
        dive = 1 if self.budget.order == "plunge" else 0
        stack = list(nodes)
        heap: list[tuple[float, int, Node[Any]]] = []
        arrivals = evaluated = 0
        deadline = perf_counter() + self.budget.seconds
        try:
            while stack or heap:
                while by_bound and len(stack) > dive:
                    node = stack.pop(0)
                    arrivals -= 1
                    key = -math.inf if node.bound is None else sign * node.bound
                    heapq.heappush(heap, (key, arrivals, node))
                node = stack.pop() if stack else heapq.heappop(heap)[2]
                if optimises and node.bound is not None and sign * node.bound >= self.cutoff:
                    continue
                stack += evaluate(node)
                evaluated += 1
                if evaluated >= self.nodes_left or perf_counter() >= deadline:
                    break
        except (TypeError, ValueError, AttributeError):
            check_nodes([node, *self.children])
            raise
        if optimises:  # the master is about to compare these bounds
            check_nodes(node for node in stack if not (node.bound is None or is_number(node.bound)))
        return Report(
            found=self.found,
            open=[entry[2] for entry in sorted(heap, reverse=True)] + stack,
            nodes=evaluated,
            # `expand` may drop children without telling us, so only the cutoff itself is proved.
            dropped_bound=sign * self.cutoff if optimises else None,
        )

    def evaluate(self, parent: Node[Any]) -> list[Node[Any]]:
        """The parent's children with their true bounds and shares, the most promising last."""
        sign, inherited = self.sign, parent.bound
        self.children = children = []
        total = 0.0
        items = self.expand(parent.state, sign * self.cutoff)
        if items is None and parent.weight == 1 and are_equal(parent.state, self.root()):
            _log.warning("expand returned None at the root, so nothing is searched. Did it yield?")
        for item in yielded(items):
            if isinstance(item, Node):
                children.append(item)
                total += item.weight
            else:
                self.record(item)
        share = parent.weight / total if total else 0.0
        for child in children:
            child.weight *= share
            bound = child.bound
            # Written so that a bound of NaN, too, gives way to the parent's.
            if bound is None or not (
                bound == bound if inherited is None else sign * bound >= sign * inherited
            ):
                child.bound = inherited
        children.reverse()
        return children

    def record(self, found: object) -> None:
        if not isinstance(found, Found):
            raise InputError(
                f"expand yielded a {type(found).__name__}. Yield Node(state, bound) for a child "
                "and Found(solution, objective) for a solution."
            )
        if self.optimises:
            key = key_of(found, self.sign)
            if key >= self.to_beat:
                return
            self.cutoff = min(self.cutoff, self.sign * self.budget.cutoff_after(self.sign * key))
            if self.budget.keep == 1:
                self.to_beat = key
            if key == -math.inf:
                self.nodes_left = 0
        self.found.append(found)
        self.solutions_left -= found.count
        if self.solutions_left <= 0:
            self.nodes_left = 0

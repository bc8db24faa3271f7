"""Tries a problem against the contract, for faults that a search would not notice."""

import math
import random
import reprlib
from collections.abc import Iterable
from typing import Any

from parbb.errors import InputError
from parbb.numbers import nearest_float
from parbb.search.encoding.identity import definition_text
from parbb.search.encoding.solution_tables import from_table, to_table
from parbb.search.encoding.values import Reader, UnsavableError, to_text
from parbb.search.incumbent import key_of
from parbb.search.ledger import Ledger
from parbb.search.options import CheckedOptions
from parbb.search.problem import Budget, Found, Node, Problem, checked_problem
from parbb.search.slips import check_nodes
from parbb.search.subtree import yielded

_ROUNDING = 1e-9
"""By this share, one float may beat another through rounding alone."""
_REVISITS = 50


def check(problem: Problem[Any, Any], *, nodes: int = 1000, seed: int = 0) -> int:
    """Evaluate up to `nodes` nodes along random dives, and return how many there were.

    Raises an InputError that lists each kind of fault found, with a state that shows it:
    a child or a solution that beats its parent's bound, a state or solution that does not
    survive saving, an `expand` that changes a state or depends on earlier calls, and an
    enumeration that lists a solution twice.
    """
    checker = _Checker(checked_problem(problem))
    evaluated = checker.dive(nodes, random.Random(seed))
    if checker.faults:
        lines = "".join(f"\n- {fault}" for fault in checker.faults.values())
        raise InputError(f"{type(problem).__name__} breaks the contract:{lines}")
    return evaluated


class _Checker:
    def __init__(self, problem: Problem[Any, Any]) -> None:
        self.problem = problem
        self.ledger = Ledger(problem, CheckedOptions())
        self.faults: dict[str, str] = {}
        """The first example of each kind."""
        self.listed: set[str] = set()
        self.outcomes: list[tuple[Node[Any], list[str | None]]] = []
        try:
            definition_text(problem)
        except InputError as error:
            self.faults["definition"] = str(error)
        problem.prepare()

    def dive(self, limit: int, generator: random.Random) -> int:
        waiting, evaluated = [Node(self.problem.root())], 0
        while waiting and evaluated < limit:
            children = self.visit(waiting.pop())
            evaluated += 1
            waiting += children
            if waiting:
                place = -1 - generator.randrange(len(children) or len(waiting))
                waiting[place], waiting[-1] = waiting[-1], waiting[place]
        for node, outcome in self.outcomes[:: len(self.outcomes) // _REVISITS + 1]:
            if self.outcome(node) != outcome:
                self.note_memory(node)
        return evaluated

    def visit(self, node: Node[Any]) -> list[Node[Any]]:
        """Check one node, and return its children with the bounds that the engine would use."""
        check_nodes([node])
        saved = _text(node.state)
        items, as_yielded = [], []
        for item in self.evaluate(node):
            items.append(item)
            as_yielded.append(_item_text(item))
        if _text(node.state) != saved or list(map(_item_text, items)) != as_yielded:
            self.note("change", node, "expand changes a state in place. Give each child a copy")
        else:
            self.check_saving(node, as_yielded)
        children = [item for item in items if isinstance(item, Node)]
        check_nodes(children)
        for child in children:
            self.check_child(node, child)
        for item in items:
            if isinstance(item, Found):
                self.check_solution(node, item)
            elif not isinstance(item, Node):
                self.note("item", node, f"expand yields a value of type {type(item).__name__}")
        return children

    def evaluate(self, node: Node[Any]) -> Iterable[Any]:
        """With no cutoff, so that nothing is hidden."""
        problem, worst = self.problem, self.ledger.sign * math.inf
        if type(problem).expand is not Problem.expand:
            return yielded(problem.expand(node.state, worst))
        budget = Budget(1, math.inf, worst, worst, "depth", lambda objective: worst)
        report = problem.explore([Node(node.state, node.bound)], budget)
        return [*report.found, *report.open]

    def outcome(self, node: Node[Any]) -> list[str | None]:
        return [_item_text(item) for item in self.evaluate(node)]

    def check_saving(self, node: Node[Any], outcome: list[str | None]) -> None:
        try:
            restored = Node(Reader().read(to_text(node.state)), node.bound)
        except InputError as error:
            self.note("state", node, f"A state cannot be saved: {str(error).rstrip('.')}")
            return
        if self.outcome(node) != outcome:
            self.note_memory(node)
            return
        self.outcomes.append((node, outcome))
        try:
            cause = None if self.outcome(restored) == outcome else "it then has other children"
        except Exception as error:
            cause = f"expand then raises {error!r}"
        if cause:
            advice = "Only the fields of a dataclass are saved, and not the order of a set"
            self.note("restored", node, f"A state does not survive saving: {cause}. {advice}")

    def check_child(self, parent: Node[Any], child: Node[Any]) -> None:
        if not 0 <= child.weight < math.inf:
            self.note("weight", parent, f"A child has the weight {child.weight}")
        if child.bound != child.bound:
            self.note("nan", parent, "A child's bound is NaN")
        elif self.beats(child.bound, parent.bound):
            fault = f"A child's bound, {child.bound}, is better than its parent's, {parent.bound}"
            self.note("bound", parent, fault)
        elif child.bound is None:
            child.bound = parent.bound

    def check_solution(self, node: Node[Any], found: Found[Any]) -> None:
        try:
            if self.ledger.optimises:
                key_of(found, self.ledger.sign)
            (restored,) = from_table(self.problem, to_table(self.problem, [found]))
        except InputError as error:
            self.note("solution", node, str(error).rstrip("."))
            return
        if self.beats(found.objective, node.bound):
            fault = f"An objective, {found.objective}, is better than its node's bound"
            self.note("objective", node, f"{fault}, {node.bound}, so the optimum may be missed")
        text = _text(found.solution)
        if text is None:  # only the problem's own columns can hold it
            return
        if _text(restored.solution) != text:
            self.note("columns", node, "from_columns does not undo to_columns")
        if text in self.listed and not self.ledger.optimises:
            fault = f"The solution {reprlib.repr(found.solution)} is listed twice"
            self.note("twice", node, f"{fault}. Children must not overlap")
        self.listed.add(text)

    def beats(self, value: float | None, bound: float | None) -> bool:
        if value is None or bound is None or not self.ledger.optimises:
            return False
        if self.ledger.sign * value >= self.ledger.sign * bound:
            return False
        is_rounded = isinstance(value, float) or isinstance(bound, float)
        ends = nearest_float(value), nearest_float(bound)
        return not (is_rounded and math.isclose(*ends, rel_tol=_ROUNDING, abs_tol=_ROUNDING))

    def note_memory(self, node: Node[Any]) -> None:
        fault = "expand gives other children when a state is evaluated again"
        self.note("memory", node, f"{fault}. Keep all that a node needs in its state")

    def note(self, kind: str, node: Node[Any], fault: str) -> None:
        self.faults.setdefault(kind, f"{fault}. See the state {reprlib.repr(node.state)}.")


def _text(value: Any) -> str | None:
    try:
        return to_text(value)
    except UnsavableError:
        return None


def _item_text(item: object) -> str | None:
    if isinstance(item, Node):
        return _text((item.state, item.bound))
    return _text((item.solution, item.objective)) if isinstance(item, Found) else None

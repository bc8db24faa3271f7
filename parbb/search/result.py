"""What a search tells its caller, while it runs and at the end."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, Literal

from parbb.notebook import html_table
from parbb.numbers import nearest_float, rounded_text
from parbb.search.problem import Solution
from parbb.search.solutions import Solutions

Status = Literal[
    "complete",
    "optimal",
    "infeasible",
    "unbounded",
    "time_limit",
    "node_limit",
    "solution_limit",
    "interrupted",
]
FINISHED = ("complete", "optimal", "infeasible", "unbounded")


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """|objective - bound| as a share of |objective|."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    if not objective:
        return math.inf
    try:
        return abs(objective - bound) / abs(objective)
    except (OverflowError, ZeroDivisionError):  # an exact number beyond a double's range
        return nearest_float(abs(1 - Fraction(bound) / Fraction(objective)))


def facts_of(search: Any) -> dict[str, str]:
    """The status and the figures of an optimisation, as a result or a snapshot prints them."""
    facts = {"status": search.status if search.complete else f"{search.status} (partial)"}
    for name in ("objective", "bound"):
        if (value := getattr(search, name)) is not None:
            facts[name] = rounded_text(value, 10)
    if gap := relative_gap(search.objective, search.bound):
        facts["gap"] = f"{nearest_float(gap):.3%}"
    return facts


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    """One moment of a search."""

    seconds: float
    """Since this run began."""
    nodes: int
    """Evaluated so far, over all resumes."""
    open_nodes: int
    """Waiting, or with a worker."""
    solutions: int
    """Enumerated so far, or the times that an optimisation has improved."""
    fraction: float
    """The closed share of the tree's weight. It only grows, but not evenly in time."""
    objective: float | None
    """The best so far."""
    bound: float | None
    """No solution is better than this."""
    workers: int
    """How many have joined and are not lost. Each thread of a Ray host counts."""
    busy: float
    """The share of the workers' time spent searching since the previous moment, from 0 to 1."""

    @property
    def gap(self) -> float | None:
        """The distance from objective to bound, as a share of the objective."""
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Result(Generic[Solution]):
    """The outcome of a search. Unless it is `complete`, part of the tree is unexplored."""

    status: Status
    """`complete`, `optimal`, `infeasible` or `unbounded` if the search ended. Else `time_limit`,
    `node_limit`, `solution_limit` or `interrupted`."""
    nodes: int
    """The total, over all resumes."""
    seconds: float
    """This run's wall time, without compilation or Ray's start-up."""
    objective: float | None
    """The best solution's, or None."""
    bound: float | None
    """No solution is better than this. None if no finite bound is known."""
    solutions: Solutions[Solution]
    """An enumeration's solutions as they arrived, or an optimisation's from the best down."""
    objectives: tuple[float, ...]
    """The objective of each of an optimisation's solutions."""
    fraction: float
    """The closed share of the tree's weight."""
    counts: dict[str, int]
    """The problem's own statistics, over all resumes."""
    history: tuple[Progress, ...]
    """A few hundred moments of this run at most, the last one included."""

    @property
    def complete(self) -> bool:
        """Whether the search ran to its end."""
        return self.status in FINISHED

    @property
    def solution(self) -> Solution | None:
        """The best solution, or the first one that an enumeration found."""
        return self.solutions[0] if self.solutions else None

    @property
    def gap(self) -> float | None:
        """The distance from objective to bound, as a share of the objective."""
        return relative_gap(self.objective, self.bound)

    def _facts(self) -> dict[str, str]:
        facts = facts_of(self)
        facts["solutions"] = f"{self.solutions.total:,}"
        facts["nodes"] = f"{self.nodes:,}"
        facts["seconds"] = f"{self.seconds:.3g}"
        return facts

    def __repr__(self) -> str:
        return f"<Result: {'; '.join(f'{name} {text}' for name, text in self._facts().items())}>"

    def _repr_html_(self) -> str:
        facts = self._facts()
        if self.solutions:
            text = repr(self.solution)
            facts["solution"] = text if len(text) <= 200 else text[:200] + "..."
        return html_table("Result", (), facts.items(), len(facts))

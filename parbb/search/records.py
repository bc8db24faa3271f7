"""What passes between the engine and a problem: nodes, solutions, budgets and reports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

State = TypeVar("State")
Solution = TypeVar("Solution")

Goal = Literal["minimize", "maximize", "enumerate"]
Order = Literal["depth", "best", "plunge"]


@dataclass(slots=True)
class Node(Generic[State]):
    """An open part of the search space."""

    state: State
    """All that `expand` needs to evaluate this node."""
    bound: float | None = None
    """No solution below this node is better. None means the parent's bound."""
    weight: float = 1.0
    """This node's share of the whole tree, for progress. `expand` may leave it alone:
    the engine splits the parent's share among the children in proportion to these values."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Several times as fast as the default, and a master pickles every node that it lends.
        return type(self), (self.state, self.bound, self.weight)


@dataclass(slots=True)
class Found(Generic[Solution]):
    """A solution. An infinitely good `objective` declares the problem unbounded."""

    solution: Solution
    """Yours as you yielded it, or an `Equilibrium`, a `Piece` or a model's values by name."""
    objective: float | None = None
    """None in an enumeration."""
    count: int = 1
    """How many solutions this one stands for, when an enumeration lists them in groups."""


@dataclass(frozen=True, slots=True)
class Budget:
    """How much one call of `explore` may do. It always evaluates at least one node."""

    nodes: int
    """The most to evaluate."""
    seconds: float
    """When to stop, counted from the call."""
    cutoff: float
    """A node whose bound is no better than this may be dropped. The gaps are included."""
    incumbent: float
    """The objective that a solution must beat to be worth reporting."""
    order: Order
    """One of "depth", "best" and "plunge"."""
    cutoff_after: Callable[[float], float]
    """The cutoff that holds once a solution with the given objective has been reported."""
    keep: int = 1
    """How many best solutions are wanted. Above 1, a new solution leaves `incumbent` as it is."""
    solutions: int | None = None
    """The search may stop once it has found this many."""
    time_left: float = float("inf")
    """Seconds until the whole run's time limit, for a step that cannot be cut to `seconds`."""


@dataclass(slots=True)
class Report(Generic[State, Solution]):
    """All that came of one call of `explore`."""

    found: list[Found[Solution]] = field(default_factory=list)
    """The solutions."""
    open: list[Node[State]] = field(default_factory=list)
    """The nodes not reached, with their true shares. Depth first takes the last one next."""
    nodes: int = 0
    """How many were evaluated."""
    dropped_bound: float | None = None
    """The best bound among nodes that the cutoff dropped: the proved bound is no better."""
    counts: dict[str, int] = field(default_factory=dict)
    """The problem's own statistics, such as pivots. The engine adds them up."""
    setup_seconds: float = 0.0
    """Time that this call spent loading or compiling code, which stays off the clock."""

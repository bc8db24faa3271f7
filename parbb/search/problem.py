"""The whole contract between the engine and a problem."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, Literal

from parbb.errors import InputError
from parbb.search.records import Budget, Found, Goal, Node, Order, Report, Solution, State
from parbb.search.slips import check_members
from parbb.search.subtree import explore_by_expanding

Part = Literal["definition", "state", "solution", "columns"]


class Problem(Generic[State, Solution]):
    """A search tree. Subclasses set `goal` and write `root` and `expand`.

    A problem holds no current node: state goes in and comes out, so any node can be
    shipped, retried or saved. States and solutions are built from numbers, strings, bytes,
    Fractions, tuples, lists, sets, dicts, dataclasses and NumPy arrays.
    """

    goal: Goal = "minimize"
    """One of "minimize", "maximize" and "enumerate"."""
    order: Order | None = None
    """The order that suits this problem. None: depth to enumerate, plunge to optimise."""
    releases_gil: bool = False
    """True if `explore` may run on several threads at once and gains from it."""
    slow_nodes: bool = False
    """True if one node can spend seconds inside compiled code, where Ctrl-C cannot reach it.
    Such a problem never runs on the calling thread."""
    kind: ClassVar[str | None] = None
    """The name in checkpoints. None means the class's name."""
    layout: ClassVar[int] = 1
    """Raise this when the form of the definition, states or solutions changes: see `migrate`."""

    def root(self) -> State:
        """The state of the whole search space."""
        raise InputError(f"{type(self).__name__} needs a method root(self).")

    def expand(self, state: State, cutoff: float) -> Iterable[Node[State] | Found[Solution]]:
        """Evaluate one node. Yield its children, most promising first, and any solutions."""
        raise InputError(f"{type(self).__name__} needs a method expand(self, state, cutoff).")

    def explore(self, nodes: list[Node[State]], budget: Budget) -> Report[State, Solution]:
        """Search below `nodes`, the last one first, until the budget is spent.

        Override this to run whole subtrees in compiled code.
        """
        return explore_by_expanding(self, nodes, budget)

    def prepare(self) -> None:
        """Load or compile code. Runs once in each process, before the clock starts."""

    def definition(self) -> Any:
        """The data that define this problem. A checkpoint stores and compares them.

        By default these are the attributes, but for private ones that start empty or cannot
        be saved.
        """
        from parbb.search.encoding.identity import attributes_of

        return attributes_of(self)

    def to_columns(self, solutions: Sequence[Solution]) -> Mapping[str, Any] | None:
        """Solutions as named Arrow columns, one row each. None leaves the layout to the engine."""
        return None

    def from_columns(self, columns: Mapping[str, list[Any]]) -> list[Solution]:
        """The inverse of `to_columns`."""
        raise NotImplementedError

    @classmethod
    def migrate(cls, part: Part, value: Any, layout: int) -> Any:
        """Bring a definition, state or solution saved under an older `layout` up to date.

        Solutions that were saved by `to_columns` come as the part "columns".
        """
        raise NotImplementedError


def checked_problem(problem: object, advice: str = "") -> Problem[Any, Any]:
    """Refuse what is no problem, or one that the engine could not call."""
    if isinstance(problem, type):
        raise InputError(f"The search needs an instance, with brackets: {problem.__name__}(...).")
    if not isinstance(problem, Problem):
        kind = type(problem).__name__
        raise InputError(f"Expected an instance of a parbb.Problem subclass, not a {kind}.{advice}")
    check_members(problem, own_explore=type(problem).explore is not Problem.explore)
    return problem

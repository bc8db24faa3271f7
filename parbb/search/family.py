"""What a built-in kind of problem adds to `Problem`, so that every way in treats it alike."""

from collections.abc import Hashable, Iterable
from typing import Any, ClassVar, Generic, Self, TypeVar

from parbb.search.problem import Problem, Solution, State
from parbb.search.result import Result

Conclusion = TypeVar("Conclusion")


class Family(Problem[State, Solution], Generic[State, Solution, Conclusion]):
    """A problem whose stored solutions differ from what its users see.

    The first call, `resume` and `inspect` all go through these methods. A new kind sets `kind`,
    writes `conclude`, and gets a line in `parbb.api.kinds`.
    """

    may_repeat: ClassVar[bool] = False
    """True if the tree of an enumeration can reach one solution twice: see `identify`."""

    @classmethod
    def from_definition(cls, definition: Any) -> Self:
        """The inverse of `definition`, by which a checkpoint needs no input file."""
        return cls(**definition)

    def adjust_options(self, given: dict[str, Any]) -> dict[str, Any]:
        """Add this kind's defaults to the search options, and refuse those that do not apply."""
        return given

    def identify(self, solution: Solution) -> Hashable:
        """Of the solutions with one key, only the first is stored, counted and announced.

        The master holds every key in memory. None marks a solution that cannot repeat.
        """
        return solution

    def present(self, solution: Solution) -> Iterable[Any]:
        """What `on_solution` gets for a stored solution: as many items as its `Found.count`."""
        return (solution,)

    def conclude(self, result: Result[Solution]) -> Conclusion:
        """What the caller gets. A `solution_limit` may cut the last row: see `Solutions.total`."""
        raise NotImplementedError

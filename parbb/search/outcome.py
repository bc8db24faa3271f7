"""The base of a family's result, for those facts that it takes from the engine's as they are."""

from dataclasses import dataclass
from typing import Any

from parbb.search.result import Result, Status


@dataclass(frozen=True, repr=False, eq=False)
class Outcome:
    search: Result[Any]
    """The engine's own result, with the history of the run."""

    @property
    def status(self) -> Status:
        """How the search ended, as in `Result`."""
        return self.search.status

    @property
    def complete(self) -> bool:
        """Whether the search ran to its end, so that the status is proved."""
        return self.search.complete

    @property
    def answered(self) -> bool:
        """Whether the result is all that was asked for, which may be one solution of many."""
        return self.complete

    @property
    def nodes(self) -> int:
        """Evaluated, over all resumes."""
        return self.search.nodes

    @property
    def seconds(self) -> float:
        """This run's wall time, without compilation or Ray's start-up."""
        return self.search.seconds

    @property
    def counts(self) -> dict[str, int]:
        """The solver's statistics, such as pivots."""
        return self.search.counts

    def _status_text(self) -> str:
        return self.status if self.complete else f"{self.status} (partial)"

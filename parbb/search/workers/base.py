"""What the master asks of a set of workers, wherever they run."""

from dataclasses import dataclass
from typing import Any, Protocol

from parbb.search.problem import Budget, Node, Report

WorkerId = int
LeaseId = int


@dataclass(frozen=True, slots=True)
class Lease:
    """Nodes on loan to one worker. The master keeps them until the report is merged."""

    id: LeaseId
    nodes: list[Node[Any]]
    budget: Budget
    packs: bool = False
    """Whether a worker in another process should return its solutions `packed`."""


@dataclass(frozen=True, slots=True)
class Joined:
    """A worker has prepared the problem and can take a lease."""

    worker: WorkerId
    cores: int = 1
    """The threads among which it shares each lease."""


@dataclass(frozen=True, slots=True)
class Reported:
    """A lease came back, and its worker is free again."""

    worker: WorkerId
    lease: LeaseId
    report: Report[Any, Any]
    seconds: float
    """Time spent in `explore`."""
    core_seconds: float | None = None
    """The same without setup, added up over the threads, if several shared the lease."""


@dataclass(frozen=True, slots=True)
class Lost:
    """A worker is gone, along with any lease that it held. Its id is never used again."""

    worker: WorkerId
    cause: str | None
    """None if it was ended on purpose."""
    crashed: bool
    """The process itself died, so the lease may be to blame. False if its host vanished."""


@dataclass(frozen=True, slots=True)
class Failed:
    """The problem's own code raised. Trying again would not help, so the run ends."""

    worker: WorkerId
    error: BaseException


Event = Joined | Reported | Lost | Failed


class Workers(Protocol):
    """Only the master's thread calls these methods, and only `poll` waits."""

    def lend(self, worker: WorkerId, lease: Lease) -> None:
        """Start a lease on an idle worker."""

    def poll(self, timeout: float) -> list[Event]:
        """Everything that has happened, waiting at most `timeout` seconds for the first event."""

    def abandon(self, worker: WorkerId) -> None:
        """The master has given up on this worker: end it and, if possible, start another."""

    def close(self) -> None:
        """End every worker without waiting for its lease."""

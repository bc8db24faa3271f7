"""What parents and children send each other, besides the events that the master knows."""

from typing import Any, NamedTuple

from parbb.search.workers.base import LeaseId, WorkerId
from parbb.search.workers.ray.address import Address

NOBODY: WorkerId = -1
NO_LEASE: LeaseId = -1


class HostPlan(NamedTuple):
    """A supervisor's one order."""

    head: Address
    ip: str
    cpus: int | None
    is_head: bool
    keep_logs: bool


class RelayPlan(NamedTuple):
    """A relay's first order. It answers with `Connected` or `Failed`."""

    address: str
    workers: int | None
    """CPUs in all."""
    shares: bool
    """Whether an actor may take several CPUs, and share its leases among threads."""
    runtime_env: dict[str, Any] | None


class Connected(NamedTuple):
    """The relay is ready for the packed problem."""


class Lend(NamedTuple):
    worker: WorkerId
    lease: LeaseId
    packed: bytes


class Abandon(NamedTuple):
    worker: WorkerId


class Narrow(NamedTuple):
    """Replace the actors that have more threads than this."""

    threads: int


class Answered(NamedTuple):
    """A worker's `Reply`, which only the master can unpack."""

    worker: WorkerId
    lease: LeaseId
    packed: bytes
    arrow: Any = None


class Notice(NamedTuple):
    """A warning for the user."""

    text: str

"""The master's end of the pipe to the relay."""

import logging
import os
import sys
import threading
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import Any

from parbb.errors import ParbbError
from parbb.search.solutions import PackedReport
from parbb.search.workers.base import Event, Failed, Joined, Lease, Reported, WorkerId
from parbb.search.workers.ray.child import (
    TOKEN_BY_DEFAULT,
    Child,
    environment_without_ray,
    private_key,
)
from parbb.search.workers.ray.messages import (
    NOBODY,
    Abandon,
    Answered,
    Lend,
    Narrow,
    Notice,
    RelayPlan,
)
from parbb.search.workers.ray.shipping import Codec
from parbb.search.workers.team import Crowding

_log = logging.getLogger(__name__)

# Ten seconds in all, before a port that stays silent is taken for something other than a head.
_PATIENCE = {"RAY_py_gcs_connect_timeout_s": "8", "RAY_gcs_rpc_server_connect_timeout_s": "1"}


class RayWorkers:
    """Packs leases and unpacks reports. The relay does the rest."""

    def __init__(self, address: str, workers: int | None, codec: Codec, *, shares: bool) -> None:
        plan = _plan(address, workers, shares)
        if address == "local":
            environment = environment_without_ray() | private_key()
        elif address != plan.address:  # The user's own connection shows that their settings work.
            environment = _PATIENCE | os.environ
        else:
            environment = _PATIENCE | TOKEN_BY_DEFAULT | os.environ
        self._codec = codec
        self._threads: dict[WorkerId, int] = {}
        self._crowding = Crowding()
        self._relay = Child("relay", environment)
        self._relay.send(plan)
        self._inbox: SimpleQueue[Any] = SimpleQueue()
        self._reader = threading.Thread(target=self._read, name="parbb-relay", daemon=True)
        self._reader.start()

    def ship(self, shipment: bytes) -> None:
        """Wait for the cluster, then have each worker load the problem."""
        import_module("parbb.search.storage.spilling")  # Later, every worker would wait for it.
        if isinstance(greeting := self._inbox.get(), Failed):
            raise greeting.error
        self._relay.send(shipment)

    def lend(self, worker: WorkerId, lease: Lease) -> None:
        self._relay.send(Lend(worker, lease.id, self._codec.dumps(lease)))

    def poll(self, timeout: float) -> list[Event]:
        try:
            messages = [self._inbox.get(timeout=timeout)]
        except Empty:
            return []
        messages += [self._inbox.get() for _ in range(self._inbox.qsize())]
        events: list[Event] = []
        for message in messages:
            if isinstance(message, Notice):
                _log.warning("%s", message.text)
                continue
            if isinstance(message, Joined):
                self._threads[message.worker] = message.cores
            events.append(self._unpack(message) if isinstance(message, Answered) else message)
        return events

    def abandon(self, worker: WorkerId) -> None:
        self._relay.send(Abandon(worker))

    def close(self) -> None:
        self._relay.stop()
        self._reader.join()
        self._relay.close()

    def _read(self) -> None:
        while (message := self._relay.receive()) is not None:
            self._inbox.put(message)
        cause = (
            f"Ray stopped on this machine: one of its processes died.\n{self._relay.last_words()}"
        )
        self._inbox.put(Failed(NOBODY, ParbbError(cause.strip())))

    def _unpack(self, answer: Answered) -> Event:
        outcome, seconds, effort, stdout, stderr = self._codec.loads(answer.packed)
        for text, stream in ((stdout, sys.stdout), (stderr, sys.stderr)):
            if text:
                stream.write(text)
        if isinstance(outcome, BaseException):
            return Failed(answer.worker, outcome)
        if isinstance(outcome, PackedReport):
            outcome.arrow = answer.arrow
        if effort is None:
            return Reported(answer.worker, answer.lease, outcome, seconds)
        if fewer := self._crowding.note(self._threads[answer.worker], effort):
            _log.info("Threads wait for each other, so each process now gets at most %d.", fewer)
            self._relay.send(Narrow(fewer))
        return Reported(answer.worker, answer.lease, outcome, seconds, effort.searching)


def _plan(address: str, workers: int | None, shares: bool) -> RelayPlan:
    """After the user's own `ray.init`, "auto" means that cluster, and the packages it named."""
    ray = sys.modules.get("ray")
    if address == "auto" and ray is not None and ray.is_initialized():
        context = ray.get_runtime_context()
        return RelayPlan(context.gcs_address, workers, shares, dict(context.runtime_env) or None)
    return RelayPlan(address, workers, shares, None)

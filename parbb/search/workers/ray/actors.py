"""Keeps actors on the CPUs of a changing cluster, and tells the master what becomes of them."""

import itertools
import math
import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from parbb.errors import ParbbError
from parbb.search.workers.base import Failed, Joined, LeaseId, Lost, WorkerId
from parbb.search.workers.ray.cluster import Cluster, require_same_version
from parbb.search.workers.ray.hiring import Cpus, Post, vacancies
from parbb.search.workers.ray.messages import (
    NO_LEASE,
    NOBODY,
    Abandon,
    Answered,
    Lend,
    Narrow,
    Notice,
    RelayPlan,
)
from parbb.search.workers.ray.runtime import Actor, Employer, Interrupted

_SURVEY_SECONDS = 1.0
_CALM_SECONDS = 2.5
"""After a change, the head needs this long to know which CPUs are free."""
_WAIT_BEFORE_WARNING = 30.0
_CRASHES_AT_START = 3
_MOST_PINGS = 50
"""In one survey. A large cluster's pings must not crowd out its leases."""


@dataclass(slots=True)
class _Worker:
    actor: Actor
    post: Post
    ip: str | None = None
    """None until it has loaded the problem."""
    calls: int = 1
    """Calls not yet answered."""


class Actors:
    """Other threads only put orders and chores in the inbox. All state changes in `run`."""

    def __init__(
        self,
        cluster: Cluster,
        plan: RelayPlan,
        shipment: bytes,
        inbox: SimpleQueue[Any],
        tell_master: Callable[[Any], None],
    ) -> None:
        self._cluster = cluster
        self._employer = Employer(shipment, plan.runtime_env)
        self._wanted = plan.workers
        self._most_threads = math.inf if plan.shares else 1
        self._requests: list[Actor] = []
        """Actors that wait for a CPU, which is how a cluster that scales itself is asked to."""
        self._ask_at = time.monotonic() + _CALM_SECONDS
        self._inbox = inbox
        self._tell = tell_master
        self._workers: dict[WorkerId, _Worker] = {}
        self._ids = itertools.count()
        self._crashes_at_start = 0
        self._warn_at = time.monotonic() + _WAIT_BEFORE_WARNING

    def run(self) -> None:
        """Serve until the inbox says None."""
        threading.Thread(target=self._survey, daemon=True).start()
        while (message := self._next_message()) is not None:
            if isinstance(message, Lend):
                self._call(*message)
            elif isinstance(message, Abandon):
                self._dismiss(message.worker)
            elif isinstance(message, Narrow):
                self._narrow(message.threads)
            else:
                message()

    def _next_message(self) -> Any:
        try:
            return self._inbox.get(timeout=1.5 * _SURVEY_SECONDS)
        except Empty:  # Not even a survey has come back.
            return self._cluster.check_own_host

    def _survey(self) -> None:
        """Has a thread of its own, because leases can go on while the head is silent."""
        try:
            while True:
                if (hosts := self._cluster.count_cpus()) is not None:
                    self._inbox.put(partial(self._follow_cluster, hosts))
                time.sleep(_SURVEY_SECONDS)
        except Exception as error:
            self._inbox.put(partial(self._tell, Failed(NOBODY, ParbbError(str(error)))))

    def _follow_cluster(self, hosts: dict[str, Cpus]) -> None:
        self._cluster.check_own_host()
        self._ping_idle()
        posts = [held.post for held in self._workers.values()]
        for post in vacancies(hosts, posts, self._wanted, self._most_threads):
            self._withdraw_requests()
            self._hire(post)
        if time.monotonic() >= self._ask_at:
            missing = (self._wanted or 0) - sum(post.threads for post in posts)
            for _ in range(missing - len(self._requests)):
                self._requests.append(self._employer.ask_for_cpu(self._granted))
        self._warn_if_short(hosts)

    def _granted(self, answer: Any) -> None:
        """The CPU is let go again, so that one actor can have all that its host has free."""
        if not isinstance(answer, Interrupted):
            self._inbox.put(self._withdraw_requests)

    def _withdraw_requests(self) -> None:
        self._ask_at = time.monotonic() + _CALM_SECONDS
        while self._requests:
            self._requests.pop().kill()

    def _narrow(self, threads: int) -> None:
        self._most_threads = threads
        for worker, held in list(self._workers.items()):
            if held.post.threads > threads:
                self._tell(Lost(worker, None, crashed=False))
                self._dismiss(worker)

    def _ping_idle(self) -> None:
        """Otherwise a worker that died idle would be blamed on its next lease."""
        idle = [worker for worker, held in self._workers.items() if held.calls == 0]
        for worker in random.sample(idle, min(len(idle), _MOST_PINGS)):
            self._call(worker, NO_LEASE, b"")

    def _warn_if_short(self, hosts: dict[str, Cpus]) -> None:
        ready = sum(held.post.threads for held in self._workers.values() if held.ip is not None)
        if ready >= (self._wanted or 1):
            self._warn_at = time.monotonic() + _WAIT_BEFORE_WARNING
        elif time.monotonic() >= self._warn_at:
            self._warn_at = math.inf
            cpus = sum(each.total for each in hosts.values())
            state = f"{ready} have prepared the problem, and the cluster has {cpus} CPUs"
            self._tell(Notice(f"Waiting for Ray workers: {state}."))

    def _hire(self, post: Post) -> None:
        worker = next(self._ids)
        actor = self._employer.hire(*post, partial(self._forward, self._started, worker))
        self._workers[worker] = _Worker(actor, post)

    def _dismiss(self, worker: WorkerId) -> None:
        if worker in self._workers:
            self._workers.pop(worker).actor.kill()
            self._ask_at = time.monotonic() + _CALM_SECONDS

    def _call(self, worker: WorkerId, lease: LeaseId, packed: bytes) -> None:
        if held := self._workers.get(worker):
            held.calls += 1
            held.actor.call(packed, partial(self._forward, partial(self._answered, lease), worker))

    def _forward(
        self, handle: Callable[[WorkerId, Any], None], worker: WorkerId, answer: Any
    ) -> None:
        self._inbox.put(partial(self._receive, handle, worker, answer))

    def _receive(
        self, handle: Callable[[WorkerId, Any], None], worker: WorkerId, answer: Any
    ) -> None:
        if worker not in self._workers:
            return
        self._workers[worker].calls -= 1
        if isinstance(answer, Interrupted):
            self._lose(worker, answer)
        else:
            handle(worker, answer)

    def _started(self, worker: WorkerId, answer: tuple[str, str | None, bytes]) -> None:
        host, version, failure = answer
        require_same_version(host, version)
        if failure:
            self._tell(Answered(worker, NO_LEASE, failure))
        else:
            self._workers[worker].ip = host
            self._crashes_at_start = 0
            self._tell(Joined(worker, self._workers[worker].post.threads))

    def _answered(self, lease: LeaseId, worker: WorkerId, answer: tuple[bytes, Any]) -> None:
        if lease != NO_LEASE:
            self._tell(Answered(worker, lease, *answer))

    def _lose(self, worker: WorkerId, why: Interrupted) -> None:
        host = self._workers[worker].ip
        if host is not None:
            self._tell(Lost(worker, f"on {host}, {why.cause}", why.crashed))
        else:
            self._crashes_at_start += why.crashed
            nobody_works = all(held.ip is None for held in self._workers.values())
            if nobody_works and self._crashes_at_start >= _CRASHES_AT_START:
                raise ParbbError(f"Each Ray worker died while it loaded the problem: {why.cause}.")
        self._dismiss(worker)

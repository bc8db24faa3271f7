"""Turns "local", "auto" or "HOST:PORT" into a connection, or into an error that says why not."""

import time

from parbb.errors import InputError, ParbbError
from parbb.search.workers.ray import runtime
from parbb.search.workers.ray.address import Address
from parbb.search.workers.ray.hiring import Cpus
from parbb.search.workers.ray.host import Host, private_host
from parbb.search.workers.ray.messages import HostPlan

# After 60 s without its head, Ray ends this process without a word of why.
_HEAD_SILENCE_SECONDS = 40.0


class Cluster:
    """This process's connection to Ray. Closing it ends all that was started for it."""

    def __init__(self) -> None:
        self.is_shared = False
        """Whether we are a driver of a cluster that will outlive us."""
        self._own_host: Host | None = None

    def connect(self, address: str, workers: int | None) -> None:
        if address == "local":
            self._own_host = private_host(workers)
            runtime.connect(self._own_host.wait_until_up())
        else:
            self._join(Address.parse(_find_running() if address == "auto" else address))
        self._last_answer = time.monotonic()

    def count_cpus(self) -> dict[str, Cpus] | None:
        """The CPUs of each living host. None while the head is silent, if not for too long."""
        cpus = runtime.count_cpus()
        if cpus is not None:
            self._last_answer = time.monotonic()
        elif time.monotonic() - self._last_answer > _HEAD_SILENCE_SECONDS:
            raise ParbbError("The head of the Ray cluster stopped answering.")
        return cpus

    def check_own_host(self) -> None:
        if self._own_host is not None and not self._own_host.is_running():
            raise ParbbError(f"Ray stopped on this machine. {self._own_host.last_words()}".strip())

    def stop_own_host(self) -> None:
        """Any thread may call this."""
        if self._own_host is not None:
            self._own_host.stop()

    def close(self) -> None:
        if self.is_shared:
            runtime.disconnect()
        self.stop_own_host()

    def _join(self, address: Address) -> None:
        head, own_ip = address.reach()
        if not any(member.is_here for member in log_in(head)):
            # A driver talks to the cluster through a host on its own machine.
            self._own_host = Host(HostPlan(head, own_ip, cpus=0, is_head=False, keep_logs=False))
            self._own_host.wait_until_up()
        runtime.connect(head)
        self.is_shared = True


def log_in(head: Address) -> list[runtime.Member]:
    """The cluster's hosts, if it takes our token and none is known to have another parbb."""
    runtime.require_token()
    members = runtime.members(head)
    for member in members:
        if member.version is not None:
            require_same_version(member.ip, member.version)
    return members


def require_same_version(host: str, version: str | None) -> None:
    """Nodes and reports travel as pickles, whose meaning may change with the code."""
    if version != runtime.BUILD:
        has = f"parbb {version}" if version else "no parbb"
        raise InputError(
            f"The Ray host {host} has {has}, and this machine has parbb {runtime.BUILD}. "
            "Install the same code on every machine, then start its host again."
        )


def _find_running() -> str:
    address = runtime.running_cluster()
    if address is None:
        raise ParbbError(
            "No Ray cluster is running on this machine, and RAY_ADDRESS is not set. "
            'Give the head as HOST:PORT, or "local" to use this machine alone.'
        )
    return address

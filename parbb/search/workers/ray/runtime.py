"""The only module that imports Ray.

Left alone, Ray listens on every interface and asks cloud metadata services where it runs. Some
of that has no switch, so private names are used here and nowhere else, and Ray's version is
bounded. The switches that do exist are set by `child`, before this module loads.
"""

# Ray's private names have no type stubs, or wrong ones.
# mypy: disable-error-code="attr-defined, call-overload, arg-type"

import logging
import sys
from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass
from typing import Any

import ray
from ray import _raylet
from ray._private import node, parameter, services, utils, worker
from ray.core.generated.gcs_pb2 import GcsNodeInfo
from ray.exceptions import (
    ActorDiedError,
    ActorUnschedulableError,
    AuthenticationError,
    OutOfMemoryError,
    RayError,
    RayTaskError,
    RuntimeEnvSetupError,
)
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from parbb.errors import InputError, ParbbError
from parbb.search.options import usable_cpus
from parbb.search.workers.ray.address import Address
from parbb.search.workers.ray.hiring import Cpus
from parbb.search.workers.ray.messages import HostPlan
from parbb.version import build

BUILD = build()

_ANSWER_SECONDS = 10
_VERSION_LABEL = "parbb-version"
_TOKEN_SOURCES = "RAY_AUTH_TOKEN, the file named by RAY_AUTH_TOKEN_PATH, or ~/.ray/auth_token"


@dataclass(frozen=True)
class Interrupted:
    """Why a call to an actor brought no answer."""

    cause: str
    crashed: bool


@dataclass(frozen=True)
class Member:
    """A living host of a cluster."""

    ip: str
    is_here: bool
    version: str | None
    """Its parbb, unless something other than parbb started Ray there."""


Answer = Callable[[Any], None]
"""Called on one of Ray's threads with an actor's reply, or with `Interrupted`."""


class Actor:
    """A process somewhere in the cluster. No method waits."""

    def __init__(self, handle: Any) -> None:
        self._handle = handle

    def call(self, message: bytes, answer: Answer) -> None:
        _when_done(self._handle.call.remote(message), answer)

    def kill(self) -> None:
        ray.kill(self._handle)


class Employer:
    """Starts actors for one problem. Ray must be connected."""

    def __init__(self, shipment: bytes, runtime_env: dict[str, Any] | None) -> None:
        # Ray retries nothing: only the master knows which leases are still wanted.
        self._actor_class = ray.remote(
            max_restarts=0, enable_task_events=False, runtime_env=runtime_env
        )(_define_actor())
        self._shipment = ray.put(shipment)  # Each host fetches it once.

    def hire(self, host: str, threads: int, answer: Answer) -> Actor:
        """Its first reply has the host's IP, its parbb version, and `Remote.load`'s result.

        It fails at once if the CPUs are taken, since an actor that waits makes a cluster grow.
        """
        place = NodeAffinitySchedulingStrategy(host, soft=False, _fail_on_unavailable=True)
        handle: Any = self._actor_class.options(
            num_cpus=threads, scheduling_strategy=place
        ).remote()
        _when_done(handle.start.remote(BUILD, self._shipment, threads), answer)
        return Actor(handle)

    def ask_for_cpu(self, answer: Answer) -> Actor:
        """An actor that only waits for a CPU, and replies when it has one."""
        actor = Actor(self._actor_class.options(num_cpus=1).remote())
        actor.call(b"", answer)
        return actor


def _define_actor() -> type:
    """A local class travels by value, so it runs even where parbb is missing or different."""

    class ParbbWorker:
        def start(
            self, wanted: str, shipment: bytes, threads: int
        ) -> tuple[str, str | None, bytes]:
            host = ray.util.get_node_ip_address()
            try:
                from parbb import version
            except ImportError:
                return host, None, b""
            installed = version.build() if hasattr(version, "build") else version.VERSION
            if installed != wanted:
                return host, installed, b""
            from parbb.search.workers.ray.remote import Remote

            self.remote = Remote(worker.global_worker.node.get_session_dir_path())
            return host, installed, self.remote.load(shipment, threads)

        def call(self, message: bytes) -> tuple[bytes, Any] | None:
            return self.remote.explore(message) if message else None

    return ParbbWorker


def _when_done(reference: Any, answer: Answer) -> None:
    """A callback costs the same for any number of workers, which `ray.wait` does not."""

    def deliver(future: Any) -> None:
        error = future.exception()
        answer(future.result() if error is None else _explain(error))

    reference.future().add_done_callback(deliver)


def _explain(error: BaseException) -> Interrupted:
    text = str(error)
    if isinstance(error, RayTaskError | RuntimeEnvSetupError):  # such as a broken install
        return Interrupted(text.strip().splitlines()[-1], crashed=True)
    if isinstance(error, ActorUnschedulableError):
        return Interrupted("its CPUs were taken", crashed=False)
    if isinstance(error, OutOfMemoryError) or "running low on memory" in text:
        return Interrupted("its host ran out of memory", crashed=True)
    if isinstance(error, ActorDiedError) and "Worker exit type" in text:
        return Interrupted("its process crashed or was killed", crashed=True)
    return Interrupted("its host stopped answering", crashed=False)


def _living(head: Any) -> list[Any]:
    alive = GcsNodeInfo.GcsNodeState.ALIVE
    return list(head.get_all_node_info(timeout=_ANSWER_SECONDS, state_filter=alive).values())


def count_cpus() -> dict[str, Cpus] | None:
    """The CPUs of each living host by its id, or None if the head does not answer."""
    head = worker.global_worker.gcs_client
    try:
        hosts = _living(head)
        usage = head.get_all_resource_usage(timeout=_ANSWER_SECONDS).resource_usage_data.batch
    except (RayError, ConnectionError):
        return None
    free = {host.node_id: host.resources_available.get("CPU", 0) for host in usage}
    return {
        host.node_id.hex(): Cpus(
            int(host.resources_total.get("CPU", 0)), int(free.get(host.node_id, 0))
        )
        for host in hosts
    }


def running_cluster() -> str | None:
    """The address in RAY_ADDRESS, or else that of the cluster which this machine is part of."""
    try:
        return str(services.get_ray_address_from_environment("auto", None))
    except ConnectionError:
        return None


def uses_token() -> bool:
    return bool(_raylet.get_authentication_mode() == _raylet.AuthenticationMode.TOKEN)


def require_token() -> None:
    if not uses_token():
        return
    try:
        found = _raylet.AuthenticationTokenLoader.instance().has_token()
    except AuthenticationError:
        found = False
    if not found:
        raise InputError(
            f"Found no cluster token in {_TOKEN_SOURCES}. Make one with "
            "`ray get-auth-token --generate` and give every machine the same. "
            "To join a cluster that has none, set RAY_AUTH_MODE=disabled."
        )


def members(address: Address) -> list[Member]:
    """Ask the head at `address`, without becoming one of its drivers."""
    try:
        hosts = _living(_raylet.GcsClient(address=str(address)))
    except AuthenticationError:
        raise InputError(
            f"The Ray cluster at {address} refused the token. Put the head's in {_TOKEN_SOURCES}. "
            "If the cluster has none, set RAY_AUTH_MODE=disabled."
        ) from None
    except (RayError, ConnectionError):
        raise ParbbError(
            f"What listens at {address} does not answer as the head of a Ray cluster. "
            "Use the head's own port (6379 unless you chose another)."
        ) from None
    here = services.find_node_ids()
    return [
        Member(
            host.node_manager_address, host.node_id.hex() in here, host.labels.get(_VERSION_LABEL)
        )
        for host in hosts
    ]


def connect(address: Address) -> None:
    """Become a driver of the cluster."""
    try:
        # Ray puts our folder first on every worker's path, where a stray random.py would hide
        # the real one. `shipping` brings the modules that the problem does use.
        with chdir(sys.prefix):
            ray.init(str(address), log_to_driver=False, logging_level=logging.ERROR)
    except (ConnectionError, RuntimeError) as error:
        raise ParbbError(f"Cannot join the Ray cluster at {address}. {error}") from None


def disconnect() -> None:
    ray.shutdown()


class _NodeWithoutDashboard(node.Node):
    def start_api_server(self, *_: Any, **__: Any) -> None:
        """That server probes cloud metadata addresses, even with usage statistics off."""


def start_node(plan: HostPlan, folder: str) -> tuple[Address, Callable[[], list[str]]]:
    """Start Ray's processes. Returns the head's address, and a way to name those that died."""
    cpus = plan.cpus
    if cpus is None:
        # Ray knows a container's quota, but not the cores to which a batch system pins a job.
        cpus = max(1, min(usable_cpus(), int(utils.get_num_cpus(override_docker_cpu_warning=True))))
    settings = parameter.RayParams(
        node_ip_address=plan.ip,
        gcs_server_port=plan.head.port if plan.is_head else None,
        gcs_address=None if plan.is_head else str(plan.head),
        num_cpus=cpus,
        num_gpus=0,
        resources={"TPU": 0},  # Looking for TPUs asks Google's metadata service.
        labels={_VERSION_LABEL: BUILD},
        temp_dir=folder,
        include_dashboard=False,
        include_log_monitor=False,
        no_monitor=True,
    )
    started = _NodeWithoutDashboard(
        settings, head=plan.is_head, shutdown_at_exit=False, spawn_reaper=True
    )
    return Address.parse(started.gcs_address), lambda: [
        name for name, _ in started.dead_processes()
    ]

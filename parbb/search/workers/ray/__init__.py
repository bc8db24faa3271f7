"""Workers that are Ray actors, on this machine or across a cluster.

    master (`link`) -- pipe -- `relay` (`cluster`, `actors`, `hiring`) -- Ray -- actor (`remote`)

The master never loads Ray, because Ray ends its driver's process on the spot when it loses the
head or a local process. The relay takes that risk, and the master lives to save the search.
`shipping` carries the problem and its leases. `host` and `supervisor` run one machine's share of
Ray. Only `runtime` imports Ray.
"""

from typing import Any

from parbb.search.options import CheckedOptions
from parbb.search.problem import Problem
from parbb.search.workers.base import Workers
from parbb.search.workers.ray.availability import require_ray


def start(problem: Problem[Any, Any], settings: CheckedOptions) -> Workers:
    """Start workers on the Ray that the settings name: "local", "auto" or "HOST:PORT".

    With `workers` None they take every free CPU, as machines join and leave.
    """
    # The relay and the supervisor run from this package too, and need none of these.
    from parbb.jit.kernel import compiled_only
    from parbb.search.workers.ray.link import RayWorkers
    from parbb.search.workers.ray.shipping import pack

    require_ray()
    shipment, codec = pack(problem)
    # Which thread gets which node depends on the clock, and a repeatable run must not.
    shares = problem.releases_gil and not settings.repeatable
    started = RayWorkers(settings.ray, settings.workers, codec, shares=shares)
    try:
        if settings.ray == "local":
            with compiled_only():  # Compiled once here, the kernels are in every worker's cache.
                problem.prepare()
        started.ship(shipment)
    except BaseException:
        started.close()
        raise
    return started

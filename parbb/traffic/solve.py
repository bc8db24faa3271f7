"""Wardrop's user equilibrium of a road network."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from math import log
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from parbb.errors import InputError
from parbb.jit.building import Order
from parbb.jit.kernel import may_interpret, ordering
from parbb.traffic.dual import dual_iterates
from parbb.traffic.interacting import extragradient_iterates
from parbb.traffic.kernels import Floats
from parbb.traffic.network import Network
from parbb.traffic.projection import projection_iterates
from parbb.traffic.result import TrafficProgress, TrafficResult
from parbb.traffic.roads import Assignment, Roads

# The gap does not fall at every iteration. After this many without a record, it has stalled.
_PATIENCE = 500
_LEAST_GAP = 1e-16  # rounding hides a smaller one
_MOST_INTERPRETED = 300  # links, while missing kernels are built


def traffic_equilibrium(
    network: Network,
    *,
    gap: float = 1e-8,
    method: str = "projection",
    costs: Callable[[Floats], ArrayLike] | None = None,
    penalty: float | None = None,
    iteration_limit: int = 10_000,
    time_limit: float | None = None,
    progress: Callable[[TrafficProgress], object] | None = None,
) -> TrafficResult:
    """Find link flows at which every route in use is a cheapest one between its ends.

    Args:
        gap: The relative gap at which to stop.
        method: "projection" is path-based gradient projection. "dual" is Itoh's dual method.
        costs: A function from all link flows to all link costs, in place of the network's own.
            A link's cost may depend on other links' flows, and need not do so symmetrically.
        penalty: The dual method's, in trips per unit of cost. By default it fits the network.
        iteration_limit: The most rounds of shortest paths.
        time_limit: In seconds.
        progress: Called after each iteration.

    Returns:
        The best flows found, also after a limit or Ctrl-C. Check its `complete`.

    Raises:
        InputError: An option is wrong, a destination cannot be reached, or a cost is negative.
    """
    _check(network, method, costs, penalty)
    limits = _Limits(gap, iteration_limit, time_limit)
    orders = precompile(method)
    if len(network.links) > _MOST_INTERPRETED or not may_interpret():
        for order in orders:  # this counts towards neither the time nor its limit
            order.wait()
    began = time.perf_counter()
    roads = Roads(network, costs)
    best = start = roads.all_or_nothing()
    iterates, iterations, last_record = _iterates(roads, start, method, costs, penalty), 0, 0
    try:
        while not (status := limits.reached(best, iterations, time.perf_counter() - began)):
            current = next(iterates, None)
            if current is None or iterations - last_record > _PATIENCE:
                status = "stalled"
                break
            iterations += 1
            if current.relative_gap < best.relative_gap:
                best, last_record = current, iterations
            if progress:
                seconds, fraction = time.perf_counter() - began, limits.fraction(start, best)
                progress(TrafficProgress(iterations, best.relative_gap, seconds, fraction))
    except KeyboardInterrupt:
        status = "interrupted"
    return TrafficResult(
        status=status,
        relative_gap=best.relative_gap,
        objective=roads.objective(best),
        total_cost=best.total_cost,
        iterations=iterations,
        seconds=time.perf_counter() - began,
        flows=best.flows,
        costs=best.costs,
        network=network,
        _pairs=roads.pairs,
        _paths=best.paths,
    )


@dataclass(frozen=True)
class _Limits:
    gap: float
    iteration_limit: int
    time_limit: float | None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            is_absent = name == "time_limit" and value is None
            if not is_absent and not (isinstance(value, Real) and float(value) >= 0):
                raise InputError(f"{name} must be a number, 0 or more, not {value!r}.")

    def reached(self, best: Assignment, iterations: int, seconds: float) -> str:
        """The status with which to stop, or an empty string."""
        if best.relative_gap <= self.gap:
            return "solved"
        if self.time_limit is not None and seconds >= self.time_limit:
            return "time_limit"
        return "iteration_limit" if iterations >= self.iteration_limit else ""

    def fraction(self, start: Assignment, best: Assignment) -> float:
        """The gap falls about geometrically, so its digits measure progress."""
        target = max(self.gap, _LEAST_GAP)
        if best.relative_gap <= target:
            return 1.0
        return log(start.relative_gap / best.relative_gap) / log(start.relative_gap / target)


def _check(network: Any, method: str, costs: Any, penalty: Any) -> None:
    if not isinstance(network, Network):
        raise InputError("Pass a parbb.Network. parbb.read_network makes one from TNTP files.")
    if method not in ("projection", "dual"):
        raise InputError(f"The method must be projection or dual, not {method!r}.")
    if costs is not None and not callable(costs):
        raise InputError("costs must be a function from link flows to link costs.")
    if costs is not None and method == "dual":
        raise InputError("The dual method needs the network's own costs. Use the default method.")
    if penalty is not None and method != "dual":
        raise InputError("A penalty belongs to the dual method.")
    if penalty is not None and not (isinstance(penalty, Real) and 1e-100 < float(penalty) < 1e100):
        raise InputError(f"The penalty must be a positive number, not {penalty!r}.")


def _iterates(
    roads: Roads, start: Assignment, method: str, costs: Any = None, penalty: float | None = None
) -> Iterator[Assignment]:
    if method == "dual":
        return dual_iterates(roads, start, penalty)
    return (projection_iterates if costs is None else extragradient_iterates)(roads, start)


@cache
def precompile(method: str) -> list[Order]:
    """Load or order the kernels by taking one step on a toy."""
    with ordering() as orders:
        roads = Roads(Network([(0, 1)], {(0, 1): 1.0}), None)
        next(_iterates(roads, roads.all_or_nothing(), method))
    return orders

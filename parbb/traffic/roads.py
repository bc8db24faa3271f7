"""A network as arrays, and what all methods share: shortest paths and the relative gap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from parbb.arrays.floats import float_vector
from parbb.errors import InputError
from parbb.traffic import kernels
from parbb.traffic.kernels import Curves, Floats, Graph, Load, Pairs, Paths
from parbb.traffic.network import Network


class Assignment(NamedTuple):
    """Path flows that meet the demand. Each pair's first path is its shortest at `costs`."""

    paths: Paths
    flows: Floats
    costs: Floats
    total_cost: float
    relative_gap: float

    def paths_to_change(self) -> Paths:
        return self.paths._replace(flow=self.paths.flow.copy())


class Roads:
    def __init__(self, network: Network, costs: Callable[[Floats], ArrayLike] | None) -> None:
        self.network, self._users_costs = network, costs
        self.count = len(network.links)
        number = {node: index for index, node in enumerate(network.nodes)}
        self.graph = _graph(network, number)
        self.pairs = _pairs(network, number)
        self.curves = _curves(network)

    def costs(self, flows: Floats) -> Floats:
        if self._users_costs is None:
            costs = load(self.curves, flows).cost
        else:
            costs = float_vector(self._users_costs(flows.copy()), "costs(flows)", self.count)
        # The ceiling leaves room to add costs up and to multiply them by flows.
        wrong = ~((costs >= 0) & (costs < 1e150) & (flows < 1e150))
        if wrong.any():
            link = int(wrong.argmax())
            tail, head = self.network.links[link]
            raise InputError(
                f"The link from {tail!r} to {head!r} costs {costs[link]:g} at a flow of "
                f"{flows[link]:g}. Both must lie between 0 and 1e150."
            )
        return costs

    def flows(self, paths: Paths) -> Floats:
        flows = np.zeros(self.count)
        kernels.add_link_flows(paths, flows)
        return flows

    def renew(self, paths: Paths, costs: Floats) -> tuple[Paths, Floats]:
        """Each pair's shortest path followed by its other paths in use, and the shortest costs."""
        count = len(self.pairs.demand)
        most = len(paths.flow) + count
        first_path, first_link = np.zeros(count + 1, np.int64), np.zeros(most + 1, np.int64)
        links, flow, shortest = paths.links, np.zeros(most), np.empty(count)
        done = 0
        while done < count:
            links = np.resize(links, len(links) * 3 // 2 + len(self.graph.passable))
            new = Paths(first_path, first_link, links, flow)
            done = kernels.renew_paths(self.graph, self.pairs, costs, paths, new, shortest, done)
        kept = first_path[-1]
        renewed = Paths(first_path, first_link[: kept + 1], links[: first_link[kept]], flow[:kept])
        return renewed, shortest

    def all_or_nothing(self) -> Assignment:
        """Everybody takes the route that would be best on empty roads."""
        nowhere = np.zeros(len(self.pairs.demand) + 1, np.int64)
        empty = Paths(nowhere, nowhere[:1], np.empty(0, np.int32), np.empty(0))
        paths, shortest = self.renew(empty, self.costs(np.zeros(self.count)))
        if np.isinf(shortest).any():
            raise self._unreachable(int(shortest.argmax()))
        return self.assess(paths._replace(flow=self.pairs.demand.copy()))

    def _unreachable(self, pair: int) -> InputError:
        origin = self.network.nodes[self.pairs.origin[pair]]
        destination = self.network.nodes[self.pairs.destination[pair]]
        rule = ", and a route may not pass through a centroid" if self.network.centroids else ""
        return InputError(
            f"There are trips from {origin!r} to {destination!r}, but no route leads there. "
            f"Links are one-way{rule}."
        )

    def assess(self, paths: Paths) -> Assignment:
        """Measure path flows afresh, so that no rounding error builds up in the gap."""
        flows = self.flows(paths)
        costs = self.costs(flows)
        renewed, shortest = self.renew(paths, costs)
        total, least = float((flows * costs).sum()), float((self.pairs.demand * shortest).sum())
        return Assignment(
            renewed, flows, costs, total, max(0.0, 1 - least / total) if total else 0.0
        )

    def objective(self, assignment: Assignment) -> float | None:
        """Beckmann's: the integral of the costs. Costs that interact need not have one."""
        if self._users_costs is not None:
            return None
        base, power = self.curves.base, self.curves.power
        return float((assignment.flows * (base + (assignment.costs - base) / (power + 1))).sum())


def load(curves: Curves, flows: Floats) -> Load:
    priced = Load(flows.copy(), np.empty_like(flows), np.empty_like(flows))
    kernels.price(curves, priced)
    return priced


def _graph(network: Network, number: dict[object, int]) -> Graph:
    tail = np.array([number[tail] for tail, _ in network.links], np.int64)
    head = np.array([number[head] for _, head in network.links], np.int64)
    exits = np.argsort(tail, kind="stable")
    first_exit = np.searchsorted(tail[exits], np.arange(len(number) + 1))
    passable = np.array([node not in network.centroids for node in network.nodes])
    return Graph(tail, head, first_exit, exits, passable)


def _pairs(network: Network, number: dict[object, int]) -> Pairs:
    origin = np.array([number[origin] for origin, _ in network.demand], np.int64)
    destination = np.array([number[destination] for _, destination in network.demand], np.int64)
    order = np.argsort(origin, kind="stable")
    return Pairs(
        origin[order], destination[order], np.fromiter(network.demand.values(), float)[order]
    )


def _curves(network: Network) -> Curves:
    rise = network.free_flow_time * network.b
    constant = (rise == 0) | (network.power == 0)
    return Curves(
        base=network.fixed_cost + network.free_flow_time + np.where(constant, rise, 0.0),
        rise=np.where(constant, 0.0, rise),
        capacity=np.where(constant, 1.0, network.capacity),
        power=np.where(constant, 1.0, network.power),
    )

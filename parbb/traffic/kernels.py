"""The compiled inner loops. Nodes, links, pairs and paths are all numbered from zero."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbb.jit.kernel import kernel

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_entry = kernel(interpretable=True)


class Graph(NamedTuple):
    tail: Indices
    head: Indices
    first_exit: Indices  # the links out of node n are exits[first_exit[n] : first_exit[n + 1]]
    exits: Indices
    passable: NDArray[np.bool_]  # whether a node may lie inside a path


class Pairs(NamedTuple):
    """Origin-destination pairs with positive demand, grouped by origin."""

    origin: Indices
    destination: Indices
    demand: Floats


class Curves(NamedTuple):
    """A link with flow x costs base + rise * (x / capacity) ** power, and power is positive."""

    base: Floats
    rise: Floats
    capacity: Floats
    power: Floats


class Paths(NamedTuple):
    """Pair w owns the paths from first_path[w] up to first_path[w + 1].

    Path p is links[first_link[p] : first_link[p + 1]], from its destination backwards.
    """

    first_path: Indices
    first_link: Indices
    links: NDArray[np.int32]
    flow: Floats


class Load(NamedTuple):
    """Each link's flow, with the cost and the slope at that flow."""

    flow: Floats
    cost: Floats
    slope: Floats


class _Tree(NamedTuple):
    """Shortest paths from one origin, and the binary heap of nodes that wait to be scanned."""

    distance: Floats
    entry: Indices  # the last link on the way to each node
    keys: Floats
    waiting: Indices


@kernel(inline=True)
def _push(tree: _Tree, hole: int, key: float, node: int) -> None:
    """Fill a hole at the bottom of the heap."""
    while hole > 0 and key < tree.keys[(hole - 1) >> 1]:
        parent = (hole - 1) >> 1
        tree.keys[hole], tree.waiting[hole] = tree.keys[parent], tree.waiting[parent]
        hole = parent
    tree.keys[hole], tree.waiting[hole] = key, node


@kernel(inline=True)
def _drop_top(tree: _Tree, left: int) -> None:
    """Remove the top of a heap of left + 1 nodes."""
    hole, child = 0, 1
    while child < left:
        child += tree.keys[child + 1] < tree.keys[child]
        tree.keys[hole], tree.waiting[hole] = tree.keys[child], tree.waiting[child]
        hole, child = child, 2 * child + 1
    if hole < left:
        _push(tree, hole, tree.keys[left], tree.waiting[left])


@kernel()
def _grow_tree(graph: Graph, cost: Floats, origin: int, tree: _Tree) -> None:
    """Dijkstra's algorithm."""
    distance, entry = tree.distance, tree.entry
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[origin], tree.keys[0], tree.waiting[0], size = 0.0, 0.0, origin, 1
    while size:
        reached, node, size = tree.keys[0], tree.waiting[0], size - 1
        _drop_top(tree, size)
        if reached > distance[node]:
            continue
        for position in range(graph.first_exit[node], graph.first_exit[node + 1]):
            link = graph.exits[position]
            head, through = graph.head[link], reached + cost[link]
            if through < distance[head]:
                distance[head], entry[head] = through, link
                if graph.passable[head]:
                    _push(tree, size, through, head)
                    size += 1


@kernel()
def _is_tree_path(graph: Graph, entry: Indices, paths: Paths, path: int) -> bool:
    for position in range(paths.first_link[path], paths.first_link[path + 1]):
        if entry[graph.head[paths.links[position]]] != paths.links[position]:
            return False
    return True


def renew_paths(
    graph: Graph, pairs: Pairs, cost: Floats, old: Paths, new: Paths, shortest: Floats, start: int
) -> int:
    """Give each pair from `start` on its shortest path, and then its other paths in use.

    Returns the pair at which `new.links` has no more room, or else the number of pairs.
    A pair that cannot be connected gets an empty path and an infinite cost.
    """
    nodes, most = len(graph.passable), len(cost) + 1
    tree = _Tree(np.empty(nodes), np.empty(nodes, int), np.empty(most), np.empty(most, int))
    return _renew_paths(graph, pairs, cost, old, new, shortest, start, tree)


@_entry
def _renew_paths(
    graph: Graph,
    pairs: Pairs,
    cost: Floats,
    old: Paths,
    new: Paths,
    shortest: Floats,
    start: int,
    tree: _Tree,
) -> int:
    first_path, first_link, links, flow = new
    nodes, paths = len(graph.passable), first_path[start]
    distance, entry, used = tree.distance, tree.entry, first_link[paths]
    for pair in range(start, len(shortest)):
        owned = old.first_link[old.first_path[pair + 1]] - old.first_link[old.first_path[pair]]
        if used + nodes + owned > len(links):
            return pair
        origin, node = pairs.origin[pair], pairs.destination[pair]
        if pair == start or origin != pairs.origin[pair - 1]:
            _grow_tree(graph, cost, origin, tree)
        shortest[pair] = distance[node]
        while node != origin and shortest[pair] < np.inf:
            links[used], node = entry[node], graph.tail[entry[node]]
            used += 1
        paths += 1
        first_link[paths] = used
        for path in range(old.first_path[pair], old.first_path[pair + 1]):
            if _is_tree_path(graph, entry, old, path):
                flow[first_path[pair]] = old.flow[path]
            elif old.flow[path] > 0:
                for position in range(old.first_link[path], old.first_link[path + 1]):
                    links[used] = old.links[position]
                    used += 1
                flow[paths] = old.flow[path]
                paths += 1
                first_link[paths] = used
        first_path[pair + 1] = paths
    return len(shortest)


@kernel(inline=True)
def _cost_and_slope(curves: Curves, link: int, flow: float) -> tuple[float, float]:
    rise, capacity, power = curves.rise[link], curves.capacity[link], curves.power[link]
    if power == 1 or rise == 0:
        return curves.base[link] + rise * flow / capacity, rise / capacity
    # The floor keeps the slope finite when the power is below one.
    ratio = max(flow / capacity, 1e-12)
    factor = rise * (ratio * ratio * ratio if power == 4 else ratio ** (power - 1))
    return curves.base[link] + factor * flow / capacity, power * factor / capacity


@_entry
def price(curves: Curves, load: Load) -> None:
    """Make the costs and slopes match the flows."""
    for link in range(len(load.flow)):
        load.cost[link], load.slope[link] = _cost_and_slope(curves, link, load.flow[link])


@kernel(inline=True)
def _path_cost(paths: Paths, path: int, cost: Floats) -> float:
    total = 0.0
    for position in range(paths.first_link[path], paths.first_link[path + 1]):
        total += cost[paths.links[position]]
    return total


@kernel()
def _detour(paths: Paths, dear: int, cheap: int, sign: Floats, links: Indices) -> int:
    """List the links on just one of two paths, and return their number.

    `sign` is all zero on entry. It leaves as -1 on the dear path's links and +1 on the other's.
    """
    for path, step in ((dear, -1.0), (cheap, 1.0)):
        for position in range(paths.first_link[path], paths.first_link[path + 1]):
            sign[paths.links[position]] += step
    count = 0
    for path in (dear, cheap):
        for position in range(paths.first_link[path], paths.first_link[path + 1]):
            if sign[paths.links[position]] != 0:
                links[count] = paths.links[position]
                count += 1
    return count


@kernel()
def _move(curves: Curves, load: Load, sign: Floats, links: Indices, amount: float) -> float:
    """Send flow over a detour, and return what a further driver would save by it."""
    saving = 0.0
    for link in links:
        load.flow[link] = max(0.0, load.flow[link] + sign[link] * amount)
        load.cost[link], load.slope[link] = _cost_and_slope(curves, link, load.flow[link])
        saving -= sign[link] * load.cost[link]
    return saving


@kernel()
def _shift(curves: Curves, load: Load, sign: Floats, links: Indices, available: float) -> float:
    """Move a Newton step's worth of flow over a detour, clear `sign`, and return the amount."""
    saving = slope = amount = 0.0
    for link in links:
        saving -= sign[link] * load.cost[link]
        slope += load.slope[link]
    if saving > 0:
        amount = min(available, saving / slope)
        left = _move(curves, load, sign, links, amount)
        # An empty road has no slope to warn of its congestion, so the step can overshoot.
        for _ in range(40):
            if left >= -saving:
                break
            amount /= 2
            left = _move(curves, load, sign, links, -amount)
    for link in links:
        sign[link] = 0.0
    return amount


def equilibrate(curves: Curves, paths: Paths, load: Load, sweeps: int, enough: float) -> None:
    """Shift each pair's flow towards its cheapest stored path, keeping `load` up to date.

    Stops after `sweeps` passes, or after one in which drivers overpaid no more than `enough`.
    """
    sign, links = np.zeros(len(load.flow)), np.empty(len(load.flow), np.int64)
    _equilibrate(curves, paths, load, sweeps, enough, sign, links, np.empty(len(paths.flow)))


@_entry
def _equilibrate(
    curves: Curves,
    paths: Paths,
    load: Load,
    sweeps: int,
    enough: float,
    sign: Floats,
    links: Indices,
    costs: Floats,
) -> None:
    for _ in range(sweeps):
        overpaid = 0.0
        for pair in range(len(paths.first_path) - 1):
            first, end = paths.first_path[pair], paths.first_path[pair + 1]
            if end - first == 1:
                continue
            cheap = first
            for path in range(first, end):
                costs[path] = _path_cost(paths, path, load.cost)
                cheap = path if costs[path] < costs[cheap] else cheap
            for dear in range(first, end):
                if paths.flow[dear] > 0 and costs[dear] > costs[cheap]:
                    overpaid += paths.flow[dear] * (costs[dear] - costs[cheap])
                    count = _detour(paths, dear, cheap, sign, links)
                    amount = _shift(curves, load, sign, links[:count], paths.flow[dear])
                    paths.flow[dear] -= amount
                    paths.flow[cheap] += amount
        if overpaid <= enough:
            return


@_entry
def add_link_flows(paths: Paths, flows: Floats) -> None:
    for path in range(len(paths.flow)):
        for position in range(paths.first_link[path], paths.first_link[path + 1]):
            flows[paths.links[position]] += paths.flow[path]


@_entry
def implicit_step(curves: Curves, steps: Floats, cost: Floats, flow: Floats) -> None:
    """Replace each cost t by c(z), where c(z) + step * z = t + step * flow and z >= 0."""
    for link in range(len(cost)):
        target = cost[link] + steps[link] * flow[link]
        cost[link] = curves.base[link]
        room = target - curves.base[link]
        if room <= 0 or curves.rise[link] == 0:
            continue
        # Either term alone bounds the root from above, so Newton's method starts close to it.
        saturated = curves.capacity[link] * (room / curves.rise[link]) ** (1 / curves.power[link])
        root = min(room / steps[link], saturated)
        for _ in range(50):
            cost[link], slope = _cost_and_slope(curves, link, root)
            excess = cost[link] + steps[link] * root - target
            if abs(excess) <= 1e-15 * target:
                break
            root = max(root - excess / (slope + steps[link]), root / 10)

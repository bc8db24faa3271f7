"""Extreme equilibria as the edges of a graph, between the players' extreme strategies."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from parbb import halting
from parbb.search.solutions import Solutions


class Edges(NamedTuple):
    """One entry for each of some equilibria."""

    x: np.ndarray
    """The row player's strategy, numbered by size of support and then by labels."""
    y: np.ndarray
    block: np.ndarray
    """The block that holds the equilibrium."""
    i: np.ndarray
    """The position of x in that block."""
    j: np.ndarray


class EquilibriumGraph:
    """The blocks' equilibria in the canonical order: by x, then by y.

    It keeps a *fan* for each x of each block, which stands for that x with all the block's ys.
    So its memory grows with the strategies, and not with their products.
    """

    def __init__(self, blocks: Solutions[Any], shape: tuple[int, int], total: int) -> None:
        """Only the first `total` equilibria count, in the order in which they were found."""
        (xs, x_counts), (ys, y_counts) = (labels_of(blocks, name, shape) for name in "xy")
        block = np.repeat(np.arange(len(x_counts)), x_counts)
        sizes = np.clip(total - _starts(y_counts[block]), 0, y_counts[block])
        x = _numbered(xs[sizes > 0], shape[0])
        order = np.argsort(x, kind="stable")
        self._x, self._block, self._sizes = x[order], block[order], sizes[order]
        self._i = order - _starts(x_counts)[self._block]
        self._first = np.append(0, np.cumsum(self._sizes))
        """The position of each fan's first equilibrium, if the fans of one x are not merged."""
        self._y_starts = _starts(y_counts)
        if len(y_counts):
            y_counts[-1] = sizes[-x_counts[-1]]
        self._y, self._y_counts = _numbered(ys[: y_counts.sum()], shape[1]), y_counts

    @property
    def shares_strategies(self) -> bool:
        """Whether some strategy is part of two equilibria."""
        return bool(min(self._x.max(initial=-1), self._y.max(initial=-1)) + 1 < self._first[-1])

    @cached_property
    def component_count(self) -> int:
        return int(self._component.max(initial=-1)) + 1

    def edges(self, positions: np.ndarray) -> Edges:
        """The equilibria at these positions."""
        xs = np.unique(self._x[self._fan_at(positions)])
        begins, ends = np.searchsorted(self._x, xs), np.searchsorted(self._x, xs, "right")
        fans = _ranges(begins, ends - begins)
        sizes = self._sizes[fans]
        fan, j = np.repeat(fans, sizes), _ranges(np.zeros_like(fans), sizes)
        x, block = self._x[fan], self._block[fan]
        y = self._y[self._y_starts[block] + j]
        taken = np.lexsort((y, x))[np.searchsorted(self._first[fan] + j, positions)]
        return Edges(x[taken], y[taken], block[taken], self._i[fan[taken]], j[taken])

    def position(self, block: int, i: int, j: int) -> int:
        """The inverse of `edges`."""
        x = self._x[(self._block == block) & (self._i == i)][0]
        begin, end = self._first[np.searchsorted(self._x, [x, x + 1])]
        edges = self.edges(np.arange(begin, end))
        return int(begin + np.flatnonzero((edges.block == block) & (edges.j == j))[0])

    def component_at(self, positions: Any) -> np.ndarray:
        """Connected parts count from 0, in the order of their first equilibria."""
        return self._component[self._fan_at(positions)]

    def components(self) -> Iterator[list[range]]:
        """The positions in each connected part."""
        runs = np.flatnonzero(np.diff(self._component, prepend=-1))
        owners, bounds = self._component[runs], self._first[np.append(runs, len(self._x))].tolist()
        part: list[range] = []
        order = np.argsort(owners, kind="stable")
        is_last = np.diff(owners[order], append=-1) != 0
        for run, ends in zip(order.tolist(), is_last.tolist(), strict=True):
            part.append(range(bounds[run], bounds[run + 1]))
            if ends:
                yield part
                part = []

    def _fan_at(self, positions: Any) -> np.ndarray:
        return np.searchsorted(self._first, positions, "right") - 1

    @cached_property
    def _component(self) -> np.ndarray:
        """Of each fan. An x is joined to its block's first y, and so are the block's other ys."""
        y = self._y + len(self._x)
        hubs = y[self._y_starts]
        a = np.concatenate([self._x, y])
        b = np.concatenate([hubs[self._block], np.repeat(hubs, self._y_counts)])
        root = np.arange(len(a))
        while (root[a] != root[b]).any():
            np.minimum.at(root, np.maximum(root[a], root[b]), np.minimum(root[a], root[b]))
            while (root[root] != root).any():
                root = root[root]
        return np.unique(root[self._x], return_inverse=True)[1]


def signs_of(blocks: Solutions[Any]) -> np.ndarray:
    if blocks.spilled:
        return blocks.table()["index"].to_numpy()
    return np.array([block.sign for block in blocks], np.int8)


def maximal_bicliques(graph: EquilibriumGraph, component: list[int]) -> list[list[int]]:
    """The component's maximal sets in which every x pairs with every y.

    Their y sides are exactly the intersections of the x's sets of partners.
    """
    if len(component) == 1:
        return [component[:]]
    bit_of: dict[int, int] = {}
    position_of: dict[int, dict[int, int]] = defaultdict(dict)
    edges = graph.edges(np.array(component))
    for position, x, y in zip(component, edges.x.tolist(), edges.y.tolist(), strict=True):
        position_of[x][bit_of.setdefault(y, 1 << len(bit_of))] = position
    alike: dict[int, list[dict[int, int]]] = defaultdict(list)
    for partners in position_of.values():
        alike[sum(partners)].append(partners)
    closed: set[int] = set()
    for mask in alike:
        halting.check()
        closed |= {mask, *(mask & other for other in closed)}

    def members(side: int) -> list[int]:
        halting.check()
        groups = (group for mask, group in alike.items() if mask & side == side)
        pairs = (pair for group in groups for partners in group for pair in partners.items())
        return sorted(position for bit, position in pairs if bit & side)

    return sorted(map(members, closed - {0}))


def labels_of(
    blocks: Solutions[Any], name: str, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """A row of bytes for each of one player's vertices, and how many each block has."""
    packed: Any
    width = -(-sum(shape) // 8)
    if blocks.spilled:
        import pyarrow as pa

        column = blocks.table()[f"{name}_labels"].combine_chunks()
        flat = column.flatten().cast(pa.binary(width))
        packed = flat.buffers()[1].slice(flat.offset * width, len(flat) * width)
        counts = column.value_lengths().to_numpy()
    else:
        sets = [block.xs if name == "x" else block.ys for block in blocks]
        packed = b"".join(labels for vertices in sets for labels, _ in vertices)
        counts = [len(vertices) for vertices in sets]
    return np.frombuffer(packed, np.uint8).reshape(-1, width), np.array(counts, np.int64)


def _numbered(labels: np.ndarray, strategies: int) -> np.ndarray:
    own = np.packbits(np.arange(8 * labels.shape[1]) < strategies)
    played = strategies - np.bitwise_count(labels & own).sum(axis=1, dtype=np.int64)
    keys = np.hstack([played.astype(">u4")[:, None].view(np.uint8), labels])
    return np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_inverse=True)[1]


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts) - counts


def _ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The ranges from each start, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - _starts(counts), counts)

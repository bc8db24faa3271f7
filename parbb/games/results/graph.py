"""Extreme equilibria as the edges of a graph, between the players' extreme strategies."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from parbb.games.results.blocks import Block
from parbb.search.solutions import Solutions


class Edges(NamedTuple):
    """One entry for each equilibrium, in the canonical order."""

    x: np.ndarray
    """The row player's strategy, numbered by size of support and then by labels."""
    y: np.ndarray
    block: np.ndarray
    """The block that holds the equilibrium."""
    offset: np.ndarray
    """Its position there, where y runs faster than x."""


def edges_of(blocks: Solutions[Block], shape: tuple[int, int], limit: int | None) -> Edges:
    """Only the strategies' labels are read, so millions of equilibria need little memory."""
    width = -(-sum(shape) // 8)
    (xs, x_counts), (ys, y_counts) = (_labels(blocks, name, width) for name in "xy")
    sizes = x_counts * y_counts
    block = np.repeat(np.arange(len(sizes)), sizes)
    offset = np.arange(len(block)) - _starts(sizes)[block]
    x = _numbered(xs, shape[0])[_starts(x_counts)[block] + offset // y_counts[block]]
    y = _numbered(ys, shape[1])[_starts(y_counts)[block] + offset % y_counts[block]]
    order = np.lexsort((y[:limit], x[:limit]))
    return Edges(x[order], y[order], block[order], offset[order])


def signs_of(blocks: Solutions[Block]) -> np.ndarray:
    if blocks.spilled:
        return blocks.table()["index"].to_numpy()
    return np.array([block.sign for block in blocks], np.int8)


def components(edges: Edges) -> list[list[int]]:
    """The positions of the equilibria in each connected part, ordered by their first."""
    if len(edges.x) == 0:
        return []
    x, y = edges.x, edges.y + edges.x.max() + 1
    root = np.arange(y.max() + 1)
    while (root[x] != root[y]).any():
        np.minimum.at(root, np.maximum(root[x], root[y]), np.minimum(root[x], root[y]))
        while (root[root] != root).any():
            root = root[root]
    order = np.argsort(root[x], kind="stable")
    cuts = [0, *(np.flatnonzero(np.diff(root[x][order])) + 1).tolist(), len(order)]
    positions = order.tolist()
    return [positions[start:stop] for start, stop in pairwise(cuts)]


def maximal_bicliques(edges: Edges, component: list[int]) -> list[list[int]]:
    """The component's maximal sets in which every x pairs with every y.

    Their y sides are exactly the intersections of the x's sets of partners.
    """
    if len(component) == 1:
        return [component[:]]
    bit_of: dict[int, int] = {}
    position_of: dict[int, dict[int, int]] = defaultdict(dict)
    pairs = zip(edges.x[component].tolist(), edges.y[component].tolist(), strict=True)
    for position, (x, y) in zip(component, pairs, strict=True):
        position_of[x][bit_of.setdefault(y, 1 << len(bit_of))] = position
    alike: dict[int, list[dict[int, int]]] = defaultdict(list)
    for partners in position_of.values():
        alike[sum(partners)].append(partners)
    closed: set[int] = set()
    for mask in alike:
        closed |= {mask, *(mask & other for other in closed)}
    return sorted(
        sorted(
            position
            for mask, group in alike.items()
            if mask & side == side
            for partners in group
            for bit, position in partners.items()
            if bit & side
        )
        for side in closed - {0}
    )


def _labels(blocks: Solutions[Block], name: str, width: int) -> tuple[np.ndarray, np.ndarray]:
    """A row of bytes for each of one player's vertices, and how many each block has."""
    packed: Any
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

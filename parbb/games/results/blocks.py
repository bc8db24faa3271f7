"""How the search reports equilibria: as products of vertex sets, left unexpanded."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, chain, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from parbb.enumeration.leaves import Leaves, Points
from parbb.games.polytopes import Polytopes
from parbb.polyhedra.marks import TIGHT
from parbb.polyhedra.polyhedron import Polyhedron
from parbb.search.problem import Found


class Vertex(NamedTuple):
    """One player's mixed strategy."""

    labels: bytes
    """Its name: a bit for each own strategy that is not played, then for each best reply."""
    weights: str
    """Integers in proportion to the probabilities, separated by spaces."""


PlainVertex = tuple[bytes, str]
"""A `Vertex`'s fields. Python's collector stops tracking plain tuples but never named ones, and
tracking them took longer than finding them."""


class Block(NamedTuple):
    """Every x with every y is an extreme equilibrium. No pair is in two blocks."""

    xs: tuple[PlainVertex, ...]
    ys: tuple[PlainVertex, ...]
    sign: int
    """The index of an equilibrium without a tie, which is alone in its block. Else 0."""


def blocks_of(polytopes: Polytopes, leaves: Leaves) -> list[Found[Block]]:
    """A block for each leaf."""
    sides: list[Any] = []
    for polytope, points, counts in zip(
        (polytopes.p, polytopes.q), leaves.points, leaves.counts.T, strict=True
    ):
        vertices = vertices_of(polytope, points)
        if len(vertices) == len(counts):
            sides.append(zip(vertices))
        else:
            # A degenerate vertex is written once for each of its bases.
            bounds = pairwise(accumulate(counts.tolist(), initial=0))
            sides.append([tuple(dict(vertices[start:end]).items()) for start, end in bounds])
    xs, ys = reversed(sides) if polytopes.swapped else sides
    blocks = map(Block._make, zip(xs, ys, leaves.signs, strict=True))
    return [Found(block, None, len(block.xs) * len(block.ys)) for block in blocks]


def vertices_of(polytope: Polyhedron, points: Points) -> list[PlainVertex]:
    tight = np.roll(points.marks & TIGHT, -polytope.columns[0], axis=1)
    packed = np.ascontiguousarray(np.packbits(tight, axis=1))
    names = packed.view(f"V{packed.shape[1]}").ravel().tolist()
    return list(zip(names, points.coordinates, strict=True))


def to_columns(blocks: Sequence[Block]) -> dict[str, Any]:
    import pyarrow as pa

    columns = {}
    for name, sets in (("x", [b.xs for b in blocks]), ("y", [b.ys for b in blocks])):
        # Flat, because a Python list for each row makes a save markedly slower.
        vertices = list(chain.from_iterable(sets))
        starts = pa.array(list(accumulate(map(len, sets), initial=0)), pa.int32())
        for field, kind in (("weights", pa.large_string()), ("labels", pa.large_binary())):
            values = pa.array(list(map(itemgetter(Vertex._fields.index(field)), vertices)), kind)
            columns[f"{name}_{field}"] = pa.ListArray.from_arrays(starts, values)
    columns["index"] = pa.array([block.sign for block in blocks], pa.int8())
    return columns


def from_columns(columns: Mapping[str, list[Any]]) -> list[Block]:
    def vertex_sets(name: str) -> list[tuple[PlainVertex, ...]]:
        rows = zip(columns[f"{name}_labels"], columns[f"{name}_weights"], strict=True)
        return [tuple(zip(labels, weights, strict=True)) for labels, weights in rows]

    return list(map(Block, vertex_sets("x"), vertex_sets("y"), columns["index"]))

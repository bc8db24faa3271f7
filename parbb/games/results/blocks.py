"""How the search reports equilibria: as products of vertex sets, left unexpanded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from parbb.games.polytopes import Polytope, Polytopes
from parbb.numbers import number_text
from parbb.polyhedra.exact.arithmetic import WORD_LIMIT, Digits
from parbb.polyhedra.exact.digits import integers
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


def found_block(
    polytopes: Polytopes, in_p: tuple[PlainVertex, ...], in_q: tuple[PlainVertex, ...], sign: int
) -> Found[Block]:
    block = Block(in_q, in_p, sign) if polytopes.swapped else Block(in_p, in_q, sign)
    return Found(block, None, len(in_p) * len(in_q))


def single_blocks(
    polytopes: Polytopes, in_p: Iterable[PlainVertex], in_q: Iterable[PlainVertex], signs: list[int]
) -> list[Found[Block]]:
    """A block for each pair of vertices."""
    xs, ys = (in_q, in_p) if polytopes.swapped else (in_p, in_q)
    return list(map(Found, map(Block._make, zip(zip(xs), zip(ys), signs, strict=True))))


def vertices_of(polytope: Polytope, tight: np.ndarray, weights: list[str]) -> Iterator[PlainVertex]:
    """A vertex for each row of flags."""
    return zip(_names(polytope, tight), weights, strict=True)


def blocks_of_leaves(
    polytopes: Polytopes, leaves: np.ndarray, slacks: np.ndarray, of_p: Digits, of_q: Digits
) -> list[Found[Block]]:
    """Blocks from the rows that the exact tree wrote."""
    on_p = np.repeat(np.tile([True, False], len(leaves)), leaves[:, :2].ravel())
    xs, ys = _vertices(polytopes.p, slacks[on_p], of_p), _vertices(polytopes.q, slacks[~on_p], of_q)
    found, x, y = [], 0, 0
    for x_count, y_count, sign in leaves.tolist():
        in_p, in_q = _distinct(xs[x : x + x_count]), _distinct(ys[y : y + y_count])
        found.append(found_block(polytopes, in_p, in_q, sign))
        x, y = x + x_count, y + y_count
    return found


def _names(polytope: Polytope, tight: np.ndarray) -> list[bytes]:
    """`Vertex.labels` for each row of flags."""
    start = polytope.own.start
    flags = np.hstack([tight[:, start:], tight[:, :start]]) if start else tight
    packed = np.packbits(flags, axis=1)
    return np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel().tolist()


def _vertices(polytope: Polytope, slacks: np.ndarray, digits: Digits) -> list[PlainVertex]:
    weights = slacks[:, polytope.own.start : polytope.own.stop]
    if digits is not None and (largest := int(weights.max())) < WORD_LIMIT:
        from parbb.games.results.decimals import lines_of

        lines = lines_of(weights, largest)
    else:
        numbers = weights if digits is None else integers(weights, digits)
        lines = [" ".join(map(number_text, row)) for row in numbers.tolist()]
    return list(vertices_of(polytope, slacks == 0, lines))


def _distinct(vertices: list[PlainVertex]) -> tuple[PlainVertex, ...]:
    """A degenerate vertex is written once for each of its bases."""
    if len(vertices) == 1:
        return (vertices[0],)
    return tuple(dict(vertices).items())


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

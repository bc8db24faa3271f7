"""How the search reports equilibria: as products of vertex sets, left unexpanded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from parbb.games.polytopes import Polytope, Polytopes
from parbb.lp.exact.arithmetic import WORD_LIMIT, Digits
from parbb.lp.exact.digits import integers
from parbb.numbers import number_text
from parbb.search.problem import Found


class Vertex(NamedTuple):
    """One player's mixed strategy."""

    labels: bytes
    """Its name: a bit for each own strategy that is not played, then for each best reply."""
    weights: str
    """Integers in proportion to the probabilities, separated by spaces."""


class Block(NamedTuple):
    """Every x with every y is an extreme equilibrium. No pair is in two blocks."""

    xs: tuple[Vertex, ...]
    ys: tuple[Vertex, ...]
    sign: int
    """The index of an equilibrium without a tie, which is alone in its block. Else 0."""


def found_block(
    polytopes: Polytopes, in_p: tuple[Vertex, ...], in_q: tuple[Vertex, ...], sign: int
) -> Found[Block]:
    block = Block(in_q, in_p, sign) if polytopes.swapped else Block(in_p, in_q, sign)
    return Found(block, None, len(in_p) * len(in_q))


def single_blocks(
    polytopes: Polytopes, in_p: Iterable[Vertex], in_q: Iterable[Vertex], signs: list[int]
) -> list[Found[Block]]:
    """A block for each pair of vertices."""
    xs, ys = (in_q, in_p) if polytopes.swapped else (in_p, in_q)
    return list(map(Found, _many(Block, zip(xs), zip(ys), signs)))


def vertices_of(polytope: Polytope, tight: np.ndarray, weights: list[str]) -> Iterator[Vertex]:
    """A vertex for each row of flags."""
    return _many(Vertex, _names(polytope, tight), weights)


def _many(kind: type, *fields: Iterable[Any]) -> Iterator[Any]:
    """Like map(kind, *fields) for a named tuple, at half the cost: no Python code runs."""
    return map(tuple.__new__, repeat(kind), zip(*fields, strict=True))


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


def _vertices(polytope: Polytope, slacks: np.ndarray, digits: Digits) -> list[Vertex]:
    weights = slacks[:, polytope.own.start : polytope.own.stop]
    if digits is not None and (largest := int(weights.max())) < WORD_LIMIT:
        from parbb.games.decimals import lines_of

        lines = lines_of(weights, largest)
    else:
        numbers = weights if digits is None else integers(weights, digits)
        lines = [" ".join(map(number_text, row)) for row in numbers.tolist()]
    return list(vertices_of(polytope, slacks == 0, lines))


def _distinct(vertices: list[Vertex]) -> tuple[Vertex, ...]:
    """A degenerate vertex is written once for each of its bases."""
    if len(vertices) == 1:
        return (vertices[0],)
    return tuple({vertex.labels: vertex for vertex in vertices}.values())


def to_columns(blocks: Sequence[Block]) -> dict[str, Any]:
    import pyarrow as pa

    columns = {}
    for name, sets in (("x", [b.xs for b in blocks]), ("y", [b.ys for b in blocks])):
        for field, kind in (("weights", pa.large_string()), ("labels", pa.large_binary())):
            values = [[getattr(vertex, field) for vertex in vertices] for vertices in sets]
            columns[f"{name}_{field}"] = pa.array(values, pa.list_(kind))
    columns["index"] = pa.array([block.sign for block in blocks], pa.int8())
    return columns


def from_columns(columns: Mapping[str, list[Any]]) -> list[Block]:
    def vertex_sets(name: str) -> list[tuple[Vertex, ...]]:
        rows = zip(columns[f"{name}_labels"], columns[f"{name}_weights"], strict=True)
        return [tuple(map(Vertex, labels, weights)) for labels, weights in rows]

    return list(map(Block, vertex_sets("x"), vertex_sets("y"), columns["index"]))

"""How the search reports a face on which every point is a solution."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from parbb.enumeration.leaves import Leaves
from parbb.lcp.polyhedron import LcpPolyhedron
from parbb.search.problem import Found


class Leaf(NamedTuple):
    """A piece. It may lie inside another, if both labels of some pair are tight on it."""

    marks: bytes
    """TIGHT is set on exactly the labels that are zero on the whole piece."""
    dimension: int
    """Without the lines, which all pieces share."""
    point: str
    """One vertex: exact numbers, separated by spaces."""


def leaf_at(
    polyhedron: LcpPolyhedron, marks: np.ndarray, dimension: int, coordinates: str
) -> Found[Leaf]:
    point = polyhedron.point_text(coordinates)
    return Found(Leaf(marks[: polyhedron.artificial + 1].tobytes(), dimension, point))


def leaves_of(polyhedron: LcpPolyhedron, leaves: Leaves) -> list[Found[Leaf]]:
    [(marks, coordinates)], dimensions = leaves.points, leaves.dimensions[:, 0].tolist()
    return list(map(partial(leaf_at, polyhedron), marks, dimensions, coordinates))


def to_columns(leaves: Sequence[Leaf]) -> dict[str, Any]:
    import pyarrow as pa

    return {
        "point": pa.array([leaf.point for leaf in leaves], pa.large_string()),
        "dimension": pa.array([leaf.dimension for leaf in leaves], pa.int32()),
        "marks": pa.array([leaf.marks for leaf in leaves], pa.large_binary()),
    }


def from_columns(columns: Mapping[str, list[Any]]) -> list[Leaf]:
    return list(map(Leaf, columns["marks"], columns["dimension"], columns["point"]))

"""How the search reports a face on which every point is a solution."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from parbb.lcp.polyhedron import Form
from parbb.polyhedra.exact.dictionary import WIDTH, Face, slack
from parbb.search.problem import Found


class Leaf(NamedTuple):
    """A piece. It may lie inside another, if both labels of some pair are tight on it."""

    marks: bytes
    """TIGHT is set on exactly the labels that are zero on the whole piece."""
    dimension: int
    """Without the lines, which all pieces share."""
    point: str
    """One vertex: exact numbers, separated by spaces."""


def leaf_of_face(form: Form, face: Face, marks: np.ndarray) -> Found[Leaf]:
    """The leaf of a tightened face that has been recorded in `marks`."""
    slacks = [int(slack(face, label)) for label in range(form.artificial)]
    point = form.point_text(slacks, int(face.divisor[0]))
    return Found(Leaf(marks.tobytes(), int(face.size[WIDTH]) - 1, point))


def to_columns(leaves: Sequence[Leaf]) -> dict[str, Any]:
    import pyarrow as pa

    return {
        "point": pa.array([leaf.point for leaf in leaves], pa.large_string()),
        "dimension": pa.array([leaf.dimension for leaf in leaves], pa.int32()),
        "marks": pa.array([leaf.marks for leaf in leaves], pa.large_binary()),
    }


def from_columns(columns: Mapping[str, list[Any]]) -> list[Leaf]:
    return list(map(Leaf, columns["marks"], columns["dimension"], columns["point"]))

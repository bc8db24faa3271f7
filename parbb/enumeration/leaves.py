"""How the tree hands over its leaves, for a family to turn into solutions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parbb.numbers import number_text
from parbb.polyhedra.exact.arithmetic import WORD_LIMIT, Digits
from parbb.polyhedra.exact.digits import integers
from parbb.polyhedra.marks import NONBASIC, TIGHT
from parbb.polyhedra.polyhedron import Polyhedron


class Points(NamedTuple):
    """Vertices of one polyhedron, leaf after leaf."""

    marks: np.ndarray
    """A row for each. TIGHT is exact: at the vertex or, if the tree lists faces, on its face."""
    coordinates: list[str]
    """For each, the polyhedron's `coordinates`, separated by spaces."""


class Leaves(NamedTuple):
    """A leaf is a face of each polyhedron. It has all its vertices here, or one for each face."""

    points: Sequence[Points]
    counts: np.ndarray
    """[leaf, polyhedron]: how many of the points are this leaf's."""
    dimensions: np.ndarray
    """[leaf, polyhedron]"""
    signs: list[int]
    """In homogeneous polyhedra, Shapley's index of a leaf that has no tie. Else 0."""


def point_leaves(points: Sequence[Points], signs: list[int]) -> Leaves:
    """Leaves that are one point each."""
    counts = np.ones((len(signs), len(points)), np.int64)
    return Leaves(points, counts, counts - 1, signs)


def vertex_marks(tight: np.ndarray) -> np.ndarray:
    return tight * np.uint8(TIGHT | NONBASIC)


def coordinate_texts(polyhedron: Polyhedron, slacks: np.ndarray, digits: Digits) -> list[str]:
    """From rows of slacks as an exact face writes them."""
    entries = slacks[:, polyhedron.coordinates]
    if digits is not None and (largest := int(entries.max(initial=0))) < WORD_LIMIT:
        from parbb.polyhedra.exact.decimals import lines_of

        return lines_of(entries, largest)
    numbers = entries if digits is None else integers(entries, digits)
    return [" ".join(map(number_text, row)) for row in numbers.tolist()]

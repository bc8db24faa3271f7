"""The solution set of a linear complementarity problem."""

from collections.abc import Iterable
from functools import cached_property, reduce
from itertools import compress
from operator import and_
from typing import Any

import numpy as np

from parbb.enumeration.components import components
from parbb.lcp.definition import Lcp, exact_vector
from parbb.lcp.leaves import Leaf
from parbb.lcp.piece import Piece, residual
from parbb.lcp.polyhedron import LcpPolyhedron
from parbb.notebook import html_table
from parbb.numbers import exact_number, short_text
from parbb.polyhedra.marks import TIGHT
from parbb.search.outcome import Outcome
from parbb.search.result import Result


class LcpSolutions(Outcome):
    """The solutions as a union of polyhedra, none of which lies inside another.

    Unless the result is `complete`, pieces may be missing, and one that is listed may lie inside
    one that is missing.
    """

    def __init__(self, lcp: Lcp, polyhedron: LcpPolyhedron | None, search: Result[Leaf]) -> None:
        super().__init__(search)
        self._polyhedron = polyhedron  # a search that found nothing is spared building one
        self.lcp: Lcp = lcp
        """The problem that was solved."""

    @cached_property
    def pieces(self) -> list[Piece]:
        """In an order that does not depend on how the search went."""
        if self._polyhedron is None:
            return []
        leaves = _maximal(self.search.solutions, 2 * len(self._polyhedron.pairs))
        return [Piece(self._polyhedron, leaf) for leaf in leaves]

    @cached_property
    def components(self) -> list[list[int]]:
        """The positions in `pieces` of each connected part of the solution set."""
        leaves = [piece._leaf for piece in self.pieces]
        if self._polyhedron is None or sum(leaf.dimension > 0 for leaf in leaves) < 2:
            return [[position] for position in range(len(leaves))]
        marks = np.frombuffer(b"".join(leaf.marks for leaf in leaves), np.uint8)
        marks = marks.reshape(len(leaves), self._polyhedron.labels + 1)
        return components([self._polyhedron], [marks], [leaf.dimension for leaf in leaves])

    def is_solution(self, x: Any, tolerance: Any = 0) -> bool:
        """Whether x solves the problem, even if the search stopped before finding it.

        The test is exact. For rounded numbers, allow each x - median(lower, x - F, upper) to
        be as large as `tolerance`.
        """
        return residual(self.lcp, exact_vector(x, "x", len(self.lcp.q))) <= exact_number(tolerance)

    def __contains__(self, x: Any) -> bool:
        return self.is_solution(x)

    def summary(self) -> str:
        """One sentence on what was found, and whether that is all."""
        count = len(self.pieces)
        if self.complete and count == 0:
            return "There is no solution."
        if all(piece.dimension == 0 for piece in self.pieces):
            found = f"{count:,} {'isolated ' * self.complete}solution{'s' * (count != 1)}"
        else:
            found = f"{count:,} piece{'s' * (count != 1)}"
            # Showing a result never starts the work of joining its pieces.
            if count == 1 or "components" in vars(self):
                parts = len(self.components)
                found += f" in {parts:,} component{'s' * (parts != 1)}"
        if self.complete:
            return f"{found}. The list is complete."
        return f"{found} so far. The list is partial ({self.status})."

    def __repr__(self) -> str:
        return f"<LcpSolutions: {self.summary()}>"

    def _repr_html_(self) -> str:
        rows = (
            (position, piece.dimension, *map(short_text, piece.point))
            for position, piece in enumerate(self.pieces)
        )
        caption = f"{self.summary()} Each row shows one point of its piece."
        return html_table(caption, ("piece", "dimension", *self.lcp.names), rows, len(self.pieces))


def tight_labels(leaf: Leaf, labels: int) -> bytes:
    """What tells a leaf from any other."""
    return (np.frombuffer(leaf.marks, np.uint8)[:labels] & TIGHT).tobytes()


def _maximal(leaves: Iterable[Leaf], labels: int) -> list[Leaf]:
    """The leaves that lie in no other. A leaf lies in another if it has all its tight labels."""
    distinct = {tight_labels(leaf, labels): leaf for leaf in leaves}
    keys = sorted(distinct, key=lambda key: (key[::2].count(0), key))
    tight = np.frombuffer(b"".join(keys), bool).reshape(len(keys), labels)
    dimensions = np.array([distinct[key].dimension for key in keys], int)
    may_lie_inside = (tight[:, ::2] & tight[:, 1::2]).any(axis=1)
    is_kept = np.ones(len(keys), bool)
    for dimension in sorted(set(dimensions[may_lie_inside].tolist()), reverse=True):
        larger = tight[is_kept & (dimensions > dimension)]
        if len(larger):
            # For each label, a bit for each larger leaf on which it is loose.
            packed = np.packbits(~larger.T, axis=1)
            loose_on = [int.from_bytes(row.tobytes(), "big") for row in packed]
            for at in np.flatnonzero(may_lie_inside & (dimensions == dimension)).tolist():
                is_kept[at] = reduce(and_, compress(loose_on, (~tight[at]).tolist()), -1) == 0
    return [distinct[key] for key in compress(keys, is_kept)]

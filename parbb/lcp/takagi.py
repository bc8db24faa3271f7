"""Algorithms 1 and 2 of Takagi, "A branch-and-bound method for mixed complementarity problems and
its application to bimatrix games", in exact arithmetic."""

import math
import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from parbb.lcp.definition import Lcp
from parbb.lcp.leaves import Leaf, leaf_at
from parbb.lcp.problem import BaseLcpProblem
from parbb.numbers import number_text
from parbb.polyhedra.direct import at_marked_basis
from parbb.polyhedra.exact.dictionary import (
    HEIGHT,
    WIDTH,
    Face,
    duplicate,
    slack,
)
from parbb.polyhedra.exact.face import OBJECTIVE, optimise, reach, record, restore
from parbb.polyhedra.marks import BARRED, TIGHT
from parbb.search.problem import Found, Node

State = tuple[bytes, tuple[int, ...]]
"""A node's marks, and F at its parent's point, up to a factor. Both are empty at the root."""


class TakagiProblem(BaseLcpProblem):
    """Each node minimises x'F(x0), where x0 is its parent's point, and splits the largest x F."""

    kind = "lcp-takagi"

    def __init__(self, lcp: Lcp, max_rule: bool, hull_cuts: bool) -> None:
        super().__init__(lcp)
        self.max_rule, self.hull_cuts = max_rule, hull_cuts

    def definition(self) -> dict[str, Any]:
        return {"lcp": super().definition(), "max_rule": self.max_rule, "hull_cuts": self.hull_cuts}

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        return cls(Lcp(**definition["lcp"]), definition["max_rule"], definition["hull_cuts"])

    def root(self) -> State:
        return b"", ()

    def expand(self, state: State, cutoff: float) -> Iterator[Node[State] | Found[Leaf]]:
        polyhedron = self.polyhedron
        marks = np.frombuffer(state[0], np.uint8).copy() if state[0] else polyhedron.root()
        face = duplicate(polyhedron.whole)
        if not (
            polyhedron.consistent and restore(face, at_marked_basis(polyhedron.whole, marks), marks)
        ):
            return
        record(face, marks)
        undecided = [
            k for k in range(0, 2 * len(polyhedron.pairs), 2) if face.place[k : k + 2].all()
        ]
        if not undecided:
            point = [face.divisor[0], *(slack(face, label) for label in polyhedron.columns)]
            yield leaf_at(
                polyhedron, marks, int(face.size[WIDTH]) - 1, " ".join(map(number_text, point))
            )
            return
        for cut in _hull_cuts(face, undecided) if self.hull_cuts else ():
            face = _with_spare_row(face)
            if not _impose(face, *cut):
                return
        costs = state[1] or self._function(face)
        _minimise(face, {2 * k: cost for k, cost in enumerate(costs)})
        label, first = self._branching_label(face, undecided), marks.copy()
        first[label] |= TIGHT
        marks[label] |= BARRED
        marks[label ^ 1] |= TIGHT
        yield from (Node((child.tobytes(), self._function(face))) for child in (first, marks))

    @cached_property
    def _weights(self) -> list[int]:
        """What brings each pair back to the problem's own units, up to one factor."""
        common = math.lcm(*(pair.unit for pair in self.polyhedron.pairs))
        return [common // pair.unit for pair in self.polyhedron.pairs]

    def _function(self, face: Face) -> tuple[int, ...]:
        return tuple(weight * slack(face, 2 * k + 1) for k, weight in enumerate(self._weights))

    def _branching_label(self, face: Face, undecided: list[int]) -> int:
        def sides(label: int) -> tuple[int, Fraction]:
            unit = self.polyhedron.pairs[label // 2].unit
            return slack(face, label), Fraction(slack(face, label + 1), unit)

        best = max(undecided, key=lambda label: operator.mul(*sides(label)))
        if self.max_rule and not all(sides(best)):
            return max(undecided, key=lambda label: max(sides(label)))
        return best


def _combination(face: Face, weights: dict[int, int]) -> np.ndarray:
    """The dictionary's row for a weighted sum of slacks."""
    row = np.zeros(face.table.shape[1], object)
    for label, weight in weights.items():
        if (place := face.place[label]) > 0:
            row += weight * face.table[place]
        elif place < 0:
            row[-place] -= weight * face.divisor[0]
    return row


def _minimise(face: Face, weights: dict[int, int]) -> Fraction | None:
    """Move to a vertex where the weighted sum of slacks is least. None if it has no least value."""
    face.table[0] = _combination(face, weights)
    return Fraction(face.table[0, 0], face.divisor[0]) if optimise(face, OBJECTIVE, 1) else None


def _hull_cuts(face: Face, undecided: list[int]) -> list[tuple[dict[int, int], int]]:
    """x / X + F / Y <= 1 for each pair with finite maxima X and Y, as weights and a limit."""
    cuts = []
    for label in undecided:
        own, partner = _minimise(face, {label: -1}), _minimise(face, {label + 1: -1})
        if own is not None and partner is not None:
            limit = math.lcm(own.numerator, partner.numerator)
            cuts.append(({label: int(limit / -own), label + 1: int(limit / -partner)}, limit))
    return cuts


def _with_spare_row(face: Face) -> Face:
    height = face.size[HEIGHT]
    return face._replace(
        table=np.vstack([face.table[:height], face.table[0]]),
        rows=np.append(face.rows[:height], len(face.place)),
        place=np.append(face.place, height),
        size=np.array([height + 1, face.size[WIDTH], 0, 0]),
        seen=np.append(face.seen, False),
    )


def _impose(face: Face, weights: dict[int, int], limit: int) -> bool:
    """Make the last row say that the weighted sum is within the limit. False if it cannot be."""
    label = len(face.place) - 1
    face.table[-1] = _combination(face, weights)
    face.table[-1, 0] -= limit * face.divisor[0]
    # For now the label is the excess. Once that is gone, its negative is the cut's slack.
    if not reach(face, label):
        return False
    if (place := face.place[label]) > 0:
        face.table[place] *= -1
    else:
        face.table[:, -place] *= -1
    return True

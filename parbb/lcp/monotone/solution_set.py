"""All solutions of a monotone problem, read off from one of them."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from flint import fmpq

from parbb import halting
from parbb.errors import InputError
from parbb.lcp.definition import Lcp
from parbb.lcp.leaves import Leaf, leaf_at
from parbb.lcp.monotone.solution import Conditions
from parbb.lcp.monotone.symmetric_part import SymmetricPart
from parbb.lcp.polyhedron import LcpPolyhedron
from parbb.numbers import number_text
from parbb.polyhedra.exact.dictionary import WIDTH, Face, duplicate, slack, whole_polytope
from parbb.polyhedra.exact.face import record, restore
from parbb.polyhedra.exact.sparse import CONSTANT, Row, echelon, null_space
from parbb.polyhedra.marks import NONBASIC, TIGHT
from parbb.polyhedra.polyhedron import Polyhedron
from parbb.search.problem import Found

_MOST_CELLS = 30_000_000


class SolutionSet(LcpPolyhedron):
    """The part of the problem's polyhedron that solves it, with the same labels.

    Its table has a column only for each variable that the equations of the set leave free. So a
    unique solution takes room in proportion to the order.
    """

    def __init__(self, lcp: Lcp, symmetric: SymmetricPart, x: list[Any]) -> None:
        """`x` is any one solution, in FLINT's numbers."""
        self._conditions = Conditions(lcp)
        self._x, self._values = x, self._conditions.values(x)
        self._moves = self._moves_of(symmetric)
        super().__init__(lcp)
        del self._conditions, self._x, self._values, self._moves

    def leaf(self) -> Found[Leaf]:
        """The whole set, with one of its vertices."""
        marks, varies = self.root(), (self.table[:, 1:] != 0).any(axis=1)
        marks[np.array(self.rows, int)[~varies & (self.table[:, 0] == 0)]] = TIGHT | NONBASIC
        labels = [*self.columns, *np.array(self.rows, int)[varies].tolist()]
        columns, rows = range(len(self.columns)), range(len(self.columns), len(labels))
        part = Polyhedron(self.table[varies], rows, columns, self.divisor)
        face, own = duplicate(part.whole), part.root()
        restore(face, part.whole, own)
        record(face, own)
        marks[labels] = own[: len(labels)]
        marks[self.artificial] |= NONBASIC
        coordinates = map(number_text, [face.divisor[0], *(slack(face, c) for c in columns)])
        return leaf_at(self, marks, int(face.size[WIDTH]) - 1, " ".join(coordinates))

    def _moves_of(self, symmetric: SymmetricPart) -> dict[int, Row]:
        """The steps d to other solutions, as combinations of some variables' steps.

        They have (M + M')d = 0. They leave a variable at a bound that pushes, and keep F = 0 for a
        variable that is between its bounds.
        """
        loose = {i for i, value in self._values.items() if not value}
        loose -= symmetric.definite_among(loose)
        equations = [symmetric.rows[i] for i in loose]
        equations += [row for i, row in self._conditions.functions.items() if self._side(i) == 0]
        reduced = echelon({j: a for j, a in row.items() if j in loose} for row in equations)
        return null_space(reduced or [], loose)

    def _side(self, i: int) -> int:
        """The sign that F(i) may have in any solution."""
        x = self._x[i]
        return 1 if x == self._conditions.lower[i] else -1 if x == self._conditions.upper[i] else 0

    def _first_dictionary(self) -> Face:
        lower, upper = self._conditions.lower, self._conditions.upper
        spare = 2 * len(self.pairs) + self._capped
        parameters = sorted(j for j, move in self._moves.items() if j in move)
        count = spare + 2 * len(self.free)
        if count * len(parameters) > _MOST_CELLS:
            raise InputError(
                f"The problem has solutions in up to {len(parameters):,} dimensions, which is too "
                f"many to describe at this order. For one of them, use parbb.solve_ncp."
            )
        # Each label as its value at x, and its steps.
        slacks: list[tuple[Any, Row]] = [(int(k < spare), {}) for k in range(count)]
        for k, (i, at_upper, _) in enumerate(self.pairs):
            halting.check()
            sign, bound = (-1, upper[i]) if at_upper else (1, lower[i])
            slacks[2 * k] = sign * (self._x[i] - bound), self._steps_of({i: sign})
            push = self._conditions.functions[i] if self._side(i) == sign else {}
            slacks[2 * k + 1] = (
                sign * self._values[i] if push else 0,
                {j: sign * a for j, a in self._steps_of(push).items()},
            )
        for i in self.free:
            slacks[self._label_of[i]] = self._x[i], self._steps_of({i: 1})
        return self._dictionary_of(slacks, parameters)

    def _steps_of(self, function: Row) -> Row:
        steps: Row = defaultdict(fmpq)
        for j, a in function.items() if self._moves else ():
            for parameter, share in self._moves.get(j, {}).items():
                steps[parameter] += a * share
        return steps

    def _dictionary_of(self, slacks: list[tuple[Any, Row]], parameters: list[int]) -> Face:
        """Each row is multiplied to whole numbers, and a variable's `_units` undoes that."""
        columns = [self._label_of[j] for j in parameters]
        place = {CONSTANT: 0} | {j: c for c, j in enumerate(parameters, 1)}
        rows = sorted(set(range(len(slacks))) - set(columns))
        table, units = np.zeros((len(rows), len(place)), object), {}
        for r, label in enumerate(rows):
            halting.check()
            value, steps = slacks[label]
            row = {j: -self._sign[j] * a for j, a in steps.items()}
            row[CONSTANT] = fmpq(value) + sum(
                a * slacks[self._label_of[j]][0] for j, a in row.items()
            )
            units[label] = unit = math.lcm(*(int(a.q) for a in row.values()))
            for j, a in row.items():
                table[r, place[j]] = int(a.p * (unit // a.q))
        for i, label in self._label_of.items():
            self._units[i] = units.get(label, 1)
        return whole_polytope(table[:, 1:], table[:, 0], rows, columns, object)

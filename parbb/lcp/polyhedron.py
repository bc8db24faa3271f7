"""An LCP as one polyhedron in whole numbers, whose labels come in complementary pairs.

Labels 2k and 2k + 1 are pair k: the distance of a variable from one of its bounds, and the part
of F that pushes it against that bound. A variable with two bounds has two pairs, and
F = w - v. At a solution one of w and v is zero, so solutions and their labels correspond one
to one. Free variables and their equations are eliminated, which leaves no line.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpz, fmpz_mat

from parbb.lcp.definition import Lcp, Point
from parbb.numbers import number_text, over_one_denominator, parse_integer
from parbb.polyhedra.bounds.scaling import closure
from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face, pivot, retire, whole_polytope
from parbb.polyhedra.marks import TIGHT


class Pair(NamedTuple):
    variable: int
    at_upper: bool
    unit: int
    """The product of the two slacks is this many times its value in the problem's own units."""


class Form:
    """divisor * slack(rows[i]) = table[i, 0] - table[i, 1:] @ slack(columns), and all are >= 0.

    The constants may be negative.
    """

    def __init__(self, lcp: Lcp) -> None:
        self.lcp = lcp
        box = list(zip(lcp.lower, lcp.upper, strict=True))
        self._origin = [(high or 0) if low is None else low for low, high in box]
        self._origin_words = list(map(number_text, self._origin))
        self._sign = [-1 if low is None and high is not None else 1 for low, high in box]
        self.moving = [i for i, (low, high) in enumerate(box) if low is None or low != high]
        self.free = [i for i in self.moving if box[i] == (None, None)]
        self.pairs: list[Pair] = []
        self.consistent = True
        """False if the equations of the free variables contradict each other."""
        self._eliminate_free_variables(self._first_dictionary())

    @property
    def artificial(self) -> int:
        """The last label. It loosens every row, so each node holds it tight."""
        return len(self.rows) + len(self.columns)

    def root(self) -> np.ndarray:
        marks = np.zeros(self.artificial + 1, np.uint8)
        marks[self.artificial] = TIGHT
        return marks

    @cached_property
    def whole(self) -> Face:
        """The polyhedron, loosened by the artificial label until its dictionary is feasible."""
        constants = self.table[:, 0]
        loosening = (constants < 0).astype(object) * -self.divisor
        matrix = np.column_stack([self.table[:, 1:], loosening])
        columns = [*self.columns, self.artificial]
        face = whole_polytope(matrix, constants, self.rows, columns, object)
        face.divisor[0] = self.divisor
        if loosening.any():
            pivot(face, int(constants.argmin()) + 1, len(columns))
        return face

    @cached_property
    def closure(self) -> tuple[np.ndarray, np.ndarray]:
        """The polyhedron and its rays as one polytope in doubles, for the steered tree."""
        return closure(self.table)

    @cached_property
    def flint_table(self) -> tuple[list[list[Any]], Any]:
        """`table` for FLINT, as rows and as a matrix, which spares each leaf the conversion."""
        rows = [list(map(fmpz, row)) for row in self.table.tolist()]
        return rows, fmpz_mat(*self.table.shape, [entry for row in rows for entry in row])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "flint_table"}

    def point_text(self, slacks: Sequence[Any], denominator: Any) -> str:
        """x, from the slack of each label over a common denominator. `parse_point` reads it."""
        words, scale = self._origin_words[:], self.divisor * denominator
        for i, step in enumerate(self._steps(slacks, denominator)):
            if step:
                value, origin = fmpq(step, scale), self._origin[i]
                words[i] = str(value + fmpq(*origin.as_integer_ratio()) if origin else value)
        return " ".join(words)

    def ray(self, slacks: Sequence[int]) -> Point:
        """The direction in which x moves while the slacks grow at these rates."""
        return _primitive(self._steps(slacks, 0))

    def _steps(self, slacks: Sequence[int], denominator: int) -> list[int]:
        steps = [0] * len(self._origin)
        for i, label in self._label_of.items():
            if i not in self.free and slacks[label]:
                steps[i] = self._sign[i] * self.divisor * slacks[label]
        if self._free_rows:
            terms = np.array([denominator, *(-slacks[label] for label in self.columns)], object)
            for i, row in self._free_rows.items():
                steps[i] = row @ terms
        return steps

    def _first_dictionary(self) -> Face:
        """A row for each F and each upper bound. Free variables and equations come last."""
        lcp, moving = self.lcp, self.moving
        boxed = [i for i in moving if None not in (lcp.lower[i], lcp.upper[i])]
        capped = bool(boxed) and not self.free
        functions = {i: self._function(i) for i in moving}
        self._label_of: dict[int, int] = {}
        for i in moving:
            if i not in self.free:
                self._label_of[i] = 2 * len(self.pairs)
                self.pairs.append(Pair(i, self._sign[i] < 0, functions[i][1]))
        spare = 2 * (len(self.pairs) + len(boxed)) + capped
        self._label_of |= {i: spare + 2 * k for k, i in enumerate(self.free)}
        columns = [self._label_of[i] for i in moving]
        rows = [label + 1 for label in columns]
        size = len(moving) + len(boxed)
        table = np.zeros((size + capped, 1 + size), object)
        for r, i in enumerate(moving):
            table[r, : 1 + len(moving)] = functions[i][0]
        for extra, i in enumerate(boxed, len(moving)):
            r, length = moving.index(i), lcp.upper[i] - lcp.lower[i]  # type: ignore[operator]
            table[extra, 0], table[extra, 1 + r] = length.numerator, length.denominator
            table[r, 1 + extra] = -1
            rows.append(2 * len(self.pairs))
            columns.append(2 * len(self.pairs) + 1)
            self.pairs.append(Pair(i, True, functions[i][1] * length.denominator))
        if capped:
            # No solution meets this bound on the sum of the v. It stops w and v growing together.
            most = np.abs(table[[moving.index(i) for i in boxed]]).sum(axis=0) + 1
            table[-1] = [most[0], *-most[1 : 1 + len(moving)], *[1] * len(boxed)]
            rows.append(spare - 1)
        return whole_polytope(table[:, 1:], table[:, 0], rows, columns, object)

    def _function(self, i: int) -> tuple[list[int], int]:
        """The row of F(i), signed so that it must not be negative, and the factor it has gained."""
        row, sign = self.lcp.M[i], self._sign[i]
        constant = self.lcp.q[i] + sum(m * x for m, x in zip(row, self._origin, strict=True) if x)
        entries = [constant, *(row[j] for j in self.moving)]
        signs = [sign, *(-sign * self._sign[j] for j in self.moving)]
        whole, unit = over_one_denominator(entries)
        return [s * entry for s, entry in zip(signs, whole, strict=True)], unit

    def _eliminate_free_variables(self, face: Face) -> None:
        variable_of = {self._label_of[i]: i for i in self.free}
        equations = [label + 1 for label in variable_of]
        bounded = [int(label) for label in face.rows[1:] if label not in equations]
        for label in variable_of:
            _exchange(face, [*equations, *bounded], [label])
        for label in equations:
            others = [int(c) for c in face.columns[1 : face.size[WIDTH]] if c not in equations]
            _exchange(face, [label], others)
        for label in equations:
            if face.place[label] > 0 and face.table[face.place[label], 0] != 0:
                self.consistent = False
            retire(face, label)
        self.lines = [
            self._line(face, label, variable_of) for label in variable_of if face.place[label] < 0
        ]
        """A basis of the directions in which every piece extends both ways."""
        for label in variable_of:
            if face.place[label] < 0:
                retire(face, label)
        height, width = face.size[HEIGHT], face.size[WIDTH]
        self._free_rows = {
            i: face.table[face.place[label], :width]
            for label, i in variable_of.items()
            if face.place[label] > 0
        }
        kept = [r for r in range(1, height) if face.rows[r] not in variable_of]
        self.table: np.ndarray = face.table[kept, :width]
        self.divisor: int = face.divisor[0]
        self.rows: list[int] = face.rows[kept].tolist()
        self.columns: list[int] = face.columns[1:width].tolist()

    def _line(self, face: Face, label: int, variable_of: dict[int, int]) -> Point:
        steps = [0] * len(self._origin)
        steps[variable_of[label]] = face.divisor[0]
        for other, i in variable_of.items():
            if face.place[other] > 0:
                steps[i] = -face.table[face.place[other], -face.place[label]]
        return _primitive(steps)


def parse_point(text: str) -> Point:
    return tuple(
        Fraction(*map(parse_integer, word.split("/"))) if "/" in word else parse_integer(word)
        for word in text.split()
    )


def _exchange(face: Face, rows: list[int], columns: list[int]) -> None:
    """Pivot on the first entry that is not zero, among the labels that are rows and columns now."""
    for r in face.place[rows]:
        for c in -face.place[columns]:
            if r > 0 and c > 0 and face.table[r, c] != 0:
                pivot(face, r, c)
                return


def _primitive(steps: list[int]) -> Point:
    common = math.gcd(*steps)
    return tuple(step // common for step in steps)

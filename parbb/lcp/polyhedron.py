"""An LCP as one polyhedron in whole numbers, whose labels come in complementary pairs.

Labels 2k and 2k + 1 are pair k: the distance of a variable from one of its bounds, and the part
of F that pushes it against that bound. A variable with two bounds has two pairs, and
F = w - v. At a solution one of w and v is zero, so solutions and their labels correspond one
to one. Free variables and their equations are eliminated, which leaves no line.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpz

from parbb import halting
from parbb.enumeration.faces import MarkedFace, Range
from parbb.lcp.definition import Lcp, Point, check_order
from parbb.numbers import Exact, exact_number, number_text, over_one_denominator, parse_integer
from parbb.polyhedra.elimination import Eliminated
from parbb.polyhedra.exact.dictionary import Face, whole_polytope


class Pair(NamedTuple):
    variable: int
    at_upper: bool
    unit: int
    """The product of the two slacks is this many times its value in the problem's own units."""


class LcpPolyhedron(Eliminated):
    """Its points are the x in the box whose F has the signs that some solution could have."""

    def __init__(self, lcp: Lcp) -> None:
        self.lcp = lcp
        box = list(zip(lcp.lower, lcp.upper, strict=True))
        self._origin = [(high or 0) if low is None else low for low, high in box]
        self._origin_words = list(map(number_text, self._origin))
        self._sign = [-1 if low is None and high is not None else 1 for low, high in box]
        self._units = [1] * len(box)
        """For each variable, the slack of its label when it is 1 from its origin."""
        self.moving = lcp.moving
        self.free = [i for i in self.moving if box[i] == (None, None)]
        self._boxed = [i for i in self.moving if None not in box[i]]
        bounded = [i for i in self.moving if box[i] != (None, None)]
        self.pairs = [Pair(i, self._sign[i] < 0, 1) for i in bounded]
        self.pairs += [Pair(i, True, 1) for i in self._boxed]
        self._capped = bool(self._boxed) and not self.free
        spare = 2 * len(self.pairs) + self._capped
        self._label_of = label_of = {i: 2 * k for k, i in enumerate(bounded)}
        label_of |= {i: spare + 2 * k for k, i in enumerate(self.free)}
        face = self._first_dictionary()
        free = [label_of[i] for i in self.free]
        super().__init__(face, free, [label + 1 for label in free])
        self.lines = [
            self._primitive([line.get(label_of.get(i, -1), 0) for i in range(len(box))])
            for line in self.free_lines
        ]
        """A basis of the directions in which every piece extends both ways."""
        place = {label: c for c, label in enumerate(self.columns, 1)}
        self._columns = [(i, place[label]) for i, label in label_of.items() if label in place]
        self._rows = [(i, self.row_of[k]) for i, k in label_of.items() if k in self.row_of]
        self._is_plain = not (self._rows or any(self._origin) or -1 in self._sign)

    def point_text(self, coordinates: str) -> str:
        """x, from the polyhedron's coordinates. `parse_point` reads it and reduces it."""
        words, numbers = self._origin_words[:], coordinates.split()
        if self._is_plain:
            for i, c in self._columns:
                words[i] = numbers[c] if numbers[c] == "0" else f"{numbers[c]}/{numbers[0]}"
            return " ".join(words)
        point = [number != "0" and fmpz(number) for number in numbers]
        for i, step in enumerate(self._steps(point)):
            if step:
                value = fmpq(step, self.divisor * self._units[i] * point[0])
                words[i] = str(value + fmpq(*self._origin[i].as_integer_ratio()))
        return " ".join(words)

    def ray(self, coordinates: Sequence[int]) -> Point:
        """The direction in which x moves, from coordinates whose denominator is zero."""
        return self._primitive(self._steps(coordinates))

    def _primitive(self, slacks: list[int]) -> Point:
        unit = math.lcm(*(u for u, slack in zip(self._units, slacks, strict=True) if slack))
        steps = [slack * unit // u for u, slack in zip(self._units, slacks, strict=True)]
        common = math.gcd(*steps)
        return tuple(step // common for step in steps)

    def ranges_on(self, face: MarkedFace) -> Iterator[tuple[int, Range]]:
        """Each variable that moves, with its range if the lines are left out."""
        slacks = face.slack_ranges()
        for i, label in self._label_of.items():
            halting.check()
            ends = slacks[label] if label < self.labels else self._free_range(face, label)
            step, origin = Fraction(self._sign[i], self._units[i]), self._origin[i]
            low, high = (end if end is None else exact_number(origin + step * end) for end in ends)
            yield i, (low, high) if step > 0 else (high, low)

    def _free_range(self, face: MarkedFace, label: int) -> Range:
        form = np.zeros(self.mark_count, object)
        if label in self.row_of:
            form[-1], form[self.columns] = self.row_of[label][0], -self.row_of[label][1:]
        low, high = (end if end is None else end / self.divisor for end in face.range(form))
        return low, high

    def _steps(self, coordinates: Sequence[Any]) -> list[Any]:
        steps = [0] * len(self._origin)
        for i, c in self._columns:
            if coordinates[c]:
                steps[i] = self._sign[i] * self.divisor * coordinates[c]
        if self._rows:
            terms = np.array([coordinates[0], *(-each for each in coordinates[1:])], object)
            for i, row in self._rows:
                steps[i] = self._sign[i] * (row @ terms)
        return steps

    def _first_dictionary(self) -> Face:
        """A row for each F and each upper bound. Free variables and equations come last."""
        lcp, moving, boxed, capped = self.lcp, self.moving, self._boxed, self._capped
        check_order(len(lcp.q))
        functions = {i: self._function(i) for i in moving}
        self.pairs = [pair._replace(unit=functions[pair.variable][1]) for pair in self.pairs]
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
            k = len(self.pairs) - size + extra
            rows.append(2 * k)
            columns.append(2 * k + 1)
            self.pairs[k] = Pair(i, True, functions[i][1] * length.denominator)
        if capped:
            # No solution meets this bound on the sum of the v. It stops w and v growing together.
            most = np.abs(table[[moving.index(i) for i in boxed]]).sum(axis=0) + 1
            table[-1] = [most[0], *-most[1 : 1 + len(moving)], *[1] * len(boxed)]
            rows.append(2 * len(self.pairs))
        return whole_polytope(table[:, 1:], table[:, 0], rows, columns, object)

    def _function(self, i: int) -> tuple[list[int], int]:
        """The row of F(i), signed so that it must not be negative, and the factor it has gained."""
        halting.check()
        row, sign = self.lcp.M[i], self._sign[i]
        constant = self.lcp.q[i] + sum(m * x for m, x in zip(row, self._origin, strict=True) if x)
        entries = [constant, *(row[j] for j in self.moving)]
        signs = [sign, *(-sign * self._sign[j] for j in self.moving)]
        whole, unit = over_one_denominator(entries)
        return [s * entry for s, entry in zip(signs, whole, strict=True)], unit


def parse_point(text: str) -> Point:
    known: dict[str, int] = {}  # the fractions of a point tend to share their denominator

    def number(word: str) -> Exact:
        above, _, below = word.partition("/")
        if not below:
            return parse_integer(above)
        if below not in known:
            known[below] = parse_integer(below)
        value = Fraction(parse_integer(above), known[below])
        return value.numerator if value.denominator == 1 else value

    return tuple([0 if word == "0" else number(word) for word in text.split()])

"""A polyhedron on which every point is a solution."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from parbb import halting
from parbb.enumeration.faces import MarkedFace, Range
from parbb.lcp.definition import Lcp, Point, exact_vector
from parbb.lcp.leaves import Leaf
from parbb.lcp.polyhedron import LcpPolyhedron, parse_point
from parbb.numbers import Exact, number_text, short_text
from parbb.polyhedra.marks import NONBASIC, TIGHT


class Generators(NamedTuple):
    vertices: list[Point]
    rays: list[Point]


class Piece:
    """The mixtures of `vertices`, plus any positive multiples of `rays`.

    The three index sets describe the same set by equations. Variables count from 0.
    """

    def __init__(self, polyhedron: LcpPolyhedron, leaf: Leaf) -> None:
        self._polyhedron, self._leaf = polyhedron, leaf
        self._marks = np.frombuffer(leaf.marks, np.uint8) & (TIGHT | NONBASIC)
        self._listed: Generators | None = None

    @property
    def dimension(self) -> int:
        """0 for an isolated solution, 1 for a segment, a ray or a line, and so on."""
        return self._leaf.dimension + len(self._polyhedron.lines)

    @cached_property
    def point(self) -> Point:
        """One of the vertices. It is at hand even when they are too many to list."""
        return parse_point(self._leaf.point)

    @property
    def vertices(self) -> list[Point]:
        """Listed on first use. If the piece holds a line, one point of each smallest face."""
        return self._all_generators().vertices

    @property
    def rays(self) -> list[Point]:
        """The extreme directions, in whole numbers. A line is two opposite rays."""
        return self._all_generators().rays

    @cached_property
    def ranges(self) -> list[Range]:
        """Each variable's least and greatest value on the piece. None where it has no limit."""
        ranges: list[Range] = [(value, value) for value in self.point]
        if self._leaf.dimension:
            for i, ends in self._polyhedron.ranges_on(self._face()):
                ranges[i] = ends
        for line in self._polyhedron.lines:
            ranges = [
                (None, None) if step else ends for step, ends in zip(line, ranges, strict=True)
            ]
        return ranges

    @property
    def at_lower(self) -> tuple[int, ...]:
        """The variables that are at their lower bounds on the whole piece."""
        return self._at_bound(False)

    @property
    def at_upper(self) -> tuple[int, ...]:
        """The variables that are at their upper bounds on the whole piece."""
        return self._at_bound(True)

    @property
    def f_zero(self) -> tuple[int, ...]:
        """The variables, fixed ones aside, whose F is zero on the whole piece."""
        pushes = self._marks[1::2] & TIGHT == 0
        pushed = {pair.variable for k, pair in enumerate(self._polyhedron.pairs) if pushes[k]}
        return tuple(i for i in self._polyhedron.moving if i not in pushed)

    def __contains__(self, x: Any) -> bool:
        lcp = self._polyhedron.lcp
        x = exact_vector(x, "x", len(lcp.q))
        f = function_values(lcp, x)
        return (
            residual(lcp, x) == 0
            and all(x[i] == lcp.lower[i] for i in self.at_lower)
            and all(x[i] == lcp.upper[i] for i in self.at_upper)
            and not any(f[i] for i in self.f_zero)
        )

    def __repr__(self) -> str:
        point = ", ".join(map(short_text, self.point))
        return f"<Piece of dimension {self.dimension} at ({point})>"

    def _at_bound(self, upper: bool) -> tuple[int, ...]:
        polyhedron = self._polyhedron
        fixed = set(range(len(polyhedron.lcp.q))) - set(polyhedron.moving)
        pairs = (pair for k, pair in enumerate(polyhedron.pairs) if self._marks[2 * k] & TIGHT)
        return tuple(sorted(fixed | {pair.variable for pair in pairs if pair.at_upper == upper}))

    def _all_generators(self) -> Generators:
        listed = generators(self, math.inf)
        assert listed is not None
        return listed

    def _face(self) -> MarkedFace:
        face = MarkedFace.at(self._polyhedron, self._marks)
        assert face is not None
        return face


def generators(piece: Piece, most: float) -> Generators | None:
    """The piece's vertices and rays. None if listing them would visit over `most` bases."""
    polyhedron = piece._polyhedron
    if piece._listed is None and piece._leaf.dimension == 0:
        piece._listed = _with_lines(polyhedron, {piece.point}, set())
    may_be_few = piece._leaf.dimension < most
    if (
        piece._listed is None
        and may_be_few
        and (points := piece._face().vertices(most)) is not None
    ):
        vertices, rays = set(), set()
        for row in points[:, polyhedron.coordinates].tolist():
            halting.check()
            if row[0]:
                vertices.add(parse_point(polyhedron.point_text(" ".join(map(number_text, row)))))
            else:
                rays.add(polyhedron.ray(row))
        piece._listed = _with_lines(polyhedron, vertices, rays)
    return piece._listed


def function_values(lcp: Lcp, x: Point) -> list[Exact]:
    return [
        sum((m * x[j] for j, m in row.items() if x[j]), constant)
        for row, constant in zip(lcp.rows, lcp.q, strict=True)
    ]


def residual(lcp: Lcp, x: Point) -> Exact:
    """The largest |x - median(lower, x - F, upper)|. It is zero exactly at a solution."""
    worst: Exact = 0
    for value, f, low, high in zip(x, function_values(lcp, x), lcp.lower, lcp.upper, strict=True):
        step = f if low is None else min(f, value - low)
        step = step if high is None else max(step, value - high)
        worst = max(worst, step, -step)
    return worst


def _with_lines(polyhedron: LcpPolyhedron, vertices: set[Point], rays: set[Point]) -> Generators:
    lines = [tuple(sign * step for step in line) for line in polyhedron.lines for sign in (1, -1)]
    return Generators(sorted(vertices), sorted(rays) + lines)

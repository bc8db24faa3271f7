"""What a model may ask for beyond bounds, rows and whole numbers.

Each condition says twice what it means: `reduce` as pairs, with no big-M, and `miss` by its
definition. The second checks every solution that the first leads to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import inf
from typing import ClassVar, Protocol

from parbb.models.reformulate.builder import Builder
from parbb.models.reformulate.linear import Linear, Point, Row, size


class Condition(Protocol):
    noun: ClassVar[str]
    """What a summary of the model calls it."""

    def reduce(self, program: Builder) -> None:
        """Add the columns, rows and pairs that enforce this condition."""

    def miss(self, point: Point) -> float:
        """How far `point` is from meeting it, measured as for `FEASIBILITY`."""


@dataclass(frozen=True, slots=True)
class Complementary:
    """Both functions are nonnegative, and one is zero."""

    noun: ClassVar[str] = "pair"
    first: Linear
    second: Linear

    def reduce(self, program: Builder) -> None:
        first, second = program.member(self.first, 0.0), program.member(self.second, 0.0)
        if first == second:
            second = program.define(self.second, 0.0)
        program.pairs.append((first, second))

    def miss(self, point: Point) -> float:
        return abs(min(self.first.relative_value(point), self.second.relative_value(point)))


@dataclass(frozen=True, slots=True)
class Mixed:
    """`function` is >= 0 with the column at `lower`, <= 0 at `upper`, and zero between."""

    noun: ClassVar[str] = "mixed pair"
    column: int
    lower: float
    upper: float
    function: Linear

    def reduce(self, program: Builder) -> None:
        program.mix(Linear({self.column: 1.0}), self.lower, self.upper, self.function)

    def miss(self, point: Point) -> float:
        value, force = point[self.column], self.function.relative_value(point)
        room = value - self.lower if force > 0 else self.upper - value
        return min(abs(force), abs(room) / max(1.0, abs(value)))


@dataclass(frozen=True, slots=True)
class OrderedSet:
    """A special ordered set: at most `width` columns are nonzero, and they are neighbours."""

    noun: ClassVar[str] = "ordered set"
    columns: list[int]
    width: int

    def reduce(self, program: Builder) -> None:
        if len(self.columns) <= self.width:
            return
        if len(self.columns) == self.width + 1:
            program.pairs.append((self.columns[0], self.columns[-1]))
            return
        # Pairs of sums make one branch zero a whole part of the set, as Beale and Tomlin's do.
        sizes = [program.magnitude(column) for column in self.columns]
        if self.width == 1:
            _pair_halves(program, sizes)
        else:
            before = list(accumulate(sizes[:-2], program.total))
            after = list(accumulate(reversed(sizes[2:]), program.total))
            program.pairs.extend(zip(before, reversed(after), strict=True))

    def miss(self, point: Point) -> float:
        sizes = [abs(point[column]) for column in self.columns]
        largest_so_far = accumulate(sizes, max)
        return max(map(min, largest_so_far, sizes[self.width :]), default=0.0)


def _pair_halves(program: Builder, sizes: Sequence[int]) -> tuple[int, int]:
    """Allow one nonzero among two or more columns, and return the sums of the two halves."""
    middle = len(sizes) // 2
    left, right = (
        half[0] if len(half) == 1 else program.total(*_pair_halves(program, half))
        for half in (sizes[:middle], sizes[middle:])
    )
    program.pairs.append((left, right))
    return left, right


@dataclass(frozen=True, slots=True)
class Implication:
    """The row holds unless `trigger` is zero: an indicator, or a semi-continuous variable."""

    noun: ClassVar[str] = "implication"
    trigger: Linear
    row: Row

    def reduce(self, program: Builder) -> None:
        row = self.row
        slack = program.column(-inf if row.upper < inf else 0.0, inf if row.lower > -inf else 0.0)
        program.rows.append(Row(row.terms | {slack: 1.0}, row.lower, row.upper))
        program.pairs.append((program.member(self.trigger), slack))

    def miss(self, point: Point) -> float:
        return min(abs(self.trigger.value(point)), self.row.miss(point))


@dataclass(frozen=True, slots=True)
class Either:
    """Every row of at least one block holds."""

    noun: ClassVar[str] = "either-or condition"
    blocks: list[list[Row]]

    def reduce(self, program: Builder) -> None:
        _relax_all_but_one(program, self.blocks, [])

    def miss(self, point: Point) -> float:
        return min(max((row.miss(point) for row in block), default=0.0) for block in self.blocks)


def _relax_all_but_one(program: Builder, blocks: list[list[Row]], slacks: list[int]) -> None:
    """Give each half of the blocks one member of a pair as a slack, down to single blocks."""
    if len(blocks) > 1:
        left, right, middle = program.column(), program.column(), len(blocks) // 2
        program.pairs.append((left, right))
        _relax_all_but_one(program, blocks[:middle], [*slacks, left])
        _relax_all_but_one(program, blocks[middle:], [*slacks, right])
        return
    for row in blocks[0]:
        if row.lower > -inf:
            program.rows.append(Row(row.terms | dict.fromkeys(slacks, 1.0), row.lower, inf))
        if row.upper < inf:
            program.rows.append(Row(row.terms | dict.fromkeys(slacks, -1.0), -inf, row.upper))


@dataclass(frozen=True, slots=True)
class Absolute:
    """The column is the absolute value of `function`."""

    noun: ClassVar[str] = "absolute value"
    column: int
    function: Linear

    def reduce(self, program: Builder) -> None:
        parts = program.split(self.function)
        program.pairs.append(parts)
        program.equate(Linear({self.column: 1.0}), dict.fromkeys(parts, 1.0))

    def miss(self, point: Point) -> float:
        error = point[self.column] - abs(self.function.value(point))
        return abs(error) / size(self.function.terms, point)

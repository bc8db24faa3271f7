"""A model as plain data, in the user's own terms. `Model` and the readers fill it in."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from parbb.errors import InputError
from parbb.models.program import Program
from parbb.models.reformulate.bilevel import BestReply
from parbb.models.reformulate.builder import Builder
from parbb.models.reformulate.conditions import Condition, Implication, OrderedSet
from parbb.models.reformulate.linear import Linear, Products, Row, matrix_of


@dataclass
class Formulation:
    """Columns are numbered from 0. One with an empty name stands for an expression."""

    title: str = ""
    names: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integers: set[int] = field(default_factory=set)
    semicontinuous: set[int] = field(default_factory=set)
    """Columns that may be zero as well as within their bounds."""
    objective: Linear = field(default_factory=lambda: Linear({}))
    products: Products = field(default_factory=dict)
    """The quadratic part of the objective."""
    maximize: bool = False
    rows: list[Row] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)

    def add_column(self, name: str, lower: float = 0.0, upper: float = inf) -> int:
        if name in self.columns:
            raise InputError(f"There are two variables named {name!r}. Rename one.")
        if name:
            self.columns[name] = len(self.names)
        self.names.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.names) - 1

    def add_ordered_set(self, members: Iterable[tuple[int, float]], width: int) -> None:
        """Add an SOS1 or SOS2, given each member's column and weight."""
        ordered = sorted(members, key=lambda member: member[1])
        columns = [column for column, _ in ordered]
        if len(set(columns)) < len(columns):
            raise InputError("a variable is twice in one special ordered set. Remove one.")
        if width == 2 and len({weight for _, weight in ordered}) < len(columns):
            raise InputError("two members of an SOS2 have one weight, so their order is unknown.")
        self.conditions.append(OrderedSet(columns, width))

    def add_indicator(self, column: int, value: float, row: Row) -> None:
        """Require `row` whenever the column, which must be binary, has this value."""
        name = self.names[column]
        if column not in self.integers or self.lower[column] < 0 or self.upper[column] > 1:
            raise InputError(f"the indicator variable {name!r} is not binary. Declare it so.")
        if value not in (0, 1):
            raise InputError(f"the indicator variable {name!r} can be 0 or 1, not {value:g}.")
        trigger = Linear({column: 1.0}) if value else Linear({column: -1.0}, 1.0)
        self.conditions.append(Implication(trigger, row))

    def give_to_follower(self, follower: BestReply, column: int) -> None:
        if column in self.integers or column in self.semicontinuous:
            kind = "integer" if column in self.integers else "semi-continuous"
            raise InputError(
                f"the follower's variable {self.names[column]!r} is {kind}. An integer follower "
                "is not supported: only the leader's variables may be discrete."
            )
        follower.bounds[column] = (self.lower[column], self.upper[column])

    def followers(self) -> list[BestReply]:
        return [condition for condition in self.conditions if isinstance(condition, BestReply)]

    def summary(self) -> str:
        """What the model holds, as "3 variables, 1 row, 2 pairs"."""
        counts = Counter(variable=len(self.columns), integer=len(self.integers))
        counts["row"] = len(self.rows) + sum(len(reply.rows) for reply in self.followers())
        counts.update(condition.noun for condition in self.all_conditions())
        counts["quadratic term"] = len(self.products)
        parts = [f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count]
        return ", ".join(parts) or "empty"

    def all_conditions(self) -> list[Condition]:
        """The conditions, with those that semi-continuous columns stand for."""
        return self.conditions + [
            Implication(Linear({column: 1.0}), Row({column: 1.0}, lower, upper))
            for column in sorted(self.semicontinuous)
            for lower, upper in self._sides_beyond_zero(column)
        ]

    def _sides_beyond_zero(self, column: int) -> list[tuple[float, float]]:
        lower, upper = self.lower[column], self.upper[column]
        return [(lower, inf)] if lower > 0 else [(-inf, upper)] if upper < 0 else []

    def reduced(self) -> Builder:
        """This model with every condition turned into columns, rows and pairs."""
        built = Builder(self.lower.copy(), self.upper.copy(), self.integers, self.rows.copy())
        for column in self.semicontinuous:
            built.lower[column] = min(built.lower[column], 0.0)
            built.upper[column] = max(built.upper[column], 0.0)
        for condition in self.all_conditions():
            condition.reduce(built)
        return built

    def to_program(self) -> Program:
        """The flat form. Its first columns and rows are this model's."""
        built = self.reduced()
        if self.products:
            built.unmix()  # the product of an ordinary pair can make the objective convex
        width = len(built.lower)
        if not width:
            raise InputError("The model has no variables.")
        program = Program(
            cost=matrix_of([self.objective.terms], width).toarray()[0],
            matrix=matrix_of([row.terms for row in built.rows], width),
            row_lower=np.array([row.lower for row in built.rows]),
            row_upper=np.array([row.upper for row in built.rows]),
            lower=np.array(built.lower),
            upper=np.array(built.upper),
            pairs=np.array(built.pairs),
            mixed=np.array(built.mixed),
            integers=np.array(sorted(self.integers)),
            products=np.array(list(self.products)),
            weights=np.array(list(self.products.values())),
            offset=self.objective.constant,
            maximize=self.maximize,
        )
        finite = np.concatenate(
            [program.cost, [program.offset], program.matrix.data, program.weights]
        )
        sides = np.concatenate([program.row_lower, -program.row_upper])
        if not (np.isfinite(finite).all() and (sides < inf).all()):
            raise InputError("The model's coefficients overflow. Rescale its variables.")
        return program

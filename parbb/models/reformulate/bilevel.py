"""A follower's linear or convex quadratic program, as a condition on the leader's."""

from dataclasses import dataclass, field
from math import frexp, inf, ldexp
from typing import ClassVar

import numpy as np

from parbb.errors import InputError
from parbb.models.reformulate.builder import Builder
from parbb.models.reformulate.linear import (
    Linear,
    Point,
    Products,
    Row,
    Terms,
    add_up,
    matrix_of,
    product_of,
)

_CANCELLED = 1e-9


@dataclass(slots=True)
class BestReply:
    """The follower's columns minimise its cost over its rows, given all other columns.

    Among several best replies the leader picks: this is the optimistic bilevel program.
    """

    noun: ClassVar[str] = "follower"
    bounds: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The follower's columns. Their bounds are the follower's constraints."""
    rows: list[Row] = field(default_factory=list)
    cost: Terms = field(default_factory=dict)
    prices: dict[int, Linear] = field(default_factory=dict)
    """What one more unit of a column costs the follower, on top of `cost`.

    The leader sets it. In a quadratic program it depends on the follower's own columns too.
    """
    payment: int | None = None
    """The column that equals the sum of price times quantity."""

    def products(self) -> Products:
        """The payment, as the coefficient of each pair of columns."""
        return add_up(
            (product_of(column, other), a)
            for column, price in self.prices.items()
            for other, a in price.terms.items()
        )

    def is_coupled(self) -> bool:
        """Whether a row holds columns of both the follower and others."""
        return any(
            0 < len(row.terms.keys() & self.bounds.keys()) < len(row.terms) for row in self.rows
        )

    def is_quadratic(self) -> bool:
        return any(other in self.bounds for price in self.prices.values() for other in price.terms)

    def reduce(self, program: Builder) -> None:
        """Add the optimality conditions: a mixed pair for each row and for each column."""
        if self.payment is not None and self.is_coupled():
            raise InputError(
                "The follower's payment is linear only if the follower's rows hold none of the "
                "leader's variables. Use it in the objective alone, and set that after those rows."
            )
        # Tolerances on multipliers are absolute, so the follower's units must not matter.
        unit = self._cost_unit()
        gradients = {column: self._unit_cost(column, 1 / unit) for column in self.bounds}
        multipliers = []
        for row in self.rows:
            own = {column: a for column, a in row.terms.items() if column in self.bounds}
            if not own:
                program.rows.append(row)
                continue
            scale = 1 / _power_of_two(max(map(abs, own.values())))
            multiplier, lower, upper = _add_row(program, row, scale)
            multipliers.append((multiplier, lower, upper))
            for column, a in own.items():
                gradients[column].terms[multiplier] = -a * scale
        for column, (lower, upper) in self.bounds.items():
            reduced_cost = program.mix(Linear({column: 1.0}), lower, upper, gradients[column])
            multipliers.append((reduced_cost, lower, upper))
        if self.payment is not None:
            # By strong duality, cost plus payment is the dual objective, which is linear.
            dual = add_up(term for bound in multipliers for term in _dual_terms(program, *bound))
            spent = {column: self.cost.get(column, 0.0) / unit for column in self.bounds}
            program.equate(Linear(spent | {self.payment: 1 / unit}), dual)

    def miss(self, point: Point) -> float:
        """Solve the follower's program afresh, and see how much better it could have done."""
        chosen = np.array([point[column] for column in self.bounds])
        scale = 1 / self._cost_unit()
        costs = np.array([_net_cost(self._unit_cost(k, scale), point) for k in self.bounds])
        regret = self._possible_saving(costs, point) / max(1.0, np.abs(costs * chosen).sum())
        return max(regret, self._payment_miss(point), *(row.miss(point) for row in self.rows))

    def _unit_cost(self, column: int, scale: float) -> Linear:
        price = self.prices.get(column, Linear({}))
        terms = {leader: a * scale for leader, a in price.terms.items()}
        return Linear(terms, (self.cost.get(column, 0.0) + price.constant) * scale)

    def _cost_unit(self) -> float:
        """The middle of the costs' range, so that the small ones count beside the large."""
        sizes = [abs(self._unit_cost(column, 1.0).constant) for column in self.bounds]
        sizes = [size for size in sizes if size] or [*map(abs, self.products().values())] or [1.0]
        return _power_of_two(min(sizes) ** 0.5 * max(sizes) ** 0.5)

    def _payment_miss(self, point: Point) -> float:
        if self.payment is None:
            return 0.0
        paid = [price.value(point) * point[column] for column, price in self.prices.items()]
        others = [self.cost.get(column, 0.0) * point[column] for column in self.bounds]
        return abs(sum(paid) - point[self.payment]) / max(1.0, sum(map(abs, paid + others)))

    def _possible_saving(self, costs: np.ndarray, point: Point) -> float:
        """The most that a move from `point` saves. Staying put is always allowed."""
        from parbb.lp.linear_program import LinearProgram

        if not costs.any():
            return 0.0
        columns, values = list(self.bounds), np.array(point)
        matrix = matrix_of([row.terms for row in self.rows], len(values))
        sides = np.array([(row.lower, row.upper) for row in self.rows]).reshape(-1, 2)
        row_room = sides - (matrix @ values)[:, None]
        column_room = np.array(list(self.bounds.values())) - values[columns, None]
        if self.is_quadratic():
            # A convex program's gradient is right only nearby, and that is enough.
            reach = np.maximum(1.0, np.abs(values[columns, None]))
            column_room = column_room.clip(-reach, reach)
        for room in (row_room, column_room):
            room[:, 0], room[:, 1] = np.minimum(room[:, 0], 0.0), np.maximum(room[:, 1], 0.0)
        move = LinearProgram(
            costs,
            matrix[:, columns],
            row_lower=row_room[:, 0],
            row_upper=row_room[:, 1],
            lower=column_room[:, 0],
            upper=column_room[:, 1],
        ).solve()
        return inf if move.objective is None else -move.objective


def _net_cost(cost: Linear, point: Point) -> float:
    """A price that cancels a cost leaves zero, not a rounding error that pays without end."""
    return (
        cost.value(point) if abs(cost.relative_value(point)) > _CANCELLED or not cost.terms else 0.0
    )


def _add_row(program: Builder, row: Row, scale: float) -> tuple[int, float, float]:
    """Add a follower's row, scaled. Return its multiplier and its scaled sides."""
    terms = {column: a * scale for column, a in row.terms.items()}
    lower, upper = row.lower * scale, row.upper * scale
    multiplier = program.column(-inf, inf)
    if lower == upper:
        program.rows.append(Row(terms, lower, upper))
    else:
        program.mixed.append((program.define(Linear(terms), lower, upper), multiplier))
    return multiplier, lower, upper


def _dual_terms(
    program: Builder, multiplier: int, lower: float, upper: float
) -> list[tuple[int, float]]:
    """A multiplier times the bound that its sign selects."""
    finite = {bound for bound in (lower, upper) if abs(bound) < inf}
    if len(finite) < 2:
        return [(multiplier, bound) for bound in finite]
    positive, negative = program.split(Linear({multiplier: 1.0}))
    program.pairs.append((positive, negative))
    return [(positive, lower), (negative, -upper)]


def _power_of_two(size: float) -> float:
    """A scale near `size` that rounds nothing, and whose inverse is finite."""
    return ldexp(0.5, max(frexp(size)[1], -1000))

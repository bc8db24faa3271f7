"""The columns, rows and pairs that reductions add to a model on its way to a Program."""

from dataclasses import dataclass, field
from math import inf

from parbb.models.reformulate.linear import Linear, Row, Terms


@dataclass
class Builder:
    """A program in the making.

    Reductions only append. So the user's columns and rows come first and stay as written,
    and no reduction changes a bound that another one relies on.
    """

    lower: list[float]
    upper: list[float]
    integers: set[int]
    rows: list[Row]
    pairs: list[tuple[int, int]] = field(default_factory=list)
    mixed: list[tuple[int, int]] = field(default_factory=list)

    def column(self, lower: float = 0.0, upper: float = inf) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def define(self, function: Linear, lower: float = -inf, upper: float = inf) -> int:
        """A new column that equals `function`."""
        column = self.column(lower, upper)
        self.equate(function, {column: 1.0})
        return column

    def equate(self, function: Linear, new_terms: Terms) -> None:
        """Require `function = new_terms`. The two sides share no column."""
        terms = function.terms | {column: -a for column, a in new_terms.items()}
        self.rows.append(Row(terms, -function.constant, -function.constant))

    def member(self, function: Linear, lower: float = -inf) -> int:
        """A column that equals `function` and is at least `lower`; a new one only if need be."""
        column = bare_column(function)
        if column is not None and self.lower[column] >= lower:
            return column
        return self.define(function, lower)

    def total(self, first: int, second: int) -> int:
        """The sum of two nonnegative columns, which is zero only if both are."""
        return self.define(Linear({first: 1.0, second: 1.0}), 0.0)

    def split(self, function: Linear) -> tuple[int, int]:
        """Two nonnegative columns whose difference is `function`."""
        positive, negative = self.column(), self.column()
        self.equate(function, {positive: 1.0, negative: -1.0})
        return positive, negative

    def magnitude(self, column: int) -> int:
        """A nonnegative column that can be zero exactly when `column` is."""
        if self.lower[column] >= 0:
            return column
        if self.upper[column] <= 0:
            return self.define(Linear({column: -1.0}), 0.0)
        return self.total(*self.split(Linear({column: 1.0})))

    def mix(self, body: Linear, lower: float, upper: float, function: Linear) -> int:
        """Pair `body` in [lower, upper] with `function`, and return the function's column."""
        column = bare_column(body)
        # A mixed pair reads its bounds from its column, and branching moves an integer's.
        if (
            column is None
            or column in self.integers
            or (self.lower[column], self.upper[column]) != (lower, upper)
        ):
            column = self.define(body, lower, upper)
        partner = self.define(function)
        self.mixed.append((column, partner))
        return partner

    def unmix(self) -> None:
        """State each mixed pair as one ordinary pair for each finite bound."""
        for column, function in self.mixed:
            lower, upper = self.lower[column], self.upper[column]
            if lower == upper:
                continue
            parts: Terms = {}
            for sign, bound in ((1.0, lower), (-1.0, upper)):
                if abs(bound) < inf:
                    part = self.column()
                    parts[part] = sign
                    room = self.member(Linear({column: sign}, 0.0 - sign * bound), 0.0)
                    self.pairs.append((room, part))
            self.equate(Linear({function: 1.0}), parts)
        self.mixed = []


def bare_column(function: Linear) -> int | None:
    """The column that `function` is, if it is no more than that."""
    if len(function.terms) != 1 or function.constant:
        return None
    ((column, coefficient),) = function.terms.items()
    return column if coefficient == 1 else None

"""Linear functions and rows over numbered columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import numpy as np
from scipy import sparse

Terms = dict[int, float]
"""The coefficient of each column."""

Product = tuple[int, int]
"""Two columns, the lower one first."""
Products = dict[Product, float]

Point = Sequence[float]
_Key = TypeVar("_Key")


@dataclass(frozen=True, slots=True)
class Linear:
    """A linear function plus a constant."""

    terms: Terms
    constant: float = 0.0

    def value(self, point: Point) -> float:
        return sum(a * point[column] for column, a in self.terms.items()) + self.constant

    def relative_value(self, point: Point) -> float:
        """The value in the units in which tolerances are stated."""
        return self.value(point) / size(self.terms, point)


@dataclass(frozen=True, slots=True)
class Row:
    """The constraint `lower <= terms <= upper`."""

    terms: Terms
    lower: float
    upper: float

    def miss(self, point: Point) -> float:
        activity = Linear(self.terms).value(point)
        return max(self.lower - activity, activity - self.upper, 0.0) / size(self.terms, point)


def size(terms: Terms, point: Point) -> float:
    """What a miss is relative to: rounding errors grow with the terms that are added up."""
    return max(1.0, sum(abs(a * point[column]) for column, a in terms.items()))


def add_up(terms: Iterable[tuple[_Key, float]]) -> dict[_Key, float]:
    """Merge the terms of each column, and drop those that cancel."""
    total: dict[_Key, float] = {}
    for column, coefficient in terms:
        total[column] = total.get(column, 0.0) + coefficient
    return {column: coefficient for column, coefficient in total.items() if coefficient}


def product_of(first: int, second: int) -> Product:
    return min(first, second), max(first, second)


def matrix_of(rows: Sequence[Terms], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.fromiter(chain.from_iterable(rows), np.int64, starts[-1])
    values = np.fromiter(chain.from_iterable(map(dict.values, rows)), np.float64, starts[-1])
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width))


def rows_of(matrix: sparse.csr_array) -> list[Terms]:
    columns, values, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    spans = map(slice, starts, starts[1:])
    return [dict(zip(columns[span], values[span], strict=True)) for span in spans]

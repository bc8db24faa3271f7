"""An expression of an .nl file, multiplied out as a polynomial of degree at most two."""

import math
from collections import defaultdict
from typing import NamedTuple

from parbb.errors import InputError
from parbb.formats.models.nl import NlFile
from parbb.formats.models.nl.expressions import Affine, Operation, operations_behind

_MOST_TERMS = 20_000_000

_Polynomial = dict[tuple[int, ...], float]
"""Coefficients by monomial, which is its columns in rising order."""


class Expanded(NamedTuple):
    """constant + sum of linear[j] x[j] + sum of quadratic[i, j] x[i] x[j], with i <= j."""

    constant: float
    linear: dict[int, float]
    quadratic: dict[tuple[int, int], float]


def expanded(file: NlFile, function: Affine) -> Expanded:
    """A row or an objective of `file`. The InputError names the first term that is no such."""
    expansion = _Expansion(len(file.lower))
    for column in operations_behind([function], file.operations, expansion.width):
        expansion.add(column, file.operations[column - expansion.width])
    whole = expansion.of(function)
    if not all(map(math.isfinite, whole.values())):
        raise InputError("a coefficient is not finite")
    return Expanded(
        whole.get((), 0.0),
        {key[0]: value for key, value in whole.items() if len(key) == 1},
        {(key[0], key[1]): value for key, value in whole.items() if len(key) == 2},
    )


class _Expansion:
    def __init__(self, width: int) -> None:
        self.width, self._work = width, 0
        self._known: dict[int, _Polynomial] = {}

    def of(self, function: Affine) -> _Polynomial:
        total: _Polynomial = defaultdict(float, {(): float(function.constant)})
        for column, coefficient in function.terms.items():
            part = {(column,): 1.0} if column < self.width else self._known[column]
            self._spend(len(part))
            for monomial, value in part.items():
                total[monomial] += float(coefficient) * value
        return {monomial: value for monomial, value in total.items() if value}

    def add(self, column: int, operation: Operation) -> None:
        factors = list(map(self.of, operation.operands))
        if operation.operator == "^" and factors[1] in ({}, {(): 1}, {(): 2}):
            factors = [factors[0]] * int(factors[1].get((), 0))
        elif operation.operator != "*":
            raise InputError(f"{operation} is not quadratic")
        if sum(max(map(len, factor), default=0) for factor in factors) > 2:
            raise InputError(f"{operation} has a degree above 2")
        product: _Polynomial = {(): 1.0}
        for factor in factors:
            self._spend(len(product) * len(factor))
            earlier, product = product, defaultdict(float)
            for first, a in earlier.items():
                for second, b in factor.items():
                    product[tuple(sorted(first + second))] += a * b
        self._known[column] = product

    def _spend(self, terms: int) -> None:
        self._work += terms
        if self._work > _MOST_TERMS:
            raise InputError(f"the expression expands to more than {_MOST_TERMS:,} terms")

"""From a nonlinear .nl file to a square model.

Pyomo writes a pair as a new variable, an equation that defines it, and a row that holds only that
variable. Newton's method does far better on the pair that the user wrote, so this is undone.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from parbb.errors import InputError
from parbb.formats.models.nl import NlFile
from parbb.formats.models.nl.expressions import Affine
from parbb.formats.models.nl.pairs import NO_BOUNDS, pairing_of
from parbb.formats.writing import counted
from parbb.nonlinear.box import Bounds
from parbb.nonlinear.expressions.graph import ExpressionGraph
from parbb.nonlinear.square import SquareModel
from parbb.numbers import nearest_float


def square_model(file: NlFile, names: Sequence[str]) -> SquareModel:
    width = len(names)
    pairs, equations, unpaired = pairing_of(file, names)
    functions: dict[int, Affine] = dict(pairs)
    box = [(pairs[j].lower, pairs[j].upper) if j in pairs else NO_BOUNDS for j in range(width)]
    system = _Equations(file, equations, functions)
    for j, row in pairs.items():
        (helper, factor), *others = row.terms.items() or [(j, 0)]
        is_free = helper < width and (file.lower[helper], file.upper[helper]) == NO_BOUNDS
        if is_free and not others and helper not in pairs and system.define(helper, rows=1):
            functions[j] = _scaled(system.definitions[helper], factor, row.constant)
    unpaired = [j for j in unpaired if j not in system.definitions]
    # A pair on a fixed variable, such as a numeraire, arrives as one equation too many.
    for j in pairs:
        if len(system.open) > len(unpaired):
            system.define(j, rows=0)
    if len(system.open) != len(unpaired):
        raise InputError(
            f"the model is not square: it has {counted(len(system.open), 'equation')} for "
            f"{counted(len(unpaired), 'variable')} without a partner. Add or remove some, or "
            "fix variables"
        )
    functions |= zip(unpaired, system.open.values(), strict=True)
    for j in set(range(width)) - functions.keys() - system.definitions.keys():
        box[j] = file.lower[j], file.upper[j]
    operations = [(operation.operator, operation.operands) for operation in file.operations]
    values = [system.definitions.get(j) or Affine({j: 1}) for j in range(width)]
    return SquareModel(
        names=tuple(names),
        functions=ExpressionGraph(
            width, operations, [functions.get(j, Affine()) for j in range(width)]
        ),
        values=ExpressionGraph(width, operations, values),
        unknowns=np.array([j for j in range(width) if j not in system.definitions], int),
        pairs=_bounds(*zip(*box, strict=True)),
        bounds=_bounds(file.lower, file.upper),
        start=np.array([nearest_float(file.start.get(j, math.nan)) for j in range(width)]),
    )


class _Equations:
    """The equations that are still open, and those that have become a variable's definition."""

    def __init__(self, file: NlFile, equations: list[Affine], pairs: dict[int, Affine]) -> None:
        self.open = dict(enumerate(equations))
        self.definitions: dict[int, Affine] = {}
        operands = [operand for each in file.operations for operand in each.operands]
        users = (*equations, *pairs.values(), *operands)
        self._uses = Counter(j for function in users for j in function.terms)
        self._equation_of = {j: k for k, equation in self.open.items() for j in equation.terms}

    def define(self, j: int, rows: int) -> bool:
        """Solve for a variable that occurs in one open equation and `rows` pairs, and no more."""
        if self._uses[j] != 1 + rows or self._equation_of.get(j) not in self.open:
            return False
        equation = self.open.pop(self._equation_of[j])
        self.definitions[j] = _scaled(equation, -1 / equation.terms.pop(j), 0)
        return True


def _scaled(function: Affine, factor: Any, constant: Any) -> Affine:
    terms = {j: factor * a for j, a in function.terms.items()}
    return Affine(terms, factor * function.constant + constant)


def _bounds(lower: Sequence[Any], upper: Sequence[Any]) -> Bounds:
    return Bounds.checked(
        list(map(nearest_float, lower)), list(map(nearest_float, upper)), len(lower)
    )

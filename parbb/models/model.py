"""The model that a person writes, with named variables and expressions."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from parbb.errors import InputError
from parbb.models.language import matrix_forms
from parbb.models.language.decision_maker import DecisionMaker, Follower, Kind
from parbb.models.language.expressions import (
    Constraint,
    Expression,
    Variable,
    as_float,
    expression_in,
)
from parbb.models.reformulate.conditions import Complementary, Either, Mixed
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Row

if TYPE_CHECKING:
    from parbb.models.result import ModelResult


class Model(DecisionMaker):
    """A linear or quadratic objective, over linear constraints and complementarity conditions.

    >>> model = Model()
    >>> x, y = model.variable("x", upper=4), model.variable("y", upper=3)
    >>> model.complementary(x, y)
    >>> model.maximize(x + 2 * y)
    >>> model.solve().values
    {'x': 0.0, 'y': 3.0}
    """

    def __init__(self, title: str = "") -> None:
        self._formulation = Formulation(str(title))

    @classmethod
    def _of(cls, formulation: Formulation) -> "Model":
        model = cls()
        model._formulation = formulation
        return model

    @classmethod
    def from_mpmcc(
        cls,
        c: Any,
        d: Any,
        M: Any,
        N: Any,
        q: Any,
        *,
        lower: Any = 0.0,
        upper: Any = np.inf,
        y_lower: Any = -np.inf,
        y_upper: Any = np.inf,
        A: Any = None,
        B: Any = None,
        b: Any = None,
    ) -> "Model":
        """Minimise c'x + d'y, with x in [lower, upper] complementary to Mx + Ny + q.

        y is free unless bounded here. A, B and b add the rows Ax + By >= b. A matrix is dense,
        sparse, or None for zero. The variables are named x[0], ... and y[0], ...
        """
        bounds = (lower, upper), (y_lower, y_upper)
        return cls._of(matrix_forms.mpmcc(c, d, (M, N, q), (A, B, b), *bounds))

    @classmethod
    def from_cp(cls, d: Any, e: Any, f: Any, A: Any, B: Any, C: Any, g: Any) -> "Model":
        """Minimise d'x + e'u + f'v with Ax + Bu + Cv >= g, u'v = 0 and x, u, v >= 0.

        A matrix is dense, sparse, or None for zero. The variables are named x[0], u[0], v[0], ...
        """
        return cls._of(matrix_forms.cp(d, e, f, A, B, C, g))

    def __getitem__(self, name: str) -> Variable:
        """The variable of this name, also in a model that came from a file or from matrices."""
        return Variable(self._formulation, self._formulation.columns[name])

    def __contains__(self, name: str) -> bool:
        return name in self._formulation.columns

    def complementary(self, first: Any, second: Any) -> None:
        """Require two expressions to be nonnegative, and at least one of them zero.

        Two arrays or lists are paired item by item.
        """
        pairs = [Complementary(self._linear(a), self._linear(b)) for a, b in _zip(first, second)]
        self._formulation.conditions += pairs

    def mixed(self, variable: Any, function: Any) -> None:
        """Require `function` >= 0 at the variable's lower bound, <= 0 at its upper, 0 between.

        Two arrays or lists are paired item by item.
        """
        model = self._formulation
        pairs = [(self._column(x), self._linear(z)) for x, z in _zip(variable, function)]
        if any(x in model.semicontinuous for x, _ in pairs):
            raise InputError("The variable of a mixed pair cannot be semicontinuous.")
        model.conditions += [Mixed(x, model.lower[x], model.upper[x], z) for x, z in pairs]

    def either(self, *blocks: Constraint | Iterable[Constraint]) -> None:
        """Require at least one block to hold. A block is a constraint or a list of them."""
        if len(blocks) < 2:
            raise InputError("either takes two or more blocks, each as an argument of its own.")
        self._formulation.conditions.append(Either([self._rows(block) for block in blocks]))

    def indicator(
        self, binary: Variable, constraints: Constraint | Iterable[Constraint], *, value: int = 1
    ) -> None:
        """Require the constraints whenever the binary variable has this value."""
        for row in self._rows(constraints):
            self._formulation.add_indicator(self._column(binary), as_float(value, "value"), row)

    def sos1(self, variables: Iterable[Variable]) -> None:
        """Allow at most one of these variables to be nonzero."""
        self._add_ordered_set(variables, 1)

    def sos2(self, variables: Iterable[Variable]) -> None:
        """Allow at most two of these variables to be nonzero, and only neighbours in this order."""
        self._add_ordered_set(variables, 2)

    def follower(self) -> Follower:
        """A new follower, which makes the model bilevel. Its ties go the leader's way."""
        return Follower(self._formulation)

    def solve(self, *, start: Mapping[str, float] | None = None, **options: Any) -> "ModelResult":
        """Find the global optimum, to a relative gap of 1e-6 unless `relative_gap` is given.

        It takes the options of every search, such as `workers`, `ray`, `checkpoint` and
        `time_limit`, and those that choose the method: `method`, `engine`, `branching`,
        `warm_start`, `cuts`, `heuristics`, `presolve` and `delta`. `start` gives each variable's
        value, by name, in a solution known beforehand.
        """
        from parbb.models.problem import solve_model

        return solve_model(self._formulation, start, options)

    def __repr__(self) -> str:
        model = self._formulation
        title = f" {model.title!r}" if model.title else ""
        return f"<Model{title}: {model.summary()}>"

    def _add_column(self, name: str, lower: float, upper: float, kind: Kind) -> int:
        column = self._formulation.add_column(name, lower, upper)
        if kind in ("integer", "binary"):
            self._formulation.integers.add(column)
        elif kind == "semicontinuous":
            self._formulation.semicontinuous.add(column)
        return column

    def _add_rows(self, rows: list[Row]) -> None:
        self._formulation.rows += rows

    def _set_objective(self, objective: Expression, *, maximize: bool) -> None:
        model = self._formulation
        model.objective, model.products = self._with_payments(objective, -1 if maximize else 1)
        model.maximize = maximize

    def _add_ordered_set(self, variables: Iterable[Variable], width: int) -> None:
        listed = variables.values() if isinstance(variables, Mapping) else variables
        members = [(self._column(variable), float(k)) for k, variable in enumerate(listed)]
        self._formulation.add_ordered_set(members, width)

    def _column(self, variable: Any) -> int:
        if not isinstance(variable, Variable):
            raise InputError(f"Expected a single variable, not {variable!r}.")
        expression_in(self._formulation, variable)
        return variable._column


def _zip(first: Any, second: Any) -> list[tuple[Any, Any]]:
    left, right = (list(side) if isinstance(side, Iterable) else [side] for side in (first, second))
    if any(isinstance(item, Constraint) for item in left + right):
        raise InputError("A pair joins two expressions: write x - 1 for x >= 1.")
    if len(left) != len(right):
        raise InputError(f"Cannot pair {len(left)} expressions with {len(right)}.")
    return list(zip(left, right, strict=True))

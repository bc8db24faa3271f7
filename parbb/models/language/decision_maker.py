"""What the leader and a follower both do: own variables, obey constraints, have an objective."""

from collections.abc import Hashable, Iterable, Mapping
from math import inf, isclose
from numbers import Integral
from typing import Any, Literal, get_args

import numpy as np

from parbb.errors import InputError
from parbb.models.language.expressions import (
    Constraint,
    Expression,
    Expressions,
    Variable,
    as_float,
    constraints_in,
    expression_in,
    indexed_name,
)
from parbb.models.reformulate.bilevel import BestReply
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Linear, Product, Products, Row, add_up, matrix_of

Kind = Literal["continuous", "integer", "binary", "semicontinuous"]


class DecisionMaker:
    """The part of the modelling interface that `Model` and `Follower` share."""

    _formulation: Formulation

    def variable(
        self,
        name: str,
        lower: float | None = 0.0,
        upper: float | None = None,
        *,
        kind: Kind = "continuous",
    ) -> Variable:
        """A new variable. It is nonnegative unless `lower` says otherwise; None is no bound.

        A semicontinuous variable is zero or else within its bounds.
        """
        if not isinstance(name, str) or not name:
            raise InputError(f"A variable needs a name, not {name!r}.")
        if kind not in get_args(Kind):
            raise InputError(f"kind must be one of {', '.join(get_args(Kind))}, not {kind!r}.")
        lower = _bound(lower, f"The lower bound of {name}", -inf)
        upper = _bound(upper, f"The upper bound of {name}", inf)
        if kind == "binary":
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        if lower > upper:
            raise InputError(f"The bounds of {name} cross: {lower:g} is above {upper:g}.")
        return Variable(self._formulation, self._add_column(name, lower, upper, kind))

    def variables(
        self,
        name: str,
        keys: int | Iterable[Hashable],
        lower: Any = 0.0,
        upper: Any = None,
        *,
        kind: Kind = "continuous",
    ) -> Any:
        """New variables `name[key]`: an array for a count, or else a dict with these keys.

        A bound is one number for all, a sequence in order, or a dict by key.
        """
        count = int(keys) if isinstance(keys, Integral) else None
        listed = list(keys if count is None else range(count))  # type: ignore[arg-type]
        bounds = zip(_one_each(lower, listed), _one_each(upper, listed), strict=True)
        made = {
            key: self.variable(indexed_name(name, key), *sides, kind=kind)
            for key, sides in zip(listed, bounds, strict=True)
        }
        return made if count is None else np.fromiter(made.values(), object).view(Expressions)

    def add(self, *constraints: Constraint | Iterable[Constraint]) -> None:
        """Require constraints, given one by one or in lists, arrays or generators."""
        self._add_rows(self._rows(constraints))

    def minimize(self, objective: Expression | float) -> None:
        """Set the objective, replacing an earlier one."""
        self._set_objective(expression_in(self._formulation, objective), maximize=False)

    def maximize(self, objective: Expression | float) -> None:
        """Set the objective, replacing an earlier one."""
        self._set_objective(expression_in(self._formulation, objective), maximize=True)

    def _add_column(self, name: str, lower: float, upper: float, kind: Kind) -> int:
        raise NotImplementedError

    def _add_rows(self, rows: list[Row]) -> None:
        raise NotImplementedError

    def _set_objective(self, objective: Expression, *, maximize: bool) -> None:
        raise NotImplementedError

    def _rows(self, constraints: Any) -> list[Row]:
        return [
            Row(body.terms, each.lower - body.constant, each.upper - body.constant)
            for each in constraints_in(constraints)
            for body in [self._linear(each.body)]
        ]

    def _linear(self, value: Any) -> Linear:
        linear, products = self._with_payments(expression_in(self._formulation, value))
        if products:
            raise InputError(
                f"The quadratic term {self._product_text(next(iter(products)))} is supported only "
                "in an objective. The exception is the sum of all prices times quantities in a "
                "linear follower's objective, once that objective has been set."
            )
        return linear

    def _with_payments(self, value: Expression, sense: int = 0) -> tuple[Linear, Products]:
        """Its parts, with the products that make up a follower's payment replaced by one column.

        A quadratic follower's column also holds its own squares, which must be taken off again.
        That is done in an objective, if it leaves them convex for its `sense`: 1 to minimise.
        """
        linear, products = value._parts()
        for reply in self._formulation.followers() if products else ():
            charged = reply.products()
            own = {pair: a for pair, a in charged.items() if set(pair) <= reply.bounds.keys()}
            factor = _multiple(products, {k: a for k, a in charged.items() if k not in own})
            if not factor or reply.is_coupled() or (own and factor * sense >= 0):
                continue
            if reply.payment is None:
                reply.payment = self._formulation.add_column("", -inf, inf)
            linear.terms[reply.payment] = factor
            kept = [(pair, a) for pair, a in products.items() if pair in own or pair not in charged]
            products = add_up([*kept, *((pair, -factor * a) for pair, a in own.items())])
        return linear, products

    def _product_text(self, product: Product) -> str:
        return repr(Expression(self._formulation, [(product, 1.0)]))


class Follower(DecisionMaker):
    """Replies to the leader by solving a linear or quadratic program. `Model.follower` makes one.

    Its objective may hold any products, but must be convex in the follower's own variables.
    """

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._reply = formulation, BestReply()
        formulation.conditions.append(self._reply)

    def _add_column(self, name: str, lower: float, upper: float, kind: Kind) -> int:
        if kind != "continuous":
            raise InputError(
                f"The follower's variable {name!r} is {kind}. An integer follower is not "
                "supported: only the leader's variables may be discrete."
            )
        column = self._formulation.add_column(name, lower, upper)
        self._formulation.give_to_follower(self._reply, column)
        return column

    def _add_rows(self, rows: list[Row]) -> None:
        for row in rows:
            self._require_named(row.terms)
        self._reply.rows += rows

    def _set_objective(self, objective: Expression, *, maximize: bool) -> None:
        reply = self._reply
        if reply.payment is not None:
            raise InputError("This follower's payment is in use, so its objective cannot change.")
        linear, products = (-objective if maximize else objective)._parts()
        self._require_named([*linear.terms, *(column for pair in products for column in pair)])
        prices: dict[int, Linear] = {}
        for pair, a in products.items():
            for quantity, other in (pair, pair[::-1]):
                if quantity in reply.bounds:
                    terms = prices.setdefault(quantity, Linear({})).terms
                    terms[other] = terms.get(other, 0.0) + a
        self._require_convex(prices)
        reply.cost, reply.prices = linear.terms, prices

    def _require_convex(self, prices: dict[int, Linear]) -> None:
        from parbb.lp.convexity import nonconvex_columns

        columns = list(prices)
        slopes = matrix_of([price.terms for price in prices.values()], len(self._formulation.names))
        for k in np.flatnonzero(nonconvex_columns(slopes[:, columns]))[:1]:
            raise InputError(
                f"The follower's objective is not convex in {self._formulation.names[columns[k]]} "
                "(or not concave, to maximise). Its optimality conditions would admit replies "
                "that are not the best."
            )

    def _require_named(self, columns: Iterable[int]) -> None:
        # Such a column would pass for the leader's, and the follower would take it as given.
        if not all(self._formulation.names[column] for column in columns):
            raise InputError(
                "A follower's rows must be linear, and abs() is not supported in its program. "
                "Use a variable t with t >= e and t >= -e for abs(e)."
            )


def _multiple(products: Products, unit: Products) -> float:
    """The factor with which all of `unit` is among `products`, or else zero."""
    ratios = [products.get(pair, 0.0) / a for pair, a in unit.items()]
    return ratios[0] if ratios and all(isclose(r, ratios[0], rel_tol=1e-12) for r in ratios) else 0


def _bound(value: Any, role: str, absent: float) -> float:
    bound = absent if value is None else as_float(value, role, infinite=True)
    if bound == -absent:
        raise InputError(f"{role} cannot be {bound}.")
    return bound


def _one_each(bounds: Any, keys: list[Hashable]) -> list[Any]:
    # A pandas Series is no Mapping, but is also looked up by its labels.
    if isinstance(bounds, Mapping) or hasattr(bounds, "iloc"):
        if missing := [key for key in keys if key not in bounds]:
            raise InputError(f"The bounds have no entry for {missing[0]!r}.")
        return [bounds[key] for key in keys]
    listed = list(bounds) if isinstance(bounds, Iterable) else [bounds] * len(keys)
    if len(listed) != len(keys):
        raise InputError(f"There are {len(listed)} bounds for {len(keys)} variables.")
    return listed

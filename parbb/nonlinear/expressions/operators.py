"""The operators of an expression graph, each with its partial derivatives. All work on arrays.

Outside its domain an operator gives NaN. At a kink it gives the slope of one side.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operator(NamedTuple):
    value: Callable[..., Any]
    partials: Callable[..., tuple[Any, ...]]
    """Called with the value and then the operands."""


def _unary(value: Callable[..., Any], slope: Callable[[Any, Any], Any]) -> Operator:
    return Operator(value, lambda y, x: (slope(y, x),))


def _flat(value: Callable[..., Any]) -> Operator:
    return Operator(value, lambda y, *operands: (0.0,) * len(operands))


def _comparison(holds: Callable[..., Any]) -> Operator:
    return _flat(lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, holds(a, b)))


def _choice(condition: Any, then: Any, otherwise: Any) -> Any:
    """The branch that is not taken may be undefined."""
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


def _power_partials(y: Any, base: Any, exponent: Any) -> tuple[Any, Any]:
    by_base = np.where(exponent == 0, 0.0, exponent * base ** (exponent - 1))
    return by_base, np.where(y == 0, 0.0, y * np.log(base))


OPERATORS = {
    "*": Operator(np.multiply, lambda y, a, b: (b, a)),
    "/": Operator(np.divide, lambda y, a, b: (1 / b, -y / b)),
    "^": Operator(np.power, _power_partials),
    "atan2": Operator(np.arctan2, lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b))),
    "min": Operator(np.minimum, lambda y, a, b: (a <= b, a > b)),
    "max": Operator(np.maximum, lambda y, a, b: (a >= b, a < b)),
    "less": Operator(lambda a, b: np.maximum(a - b, 0), lambda y, a, b: (a > b, -1.0 * (a > b))),
    "if": Operator(_choice, lambda y, condition, a, b: (0.0, condition != 0, condition == 0)),
    "abs": _unary(np.abs, lambda y, x: np.where(x < 0, -1.0, 1.0)),
    "sqrt": _unary(np.sqrt, lambda y, x: 0.5 / y),
    "exp": _unary(np.exp, lambda y, x: y),
    "log": _unary(np.log, lambda y, x: 1 / x),
    "log10": _unary(np.log10, lambda y, x: 1 / (x * np.log(10))),
    "sin": _unary(np.sin, lambda y, x: np.cos(x)),
    "cos": _unary(np.cos, lambda y, x: -np.sin(x)),
    "tan": _unary(np.tan, lambda y, x: 1 + y * y),
    "asin": _unary(np.arcsin, lambda y, x: 1 / np.sqrt(1 - x * x)),
    "acos": _unary(np.arccos, lambda y, x: -1 / np.sqrt(1 - x * x)),
    "atan": _unary(np.arctan, lambda y, x: 1 / (1 + x * x)),
    "sinh": _unary(np.sinh, lambda y, x: np.cosh(x)),
    "cosh": _unary(np.cosh, lambda y, x: np.sinh(x)),
    "tanh": _unary(np.tanh, lambda y, x: 1 - y * y),
    "asinh": _unary(np.arcsinh, lambda y, x: 1 / np.hypot(x, 1)),
    "acosh": _unary(np.arccosh, lambda y, x: 1 / np.sqrt(x * x - 1)),
    "atanh": _unary(np.arctanh, lambda y, x: 1 / (1 - x * x)),
    "floor": _flat(np.floor),
    "ceil": _flat(np.ceil),
    "not": _flat(lambda a: _choice(a, 0.0, 1.0)),
    "and": _flat(lambda a, b: _choice(a, _choice(b, 1.0, 0.0), 0.0)),
    "or": _flat(lambda a, b: _choice(a, 1.0, _choice(b, 1.0, 0.0))),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    "=": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    ">=": _comparison(np.greater_equal),
    ">": _comparison(np.greater),
}

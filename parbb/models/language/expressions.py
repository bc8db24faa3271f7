"""Variables, and the expressions and constraints that Python's operators build from them."""

import operator
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import wraps
from math import inf, isfinite, isnan
from numbers import Number
from typing import Any

import numpy as np
from scipy import sparse

from parbb.errors import InputError
from parbb.models.reformulate.conditions import Absolute
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Linear, Product, Products, add_up, product_of, rows_of

_Term = tuple[int | Product, float]


def as_float(value: Any, role: str, *, infinite: bool = False) -> float:
    """A number of any kind. `role` names it in the message if it is none."""
    try:
        number = float(value) if isinstance(value, Number | np.bool_) else None  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        number = None
    if number is None or isnan(number) or not (infinite or isfinite(number)):
        raise InputError(f"{role} must be a {'' if infinite else 'finite '}number, not {value!r}.")
    return number


def _over_arrays(method: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Let an operator take an array on its other side, and leave unknown types to Python."""

    @wraps(method)
    def apply(self: Any, other: Any) -> Any:
        if isinstance(other, Expression | Number | np.bool_):
            return method(self, other)
        if isinstance(other, np.ndarray):
            return _elementwise(lambda item: apply(self, item), other)
        return NotImplemented

    return apply


def _elementwise(function: Callable[..., Any], *arrays: Any) -> Any:
    plain = [np.asarray(array, object) for array in arrays]
    result = np.frompyfunc(function, len(plain), 1)(*plain)
    return result.view(Expressions) if isinstance(result, np.ndarray) else result


class Expression:
    """A sum of variables and their products times numbers, plus a constant. It never changes."""

    __slots__ = ("_constant", "_count", "_owner", "_terms")
    __array_ufunc__ = None  # NumPy then hands its operators over, as they are

    def __init__(self, owner: Formulation, terms: list[_Term], constant: float = 0.0) -> None:
        self._owner, self._constant = owner, constant
        # A longer sum may share this list and append to it, so that `sum` takes linear time.
        self._terms, self._count = terms, len(terms)

    def _merged(self) -> dict[Any, float]:
        return add_up(self._terms[: self._count])

    def _parts(self) -> tuple[Linear, Products]:
        terms = self._merged()
        products = {key: terms.pop(key) for key in list(terms) if isinstance(key, tuple)}
        return Linear(terms, self._constant), products

    @_over_arrays
    def __add__(self, other: Any) -> "Expression":
        other = expression_in(self._owner, other)
        added = other._merged().items()
        terms = self._terms if len(self._terms) == self._count else self._terms[: self._count]
        terms.extend(added)
        return Expression(self._owner, terms, self._constant + other._constant)

    __radd__ = __add__

    @_over_arrays
    def __sub__(self, other: Any) -> "Expression":
        return self + expression_in(self._owner, other)._scaled(-1.0)

    @_over_arrays
    def __rsub__(self, other: Any) -> "Expression":
        return -self + other

    def __neg__(self) -> "Expression":
        return self._scaled(-1.0)

    def __pos__(self) -> "Expression":
        return self

    def _scaled(self, factor: float) -> "Expression":
        terms = [(key, a * factor) for key, a in self._merged().items()] if factor else []
        return Expression(self._owner, terms, self._constant * factor)

    @_over_arrays
    def __mul__(self, other: Any) -> "Expression":
        if not isinstance(other, Expression):
            return self._scaled(as_float(other, "A coefficient"))
        other = expression_in(self._owner, other)
        left, right = self._merged(), other._merged()
        if left and right and any(isinstance(key, tuple) for key in (*left, *right)):
            raise InputError("A product of three variables is nonlinear, which is not supported.")
        terms: list[_Term] = [
            (product_of(i, j), a * b) for i, a in left.items() for j, b in right.items()
        ]
        terms += [(key, a * other._constant) for key, a in left.items()]
        terms += [(key, b * self._constant) for key, b in right.items()]
        return Expression(self._owner, terms, self._constant * other._constant)

    __rmul__ = __mul__

    @_over_arrays
    def __truediv__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            return other.__rtruediv__(self)
        divisor = as_float(other, "A divisor")
        terms = [(key, a / divisor) for key, a in self._merged().items()]
        return Expression(self._owner, terms, self._constant / divisor)

    def __rtruediv__(self, other: Any) -> "Expression":
        raise InputError(f"Division by {self} is nonlinear, which is not supported.")

    def __pow__(self, exponent: Any) -> "Expression":
        if not isinstance(exponent, Number) or exponent not in (1, 2):
            raise InputError(f"The only power of {self} that is supported is its square.")
        return self * self if exponent == 2 else self

    def __abs__(self) -> "Expression":
        function, products = self._parts()
        if products:
            raise InputError(f"abs({self}) holds a quadratic term, which is not supported.")
        column = self._owner.add_column("")
        self._owner.conditions.append(Absolute(column, function))
        return Expression(self._owner, [(column, 1.0)])

    @_over_arrays
    def __le__(self, other: Any) -> "Constraint":
        if isinstance(other, Expression):
            return Constraint(self - other, -inf, 0.0)
        return Constraint(self, -inf, as_float(other, "A right side", infinite=other == inf))

    @_over_arrays
    def __ge__(self, other: Any) -> "Constraint":
        if isinstance(other, Expression):
            return Constraint(self - other, 0.0, inf)
        return Constraint(self, as_float(other, "A right side", infinite=other == -inf), inf)

    @_over_arrays
    def __eq__(self, other: Any) -> "Constraint":
        return Constraint(self - other, 0.0, 0.0)

    def __lt__(self, other: Any) -> "Constraint":
        raise InputError(
            "A constraint cannot use <, > or !=. Write <=, >= or ==. "
            "For max(a, b), write (a + b + abs(a - b)) / 2."
        )

    __gt__ = __ne__ = __lt__  # type: ignore[assignment]
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        names = self._owner.names
        text = ""
        for key, a in self._merged().items():
            factors = [names[k] or "(...)" for k in (key if isinstance(key, tuple) else [key])]
            size = "" if abs(a) == 1 else f"{abs(a):g} "
            text += f" {'-' if a < 0 else '+'} {size}{' * '.join(factors)}"
        if self._constant or not text:
            text += f" {'-' if self._constant < 0 else '+'} {abs(self._constant):g}"
        return text[3:] if text[1] == "+" else "-" + text[3:]


class Variable(Expression):
    """One decision of a model."""

    __slots__ = ("_column",)

    def __init__(self, owner: Formulation, column: int) -> None:
        super().__init__(owner, [(column, 1.0)])
        self._column = column

    @property
    def name(self) -> str:
        return self._owner.names[self._column]


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Constraint:
    """A comparison, which takes effect once a model is given it."""

    body: Expression
    lower: float
    upper: float

    def __bool__(self) -> bool:
        raise InputError(
            f"The constraint {self} is neither true nor false until the model is solved. "
            "Write a <= x <= b as two constraints."
        )

    def __repr__(self) -> str:
        sign = "==" if self.lower == self.upper else "<=" if self.lower == -inf else ">="
        return f"{self.body} {sign} {self.upper if sign == '<=' else self.lower:g}"


class Expressions(np.ndarray):
    """An array whose comparisons give constraints, so that `A @ x <= b` means what it says."""

    def __le__(self, other: Any) -> Any:
        return _elementwise(operator.le, self, other)

    def __ge__(self, other: Any) -> Any:
        return _elementwise(operator.ge, self, other)

    def __eq__(self, other: Any) -> Any:
        return _elementwise(operator.eq, self, other)

    def __matmul__(self, other: Any) -> Any:
        if self.ndim == 1 and np.ndim(other) == 2 and _is_numeric(other):
            return self._combinations(sparse.csr_array(other).T.tocsr())
        return np.matmul(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        if self.ndim == 1 and np.ndim(other) == 2 and _is_numeric(other):
            return self._combinations(sparse.csr_array(other))
        return np.matmul(other, self)

    def _combinations(self, matrix: sparse.csr_array) -> Any:
        """`matrix @ self`, with no work for the zeros."""
        if matrix.shape[1] != len(self):
            raise InputError(f"Cannot multiply {len(self)} variables by {matrix.shape[1]} numbers.")
        items = self.tolist()
        zero = 0 * items[0] if items else 0
        sums = (sum((a * items[k] for k, a in row.items()), zero) for row in rows_of(matrix))
        return np.fromiter(sums, object).view(Expressions)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(Expressions) if array.ndim else array.item()


def _is_numeric(matrix: Any) -> bool:
    return sparse.issparse(matrix) or (isinstance(matrix, np.ndarray) and matrix.dtype != object)


def expression_in(owner: Formulation, value: Any) -> Expression:
    """`value`, which is a number or an expression in this model's variables."""
    if not isinstance(value, Expression):
        return Expression(owner, [], as_float(value, "A term that holds no variable"))
    if value._owner is not owner:
        raise InputError(f"{value} belongs to another model.")
    return value


def constraints_in(given: Any) -> list[Constraint]:
    """One constraint, or those of a list, array or generator."""
    if isinstance(given, Constraint):
        return [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [constraint for item in given for constraint in constraints_in(item)]
    hint = " Does it hold no variable?" if isinstance(given, bool | np.bool_) else ""
    raise InputError(f"Expected a constraint such as x + y <= 3, not {given!r}.{hint}")


def indexed_name(name: str, key: Hashable) -> str:
    return f"{name}[{','.join(map(str, key)) if isinstance(key, tuple) else key}]"

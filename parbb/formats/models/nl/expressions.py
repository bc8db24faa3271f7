"""The expression graphs of an .nl file.

Each nonlinear operation gets a column of its own, after the variables' columns. So every row,
objective and operand is an affine function of columns, and a linear model has no operation.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from parbb.errors import InputError
from parbb.formats.models.nl.stream import Stream
from parbb.numbers import quoted

_LISTED = -1
"""The number of operands follows the operator."""
_UNARY = {13: "floor", 14: "ceil", 15: "abs", 16: "negative", 34: "not", 37: "tanh", 38: "tan"}
_UNARY |= {39: "sqrt", 40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh"}
_UNARY |= {46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"}
_BINARY = {0: "+", 1: "-", 2: "*", 3: "/", 5: "^", 6: "less", 20: "or", 21: "and", 22: "<"}
_BINARY |= {23: "<=", 24: "=", 28: ">=", 29: ">", 30: "!=", 48: "atan2", 76: "^", 78: "^"}
_OPERATORS = {code: (name, 1) for code, name in _UNARY.items()}
_OPERATORS |= {code: (name, 2) for code, name in _BINARY.items()}
_OPERATORS |= {11: ("min", _LISTED), 12: ("max", _LISTED), 54: ("+", _LISTED)}
_OPERATORS |= {35: ("if", 3), 77: ("square", 1)}
_LACKING = {4: "mod", 55: "div", 56: "precision", 57: "round", 58: "trunc", 59: "count"}
_LACKING |= {60: "numberof", 61: "numberof", 62: "atleast", 63: "atmost", 65: "if, on strings"}
_LACKING |= {64: "<<...>>, a piecewise-linear term", 66: "exactly", 70: "forall", 71: "exists"}
_LACKING |= {72: "==>", 73: "<==>", 74: "alldiff"}
_IN_WORDS = {"*": "a product of variables", "/": "a division by a variable", "^": "a power"}
_MOST_TERMS = 20_000_000
"""Defined variables that use each other let a short file stand for a vast model."""
_MOST_BITS = 100_000


@dataclass(slots=True)
class Affine:
    """Coefficients by column, and a constant."""

    terms: dict[int, Any] = field(default_factory=dict)
    constant: Any = 0

    def add_term(self, column: int, coefficient: Any) -> None:
        if total := self.terms.pop(column, 0) + coefficient:
            self.terms[column] = total


class Operation(NamedTuple):
    operator: str
    operands: list[Affine]
    """Of the variables and of earlier operations."""
    place: str
    """Where the file has it."""

    def __str__(self) -> str:
        return f"{self.place}: a nonlinear term ({_IN_WORDS.get(self.operator, self.operator)})"


def operations_behind(
    functions: Iterable[Affine], operations: list[Operation], width: int
) -> list[int]:
    """The columns of the operations on which these functions depend, in rising order."""
    needed = {column for function in functions for column in function.terms if column >= width}
    for column in range(max(needed, default=0), width - 1, -1):
        if column in needed:
            for operand in operations[column - width].operands:
                needed.update(operand.terms)
    return sorted(column for column in needed if column >= width)


class Graphs:
    """Reads expressions. In the file, a variable from `width` on is a named expression."""

    def __init__(self, stream: Stream, width: int) -> None:
        self._stream, self._width = stream, width
        self._work = 0
        self._columns: dict[Any, int] = {}
        self.defined: dict[int, Affine] = {}
        self.operations: list[Operation] = []

    def add_variable(self, total: Affine, index: int, factor: Any) -> None:
        if 0 <= index < self._width:
            total.add_term(index, factor)
        elif index in self.defined:
            self._add(total, self.defined[index], factor)
        else:
            raise InputError(f"there is no variable {index}")

    def add_expression(self, total: Affine) -> None:
        """Read one expression, which is in prefix order, without recursion."""
        pending: list[tuple[str, int, str, list[Affine]]] = [("+", 1, "", [])]
        while True:
            while len(pending[-1][3]) == pending[-1][1]:
                operator, _, place, operands = pending.pop()
                value = self._apply(operator, operands, place)
                if not pending:
                    return self._add(total, value, 1)
                pending[-1][3].append(value)
            letter = self._stream.letter()
            if letter == "o":
                pending.append((*self._operator(), []))
            else:
                pending[-1][3].append(self._leaf(letter))

    def _operator(self) -> tuple[str, int, str]:
        code, place = self._stream.integer(), self._stream.place
        if code not in _OPERATORS:
            name = f"{_LACKING[code]} (o{code})" if code in _LACKING else f"o{code}"
            raise InputError(f"the operator {name} is not supported. Write the model without it")
        operator, count = _OPERATORS[code]
        if count == _LISTED:
            self._stream.record()
            if (count := self._stream.integer()) < (operator != "+"):
                raise InputError(f"{operator} cannot have {count} operands")
        return operator, count, place

    def _leaf(self, letter: str) -> Affine:
        leaf = Affine()
        if letter == "n":
            leaf.constant = self._stream.number()
        elif letter in ("s", "l"):
            leaf.constant = self._stream.integer("h" if letter == "s" else "i")
        elif letter == "v":
            self.add_variable(leaf, self._stream.integer(), 1)
        elif letter == "f":
            raise InputError("imported functions are not supported")
        else:
            raise InputError(f"expected an expression, but found {quoted(letter or 'the end')}")
        return leaf

    def _apply(self, operator: str, operands: list[Affine], place: str) -> Affine:
        if operator in ("+", "-", "negative"):
            signs = {"-": [1, -1], "negative": [-1]}.get(operator, [1] * len(operands))
            return self._combination(operands, signs)
        if operator == "*" and not (operands[0].terms and operands[1].terms):
            factor, other = sorted(operands, key=lambda operand: bool(operand.terms))
            return self._combination([other], [factor.constant])
        if operator == "/" and not operands[1].terms:
            if not (divisor := operands[1].constant):
                raise InputError("an expression divides by zero")
            inverse = 1 / divisor if isinstance(divisor, float) else Fraction(1, divisor)
            return self._combination(operands[:1], [inverse])
        if operator == "square":
            operator, operands = "^", [operands[0], Affine(constant=2)]
        if operator in ("min", "max"):
            # In pairs, which keeps the graph shallow.
            for first in range(0, 2 * len(operands) - 2, 2):
                operands.append(self._column(operator, operands[first : first + 2], place))
            return operands[-1]
        return self._column(operator, operands, place)

    def _column(self, operator: str, operands: list[Affine], place: str) -> Affine:
        """An operation that the file repeats, such as a price index, keeps its one column."""
        key = operator, *((frozenset(each.terms.items()), each.constant) for each in operands)
        if key not in self._columns:
            self._columns[key] = self._width + len(self.operations)
            self.operations.append(Operation(operator, operands, place))
        return Affine({self._columns[key]: 1})

    def _combination(self, operands: list[Affine], factors: list[Any]) -> Affine:
        # Adding into the longest operand keeps a chain of sums linear in time.
        parts = sorted(zip(operands, factors, strict=True), key=lambda part: len(part[0].terms))
        total = parts.pop()[0] if parts and parts[-1][1] == 1 else Affine()
        for operand, factor in parts:
            self._add(total, operand, factor)
        return total

    def _add(self, total: Affine, part: Affine, factor: Any) -> None:
        self._work += len(part.terms)
        if self._work > _MOST_TERMS:
            raise InputError(f"the expressions expand to more than {_MOST_TERMS:,} terms")
        for column, coefficient in part.terms.items():
            total.add_term(column, _product(coefficient, factor))
        total.constant += _product(part.constant, factor)


def _product(first: Any, second: Any) -> Any:
    product = first * second
    if not isinstance(product, float):
        bits = max(product.numerator.bit_length(), product.denominator.bit_length())
        if bits > _MOST_BITS:
            raise InputError(f"a coefficient grows beyond {_MOST_BITS:,} bits")
    return product

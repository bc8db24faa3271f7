"""A large square system, solved exactly by repeating one solve in floating point.

Each round gives some more bits of the solution, and the residual is kept in integers. Once there
are twice as many bits as the solution has, continued fractions recover it (Wan, "An algorithm to
solve integer linear systems exactly using numerical methods"). The result is checked in integers.
Unlike elimination, this fills a sparse matrix only with doubles, and can stop after any round.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpz_mat
from scipy import sparse

from parbb import halting
from parbb.polyhedra.exact.sparse import CONSTANT, Row
from parbb.polyhedra.factoring import is_dense, solver_of

_BITS = 50
_LEAST_GAIN = 4
_MARGIN = 24
_GROWTH = 1.4

_integers = np.frompyfunc(int, 1, 1)


def lifted_solution(equations: Sequence[Row], columns: Sequence[int]) -> dict[int, Any] | None:
    """The coefficients are integers, and the constants fractions. None if doubles are too coarse.

    No equation may be without a coefficient.
    """
    constants = [fmpq(row.get(CONSTANT, 0)) for row in equations]
    unit = math.lcm(*{int(constant.q) for constant in constants})
    right = np.array([-int((constant * unit).p) for constant in constants], object)
    try:
        found = _lift(_Matrix(equations, columns), right)
    except (OverflowError, RuntimeError, ValueError):  # numbers beyond doubles, or a zero pivot
        return None
    if found is None:
        return None
    values = {}
    for j, numerator in zip(columns, found[0], strict=True):
        halting.check()
        values[j] = fmpq(numerator, found[1] * unit)
    return values


class _Matrix:
    def __init__(self, equations: Sequence[Row], columns: Sequence[int]) -> None:
        place, order = {j: at for at, j in enumerate(columns)}, len(columns)
        lengths = [len(row) - (CONSTANT in row) for row in equations]
        self._starts = np.cumsum([0, *lengths])
        self._places = np.array([place[j] for row in equations for j in row if j != CONSTANT])
        entries = [a for row in equations for j, a in row.items() if j != CONSTANT]
        self._entries = np.array(entries, object)
        self._sizes = np.maximum.reduceat(np.abs(self._entries), self._starts[:-1])
        self.most_bits = sum(map(int.bit_length, self._sizes * lengths))
        """Of the determinant, by Hadamard's bound."""
        rounded = (self._entries / np.repeat(self._sizes, lengths)).astype(float)
        matrix = sparse.csr_array((rounded, self._places, self._starts), (order, order))
        self._whole = None
        if is_dense(order, len(entries)):
            self._whole = fmpz_mat([[row.get(j, 0) for j in columns] for row in equations])
        self._solve: Callable[[np.ndarray], np.ndarray] = solver_of(matrix)

    def roughly_solved(self, right: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self._solve((right / self._sizes).astype(float))

    def times(self, x: np.ndarray) -> np.ndarray:
        if self._whole is not None:
            return _integers((self._whole * fmpz_mat(len(x), 1, x.tolist())).entries())
        return np.add.reduceat(self._entries * x[self._places], self._starts[:-1])


def _lift(matrix: _Matrix, right: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Throughout, matrix @ (the parts, joined) + residual = right * 2**bits."""
    residual, bits, due, excess = right, 0, 2 * _BITS, math.inf
    parts: list[tuple[np.ndarray, int]] = []
    while True:
        halting.check()
        error = matrix.roughly_solved(residual)
        size = int(np.abs(error).max() + 1).bit_length()
        if size > excess - _LEAST_GAIN:
            return None
        if bits >= due:
            parts, due = [_joined(parts)], int(_GROWTH * bits)
            found = _fractions(parts[0][0], bits, size)
            if found and (matrix.times(found[0]) == right * found[1]).all():
                return found
            if bits > 2 * matrix.most_bits + 8 * _BITS:
                return None
        shift = max(0, _BITS - size)
        step = _integers(np.rint(error * 2.0**shift))
        residual, bits, excess = (
            (residual << shift) - matrix.times(step),
            bits + shift,
            size + shift,
        )
        parts.append((step, shift))


def _joined(parts: list[tuple[np.ndarray, int]]) -> tuple[np.ndarray, int]:
    if len(parts) == 1:
        return parts[0]
    (high, first), (low, second) = (
        _joined(parts[: len(parts) // 2]),
        _joined(parts[len(parts) // 2 :]),
    )
    return (high << second) + low, first + second


def _fractions(scaled: np.ndarray, bits: int, error_bits: int) -> tuple[np.ndarray, int] | None:
    """Numerators and a denominator for scaled / 2**bits, if it is close enough to simple ones."""
    denominator, one = 1, 1 << bits
    most = 1 << max(0, bits - error_bits - _MARGIN) // 2
    found = []
    for value in scaled.tolist():
        halting.check()
        whole, rest = _nearest(value * denominator, bits)
        if abs(rest) > denominator << error_bits + 2:
            denominator *= Fraction(rest, one).limit_denominator(most // denominator).denominator
            whole, rest = _nearest(value * denominator, bits)
            if abs(rest) > denominator << error_bits + 2:
                return None
        found.append((whole, denominator))
    return np.array([whole * (denominator // own) for whole, own in found], object), denominator


def _nearest(value: int, bits: int) -> tuple[int, int]:
    whole = (value + (1 << bits - 1)) >> bits
    return whole, value - (whole << bits)

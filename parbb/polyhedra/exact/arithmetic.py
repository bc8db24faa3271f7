"""What needs more of a number than its sign. `words` replaces these in compiled code."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from parbb.jit.kernel import BEFORE_COMPILING, kernel

Function = TypeVar("Function", bound=Callable[..., Any])
Digits = np.ndarray | None

WORD_LIMIT = 2**50
"""Compiled code holds a number in one word while it is below this, so doubles can guide it."""

PORTABLE: list[Callable[..., Any]] = []
BEFORE_COMPILING.append(lambda: import_module("parbb.polyhedra.exact.words").register_portable())


def portable(function: Function) -> Function:
    """Mark a function that both the interpreter and compiled code may call."""
    PORTABLE.append(function)
    return function


@cache
def in_compiled_code(function: Function) -> Function:
    """The kernel for a portable function. A number without room raises OverflowError in it."""
    return kernel(strict=True)(function)


def eliminate(
    table: np.ndarray, height: int, width: int, r: int, c: int, divisor: np.ndarray, digits: Digits
) -> None:
    """Bareiss's step on every row but r: (entry * pivot - cross product) / divisor[0].

    The division is exact. The sign is chosen as if the pivot were positive, and column c
    is left for the caller to rewrite.
    """
    live = table[:height, :width]
    row, column = live[r].copy(), live[:, c].copy()
    signed = row if row[c] > 0 else -row
    live[:] = (live * signed[c] - column[:, None] * signed) // divisor[0]
    live[r], live[:, c] = row, column


def compare_products(a: int, b: int, c: int, d: int, digits: Digits) -> int:
    """The sign of a * b - c * d."""
    difference = a * b - c * d
    return int(difference > 0) - int(difference < 0)


def kept(entry: int, digits: Digits) -> int:
    """The entry in a form that later pivots leave alone."""
    return entry


def share(part: int, whole: int, digits: Digits) -> float:
    """About part / whole, where 0 < part <= whole."""
    return part / whole

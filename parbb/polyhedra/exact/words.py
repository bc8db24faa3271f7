"""Exact arithmetic in machine words, for compiled code. Importing this module loads numba.

A product of two entries needs up to 100 bits. Doubles give its leading bits and wrapping
integers its last 64, and together they fix the result exactly.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types
from numba.extending import overload, register_jitable

from parbb.jit.cache import kernel
from parbb.jit.vectors import pointer
from parbb.polyhedra.exact.arithmetic import (
    PORTABLE,
    WORD_LIMIT,
    Function,
    compare_products,
    eliminate,
    kept,
    share,
)
from parbb.polyhedra.exact.dictionary import HEIGHT, WIDTH, Face
from parbb.polyhedra.exact.double_description import vertices_from_rays
from parbb.polyhedra.exact.long_words import (
    compare_long_products,
    eliminate_entries,
    kept_entry,
    rough_share,
)
from parbb.polyhedra.exact.vertices import cut_out_vertices

_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


def word_kernel(function: Function) -> Function:
    """Compile a function that calls portable ones. A number without room raises OverflowError."""
    while PORTABLE:
        register_jitable(**_OPTIONS)(PORTABLE.pop())
    return kernel(strict=True, allocates=False)(function)


@kernel(strict=True, inline=True, allocates=False)
def _wrapped_product(a: Any, b: Any) -> np.uint64:
    # Only unsigned overflow is defined.
    return np.uint64(a) * np.uint64(b)


@kernel(strict=True, inline=True, allocates=False, inner=True)
def _compare_short_products(a: int, b: int, c: int, d: int) -> int:
    estimate = float(a) * float(b) - float(c) * float(d)
    if abs(estimate) > 2.0**60:
        return 1 if estimate > 0 else -1
    difference = np.int64(_wrapped_product(a, b) - _wrapped_product(c, d))
    return int(difference > 0) - int(difference < 0)


@overload(compare_products, jit_options=_OPTIONS, strict=False)
def _compare_products(a: Any, b: Any, c: Any, d: Any, digits: Any) -> Callable[..., int]:
    def in_words(a: int, b: int, c: int, d: int, digits: None) -> int:
        return _compare_short_products(a, b, c, d)

    def with_digits(a: int, b: int, c: int, d: int, digits: np.ndarray) -> int:
        if abs(a) | abs(b) | abs(c) | abs(d) < WORD_LIMIT:
            return _compare_short_products(a, b, c, d)
        return compare_long_products(a, b, c, d, pointer(digits))

    return in_words if digits == types.none else with_digits


@overload(kept, jit_options=_OPTIONS, strict=False)
def _kept(entry: Any, digits: Any) -> Callable[..., int]:
    return kept if digits == types.none else lambda entry, digits: kept_entry(entry, digits)


@overload(share, jit_options=_OPTIONS, strict=False)
def _share(part: Any, whole: Any, digits: Any) -> Callable[..., float]:
    return share if digits == types.none else lambda part, whole, digits: rough_share(part, whole)


@overload(cut_out_vertices, jit_options=_OPTIONS, strict=False)
def _cut_out_vertices(face: Any, marks: Any, out: Any, memory: Any, capacity: Any) -> Callable:
    def in_words(face: Face, marks: Any, out: Any, memory: Any, capacity: int) -> int:
        return vertices_from_rays(
            pointer(face.table),
            face.table.shape[1],
            face.size[HEIGHT],
            face.size[WIDTH],
            face.divisor[0],
            pointer(face.place),
            len(marks),
            pointer(marks),
            pointer(memory),
            capacity,
            pointer(out),
        )

    return in_words


@overload(eliminate, jit_options=_OPTIONS, strict=False)
def _eliminate(
    table: Any, height: Any, width: Any, r: Any, c: Any, divisor: Any, digits: Any
) -> Callable:
    def with_digits(
        table: np.ndarray, height: int, width: int, r: int, c: int, divisor: np.ndarray, digits: Any
    ) -> None:
        stride = table.shape[1]
        eliminate_entries(
            pointer(table), stride, height, width, r, c, pointer(divisor), pointer(digits)
        )

    def in_words(
        table: np.ndarray, height: int, width: int, r: int, c: int, divisor: np.ndarray, digits: Any
    ) -> None:
        pivot, below = abs(table[r, c]), divisor[0]
        fits = True
        for i in range(height):
            if i == r:
                continue
            own = table[i, c]
            factor = own if table[r, c] > 0 else -own
            for j in range(width):
                entry, cross = table[i, j], table[r, j]
                estimate = (float(entry) * pivot - float(factor) * cross) / below
                # Clamped, the guess stays a valid integer even when the result cannot be kept.
                guess = np.int64(min(max(estimate, -2.0 * WORD_LIMIT), 2.0 * WORD_LIMIT))
                # Unless clamped, the guess leaves a remainder below 2**53, which a double holds.
                numerator = _wrapped_product(entry, pivot) - _wrapped_product(factor, cross)
                remainder = np.int64(numerator - _wrapped_product(guess, below))
                table[i, j] = guess + np.int64(float(remainder) / below)
                fits &= (abs(guess) < WORD_LIMIT) & (abs(table[i, j]) < WORD_LIMIT)
            table[i, c] = own
        if not fits:
            raise OverflowError

    return in_words if digits == types.none else with_digits

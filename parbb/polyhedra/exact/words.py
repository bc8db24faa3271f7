"""Exact arithmetic in machine words, for compiled code. Importing this module loads numba.

A product of two entries needs up to 100 bits. Doubles give its leading bits and wrapping
integers its last 64, and together they fix the result exactly.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload

from parbb.jit.kernel import kernel
from parbb.jit.vectors import pointer
from parbb.polyhedra.exact.arithmetic import (
    PORTABLE,
    WORD_LIMIT,
    compare_products,
    eliminate,
    in_compiled_code,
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


def register_portable() -> None:
    while PORTABLE:
        in_compiled_code(PORTABLE.pop())


@kernel(strict=True, inline=True)
def _wrapped_product(a: Any, b: Any) -> np.uint64:
    # Only unsigned overflow is defined.
    return np.uint64(a) * np.uint64(b)


@kernel(strict=True, inline=True)
def _compare_short_products(a: int, b: int, c: int, d: int) -> int:
    estimate = float(a) * float(b) - float(c) * float(d)
    if abs(estimate) > 2.0**60:
        return 1 if estimate > 0 else -1
    difference = np.int64(_wrapped_product(a, b) - _wrapped_product(c, d))
    return int(difference > 0) - int(difference < 0)


@overload(compare_products, jit_options=_OPTIONS, strict=False)
def _compare_products(a: Any, b: Any, c: Any, d: Any, digits: Any) -> Callable[..., int]:
    def in_words(a: int, b: int, c: int, d: int, digits: np.ndarray) -> int:
        if abs(a) | abs(b) | abs(c) | abs(d) < WORD_LIMIT:
            return _compare_short_products(a, b, c, d)
        return compare_long_products(a, b, c, d, pointer(digits))

    return in_words


@overload(kept, jit_options=_OPTIONS, strict=False)
def _kept(entry: Any, digits: Any) -> Callable[..., int]:
    return lambda entry, digits: kept_entry(entry, digits)


@overload(share, jit_options=_OPTIONS, strict=False)
def _share(part: Any, whole: Any, digits: Any) -> Callable[..., float]:
    return lambda part, whole, digits: rough_share(part, whole)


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
    def in_words(
        table: np.ndarray, height: int, width: int, r: int, c: int, divisor: np.ndarray, digits: Any
    ) -> None:
        stride = table.shape[1]
        eliminate_entries(
            pointer(table), stride, height, width, r, c, pointer(divisor), pointer(digits)
        )

    return in_words

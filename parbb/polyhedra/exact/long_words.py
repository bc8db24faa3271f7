"""Compiled arithmetic on the entries that `digits` describes. Importing this module loads numba.

Bareiss's divisions are exact, and an odd number has an inverse modulo any power of two. So a step
is two wrapping products and a shift, in as many limbs as its result can need.
A *factor* is a number in two's complement, with its negative in the next slot.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numba.extending import intrinsic

from parbb.jit.kernel import kernel
from parbb.jit.vectors import Pointer, offset, pointer
from parbb.lp.kernels import word
from parbb.polyhedra.exact.arithmetic import WORD_LIMIT
from parbb.polyhedra.exact.digits import (
    AREA_SIZE,
    LAST_AREA,
    LEADING_BITS,
    LENGTH_SHIFT,
    MOST_LIMBS,
    NEXT_AREA,
    NEXT_KEPT,
    SCRATCH,
    START_BITS,
    START_MASK,
)

_WORD_BITS = WORD_LIMIT.bit_length() - 1
_TOTAL, _UNIT, _FIRST, _SECOND = (SCRATCH + slot * MOST_LIMBS for slot in (0, 1, 3, 5))

_inlined = kernel(strict=True, inline=True)
_inner = kernel(strict=True)

WORD, WORDS, FLAGS = "int64", "CPointer(int64)", "CPointer(uint8)"


def compiled_once(result: str, *arguments: str) -> Any:
    """For a large kernel, whose callers would otherwise each get a copy for their own types."""
    signature = f"{result}({', '.join(arguments)})"
    return kernel(strict=True, signature=signature)


@intrinsic
def _multiply_add(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The low and the high limb of a * b + c + d, all read without a sign."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b, c, d = (builder.zext(arg, ir.IntType(128)) for arg in args)
        whole = builder.add(builder.add(builder.mul(a, b), c), d)
        halves = (whole, builder.lshr(whole, whole.type(64)))
        limbs = [builder.trunc(half, ir.IntType(64)) for half in halves]
        return context.make_tuple(builder, signature.return_type, limbs)

    return types.UniTuple(types.int64, 2)(*[types.int64] * 4), emit


@_inlined
def _bits(size: int) -> int:
    return 64 - leading_zeros(size) if size < WORD_LIMIT else size >> LENGTH_SHIFT


@_inlined
def _limb(size: int, i: int, digits: Pointer) -> int:
    return size if size < WORD_LIMIT else digits[(size & START_MASK) + i]


@_inlined
def _inverse(odd: int) -> int:
    """Modulo 2**64. An odd number is its own inverse in 3 bits, and each step doubles them."""
    inverse = odd
    for _ in range(5):
        inverse = _multiply_add(inverse, _multiply_add(-odd, inverse, 2, 0)[0], 0, 0)[0]
    return inverse


@_inlined
def _window(limbs: Pointer, bit: int) -> int:
    """The 64 bits from this one upwards."""
    low, high, shift = np.uint64(limbs[bit >> 6]), np.uint64(limbs[(bit >> 6) + 1]), bit & 63
    return word(low >> np.uint64(shift) | high << np.uint64(1) << np.uint64(63 - shift))


@_inlined
def _clear(total: Pointer, count: int) -> None:
    for j in range(count + 1):
        total[j] = 0


@_inlined
def _negate(target: Pointer, source: Pointer, count: int) -> None:
    carry = 1
    for j in range(count):
        target[j], carry = _multiply_add(~source[j], 1, carry, 0)


@_inlined
def _add_multiple(total: Pointer, limb: int, limbs: Pointer, count: int) -> None:
    carry = 0
    for j in range(count):
        total[j], carry = _multiply_add(limb, limbs[j], total[j], carry)


@_inner
def _add_product(total: Pointer, entry: int, factor: Pointer, count: int, digits: Pointer) -> None:
    size, signed = abs(entry), offset(factor, MOST_LIMBS * (entry < 0))
    for i in range(min((_bits(size) + 63) >> 6, count)):
        _add_multiple(offset(total, i), _limb(size, i, digits), signed, count - i)


@_inner
def _scale(factor: Pointer, entry: int, count: int, digits: Pointer) -> None:
    """Make `factor` the entry times the UNIT."""
    _clear(factor, count)
    _add_product(factor, entry, offset(digits, _UNIT), count, digits)
    _negate(offset(factor, MOST_LIMBS), factor, count)


@_inner
def _divide_unit(divisor: int, shift: int, count: int, digits: Pointer) -> None:
    """Make the UNIT the inverse of divisor >> shift, which is odd."""
    total, odd, unit = offset(digits, _TOTAL), offset(digits, _FIRST), offset(digits, _UNIT)
    for j in range(count + (shift >> 6) + 1):
        odd[j] = _limb(divisor, j, digits) if 64 * j < _bits(divisor) else 0
    for j in range(count):
        odd[j], total[j] = _window(odd, shift + 64 * j), -1
    # Each limb of the inverse clears one more limb of inverse * odd - 1.
    step = _multiply_add(-1, _inverse(odd[0]), 0, 0)[0]
    for i in range(count):
        unit[i] = _multiply_add(total[i], step, 0, 0)[0]
        _add_multiple(offset(total, i), unit[i], odd, count - i)
    _negate(offset(unit, MOST_LIMBS), unit, count)


@_inlined
def _stored(total: Pointer, count: int, shift: int, at: int, digits: Pointer) -> tuple[int, int]:
    """The entry for total >> shift, and where its limbs end if they begin `at`."""
    sign = -1 if total[count - 1] < 0 else 1
    if sign < 0:
        _negate(total, total, count)
    while count > 1 and total[count - 1] == 0:
        count -= 1
    bits = 64 * count - leading_zeros(total[count - 1]) - shift
    if bits <= _WORD_BITS:
        return sign * _window(total, shift) if bits > 0 else 0, at
    limbs = (bits + 63) >> 6
    for i in range(limbs):
        digits[at + i] = _window(total, shift + 64 * i)
    leading = _window(total, shift + bits - LEADING_BITS)
    return sign * (bits << LENGTH_SHIFT | leading << START_BITS | at), at + limbs


@_inlined
def _moved(entry: int, at: int, digits: Pointer) -> tuple[int, int]:
    """An entry for the same number, and where its limbs end if they begin `at`."""
    size = abs(entry)
    if size < WORD_LIMIT:
        return entry, at
    limbs = (_bits(size) + 63) >> 6
    for i in range(limbs):
        digits[at + i] = _limb(size, i, digits)
    size = size & ~START_MASK | at
    return size if entry > 0 else -size, at + limbs


@_inlined
def _eliminate_short(
    table: Pointer, stride: int, height: int, width: int, r: int, c: int, divisor: int
) -> None:
    """The step in one limb."""
    lead, shift = offset(table, r * stride), trailing_zeros(divisor)
    inverse = np.uint64(_inverse(divisor >> shift))
    pivot = np.uint64(abs(lead[c])) * inverse
    for i in range(height):
        row = offset(table, i * stride)
        kept = row[c]
        if i != r and (kept != 0 or abs(lead[c]) != divisor):
            factor = np.uint64(kept if lead[c] > 0 else -kept) * inverse
            for j in range(width):
                row[j] = np.int64(np.uint64(row[j]) * pivot - np.uint64(lead[j]) * factor) >> shift
            row[c] = kept


@compiled_once("none", WORDS, WORD, WORD, WORD, WORD, WORD, WORDS, WORDS)
def eliminate_entries(
    table: Pointer,
    stride: int,
    height: int,
    width: int,
    r: int,
    c: int,
    divisor: Pointer,
    digits: Pointer,
) -> None:
    """`arithmetic.eliminate`. Long numbers all move to the next area, which frees the last."""
    lead, largest, in_lead = offset(table, r * stride), divisor[0], 0
    for j in range(width):
        in_lead = max(in_lead, abs(lead[j]))
        for i in range(height):
            largest = max(largest, abs(table[i * stride + j]))
    shift = 0
    while _limb(divisor[0], shift >> 6, digits) == 0:
        shift += 64
    shift += trailing_zeros(_limb(divisor[0], shift >> 6, digits))
    bits = _bits(largest) + _bits(in_lead) + 2 - _bits(divisor[0])
    if largest < WORD_LIMIT and bits <= _WORD_BITS and bits + shift < 64:
        _eliminate_short(table, stride, height, width, r, c, divisor[0])
        return
    count, at = ((bits + shift) >> 6) + 1, digits[NEXT_AREA]
    longest = max(count, (_bits(largest) + 63) >> 6)
    last_row = at + digits[AREA_SIZE] - (width + 1) * longest
    if longest + 1 >= MOST_LIMBS:
        raise OverflowError
    digits[NEXT_AREA], digits[LAST_AREA] = digits[LAST_AREA], at
    total, pivot, factor = offset(digits, _TOTAL), offset(digits, _FIRST), offset(digits, _SECOND)
    _divide_unit(divisor[0], shift, count, digits)
    _scale(pivot, abs(lead[c]), count, digits)
    for i in range(height):
        if at > last_row:
            raise OverflowError
        row = offset(table, i * stride)
        _scale(factor, -row[c] if lead[c] > 0 else row[c], count, digits)
        for j in range(width):
            if i == r or j == c:
                row[j], at = _moved(row[j], at, digits)
            else:
                _clear(total, count)
                _add_product(total, row[j], pivot, count, digits)
                _add_product(total, lead[j], factor, count, digits)
                row[j], at = _stored(total, count, shift, at, digits)
    divisor[0] = _moved(divisor[0], at, digits)[0]


@compiled_once(WORD, WORD, WORD, WORD, WORD, WORDS)
def compare_long_products(a: int, b: int, c: int, d: int, digits: Pointer) -> int:
    """The sign of a * b - c * d."""
    count = ((max(_bits(abs(a)) + _bits(abs(b)), _bits(abs(c)) + _bits(abs(d))) + 1) >> 6) + 1
    total, factor = offset(digits, _TOTAL), offset(digits, _FIRST)
    if count >= MOST_LIMBS:
        raise OverflowError
    for j in range(count):
        digits[_UNIT + j], digits[_UNIT + MOST_LIMBS + j] = j == 0, -1
    _clear(total, count)
    for one, other in ((a, b), (-c, d)):
        _scale(factor, one, count, digits)
        _add_product(total, other, factor, count, digits)
    any_bits = 0
    for j in range(count):
        any_bits |= total[j]
    return -1 if total[count - 1] < 0 else int(any_bits != 0)


@_inlined
def kept_entry(entry: int, digits: np.ndarray) -> int:
    if abs(entry) < WORD_LIMIT:
        return entry
    if digits[NEXT_KEPT] + (_bits(abs(entry)) >> 6) >= len(digits):
        raise OverflowError
    entry, digits[NEXT_KEPT] = _moved(entry, digits[NEXT_KEPT], pointer(digits))
    return entry


@_inlined
def rough_share(part: int, whole: int) -> float:
    if whole < WORD_LIMIT:
        return part / whole
    leading, halvings = part, _bits(whole) - LEADING_BITS
    if part >= WORD_LIMIT:
        leading, halvings = (part >> START_BITS) % 2**LEADING_BITS, _bits(whole) - _bits(part)
    return leading * 0.5 ** float(halvings) / ((whole >> START_BITS) % 2**LEADING_BITS)

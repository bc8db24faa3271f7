"""Long integers as their remainders modulo many primes, one prime to a lane.

The primes lie just below 2**26 and remainders within 2**25 + 1 of zero. So a sum of two products
is an integer that a double holds exactly, and nothing here ever rounds.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from parbb.jit.kernel import kernel
from parbb.jit.vectors import DOUBLES, Pointer, Vector, floor, load, minimum, offset, pointer, store

PRIME_BITS = 26
_BILLION = 10**9
_ZERO_DIGIT = ord("0")

strict_inlined = kernel(strict=True, inline=True)
strict_inner = kernel(strict=True)


class Moduli(NamedTuple):
    primes: np.ndarray
    exponent_bits: np.ndarray
    """[b, i] is bit b of primes[i] - 2."""
    inverses: np.ndarray
    """[i, j] is the inverse of primes[i] modulo primes[j], for i < j."""


class Modulus(NamedTuple):
    """One vector of the primes."""

    prime: Vector
    reciprocal: Vector


@cache
def moduli(vectors: int) -> Moduli:
    count, window = DOUBLES * vectors, 256 * vectors + 1024
    sieve = np.ones(window, bool)
    for factor in (2, *range(3, 2 ** (PRIME_BITS // 2), 2)):
        sieve[2**PRIME_BITS % factor :: factor] = False
    primes = (2**PRIME_BITS - np.flatnonzero(sieve)[:count]).tolist()
    inverses = np.zeros((count, count))
    for i, earlier in enumerate(primes):
        inverses[i, i + 1 :] = [
            (pow(earlier, -1, p) + p // 2) % p - p // 2 for p in primes[i + 1 :]
        ]
    bits = (np.array(primes) - 2) >> np.arange(PRIME_BITS)[:, None] & 1
    return Moduli(np.array(primes, float), bits.astype(float), inverses)


def primes_for(bits: float) -> int:
    """How many primes tell apart all integers below 2**bits in size."""
    return int((bits + 3) / (PRIME_BITS - 0.01)) + 1


@strict_inlined
def modulus_at(table: Moduli, lane: int) -> Modulus:
    prime = load(pointer(table.primes), lane)
    return Modulus(prime, 1.0 / prime)


@strict_inlined
def reduced(value: Vector, modulus: Modulus) -> Vector:
    """A remainder near zero. The quotient need only be about right: any integer will do."""
    return value - floor(value * modulus.reciprocal + 0.5) * modulus.prime


@strict_inlined
def inverse(value: Vector, table: Moduli, lane: int, modulus: Modulus) -> Vector:
    """value ** (prime - 2), by Fermat's little theorem."""
    result, bits = value * 0.0 + 1.0, offset(pointer(table.exponent_bits), lane)
    for b in range(PRIME_BITS):
        factor = 1.0 + load(bits, b * len(table.primes)) * (value - 1.0)
        result = reduced(result * factor, modulus)
        value = reduced(value * value, modulus)
    return result


@strict_inner
def to_digits(table: Moduli, numbers: Pointer, count: int, lanes: int, primes: int) -> None:
    """Turn `count` rows of `lanes` remainders into signed digits in the mixed radix of the first
    `primes` (Garner)."""
    for i in range(primes - 1):
        inverses = offset(pointer(table.inverses), i * len(table.primes))
        first = (i + 1) // DOUBLES * DOUBLES
        for lane in range(first, lanes, DOUBLES):
            modulus, factors = modulus_at(table, lane), load(inverses, lane)
            # The table is zero where a lane already holds a digit, which must stay as it is.
            finished = 1.0 - minimum(factors * factors, 1.0)
            for row in range(count):
                number = offset(numbers, row * lanes)
                old = load(number, lane)
                store(number, lane, reduced((old - number[i]) * factors, modulus) + finished * old)


@strict_inlined
def sign(digits: Pointer, primes: int) -> int:
    for i in range(primes - 1, -1, -1):
        if digits[i] != 0:
            return 1 if digits[i] > 0 else -1
    return 0


@strict_inner
def write_decimal(
    table: Moduli, digits: Pointer, primes: int, limbs: Pointer, text: Pointer, at: int
) -> int:
    """Write a nonzero number's size into `text` from `at` on. Returns where it ends."""
    used, positive = 0, sign(digits, primes)
    for i in range(primes - 1, -1, -1):
        carry, radix = positive * np.int64(digits[i]), np.int64(table.primes[i])
        for j in range(used):
            carry += limbs[j] * radix
            limbs[j] = carry % _BILLION
            carry //= _BILLION
        if carry:
            limbs[used] = carry
            used += 1
    width, top = 0, limbs[used - 1]
    while top:
        width, top = width + 1, top // 10
    for j in range(used - 1, -1, -1):
        limb = np.uint32(limbs[j])
        for place in range(width - 1, -1, -1):
            text[at + place] = _ZERO_DIGIT + limb % np.uint32(10)
            limb //= np.uint32(10)
        at, width = at + width, 9
    return at

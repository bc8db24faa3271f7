"""The chances that were meant, where a program or a person wrote thirds as decimals."""

import math
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from parbb.numbers import Exact

_FLOAT_NOISE = Fraction(1, 10**15)
"""What a little arithmetic in doubles adds, as in 1 - 0.9 = 0.09999999999999998."""
_FLOAT_PLACES = 12


def unrounded(texts: list[str], chances: list[Exact]) -> list[Exact] | None:
    """Chances that add up to 1 and round to those written. None if rounding is not the cause."""
    units = _last_units(texts)
    # A decimal may have been rounded or cut short, so it can be a whole unit too small.
    spans = [
        (chance - max(unit / 2, _FLOAT_NOISE), chance + max(unit * 9 / 10, _FLOAT_NOISE))
        if unit and chance
        else (Fraction(chance), Fraction(chance))
        for chance, unit in zip(chances, units, strict=True)
    ]
    even = Fraction(1, len(chances))
    if all(low <= even <= high for low, high in spans):
        return [even] * len(chances)
    if not sum(low for low, _ in spans) <= 1 <= sum(high for _, high in spans):
        return None
    simple: list[Exact] = [
        low if low == high else _simplest(max(low, high / 4), high) for low, high in spans
    ]
    if sum(simple) == 1:
        return simple
    if max(units) > Fraction(1, 10**_FLOAT_PLACES):
        return None
    total = sum(chances)
    return [Fraction(chance) / total for chance in chances]


def _last_units(texts: list[str]) -> list[Fraction]:
    """A unit in each number's last place, or 0 for an exact one.

    Writers drop zeros at the end, so 0.5 beside 0.166667 is as precise as its neighbour. They keep
    either a number of places or a number of digits.
    """
    shapes = [_places_and_digits(text) for text in texts]
    most_places, most_digits = (max(column) for column in zip(*shapes, strict=True))
    if most_places < 2:
        return [Fraction(0)] * len(texts)  # 0.3 three times is more likely a slip than a third
    return [
        Fraction(places > 0, 10 ** min(most_places, places + most_digits - digits, 20))
        for places, digits in shapes
    ]


def _places_and_digits(text: str) -> tuple[int, int]:
    try:
        _, digits, exponent = Decimal(text).as_tuple()
    except InvalidOperation:
        return 0, 0
    return max(-int(exponent), 0), len(digits)


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator from `low` to `high`, by continued fractions."""
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))

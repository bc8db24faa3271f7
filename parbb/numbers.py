"""Exact numbers, from text and from Python objects. Whole numbers are plain ints."""

import math
import re
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

from parbb.errors import InputError

Exact = int | Fraction

MAX_DIGITS = 10_000
MAX_EXPONENT = 10_000

# Every integer below this is a double, so a whole float's shortest form is the integer itself.
_WHOLE_FLOATS = 2.0**53
_SHORT = 18
_DECIMAL = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?[0-9]+) */ *([+-]?[0-9]+)")
_NOT_FINITE = re.compile(r"[+-]?(s?nan|inf|infinity)", re.IGNORECASE)
_PLAIN_SIGNS = dict.fromkeys([0x2212, 0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0xFE63, 0xFF0D], "-")


class NumberError(InputError):
    """A bad number. The message gives the cause, and the caller adds the place."""


def parse_number(text: str) -> Exact:
    """Read an integer, a decimal with an optional exponent, or p/q, with no rounding."""
    if len(text) <= _SHORT and text.isascii() and text.removeprefix("-").isdigit():
        return int(text)
    text = plain_signs(text.strip())
    if len(text) > MAX_DIGITS + 16:
        raise NumberError(f"{quoted(text)} has more than the limit of {MAX_DIGITS:,} digits")
    decimal = _DECIMAL.fullmatch(text)
    if decimal and (decimal[2] or decimal[3]):
        return _from_decimal(text, *decimal.groups(""))
    if ratio := _RATIO.fullmatch(text):
        if parse_integer(ratio[2]) == 0:
            raise NumberError(f"{quoted(text)} divides by zero")
        return _simplest(Fraction(parse_integer(ratio[1]), parse_integer(ratio[2])))
    kind = "a finite number" if _NOT_FINITE.fullmatch(text) else "a number"
    raise NumberError(f"{quoted(text)} is not {kind}")


def parse_float(text: str) -> float:
    """Read the same forms as `parse_number` into a finite double."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isfinite(value) and "_" not in text:
        return value
    try:
        return float(parse_number(text))
    except OverflowError:
        raise NumberError(f"{quoted(text)} is too large for floating point") from None


def exact_number(value: Any) -> Exact:
    """Any kind of number, or its text. A float means its shortest decimal form."""
    if type(value) is int:
        return value
    if isinstance(value, float):
        return _from_float(float(value))
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return _simplest(Fraction(int(value.numerator), int(value.denominator)))
    # str() of a NumPy float32 is the shortest form at its own precision.
    if isinstance(value, str | Decimal | Real):
        return parse_number(str(value))
    if getattr(value, "shape", None) == () and type(item := value.item()) in (bool, int, float):
        return exact_number(item)
    if type(value).__name__ in ("fmpz", "fmpq"):
        return parse_number(str(value))
    raise NumberError(f"{quoted(str(value))} is not a number")


def over_one_denominator(values: Sequence[Exact]) -> tuple[list[int], int]:
    """The numerators of `values` over their least common denominator, and that denominator."""
    ratios = [value.as_integer_ratio() for value in values]
    common = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def number_text(value: Exact) -> str:
    """An integer or p/q, of any length. Python's own str() refuses very long integers."""
    try:
        return str(value)
    except ValueError:
        numerator = str(Decimal(value.numerator))
        return numerator if value.denominator == 1 else f"{numerator}/{Decimal(value.denominator)}"


def short_text(value: Exact) -> str:
    """The exact number if it is short enough to take in, and else "~" and six digits."""
    return short_ratio(value.numerator, value.denominator)


def short_ratio(numerator: int, denominator: int) -> str:
    """`short_text` for a ratio in lowest terms, without the cost of a Fraction."""
    if max(abs(numerator), denominator) < _WHOLE_FLOATS:
        text = str(numerator) if denominator == 1 else f"{numerator}/{denominator}"
        if len(text) <= 11 or denominator == 1:
            return text
    elif (
        denominator > _WHOLE_FLOATS and -12 < numerator.bit_length() - denominator.bit_length() < 19
    ):
        # In this range a double prints as a Decimal does. Next to a tie it may round wrongly.
        double = numerator / denominator
        text = f"{double * (1 - 1e-14):#.6g}"
        if text == f"{double * (1 + 1e-14):#.6g}":
            return "~" + text.removesuffix(".")
    rounded = Context(prec=6).divide(Decimal(numerator), Decimal(denominator))
    is_exact = rounded.as_integer_ratio() == (numerator, denominator)
    return f"{rounded.normalize():g}" if is_exact else f"~{rounded:g}"


def rounded_text(value: Exact | float, digits: int) -> str:
    """So many significant digits, also of a number that is too large or small for a double."""
    double = nearest_float(value)
    if not isinstance(value, int | Fraction) or value == 0 or 1e-300 < abs(double) < 1e300:
        return f"{double:.{digits}g}"
    context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return f"{context.normalize(context.divide(value.numerator, value.denominator)):g}"


def nearest_float(value: Exact | float) -> float:
    """The closest double, or an infinity beyond them all."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def plain_signs(text: str) -> str:
    """Turn the minus signs and dashes of word processors into the keyboard's."""
    return text if text.isascii() else text.translate(_PLAIN_SIGNS)


def quoted(text: str) -> str:
    """A short, printable excerpt of the user's text, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _from_float(value: float) -> Exact:
    if value.is_integer() and abs(value) < _WHOLE_FLOATS:
        return int(value)
    if not math.isfinite(value):
        raise NumberError(f"{value} is not a finite number")
    return _simplest(Fraction(*Decimal(repr(value)).as_integer_ratio()))


def _from_decimal(text: str, sign: str, whole: str, decimals: str, exponent: str) -> Exact:
    power = parse_integer(exponent or "0")
    if abs(power) > MAX_EXPONENT:
        raise NumberError(f"the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT:,}")
    digits = parse_integer(sign + whole + decimals)
    power -= len(decimals)
    return digits * 10**power if power >= 0 else _simplest(Fraction(digits, 10**-power))


def parse_integer(digits: str) -> int:
    # int() refuses long texts, from 640 digits under the strictest setting.
    return int(digits) if len(digits) < 640 else int(Decimal(digits))


def _simplest(value: Fraction) -> Exact:
    return value.numerator if value.denominator == 1 else value

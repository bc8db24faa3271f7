"""What the model formats agree on."""

import re
from math import copysign, inf

from parbb.numbers import parse_float, plain_signs

INFINITE = 1e20
"""A bound or right side of this size or more means that there is none."""

INFINITIES = ("inf", "infinity", "\u221e")
SET_WIDTHS = {"S1": 1, "S2": 2}
EMPTY_SET = "this special ordered set has no members. List them, or remove the set"
LAZY_LEVELS = ("-1", "0", "1", "2", "3")
"""Gurobi may write one after the heading of its lazy rows. It says only when to enforce them."""

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(plain_signs(text)))


def widened(bound: float) -> float:
    return copysign(inf, bound) if abs(bound) >= INFINITE else bound


def parse_bound(text: str) -> float:
    """A number that may be infinite, by name or by size."""
    text = plain_signs(text)
    if text.lower().lstrip("+-") in INFINITIES:
        return -inf if text.startswith("-") else inf
    return widened(parse_float(text))


def sides(relation: str, value: float) -> tuple[float, float]:
    """The interval that "<=", ">=" or "=" and a right side describe."""
    return -inf if relation == "<=" else value, inf if relation == ">=" else value

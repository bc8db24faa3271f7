"""The best solutions so far, and the cutoff that follows from them.

Inside the engine every search minimises: a *key* is an objective or a bound times `sign`.
"""

import math
import reprlib
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, cast

from parbb.errors import InputError
from parbb.numbers import nearest_float
from parbb.search.records import Found, Goal
from parbb.search.slips import is_number


def sign_of(goal: Goal) -> int:
    """The factor that turns an objective into a key."""
    return -1 if goal == "maximize" else 1


def key_of(found: Found[Any], sign: int) -> float:
    """Refuses a solution that cannot be ranked."""
    if not is_number(found.objective) or found.objective != found.objective:
        raise InputError(
            f"A solution came with the objective {reprlib.repr(found.objective)}. Yield "
            "Found(solution, objective), or set goal = 'enumerate' to list every solution."
        )
    return sign * cast(float, found.objective)


@dataclass(frozen=True, slots=True)
class Cutoffs:
    """Turns objectives into cutoffs. It is plain data, so that it can travel with a lease."""

    sign: int
    absolute_gap: float
    relative_gap: float
    keep: int
    keys: tuple[float, ...] = ()
    """Of the solutions kept, in ascending order."""

    @property
    def to_beat(self) -> float:
        """The key that a solution must be below to be kept."""
        return self.keys[-1] if len(self.keys) == self.keep else math.inf

    def below(self, key: float) -> float:
        """The key from which nodes are dropped, when solutions must beat `key`."""
        if abs(key) == math.inf or not (self.absolute_gap or self.relative_gap):
            return key
        kind: Any = Decimal if isinstance(key, Decimal) else float
        if isinstance(key, Fraction) or (isinstance(key, int) and abs(key) > 2**53):
            kind = Fraction  # a double would round it, or not hold it at all
        gaps = (self.absolute_gap, self.relative_gap)
        absolute, relative = (_as(kind, gap) for gap in gaps)
        return key - max(absolute, relative * abs(key))

    def __call__(self, objective: float) -> float:
        """The cutoff once one more solution is known."""
        key = self.sign * objective
        # An equal key may be the same solution again, which would displace nothing.
        keys = self.keys if key in self.keys else sorted((*self.keys, key))
        to_beat = keys[self.keep - 1] if len(keys) >= self.keep else math.inf
        return self.sign * self.below(to_beat)


class Incumbents:
    """The `keep` best distinct solutions, the best first."""

    def __init__(self, cutoffs: Cutoffs) -> None:
        self.cutoffs = cutoffs
        self.found: list[Found[Any]] = []

    @property
    def best_key(self) -> float:
        """Infinite while there is no solution."""
        return self.cutoffs.keys[0] if self.found else math.inf

    def offer(self, found: Found[Any]) -> bool:
        """Keep this solution if it is good enough and new."""
        cutoffs = self.cutoffs
        key = key_of(found, cutoffs.sign)
        if key >= cutoffs.to_beat:
            return False
        place = bisect_right(cutoffs.keys, key)
        ties = self.found[bisect_left(cutoffs.keys, key) : place]
        if any(are_equal(found.solution, other.solution) for other in ties):
            return False
        self.found.insert(place, found)
        del self.found[cutoffs.keep :]
        keys = (*cutoffs.keys[:place], key, *cutoffs.keys[place:])
        self.cutoffs = replace(cutoffs, keys=keys[: cutoffs.keep])
        return True


def _as(kind: Any, gap: Any) -> Any:
    return kind(gap if kind is Fraction and isinstance(gap, Rational) else nearest_float(gap))


def are_equal(first: Any, second: Any) -> bool:
    try:
        return bool(first == second)
    except ValueError:  # NumPy arrays, perhaps nested, refuse to be compared as a whole
        from parbb.search.encoding.values import to_text

        return to_text(first) == to_text(second)

"""Proximal point methods: PP of Yamashita, Imai and Fukushima, and Tajima's PP2 and PP3.

Subproblem k adds c_k (x - x_k) to F, which makes a monotone problem strongly monotone.
The methods differ in how roughly they solve it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from math import sqrt
from typing import NamedTuple

from parbb.nonlinear.matrices import Vector, norm
from parbb.nonlinear.methods.newton import Newton, Point

_DECAY = 0.8
_MOST_INNER_STEPS = 200

# c_k, from 0.8^k and the point x_k.
RULES: dict[str, Callable[[float, Point], float]] = {
    "R1": lambda decay, point: min(decay, point.merit),
    "R2": lambda decay, point: decay,
    "R3": lambda decay, point: min(decay, point.merit * point.merit),
    "R4": lambda decay, point: min(decay, sqrt(point.merit)),
    "R5": lambda decay, point: decay / max(1.0, norm(point.x)),
}


class ProximalVariant(NamedTuple):
    error: Callable[[Point], float]
    calibrated: bool  # whether the tolerance is scaled so that the very first step meets it


VARIANTS = {
    "pp": ProximalVariant(lambda point: norm(point.equations), calibrated=False),
    "pp2": ProximalVariant(lambda point: norm(point.equations), calibrated=True),
    "pp3": ProximalVariant(lambda point: norm(point.gradient), calibrated=True),
}


@dataclass
class _Acceptance:
    """A subproblem is solved once its error is small beside the distance moved."""

    error: Callable[[Point], float]
    centre: Vector
    tolerance: float

    def ratio(self, point: Point) -> float:
        moved = min(1.0, norm(point.x - self.centre))
        return self.error(point) / moved if moved else float("inf")

    def __call__(self, point: Point) -> bool:
        return self.ratio(point) <= self.tolerance


def proximal_iterates(start: Point, method: str, rule: str) -> Iterator[Point]:
    """One point for each Newton system, until a subproblem defeats Newton's method.

    The point that ends a subproblem belongs to the system of `start`; the others do not.
    """
    variant, outer, scale = VARIANTS[method], start, 1.0
    for k in count():
        weight = RULES[rule](_DECAY**k, outer) if k else 1.0
        inner = Point(replace(start.system, weight=weight, centre=outer.x), outer.x, outer.fun)
        accepts = _Acceptance(variant.error, outer.x, scale * _DECAY**k)
        for point in islice(Newton().iterates(inner, accepts), _MOST_INNER_STEPS):
            if variant.calibrated and k == 0:
                scale = accepts.tolerance = accepts.ratio(point)
            if accepts(point):
                break
            yield point
        else:
            return
        outer = Point(start.system, point.x, point.fun)
        yield outer

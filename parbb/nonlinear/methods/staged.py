"""The default strategy: local methods in turn from the user's start, and then from others."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from parbb.nonlinear.methods.interior import interior_iterates
from parbb.nonlinear.methods.newton import Newton, Point, Test
from parbb.nonlinear.methods.proximal import proximal_iterates

# No test of steepness: it rejects the long steps that an ill-conditioned problem needs.
MONOTONE = Newton(decrease=1e-4, steepness=0.0, trials=30, projects=True)
_NON_MONOTONE = replace(MONOTONE, memory=10)
_WINDOW = 10
_RESTARTS = 6
_MOST_PAST_A_POLE = 4


def stages(start: Point, rule: str, solves: Test) -> Iterator[tuple[str, Iterator[Point]]]:
    yield "newton", _while_promising(MONOTONE.iterates(start, solves), 30)
    yield "interior point", _while_promising(interior_iterates(start), 50)
    yield "non-monotone newton", _while_promising(_NON_MONOTONE.iterates(start, solves), 200)
    for other in _other_starts(start):
        yield "restart", _while_promising(interior_iterates(other), 40)
        yield "restart", _while_promising(MONOTONE.iterates(other, solves), 20)
    yield "pp2", proximal_iterates(start, "pp2", rule)


def _other_starts(start: Point) -> Iterator[Point]:
    """All ones, where most economic models are calibrated. Then that and the user's, scattered."""
    system, random = start.system, np.random.default_rng(0)
    for k in range(_RESTARTS):
        centre = system.box.inside(start.x) if k % 2 else 1.0
        scatter = np.exp(min(k, 1) * random.normal(size=len(start.x)))
        other = system.at(system.box.inside(centre * scatter))
        if other.merit < np.inf and (other.x != start.x).any():
            yield other


def _while_promising(points: Iterator[Point], steps: int) -> Iterator[Point]:
    """The first `steps` points, then more for as long as every ten halve the merit.

    On a fine grid the active set moves a few cells a step, and a restart would waste them all.
    Points that stay beyond a bound where F is undefined are heading for a false solution.
    """
    merits: deque[float] = deque(maxlen=_WINDOW + 1)
    past_a_pole = 0
    for step, point in enumerate(points, 1):
        yield point
        past_a_pole = past_a_pole + 1 if point.feasible.merit == np.inf else 0
        merits.append(min(point.merit, merits[-1]) if merits else point.merit)
        if past_a_pole > _MOST_PAST_A_POLE or (step >= steps and not merits[-1] < merits[0] / 2):
            return

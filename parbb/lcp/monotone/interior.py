"""Mehrotra's interior point method, which proposes where the solutions of a monotone problem lie.

Each finite bound has a distance s and a multiplier z. Newton steps aim at F = z_lower - z_upper
and s z = mu, for a falling mu. The path ends in the middle of the solution set. On the way there,
s falls like mu at a bound that pushes, like its square root at a tie, and otherwise not at all.
That tells the three apart in any units.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from parbb import halting
from parbb.lcp.definition import Lcp
from parbb.numbers import nearest_float
from parbb.polyhedra.factoring import solver_of

_STARTS = (1.0, 1e4, 1e8, 1e12)
"""A path jams unless it starts beyond the solution, and loses digits if it starts far beyond."""
_PATIENCE = 8
"""A path has ended once so many steps do not halve mu."""
_ARRIVED = 1e-7
_TO_BOUNDARY = 0.99
_REGULARISER = 1e-13
_FALLS = (1e-20, 1e-14, 1e-26, 1e-9)
"""The value of mu at each proposal. Late ones see finer detail, and more rounding."""
_SPAN = 1e3
"""Over this much of mu's fall, each s is watched."""
_SCALING_PASSES = 8


class Proposal(NamedTuple):
    x: dict[int, float]
    at_bound: dict[int, bool]
    """The variables at a bound, and whether it is the upper one."""
    pushed: set[int]
    """Those of them whose F is not zero."""


class _PrimalDual(NamedTuple):
    x: np.ndarray
    s: np.ndarray
    z: np.ndarray

    @property
    def mu(self) -> float:
        return float(self.s @ self.z) / max(1, len(self.s))

    def plus(self, length: float, step: "_PrimalDual") -> "_PrimalDual":
        return _PrimalDual(*(a + length * b for a, b in zip(self, step, strict=True)))

    def room_along(self, step: "_PrimalDual") -> float:
        return 1 / max(1.0, -(step.s / self.s).min(initial=0), -(step.z / self.z).min(initial=0))


def proposals(lcp: Lcp, *, at_least_one: bool) -> Iterator[Proposal]:
    """The most promising first. Any may be wrong."""
    with np.errstate(all="ignore"):
        path = _CentralPath(lcp)
        has_arrived = any(map(path.arrives_from, _STARTS))
    ends: set[int] = set()
    for fall in _FALLS if has_arrived or at_least_one else ():
        with np.errstate(all="ignore"):
            end = path.follow(fall)
            proposal = path.proposal(end)
        if end not in ends:
            ends.add(end)
            yield proposal


class _CentralPath:
    def __init__(self, lcp: Lcp) -> None:
        self._variables = moving = lcp.moving
        matrix, q = _rounded(lcp)
        units = np.ones(len(q))
        for _ in range(_SCALING_PASSES):
            sizes = abs(matrix).max(axis=1).toarray().ravel()
            factors = sparse.diags_array(np.where(sizes > 0, sizes, 1) ** -0.5)
            matrix, units = factors @ matrix @ factors, factors @ units
        bounds = [
            (k, sign, nearest_float(bound))
            for sign, side in ((1, lcp.lower), (-1, lcp.upper))
            for k, i in enumerate(moving)
            if (bound := side[i]) is not None
        ]
        columns, self._signs, values = np.array(bounds, float).reshape(-1, 3).T
        self._columns = columns.astype(int)
        values = values / units[self._columns]
        size = max(np.abs(units * q).max(), (self._signs * values).max(initial=0)) or 1
        self._units, self._q, self._bounds = size * units, units * q / size, values / size
        self._matrix = matrix.tocsc()

    def arrives_from(self, start: float) -> bool:
        # A bound that is far away starts with as small a multiplier.
        s = np.maximum(start, -self._signs * self._bounds)
        self._iterates = [_PrimalDual(np.zeros(len(self._q)), s, start**2 / s)]
        self._mus, self._has_ended = [start**2], False
        return self._mus[self.follow(_ARRIVED)] <= _ARRIVED

    def follow(self, fall: float) -> int:
        """The position of the first iterate whose mu is this small, or else of the least mu."""
        while min(self._mus) > fall and not self._has_ended:
            halting.check()
            try:
                following = self._following(self._iterates[-1])
            except (RuntimeError, ValueError):  # a singular matrix, or one that is not finite
                following = self._iterates[-1]._replace(x=np.full(1, np.nan))
            is_sound = all(np.isfinite(part).all() for part in following)
            if is_sound:
                self._iterates.append(following)
                self._mus.append(following.mu)
            earlier = min(self._mus[:-_PATIENCE], default=np.inf)
            self._has_ended = not is_sound or min(self._mus) > earlier / 2
        return int(np.maximum(self._mus, fall).argmin())

    def proposal(self, end: int) -> Proposal:
        mu, last = self._mus[end], self._iterates[end]
        start = max((k for k in range(end) if self._mus[k] >= _SPAN * mu), default=0)
        rates = np.log(last.s / self._iterates[start].s) / np.log(mu / self._mus[start])
        variables = [self._variables[k] for k in self._columns.tolist()]
        reached = np.flatnonzero(rates > 0.25).tolist()
        x = np.nan_to_num(last.x * self._units, nan=0, posinf=0, neginf=0)
        return Proposal(
            dict(zip(self._variables, x.tolist(), strict=True)),
            {variables[k]: bool(self._signs[k] < 0) for k in reached},
            {variables[k] for k in reached if rates[k] > 0.75},
        )

    def _following(self, iterate: _PrimalDual) -> _PrimalDual:
        x, s, z = iterate
        signs, columns, mu = self._signs, self._columns, iterate.mu
        diagonal = np.bincount(columns, z / s, len(x)) + _REGULARISER
        solve = solver_of(self._matrix + sparse.diags_array(diagonal))
        value, gaps = self._matrix @ x + self._q, signs * (x[columns] - self._bounds) - s

        def step(products: Any) -> _PrimalDual:
            dx = solve(np.bincount(columns, signs * (products - z * gaps) / s, len(x)) - value)
            ds = signs * dx[columns] + gaps
            return _PrimalDual(dx, ds, (products - z * ds) / s - z)

        boldest = step(0.0)
        reach = iterate.plus(iterate.room_along(boldest), boldest).mu
        centring = min(1.0, max(1e-2, (reach / mu) ** 3)) if mu else 0.0
        candidates = [step(centring * mu - boldest.s * boldest.z)]
        if iterate.room_along(candidates[0]) < 0.1:  # the second-order term can mislead
            candidates.append(step(max(centring, 0.3) * mu))
        best = max(candidates, key=iterate.room_along)
        return iterate.plus(_TO_BOUNDARY * iterate.room_along(best), best)


def _rounded(lcp: Lcp) -> tuple[Any, np.ndarray]:
    """M and q on the variables that are not fixed."""
    order, rows, moving = len(lcp.q), lcp.rows, lcp.moving
    entries = [nearest_float(a) for row in rows for a in row.values()]
    places = np.array([j for row in rows for j in row], int), np.cumsum([0, *map(len, rows)])
    matrix = sparse.csr_array((entries, *places), (order, order), float)[moving]
    fixed = np.array([nearest_float(low or 0) for low in lcp.lower])
    fixed[moving] = 0
    return matrix[:, moving], matrix @ fixed + [nearest_float(lcp.q[i]) for i in moving]

"""One exact solution of a monotone problem, or a proof that it has none.

Floating point proposes which variables are at a bound. The rest is solved for in fractions, and
then every condition is checked. A variable that breaks one changes sides, as in Júdice and Pires,
"A block principal pivoting algorithm for large-scale strictly monotone linear complementarity
problems".
"""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import count
from typing import Any

from flint import fmpq, fmpz

from parbb import halting
from parbb.lcp.definition import Lcp, Point
from parbb.lcp.monotone.interior import Proposal, proposals
from parbb.lcp.monotone.symmetric_part import blocks_of
from parbb.lcp.sparse_rows import SparseRows
from parbb.numbers import Exact, over_one_denominator
from parbb.polyhedra.exact.lifting import lifted_solution
from parbb.polyhedra.exact.sparse import CONSTANT, Row, echelon, substituted

_PATIENCE = 5
"""After so many rounds without fewer broken conditions, only the last variable changes sides."""
_MOST_ROUNDS = 30
_GUESS_BITS = 36
_MOST_TO_ELIMINATE = 150


def fraction(value: Exact) -> Any:
    return fmpq(*value.as_integer_ratio())


class Conditions:
    """A problem in FLINT's numbers."""

    def __init__(self, lcp: Lcp, is_definite: bool = False) -> None:
        self.lcp, self.is_definite = lcp, is_definite
        self.lower, self.upper = (
            [None if bound is None else fraction(bound) for bound in side]
            for side in (lcp.lower, lcp.upper)
        )

    @cached_property
    def functions(self) -> dict[int, Row]:
        """A positive multiple of F in integers, for each variable that is not fixed."""
        functions = {}
        for i in self.lcp.moving:
            halting.check()
            row = self.lcp.rows[i]
            whole, _ = over_one_denominator([*row.values(), self.lcp.q[i]])
            functions[i] = dict(zip([*row, CONSTANT], whole, strict=True))
        return functions

    def values(self, x: list[Any]) -> dict[int, Any]:
        """The `functions` at x."""
        # One denominator spares each term a gcd, unless unrelated parts of x make it vast.
        denominators, common = {value.q for value in x}, fmpz(1)
        most_bits = 2 * max(denominators).bit_length() + 64
        for denominator in denominators:
            if (common := common.lcm(denominator)).bit_length() > most_bits:
                common, terms = fmpz(1), [*x, fmpq(1)]
                break
        else:
            terms = [*(value.p * (common // value.q) for value in x), common]
        values = {}
        for i, row in self.functions.items():
            halting.check()
            values[i] = fmpq(sum(terms[j] * a for j, a in row.items() if terms[j])) / common
        return values

    def broken(self, x: list[Any]) -> dict[int, bool | None]:
        """By variable: which bound it is beyond, or None if only its F has the wrong sign."""
        broken: dict[int, bool | None] = {}
        for i, value in self.values(x).items():
            low, high = self.lower[i], self.upper[i]
            if low is not None and x[i] < low:
                broken[i] = False
            elif high is not None and x[i] > high:
                broken[i] = True
            elif value and x[i] != (low if value > 0 else high):
                broken[i] = None
        return broken


def exact_solution(lcp: Lcp, *, is_definite: bool = False) -> list[Any] | None:
    """None proves nothing. If M is definite, pivoting ends at the solution from any proposal."""
    conditions = Conditions(lcp, is_definite)
    for proposal in proposals(lcp, at_least_one=is_definite):
        if not is_definite and proposal.at_bound.keys() - proposal.pushed:
            # Where the solution is not unique, rounding would push a tie's F to either side.
            x = _point(conditions, proposal)
            if x is not None and not conditions.broken(x):
                return x
        rounds = count() if is_definite else range(_MOST_ROUNDS)
        if (x := _pivoted(conditions, proposal, rounds)) is not None:
            return x
    return None


def _pivoted(conditions: Conditions, start: Proposal, rounds: Iterable[int]) -> list[Any] | None:
    at_bound, fewest, patience = dict(start.at_bound), math.inf, _PATIENCE
    for _ in rounds:
        x = _point(conditions, Proposal(start.x, at_bound, set(at_bound)))
        if x is None or not (broken := conditions.broken(x)):
            return x
        patience = _PATIENCE if len(broken) < fewest else patience - 1
        fewest = min(fewest, len(broken))
        for i in broken if patience > 0 else [max(broken)]:
            if (side := broken[i]) is None:
                del at_bound[i]
            else:
                at_bound[i] = side
    return None


def _point(conditions: Conditions, proposal: Proposal) -> list[Any] | None:
    """The exact point with those variables at bounds, and F = 0 for all that are not pushed."""
    x = conditions.lower[:]
    for i, is_upper in proposal.at_bound.items():
        x[i] = conditions.upper[i] if is_upper else x[i]
    unknown, known = conditions.functions.keys() - proposal.at_bound.keys(), [*x, 1]
    equations = {}
    for i, row in conditions.functions.items():
        if i not in proposal.pushed:
            halting.check()
            constant = sum(known[j] * a for j, a in row.items() if j not in unknown and known[j])
            equations[i] = {j: a for j, a in row.items() if j in unknown} | {CONSTANT: constant}
    values = _lifted_blocks(equations) if conditions.is_definite else {}
    if (reduced := echelon(row for i, row in equations.items() if i not in values)) is None:
        return None
    free = unknown - values.keys() - {j for j, _ in reduced}
    values |= substituted(reduced, {j: _shortened(proposal.x[j]) for j in free})
    return [values[j] if j in unknown else value for j, value in enumerate(x)]


def _lifted_blocks(equations: dict[int, Row]) -> dict[int, Any]:
    """The solution of each independent part that elimination would fill with long fractions."""
    neighbours = {i: dict.fromkeys(row) for i, row in equations.items()}
    for i, row in equations.items():
        halting.check()
        for j in row.keys() - {CONSTANT}:
            neighbours[j][i] = None
    values: dict[int, Any] = {}
    for block in blocks_of(neighbours, equations):
        is_tree = sum(map(len, block.values())) < 3 * len(block)
        if len(block) > _MOST_TO_ELIMINATE and not is_tree:
            values |= lifted_solution([equations[i] for i in block], list(block)) or {}
    return values


def is_proved_infeasible(lcp: Lcp) -> bool:
    """Whether some y is found with y'F < 0 on the whole box, where a solution has y'F >= 0.

    The x that comes closest to giving F its signs solves a monotone problem of twice the order,
    together with what it misses them by, which is y. There x maximises y'F, at -y'y.
    """
    order = len(lcp.q)
    rows: list[dict[int, Exact]] = [{} for _ in range(order)]
    for i, row in enumerate(lcp.rows):
        rows.append(row | {order + i: 1})
        for j, a in row.items():
            rows[j][order + i] = -a

    def with_cone(bounds: tuple[Exact | None, ...]) -> tuple[Exact | None, ...]:
        return (*bounds, *(None if bound is None else 0 for bound in bounds))

    q: Point = (0,) * order + lcp.q
    nearest = Lcp(SparseRows(rows), q, with_cone(lcp.lower), with_cone(lcp.upper), ())
    x = exact_solution(nearest)
    return x is not None and any(x[order:])


def _shortened(value: float) -> Any:
    mantissa, exponent = math.frexp(value)
    return round(mantissa * 2**_GUESS_BITS) * fmpq(2) ** (exponent - _GUESS_BITS)

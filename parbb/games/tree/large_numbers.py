"""Leaves whose numbers outgrow a machine word, solved directly with FLINT."""

from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from parbb.games.polytopes import Polytope, Polytopes
from parbb.games.results.blocks import Block, found_block, vertices_of
from parbb.polyhedra.marks import TIGHT
from parbb.search.problem import Found


class Corner(NamedTuple):
    """A feasible point where as many inequalities meet as there are variables."""

    weights: list[object]
    tight: np.ndarray
    """A flag for each label, which may show more tight labels than were asked for."""
    sign: int
    """Of the determinant of the tight rows over the played columns."""


def corner(polytope: Polytope, tight: np.ndarray) -> Corner | None:
    """The one point where these labels are tight. None if it is infeasible or not unique."""
    matrix, own, replies = polytope.matrix, polytope.own, polytope.replies
    played = np.flatnonzero(~tight[own.start : own.stop])
    replied = tight[replies.start : replies.stop]
    if not 0 < len(played) == replied.sum():
        return None
    columns = matrix[:, played]
    system = fmpz_mat(columns[replied].tolist())
    determinant = system.det()
    if determinant == 0:
        return None
    solution, value = system.solve(fmpz_mat(len(played), 1, [1] * len(played))).numer_denom()
    others = columns[~replied]
    payoffs = (fmpz_mat(others.tolist()) * solution).entries() if len(others) else []
    shares = solution.entries()
    if min(shares) < 0 or max(payoffs, default=0) > value:
        return None
    tight = tight.copy()
    if 0 in shares or value in payoffs:
        tight[own.start + played] = [share == 0 for share in shares]
        tight[replies.start + np.flatnonzero(~replied)] = [payoff == value for payoff in payoffs]
    weights: list[object] = [0] * len(own)
    for position, share in zip(played.tolist(), shares, strict=True):
        weights[position] = share
    return Corner(weights, tight, 1 if determinant > 0 else -1)


def simple_leaf(polytopes: Polytopes, marks: np.ndarray) -> Found[Block] | None:
    """The node's equilibrium, if each label is tight on exactly one side. Otherwise None."""
    tight = (marks & TIGHT).astype(bool)
    if (tight[0] == tight[1]).any():
        return None
    sides, sign = [], 1 if np.count_nonzero(tight[1, : len(polytopes.p.own)]) % 2 else -1
    for polytope, wanted in zip((polytopes.p, polytopes.q), tight, strict=True):
        point = corner(polytope, wanted)
        if point is None or (point.tight != wanted).any():
            return None
        sign *= point.sign
        weights = " ".join(map(str, point.weights))
        sides.append(tuple(vertices_of(polytope, wanted[None], [weights])))
    return found_block(polytopes, sides[0], sides[1], sign)

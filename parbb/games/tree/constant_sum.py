"""A short cut for games of pure conflict, whose equilibria are the optimal faces of one LP.

Any x and any y from two equilibria of such a game form an equilibrium too. So once one
equilibrium is known exactly, each label that is slack on one side of it is tight on the other
side of all of them. Floating point only proposes that first equilibrium.
"""

import numpy as np

from parbb.games.polytopes import Polytopes
from parbb.polyhedra.marks import NONBASIC, TIGHT


def optimal_faces(polytopes: Polytopes) -> np.ndarray | None:
    """Marks for a node that holds every equilibrium. None if the short cut does not apply."""
    payoffs = _zero_sum_twin(polytopes)
    basis = None if payoffs is None else _optimal_basis(payoffs)
    if basis is None:
        return None
    from parbb.polyhedra.direct import vertex_at

    x, y = vertex_at(polytopes.p, ~basis), vertex_at(polytopes.q, basis)
    if not (x and y and x.is_feasible and y.is_feasible):
        return None
    marks = TIGHT * ~np.array([y.tight, x.tight]) + NONBASIC * np.array([~basis, basis])
    return marks.astype(np.uint8)


def _zero_sum_twin(polytopes: Polytopes) -> np.ndarray | None:
    """Payoffs of a zero-sum game with the same best replies, if there is one.

    There is when A + factor * B is a term for the row plus a term for the column.
    """
    a, b = polytopes.q.matrix, polytopes.p.matrix.T
    mixed_a, mixed_b = (side - side[:1] - side[:, :1] + side[0, 0] for side in (a, b))
    where = np.unravel_index(np.argmax(mixed_a != 0), a.shape)
    above, below = abs(mixed_a[where]), abs(mixed_b[where])
    if not (above and below) or (mixed_a * below + mixed_b * above != 0).any():
        return None
    twin = a * below - (a[:1] * below + b[:1] * above)
    twin = twin - twin.min()
    return 1 + (twin / twin.max()).astype(float)


def _optimal_basis(payoffs: np.ndarray) -> np.ndarray | None:
    """The labels that are not basic where sum(y) is greatest over {y >= 0, payoffs y <= 1}."""
    import highspy

    m, n = payoffs.shape
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    for tolerance in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        highs.setOptionValue(tolerance, 1e-10)
    highs.addVars(n, np.zeros(n), np.full(n, np.inf))
    highs.changeColsCost(n, np.arange(n), np.full(n, -1.0))
    starts, columns = np.arange(m) * n, np.tile(np.arange(n), m)
    highs.addRows(m, np.full(m, -np.inf), np.ones(m), m * n, starts, columns, payoffs.ravel())
    highs.run()
    basis = highs.getBasis()
    if not basis.valid:
        return None
    statuses = [*basis.row_status, *basis.col_status]
    return np.array([status != highspy.HighsBasisStatus.kBasic for status in statuses])

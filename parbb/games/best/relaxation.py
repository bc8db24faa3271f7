"""The LP that bounds an equilibrium's payoffs: the best coarse correlated equilibrium.

An equilibrium (x, y) plays cell (i, j) with probability z = x_i y_j, which makes its payoffs
linear in z. The LP keeps only that x and y are the margins of z, and that no strategy earns
more than its player's payoff. Each strategy's probability and regret form a pair.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from parbb.lp.linear_program import LinearProgram, NumericalError
from parbb.polyhedra.bounds.duality import least_cost
from parbb.polyhedra.bounds.scaling import shares

OPEN, UNPLAYED, BEST_REPLY = range(3)
"""What a node has decided about a strategy. The rows come first, then the columns."""


class Relaxed(NamedTuple):
    bound: float
    """No equilibrium of the node has a greater share of the objective's range. -inf if none."""
    probabilities: np.ndarray
    regrets: np.ndarray
    basis: bytes
    pivots: int


class Relaxation:
    """Every variable lies in [0, 1], so any multipliers at all give a finite bound."""

    def __init__(self, A: np.ndarray, B: np.ndarray, objective: np.ndarray) -> None:
        m, n = A.shape
        A, B, objective = shares(A), shares(B), shares(objective)
        eye = sparse.eye_array
        margins = sparse.vstack(
            [sparse.kron(eye(m), np.ones((1, n))), sparse.kron(np.ones((1, m)), eye(n))]
        )
        earnings = np.block([[np.zeros((m, m)), A], [B.T, np.zeros((n, n))]])
        owners = np.repeat(np.eye(2), (m, n), axis=0)
        blocks = [  # probabilities, the two payoffs, z
            [sparse.csr_array(-earnings), owners, None],
            [-eye(m + n), None, margins],
            [None, -eye(2), np.stack([A.ravel(), B.ravel()])],
            [owners.T[:1], None, None],
        ]
        self._matrix = sparse.block_array(blocks, format="csr")
        self._cost = np.concatenate([np.zeros(m + n + 2), -objective.ravel()])
        sides = np.eye(1, 2 * (m + n) + 3, 2 * (m + n) + 2)[0]
        self._lp = LinearProgram(
            self._cost, self._matrix, row_lower=sides, row_upper=sides, upper=1
        )
        self._probabilities = np.arange(m + n)
        self._regrets = self._cost.size + np.arange(m + n)

    def solve(self, marks: np.ndarray, basis: bytes, cutoff: float) -> Relaxed:
        """A point comes only with a bound above `cutoff`. An LP that fails gives the bound 1."""
        self._lp.set_bounds(self._probabilities, 0.0, marks != UNPLAYED)
        self._lp.set_bounds(self._regrets, 0.0, marks != BEST_REPLY)
        try:
            found = self._lp.solve(basis=basis, cutoff=1e-7 - cutoff)
        except NumericalError:
            return Relaxed(1.0, np.zeros(marks.size), np.zeros(marks.size), b"", 0)
        proof = self._matrix, found.reduced_costs[self._cost.size :], *self._lp.bounds
        if found.status == "infeasible":
            bound = -np.inf if least_cost(0.0, *proof) > 0 else 1.0
        else:
            bound = min(1.0, -least_cost(self._cost, *proof))
        point = found.values * (found.status == "optimal")
        return Relaxed(
            bound, point[self._probabilities], point[self._regrets], found.basis, found.pivots
        )

"""Seeded linear complementarity problems with the sparsity and ties of real ones, as JSON for
`parbb lcp`.

python -m benchmarks.structured.lcps FAMILY SIZE SEED > problem.json
"""

import json
import sys
from fractions import Fraction

import numpy as np


def friction(contacts, rng):
    """One time step of a box that slides on SIZE points, with four friction directions at each
    (Anitescu and Potra)."""
    points = np.c_[rng.integers(-3, 4, (contacts, 2)), np.full(contacts, -1)]

    def wrenches(directions):
        return np.array([np.r_[d, np.cross(p, d)] for p in points for d in directions])

    J = np.r_[wrenches([(0, 0, 1)]), wrenches([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])]
    each, n = np.kron(np.eye(contacts, dtype=int), np.ones((4, 1), dtype=int)), 5 * contacts
    M = np.zeros((6 * contacts, 6 * contacts), dtype=object)
    M[:n, :n], M[contacts:n, n:], M[n:, contacts:n] = J @ J.T, each, -each.T
    M[n:, :contacts] = np.eye(contacts, dtype=int) * Fraction(1, 2)
    return M, np.r_[J @ [1, 0, -10, 0, 0, 0], np.zeros(contacts, dtype=int)]


def regions(n, rng):
    """Prices and shipments among SIZE regions along one road, so that many routes cost the same."""
    place, routes = (
        np.sort(rng.choice(3 * n, n, replace=False)),
        [(i, j) for i in range(n) for j in range(n) if i != j],
    )
    ship = np.zeros((n, len(routes)), dtype=int)
    for k, (i, j) in enumerate(routes):
        ship[i, k], ship[j, k] = -1, 1
    M = np.block(
        [[np.diag(rng.integers(1, 4, n)), ship], [-ship.T, np.zeros((len(routes),) * 2, dtype=int)]]
    )
    return M, np.r_[
        -100 - 40 * np.arange(n) - rng.integers(0, 20, n),
        [abs(place[i] - place[j]) for i, j in routes],
    ]


def string(n, rng):
    """A string over an obstacle. M is positive definite, and one point in ten touches without
    pressing."""
    M = 2 * np.eye(n, dtype=int) - np.eye(n, k=1, dtype=int) - np.eye(n, k=-1, dtype=int)
    kind = rng.choice(3, n, p=[0.5, 0.4, 0.1])
    x, f = rng.integers(1, 10, (2, n)) * [kind == 0, kind == 1]
    return M, f - M @ x


FAMILIES = {f.__name__: f for f in (friction, regions, string)}


def problem(family, size, seed):
    M, q = FAMILIES[family](size, np.random.default_rng([size, seed]))
    return {
        "M": [[int(a) if a == int(a) else str(a) for a in row] for row in M.tolist()],
        "q": q.tolist(),
    }


if __name__ == "__main__":
    json.dump(problem(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])), sys.stdout)

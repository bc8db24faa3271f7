"""Small random programs, and their optima by trying every pattern with SciPy."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from parbb.models.program import Program

INF = np.inf
BOXES = [(0, INF)] * 4 + [
    (0, 3),
    (0, 1),
    (-2, 4),
    (-INF, INF),
    (-INF, 0),
    (-INF, 2),
    (1, 1),
    (-1, INF),
]


def linear_optimum(cost, matrix, row_lower, row_upper, lower, upper):
    """inf if infeasible, -inf if unbounded."""
    if (lower > upper).any():
        return INF
    rows = LinearConstraint(matrix, row_lower, row_upper)
    given = {"constraints": rows, "bounds": Bounds(lower, upper)}
    found = milp(cost, **given)
    if found.status == 0:
        return found.fun
    return -INF if milp(0 * cost, **given).status == 0 else INF


def random_linear(random, rows, columns):
    """Small whole numbers make ties, and a planted point makes most draws feasible."""
    matrix = random.integers(-4, 5, (rows, columns)) * (random.random((rows, columns)) < 0.6)
    lower, upper = np.array(BOXES, float)[random.integers(len(BOXES), size=columns)].T
    planted = np.clip(
        random.integers(-1, 4, columns) * (random.random(columns) < 0.5), lower, upper
    )
    room = random.choice([-1, 0, 0, 0, 1, 2, 5, 9, INF, INF], (2, rows), p=[0.01] + [0.11] * 9)
    return {
        "cost": random.integers(-4, 5, columns) * (random.random(columns) < 0.8) * 1.0,
        "matrix": matrix * 1.0,
        "row_lower": matrix @ planted - room[0],
        "row_upper": matrix @ planted + np.maximum(room[1], -room[0]),
        "lower": lower,
        "upper": upper,
    }


def random_program(seed):
    random = np.random.default_rng(seed)
    columns = int(random.integers(4, 9))
    data = random_linear(random, int(random.integers(1, 6)), columns)
    integers = random.choice(columns, random.choice([0, 0, 1]), replace=False)
    data["lower"][integers] = np.maximum(data["lower"][integers], -1)
    data["upper"][integers] = np.minimum(data["upper"][integers], 2.5)
    return Program(
        **data,
        pairs=[random.choice(columns, 2, replace=False) for _ in range(random.integers(1, 4))],
        mixed=random.choice(columns, (random.integers(2), 2), replace=False),
        integers=integers,
        offset=random.integers(-2, 3),
        maximize=random.random() < 0.3,
    )


def badly_scaled(program, seed):
    """The same optimum, with rows that differ by twelve orders of magnitude."""
    factors = 10.0 ** np.random.default_rng(seed).uniform(-6, 6, program.row_lower.size)
    return replace(
        program,
        matrix=sparse.diags_array(factors) @ program.matrix,
        row_lower=factors * program.row_lower,
        row_upper=factors * program.row_upper,
    )


def rescaled(program, seed, factor):
    """Rows and continuous columns in other units, and the objective times `factor`."""
    units = 10.0 ** np.random.default_rng(seed).uniform(-6, 6, program.cost.size)
    units[program.integers] = 1
    return replace(
        badly_scaled(program, seed + 1),
        matrix=badly_scaled(program, seed + 1).matrix @ sparse.diags_array(units),
        lower=program.lower / units,
        upper=program.upper / units,
        cost=program.cost * units * factor,
        weights=program.weights * units[program.products].prod(axis=1) * factor,
        offset=program.offset * factor,
    )


def brute_force(program):
    """The status and the objective."""
    options = [[[(u, 0, 0)], [(v, 0, 0)]] for u, v in program.pairs]
    for x, z in program.mixed:
        ends = [(program.lower[x], 0, INF), (program.upper[x], -INF, 0)]
        sides = [[(x, end, end), (z, low, high)] for end, low, high in ends if np.isfinite(end)]
        options.append([[(z, 0, 0)], *sides])
    for j in program.integers:
        values = range(int(program.lower[j]), int(program.upper[j]) + 1)
        options.append([[(j, value, value)] for value in values])
    sign, best = -1 if program.maximize else 1, INF
    rows = (program.matrix, program.row_lower, program.row_upper)
    for pattern in product(*options):
        lower, upper = program.lower.copy(), program.upper.copy()
        for j, low, high in (limit for side in pattern for limit in side):
            lower[j], upper[j] = max(lower[j], low), min(upper[j], high)
        best = min(best, linear_optimum(sign * program.cost, *rows, lower, upper))
    if np.isfinite(best):
        return "optimal", sign * best + program.offset
    return ("infeasible" if best > 0 else "unbounded"), None


@cache
def solved_program(seed):
    program = random_program(seed)
    return program, *brute_force(program)


def worked_example():
    """Ibaraki's, over (x, u1, u2, v1, v2)."""
    return Program(
        cost=[3, 1, 2, 1, 3],
        matrix=[[1, 3, 1, 1, 2], [3, 1, 1, 2, 1], [0, 0, 3, 1, 3], [0, 2, 5, 1, 0]],
        row_lower=[3, 4, 3, 4],
        row_upper=[INF] * 4,
        lower=[0] * 5,
        upper=[INF] * 5,
        pairs=[[1, 3], [2, 4]],
    )

"""Small random quadratic programs, and their optima by trying every face of every pattern."""

from functools import cache
from itertools import product

import numpy as np

import parbb
from parbb.models.program import Program
from tests.models.programs import INF, random_linear


def random_quadratic(seed, kind, columns=4, rows=2, pairs=2):
    """A "definite" one may have open bounds. A "semidefinite" or "indefinite" one is boxed."""
    random = np.random.default_rng(seed)
    data = random_linear(random, int(random.integers(rows + 1)), columns)
    integers = random.choice(columns, random.choice([0, 0, 1]), replace=False)
    boxed = integers if kind == "definite" else slice(None)
    data["lower"][boxed] = np.maximum(data["lower"][boxed], -1)
    data["upper"][boxed] = np.minimum(data["upper"][boxed], 3)
    root = random.integers(-2, 3, (columns, columns)) * (random.random((columns, columns)) < 0.6)
    hessian = {
        "definite": root.T @ root + np.eye(columns),
        "semidefinite": root[: columns // 2].T @ root[: columns // 2],
        "indefinite": root + root.T,
    }[kind]
    upper, sign = np.triu(hessian) - np.diag(hessian.diagonal()) / 2, random.choice([1, -1])
    return Program(
        **data | {"cost": sign * 2 * data["cost"]},
        pairs=[random.choice(columns, 2, replace=False) for _ in range(random.integers(pairs + 1))],
        mixed=random.choice(columns, (random.integers(2), 2), replace=False),
        integers=integers,
        products=np.argwhere(upper),
        weights=sign * upper[upper != 0],
        offset=random.integers(-2, 3),
        maximize=sign < 0,
    )


def every_face(program):
    """The status and the objective. Some optimum is the only stationary point of its face."""
    (m, n), hessian = program.matrix.shape, program.hessian().toarray()
    levels = [{low, high, 0.0} for low, high in zip(program.lower, program.upper, strict=True)]
    for j in program.integers:
        levels[j] = set(range(int(program.lower[j]), int(program.upper[j]) + 1))
    levels += map(set, zip(program.row_lower, program.row_upper, strict=True))
    held_at = np.array(list(product(*([INF, *filter(np.isfinite, each)] for each in levels))))
    held, normals = held_at < INF, np.vstack([np.eye(n), program.matrix.toarray()])
    systems = np.zeros((len(held), 2 * n + m, 2 * n + m))
    systems[:, :n] = np.hstack([hessian, normals.T])
    systems[:, n:, :n] = normals * held[:, :, None]
    systems[:, n:, n:] = np.eye(n + m) * ~held[:, :, None]
    sides = np.hstack([np.tile(-program.cost, (len(held), 1)), np.where(held, held_at, 0)])
    regular = abs(np.linalg.det(systems)) > 1e-6
    points = np.linalg.solve(systems[regular], sides[regular, :, None])[:, :n, 0]
    sign = -1 if program.maximize else 1
    values = sign * (points @ program.cost + ((points @ hessian) * points).sum(axis=1) / 2)
    inside = ((points >= program.lower - 1e-9) & (points <= program.upper + 1e-9)).all(axis=1)
    for k in np.flatnonzero(inside)[np.argsort(values[inside])]:
        if program.violation(points[k]) < 1e-9:
            return "optimal", sign * values[k] + program.offset
    return "infeasible", None


@cache
def solved_quadratic(seed, kind):
    program = random_quadratic(seed, kind)
    return program, *every_face(program)


def indefinite_model():
    random, model = np.random.default_rng(0), parbb.Model()
    half = np.triu(random.integers(-50, 51, (30, 30)) * (random.random((30, 30)) < 0.4))
    x = model.variables("x", 30, upper=1)
    model.minimize(x @ (half + np.triu(half, 1).T) @ x / 2 + random.integers(-50, 51, 30) @ x)
    return model

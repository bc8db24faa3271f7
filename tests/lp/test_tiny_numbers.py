"""A tiny coefficient gives the right answer, or a refusal that names it."""

import numpy as np
import pytest

import parbb

INF = np.inf


def cases(t):
    """Cost, rows, their sides, the columns' upper bounds, and the optimum worked out on paper."""
    yield [-1, 0], [[t, 1]], [-INF], [1], [INF, INF], -1 / t
    yield [-1, -1], [[t, 1]], [-INF], [1], [INF, INF], -1 / t
    yield [-1, -1], [[t, 1], [1, -1]], [-INF, 0], [1, INF], [INF, INF], -1 / t
    yield [-1, 0], [[t, -1], [1, 1]], [0, 1], [0, INF], [INF, 1], -1 / t
    yield [0, 1], [[t, 1], [1, -1]], [1, 0], [INF, INF], [INF, INF], 0
    yield [0, 1], [[t, -1], [1, 1]], [1, 1], [INF, INF], [INF, INF], 0
    yield [-t, 1], [[1, 1]], [1], [INF], [INF, INF], -INF
    yield [-1, 0], [[1, -1 / t], [1, 1]], [-INF, 1], [0, INF], [INF, 1], -1 / t


def harmless(t):
    yield [-1, -1], [[t, 1]], [-INF], [1], [5, INF], -6
    yield [-1, -1], [[t, 1], [1, 1]], [-INF] * 2, [1, 3], [INF, INF], -3
    yield [0, 1], [[t, 1], [1, 1]], [1, -INF], [INF, 3], [INF, INF], 1
    yield [0, 1], [[t, -1], [1, 1]], [1, -INF], [INF, 3], [INF, INF], INF
    yield [-1, 0], [[-t, 1], [1, -1]], [-INF, 0], [1, INF], [INF, INF], -INF


def as_lp(engine, cost, rows, low, high, upper):
    sides = {"row_lower": low, "row_upper": high}
    return parbb.LinearProgram(cost, rows, upper=upper, engine=engine, **sides).solve().bound


def as_model(engine, cost, rows, low, high, upper):
    model = parbb.Model()
    x = model.variables("x", 2, upper=upper)
    model.complementary(*model.variables("idle", 2, upper=1))
    model.add(np.array(rows) @ x >= np.array(low), np.array(rows) @ x <= np.array(high))
    model.minimize(np.array(cost) @ x)
    result = model.solve(engine=engine, workers=1)
    return {"infeasible": INF, "unbounded": -INF}.get(result.status, result.objective)


@pytest.mark.parametrize("engine", ["dense", "highs"])
@pytest.mark.parametrize("solve", [as_lp, as_model])
@pytest.mark.parametrize("tiny", [1e-12, 1e-17, 1e-30, 1e-200])
def test_a_tiny_coefficient_never_gives_a_wrong_answer(engine, solve, tiny):
    for number, (*data, optimum) in enumerate(cases(tiny)):
        try:
            assert solve(engine, *data) == pytest.approx(optimum, rel=1e-6, abs=1e-6), number
        except parbb.ParbbError as error:
            assert "too small to handle" in str(error), number
    for number, (*data, optimum) in enumerate(harmless(tiny)):
        assert solve(engine, *data) == pytest.approx(optimum, rel=1e-6), number

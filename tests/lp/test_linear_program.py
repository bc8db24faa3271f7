import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from parbb.errors import InputError
from parbb.lp.compiled import DictionaryEngine
from parbb.lp.form import INFEASIBLE, OPTIMAL
from parbb.lp.highs import HighsEngine
from parbb.lp.linear_program import LinearProgram, NumericalError, choose_engine
from tests.models.programs import INF, linear_optimum, random_linear

all_engines = pytest.mark.parametrize("engine", ["dense", "sparse", "highs"])


@cache
def solved(seed):
    random = np.random.default_rng(seed)
    data = random_linear(random, *random.integers(1, 14, 2))
    return data, linear_optimum(**data)


def covering(engine, size=60):
    random = np.random.default_rng(0)
    matrix = random.random((size, size)) ** 8
    matrix[matrix < 1e-4] = 0  # tiny numbers get a second check, which may solve again
    return LinearProgram(1 + random.random(size), matrix, row_lower=1, engine=engine)


@all_engines
@pytest.mark.parametrize("primal", [False, True])
def test_random_lps_agree_with_scipy_from_any_basis(engine, primal):
    statuses = set()
    for seed in range(150):
        data, expected = solved(seed)
        lp = LinearProgram(**data, engine=engine)
        noise = np.random.default_rng(seed).integers(
            4, size=sum(data["matrix"].shape), dtype=np.int8
        )
        for basis in (b"", noise.tobytes()):
            solution = lp.solve(basis=basis, primal=primal)
            statuses.add(solution.status)
            assert solution.bound == pytest.approx(expected, abs=1e-7), seed
            assert solution.engine == engine or engine == "highs" or not data["matrix"].any(), seed
            if solution.status == "unbounded":
                assert data["cost"] @ solution.ray[: data["cost"].size] < 0
    assert statuses == {"optimal", "infeasible", "unbounded"}


@all_engines
def test_penalties_never_overstate_the_gain(engine):
    gains = 0
    for seed in range(80):
        data, expected = solved(seed)
        if np.isfinite(expected):
            lp = LinearProgram(**data, engine=engine)
            value = lp.solve().values[0] + (-1) ** seed
            bound = lp.bound_within(0, value, value)
            lower, upper = data["lower"].copy(), data["upper"].copy()
            lower[0], upper[0] = max(lower[0], value), min(upper[0], value)
            assert bound <= linear_optimum(**{**data, "lower": lower, "upper": upper}) + 1e-7
            gains += expected + 1e-6 < bound < INF
    assert gains >= 5


@all_engines
def test_a_child_needs_few_pivots_from_its_parents_basis_in_another_object(engine):
    parent = covering(engine).solve()
    warm = cold = 0
    for column in np.flatnonzero(parent.values[:60])[:10]:
        lp = covering(engine)
        lp.set_bounds(column, 0, 0)
        child, afresh = lp.solve(basis=parent.basis), lp.solve(basis=b"")
        assert child.objective == pytest.approx(afresh.objective)
        warm, cold = warm + child.pivots, cold + afresh.pivots
    assert 0 < warm < cold / 4


@all_engines
def test_a_cutoff_stops_early_with_a_true_bound(engine):
    whole = covering(engine).solve()
    stopped = covering(engine).solve(cutoff=0.7 * whole.objective)
    assert (stopped.status, stopped.objective) == ("cutoff", None)
    assert 0.7 * whole.objective <= stopped.bound <= whole.objective
    assert stopped.pivots < whole.pivots


@all_engines
def test_rows_and_costs_can_change(engine):
    lp = LinearProgram([-1, -2], [[1, 1]], row_upper=4, engine=engine)
    assert lp.solve().reduced_costs == pytest.approx([1, 0, -2])
    assert lp.row(1) == pytest.approx([-1, 0, 1])
    lp.add_rows([[0, 1]], upper=3)
    assert lp.solve().values == pytest.approx([1, 3, 4, 3])
    lp.keep_rows(1)
    lp.set_cost([-3, -2])
    assert lp.solve().objective == pytest.approx(-12)


@pytest.mark.parametrize("primal", [False, True])
def test_beales_cycling_example_ends(primal):
    rows = [[1 / 4, -8, -1, 9], [1 / 2, -12, -1 / 2, 3], [0, 0, 1, 0]]
    lp = LinearProgram([-3 / 4, 20, -1 / 2, 6], rows, row_upper=[0, 0, 1], engine="dense")
    solution = lp.solve(primal=primal)
    assert (solution.engine, solution.objective) == ("dense", pytest.approx(-5 / 4))


def lie(monkeypatch, engine, status):
    honest = engine.solve

    def solve(*arguments):
        answer = honest(*arguments)
        return replace(answer, status=status, multipliers=answer.multipliers / 2)

    monkeypatch.setattr(engine, "solve", solve)


@pytest.mark.parametrize("status", [OPTIMAL, INFEASIBLE])
def test_a_false_answer_goes_to_the_other_engine_and_then_raises(monkeypatch, status):
    expected = covering("dense").solve().objective
    lie(monkeypatch, DictionaryEngine, status)
    solution = covering("dense").solve()
    assert (solution.engine, solution.objective) == ("highs", pytest.approx(expected))
    lie(monkeypatch, HighsEngine, status)
    with pytest.raises(NumericalError):
        covering("dense").solve()


def test_large_sparse_models_go_to_highs():
    assert choose_engine("auto", 200, 200, 40_000) == "dense"
    assert choose_engine("auto", 5000, 5000, 40_000) == "highs"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LinearProgram([1], [[1, 2], [3]]), "all of one length"),
        (lambda: LinearProgram([1, 2, 3], [[1, 2]]), "where one number or a list of 2"),
        (lambda: LinearProgram([1, 2], [[1, np.nan]]), r"matrix\[0, 1\] is nan"),
        (lambda: LinearProgram([1], [[1]], lower=INF), r"lower\[0\] is inf"),
        (lambda: LinearProgram([1], [[1]], engine="glpk"), "engine must be"),
        (lambda: LinearProgram([1], [[1]]).solve(basis=bytes(5)), "does not belong"),
        (lambda: LinearProgram([1], [[1]]).set_bounds(2, 0, 1), "below 2"),
        (lambda: LinearProgram([1], [[1]]).row(0), "needs an optimal solve"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_example_finds_the_best_knapsack():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "warm_started_lp.py"))
    profits, weights, capacities = example["random_knapsack"](14)
    choices = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    best = (choices @ profits)[(choices @ weights.T <= capacities).all(axis=1)].max()
    problem = example["Knapsack"](profits, weights, capacities)
    assert example["parbb"].solve(problem).objective == best

import os
from dataclasses import replace

import numpy as np
import pytest

from parbb.errors import InputError, ParbbError
from parbb.lp.linear_program import LinearProgram, NumericalError
from parbb.models import generators
from parbb.models.program import FEASIBILITY, Program
from parbb.models.settings import MethodSettings
from parbb.models.tree.problem import ProgramProblem
from parbb.search.run import run
from tests.models.programs import INF, badly_scaled, brute_force, solved_program, worked_example

SEEDS = range(int(os.environ.get("PARBB_TEST_SEEDS", 80)))
VARIANTS = [
    {},
    {"heuristics": False},
    {"cuts": True},
    {"warm_start": "cold"},
    {"method": "tajima"},
    {"method": "bard-moore"},
    {"method": "ibaraki"},
    {"method": "ibaraki", "cuts": False},
]
both_engines = pytest.mark.parametrize("engine", ["dense", "highs"])


def solve(program, settings=None, **options):
    return run(ProgramProblem(program, settings), **{"workers": 1, **options})


@pytest.fixture(autouse=True)
def eager_heuristics(monkeypatch):
    """These trees are too small to reach the heuristics otherwise."""
    monkeypatch.setattr("parbb.models.tree.heuristics._FIRST_AFTER", 1)


def assert_solves(program, settings, status, objective, seed, unit=1, **options):
    result = solve(program, settings, **options)
    assert result.status == status, seed
    if status != "infeasible":
        assert program.violation(result.solution) <= FEASIBILITY, seed
    if status == "optimal":
        assert result.objective / unit == pytest.approx(objective, rel=2e-6, abs=1e-7), seed
        assert result.bound / unit == pytest.approx(objective, rel=2e-6, abs=1e-7), seed


def test_the_random_programs_have_every_status():
    statuses = [solved_program(seed)[1] for seed in SEEDS]
    assert min(map(statuses.count, ["optimal", "infeasible", "unbounded"])) >= 5


def test_sparse_factors_agree_with_brute_force():
    for seed in SEEDS:
        program, *expected = solved_program(seed)
        assert_solves(program, MethodSettings(engine="sparse"), *expected, seed)


@both_engines
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_every_rule_agrees_with_brute_force(engine, variant):
    for seed in SEEDS:
        program, *expected = solved_program(seed)
        assert_solves(program, MethodSettings(engine=engine, **variant), *expected, seed)


@both_engines
@pytest.mark.parametrize("method", ["default", "ibaraki"])
def test_badly_scaled_rows_change_nothing(engine, method):
    for seed in SEEDS:
        program, *expected = solved_program(seed)
        assert_solves(
            badly_scaled(program, seed),
            MethodSettings(engine=engine, method=method),
            *expected,
            seed,
        )


@pytest.mark.parametrize("factor", [1e-4, 1e9])
def test_huge_and_tiny_values_scale_the_optimum(factor):
    for seed in SEEDS:
        program, status, objective = solved_program(seed)
        if program.integers.size:
            continue
        names = ["row_lower", "row_upper", "lower", "upper"]
        scaled = {name: factor * getattr(program, name) for name in names}
        program = replace(program, cost=program.cost / factor, **scaled)
        assert_solves(program, MethodSettings(), status, objective, seed)


@both_engines
def test_cutting_planes_are_right_or_say_that_they_stalled(engine):
    finished = 0
    for seed in SEEDS:
        program, status, objective = solved_program(seed)
        result = solve(
            program, MethodSettings(method="cutting-plane", engine=engine), node_limit=25
        )
        finished += result.complete
        assert result.status in (status, "node_limit"), seed
        if status == "optimal" and result.bound is not None:
            excess = (result.bound - objective) * (-1 if program.maximize else 1)
            assert (-1e-5 if result.complete else -INF) < excess < 1e-6, seed
    assert finished > 0.8 * len(SEEDS)


@pytest.mark.parametrize(
    "model",
    [generators.yu(30, 1), generators.bilevel(8, 2), generators.tajima(5), generators.knapsack(18)],
    ids=["yu", "bilevel", "tajima", "knapsack"],
)
def test_deeper_trees_agree_across_methods_orders_and_leases(model):
    program = model._formulation.to_program()
    objective = solve(program, MethodSettings(method="bard-moore", engine="highs")).objective
    for variant in VARIANTS:
        assert_solves(program, MethodSettings(**variant), "optimal", objective, variant)
    for order in ["depth", "best", "plunge"]:
        assert_solves(
            program, None, "optimal", objective, order, order=order, workers=2, lease_nodes=3
        )


def test_general_integers_agree_with_brute_force():
    for seed in range(6):
        random = np.random.default_rng(seed)
        program = Program(
            cost=random.integers(1, 9, 4),
            matrix=random.integers(-3, 30, (3, 4)) / 7,
            row_lower=[-INF] * 3,
            row_upper=random.integers(5, 15, 3),
            lower=[-1, 0, 0, 0],
            upper=[2, 3, 3, 9],
            integers=[0, 1, 2],
            maximize=True,
        )
        assert_solves(program, None, *brute_force(program), seed)


def without_rows(cost, lower, upper, **conditions):
    matrix = np.empty((0, len(cost)))
    return Program(
        cost=cost, matrix=matrix, row_lower=[], row_upper=[], lower=lower, upper=upper, **conditions
    )


@both_engines
@pytest.mark.parametrize(
    ("program", "status", "objective"),
    [
        (without_rows([], [], [], offset=2), "optimal", 2),
        (without_rows([-1, -2], [0, 0], [3, 1], pairs=[[0, 1]]), "optimal", -3),
        (without_rows([-1, 0], [0, 1], [INF, 2], pairs=[[0, 1]]), "optimal", 0),
        (without_rows([-1], [0], [INF], pairs=[[0, 0]]), "optimal", 0),
        (without_rows([-1], [0], [INF], integers=[0]), "unbounded", None),
        (without_rows([1], [0.2], [0.8], integers=[0]), "infeasible", None),
        (without_rows([0, 1], [2, -5], [2, 5], mixed=[[0, 1]]), "optimal", -5),
        (without_rows([0, 1], [-INF, -5], [INF, 5], mixed=[[0, 1]]), "optimal", 0),
    ],
)
def test_corner_cases(engine, program, status, objective):
    assert_solves(program, MethodSettings(engine=engine), status, objective, None)


def test_a_partial_result_brackets_the_optimum():
    program = generators.yu(60, 3)._formulation.to_program()
    whole, partial = solve(program), solve(program, node_limit=4)
    assert (partial.status, partial.nodes) == ("node_limit", 4)
    assert partial.bound < whole.objective <= (partial.objective or INF) + 1e-6


def test_a_piece_whose_optimum_is_refused_is_not_dropped():
    class Refusing(ProgramProblem):
        def admits(self, point):
            return False

    with pytest.raises(ParbbError, match="required accuracy"):
        run(Refusing(worked_example()), workers=1)


def test_a_node_whose_lp_fails_is_split(monkeypatch):
    failures, solve_lp = [NumericalError()] * 2, LinearProgram.solve

    def fail_at_first(lp, **options):
        if failures:
            raise failures.pop()
        return solve_lp(lp, **options)

    settings = MethodSettings(method="bard-moore")
    ProgramProblem(worked_example(), settings).prepare()
    monkeypatch.setattr(LinearProgram, "solve", fail_at_first)
    assert_solves(worked_example(), settings, "optimal", 13 / 4, None)
    assert not failures


def test_keep_is_refused():
    with pytest.raises(InputError, match="keep"):
        solve(worked_example(), keep=2)

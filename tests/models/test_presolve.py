"""What bounds say about pairs: the presolve, propagation in the tree and HiGHS's branch and cut."""

import threading
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import parbb
from benchmarks.structured import models as structured
from parbb.models.settings import MethodSettings
from parbb.models.tree import branch_and_cut
from parbb.models.tree.presolve.root import presolve
from parbb.models.tree.relaxation import LpRelaxation
from tests.models.programs import badly_scaled, brute_force, random_program, rescaled
from tests.models.test_tree import SEEDS, assert_solves, solve

# SCIP's optima.
FAMILIES = [
    ("bidding", 3, 9584.630961),
    ("tolls", 8, 699),
    ("relu", 16, 7.414805577),
    ("boxqp", 30, -984),
    ("battery", 400, 68754.36162),
]


@cache
def bounded_program(seed):
    program = random_program(seed)
    program = replace(program, lower=program.lower.clip(min=-6), upper=program.upper.clip(max=7))
    return program, *brute_force(program)


@pytest.fixture
def read(tmp_path):
    def read(family, size):
        (tmp_path / "model.lp").write_text(structured.model(family, size, 0))
        return parbb.read_model(tmp_path / "model.lp")

    return read


@pytest.fixture
def eager_propagation(monkeypatch):
    monkeypatch.setattr("parbb.models.tree.solver._PROPAGATE_AFTER", 0)
    monkeypatch.setattr("parbb.models.tree.solver._ENTRIES_A_CALL", 0)


@pytest.fixture
def eager_highs(monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_FIRST_AFTER_WORK", 0)
    monkeypatch.setattr(branch_and_cut, "_FIRST_AFTER", 0)
    monkeypatch.setattr(branch_and_cut, "_LEAST_SECONDS", 100)


@pytest.mark.parametrize("eager", ["eager_propagation", "eager_highs"])
def test_bounded_programs_agree_with_brute_force(eager, request):
    request.getfixturevalue(eager)
    for seed in SEEDS:
        program, *expected = bounded_program(seed)
        assert_solves(program, None, *expected, seed)
        assert_solves(badly_scaled(program, seed), None, *expected, seed)


@pytest.mark.parametrize("engine", ["dense", "sparse", "highs"])
@pytest.mark.parametrize(("family", "size", "optimum"), FAMILIES)
def test_every_engine_searches_a_tree_of_one_size(family, size, optimum, engine, read):
    model = read(family, size)
    result = model.solve(engine=engine, workers=1, repeatable=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6))
    assert result.nodes < 1000


@pytest.mark.parametrize(("family", "size", "optimum"), FAMILIES)
def test_other_units_change_no_optimum(family, size, optimum, read, eager_propagation):
    program = read(family, size)._formulation.to_program()
    for seed, factor in enumerate([1e-6, 1e6]):
        result = solve(rescaled(program, seed, factor), absolute_gap=0)
        assert result.objective == pytest.approx(factor * optimum, rel=2e-6)


def test_implied_bounds_give_rows_that_shrink_the_tree(read):
    model = read("boxqp", 30)
    assert model.solve(node_limit=1000, workers=1).complete
    assert not model.solve(node_limit=1000, workers=1, presolve=False).complete


def test_a_box_qp_has_a_point_early(read):
    assert read("boxqp", 45).solve(node_limit=100, workers=1).objective is not None


def test_highs_gets_only_models_whose_pairs_have_proved_bounds(read, eager_highs):
    assert read("relu", 10).solve(workers=1).counts["highs_turns"] >= 1
    assert "highs_turns" not in read("tolls", 12).solve(workers=1).counts


@pytest.mark.parametrize("sign", [1, -1])
def test_highs_closes_the_gap_of_a_search_that_has_a_solution(sign, read, eager_highs, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_FIRST_NODES", 10**9)
    program = read("relu", 10)._formulation.to_program()
    program = replace(program, cost=sign * program.cost, maximize=sign > 0)
    poor = solve(program, solution_limit=1)
    start = parbb.Found(poor.solution, poor.objective)
    result = solve(program, incumbent=start)
    plain = solve(program, MethodSettings(presolve=False))
    assert result.objective == pytest.approx(plain.objective)
    assert result.nodes < 5 < plain.nodes


def test_a_false_point_from_highs_is_not_believed(read, eager_highs, monkeypatch):
    monkeypatch.setattr(
        branch_and_cut.BranchAndCut,
        "take_turn",
        lambda self, *_: setattr(self, "_next", np.inf) or np.ones(self._relaxation.shape[1]),
    )
    result = read("relu", 16).solve(workers=1)
    assert result.counts["highs_turns"] == 1
    assert result.objective == pytest.approx(7.414805577)


def test_highs_stops_with_the_search(read, eager_highs, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_FIRST_NODES", 10**9)
    earlier = set(threading.enumerate())  # such as those of a Ray that tests share
    assert read("relu", 60).solve(workers=1, time_limit=0.5).status == "time_limit"
    deadline = time.monotonic() + 30
    while any(thread.name.startswith("parbb") for thread in {*threading.enumerate()} - earlier):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_node_means_the_same_with_and_without_the_presolve(read):
    program = read("boxqp", 12)._formulation.to_program()
    plain, reduced = LpRelaxation(program), LpRelaxation(program)
    presolve(reduced)
    assert reduced.shape[0] != plain.shape[0]
    assert (plain.basis_at, plain.shape[1]) == (reduced.basis_at, reduced.shape[1])
    assert solve(program).objective == pytest.approx(
        solve(program, MethodSettings(presolve=False)).objective
    )

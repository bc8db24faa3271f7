from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import parbb
from benchmarks.lcp import all_patterns
from benchmarks.structured.lcps import friction
from parbb.lcp.definition import as_lcp
from parbb.lcp.generators import generate
from parbb.lcp.problem import LcpProblem
from tests.lcp.test_solve import check_against_brute_force, game_as_lcp, listing, small_problem

pytestmark = pytest.mark.xdist_group("lcp kernels")


def compiled(*arrays, **options):
    problem = LcpProblem(as_lcp(*arrays), arithmetic="floating")
    return problem.conclude(parbb.solve(problem, **options))


def test_small_problems_agree_with_brute_force():
    for seed in range(2000, 2150):
        problem = small_problem(seed)
        check_against_brute_force(problem, compiled(*problem, lease_nodes=1 + seed % 7))


@pytest.mark.parametrize("power", [5, 9, 12, 16, 40])
def test_near_ties_agree_with_exact_arithmetic(power):
    for seed in range(4):
        problem, random = generate("ties", 7, seed), np.random.default_rng(seed)
        M = problem["M"] + random.integers(-1, 2, (7, 7)).astype(object) * Fraction(1, 10**power)
        assert listing(compiled(M, problem["q"])) == listing(parbb.lcp_solutions(M, problem["q"]))


def test_units_do_not_matter():
    M, q = np.random.default_rng(1).integers(-1000, 0, (14, 14)), np.ones(14, int)
    rows, columns = 10 ** np.random.default_rng(2).integers(0, 60, (2, 14)).astype(object)
    plain, scaled = compiled(M, q), compiled(rows[:, None] * M * columns, rows * q)
    assert [tuple(p.point * columns) for p in scaled.pieces] == [p.point for p in plain.pieces]
    assert scaled.counts["exact_nodes"] <= 1


@pytest.mark.parametrize("options", [{"workers": 1}, {"workers": 3, "lease_nodes": 5}])
def test_isolated_solutions_agree_with_trying_all_patterns(options):
    for seed in range(3):
        M, q = generate("crowding", 14, seed).values()
        M[seed:3] += 0.6  # some rows that bound nothing
        found = [piece.point for piece in parbb.lcp_solutions(M, q, **options).pieces]
        expected = sorted(all_patterns(M, q).round(9).tolist())
        np.testing.assert_allclose(sorted(np.array(found, float).tolist()), expected, atol=1e-7)


@pytest.mark.parametrize("levels", [3, 10**9])
def test_a_game_has_the_same_equilibria(levels):
    A, B = np.random.default_rng(4).integers(0, levels, (2, 7, 7))
    vertices = {x[:-2] for p in parbb.lcp_solutions(*game_as_lcp(A, B)).pieces for x in p.vertices}
    assert vertices == {each.x + each.y for each in parbb.equilibria(A, B)}


def test_a_search_in_many_runs_gives_the_same(tmp_path):
    problem = generate("crowding", 18)
    result = parbb.lcp_solutions(**problem, checkpoint=tmp_path, node_limit=50)
    assert (result.status, result.nodes) == ("node_limit", 50)
    while not result.complete:
        result = parbb.resume(tmp_path, node_limit=150)
    assert listing(result) == listing(parbb.lcp_solutions(**problem))


@pytest.mark.parametrize("options", [{}, {"lease_nodes": 3}])
def test_ties_do_not_multiply_the_leaves(options):
    result = parbb.lcp_solutions(*friction(6, np.random.default_rng([6, 1])), workers=1, **options)
    assert Counter(piece.dimension for piece in result.pieces) == {9: 1, 12: 5, 16: 9, 20: 5, 24: 1}
    assert len(result.search.solutions) < 2 * len(result.pieces) and result.nodes < 1000


def test_probing_loses_nothing_that_takagis_tree_finds():
    problems = [friction(2, np.random.default_rng(seed)) for seed in range(3)]
    for seed in range(30):
        random = np.random.default_rng(seed)
        M = random.integers(-2, 3, (8, 8)) * (random.random((8, 8)) < 0.35)
        problems.append((M.astype(object) * 7 ** (seed % 2 * 30), random.integers(-1, 9, 8) // 5))
    for problem in problems:
        expected = listing(parbb.lcp_solutions(*problem, method="takagi1"))
        assert listing(compiled(*problem, lease_nodes=5)) == expected

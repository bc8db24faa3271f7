"""Where a rounded number only proposes, no number changes the answer."""

import random
from fractions import Fraction

import numpy as np
import pytest

import parbb
from benchmarks.structured import trees
from parbb.games.convert import as_game
from parbb.games.extensive import constant_sum as tree_lp
from parbb.games.extensive import subgames
from parbb.games.extensive.sets import results
from parbb.games.tree import constant_sum as table_lp
from parbb.games.tree.problem import GameProblem
from parbb.lcp import lemke
from parbb.polyhedra.complementary import PathSystem
from parbb.search.run import run
from tests.games.extensive.nested import built, random_tree
from tests.games.extensive.test_subgames import solved
from tests.games.one.test_one import assert_is_equilibrium, small_games
from tests.lcp.test_without_tree import agrees_with_brute_force, small_problem

LIES = pytest.mark.parametrize("lie", [np.nan, np.inf, 1e308, 5e-324])


def spoilt(function, lie):
    """With a third of the entries of its result replaced."""
    draw = np.random.default_rng(0).random

    def spoiler(*arguments):
        values = function(*arguments)
        return np.where(draw(values.shape) < 1 / 3, lie, values)

    return spoiler


@LIES
def test_lemkes_method_for_an_lcp(monkeypatch, lie):
    monkeypatch.setattr(lemke, "balanced", spoilt(lemke.balanced, lie))
    for data in map(small_problem, range(20)):
        assert agrees_with_brute_force(data, whole := parbb.lcp_solutions(*data, workers=1))
        first = parbb.lcp_solutions(*data, workers=1, solution_limit=1)
        assert [each.point in whole for each in first.pieces] == [True] * bool(whole.pieces)


@LIES
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_paths_to_one_equilibrium(monkeypatch, lie):
    monkeypatch.setattr(PathSystem, "scaled", spoilt(PathSystem.scaled, lie))
    monkeypatch.setattr(subgames, "_MOST_FOR_PIVOTING", 10**6)
    for A, B in small_games(10):
        assert_is_equilibrium(A, B, parbb.equilibria(A, B, one=True)[0])
    for seed in range(5):
        solved(random_tree(random.Random(seed), 3, 5))


def test_any_basis_for_a_table_of_pure_conflict(monkeypatch):
    draw, asked = np.random.default_rng(0), []

    def any_basis(payoffs):
        asked.append(payoffs)
        return draw.permutation(np.repeat([True, False], payoffs.shape[::-1]))

    monkeypatch.setattr(table_lp, "_optimal_basis", any_basis)
    for A in draw.integers(0, 5, (40, 3, 3)):
        problem = GameProblem(as_game(A, -A), "floating")
        expected = GameProblem(as_game(A, -A), "interpreted")
        assert list(problem.conclude(run(problem))) == list(expected.conclude(run(expected)))
    assert asked


def test_any_basis_for_a_tree_of_pure_conflict(monkeypatch):
    draw, honest, asked = random.Random(0), tree_lp._optimal_basis, []

    def any_basis(*arguments):
        asked.append(arguments)
        return [draw.sample(flags, len(flags)) for flags in honest(*arguments)]

    monkeypatch.setattr(tree_lp, "_optimal_basis", any_basis)
    monkeypatch.setattr(subgames, "_MOST_FOR_PIVOTING", 0)
    for seed in range(20):
        solved(random_tree(random.Random(seed), 3, 4, constant_sum=True))
    assert asked


def times(node, unit):
    if node[0] == "t":
        return "t", node[1] * unit, node[2] * unit
    return *node[:-1], [(*branch[:-1], times(branch[-1], unit)) for branch in node[-1]]


def test_rounded_payoff_ranges_part_no_sets_that_touch(monkeypatch):
    root = trees.tree("ultimatum", 3, 1)
    expected = parbb.equilibria(built(root), sets=True).components
    assert max(map(len, expected)) > 2
    for unit in (10**400, Fraction(1, 10**400)):
        assert parbb.equilibria(built(times(root, unit)), sets=True).components == expected
    monkeypatch.setattr(results, "nearest_float", lambda value: np.nan)
    assert parbb.equilibria(built(root), sets=True).components == expected

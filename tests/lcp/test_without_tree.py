"""Monotone problems: one solution, proved, and the whole piece read off from it."""

import json
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import parbb
from benchmarks.structured.lcps import regions
from parbb import halting, lcp_solutions
from parbb.cli.main import main
from parbb.errors import HaltedError
from parbb.lcp import problem
from parbb.lcp.definition import as_lcp
from parbb.lcp.monotone import interior, solution
from parbb.polyhedra import factoring
from tests.lcp.brute_force import brute_force, lines_of, ranges_from_generators, signature


def tension(n):
    return sparse.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(n, n), dtype=int).tocsr()


def planted(M):
    """q for a known solution, at which one variable in ten is tied."""
    random = np.random.default_rng(0)
    kind = random.choice(3, M.shape[0], p=[0.5, 0.4, 0.1])
    x, f = random.integers(1, 10, (2, M.shape[0])) * [kind == 0, kind == 1]
    return f - M @ x, tuple(x.tolist())


def small_problem(seed):
    """Singular, with ties and every kind of bound. One in five has an arbitrary q."""
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 5))
    factor = random.integers(-2, 3, (n, random.integers(0, n + 1)))
    skew = random.integers(-2, 3, (n, n)) * (random.random((n, n)) < 0.2)
    M = (factor @ factor.T + skew - skew.T).astype(object)
    boxes = [(0, None), (0, None), (None, 2), (-1, Fraction(3, 2)), (None, None), (1, 1)]
    lower, upper = zip(*(boxes[k] for k in random.integers(0, 6, n)), strict=True)
    x = [1 if low is None or random.random() < 0.5 else low for low in lower]
    f = [int(a == low and random.random() < 0.5) for a, low in zip(x, lower, strict=True)]
    q = f - M @ np.array(x, object) if seed % 5 else random.integers(-3, 4, n)
    return M.tolist(), q.tolist(), lower, upper


@pytest.fixture
def at_any_order(monkeypatch):
    monkeypatch.setattr(problem, "_MOST_FOR_LEMKE", 0)


def agrees_with_brute_force(data, result):
    lines = lines_of(*data)
    found = {signature(piece.vertices, piece.rays, lines) for piece in result.pieces}
    return result.complete and found == brute_force(*data)


def test_small_problems_agree_with_brute_force(at_any_order):
    dimensions = set()
    for seed in range(80):
        result = lcp_solutions(*(data := small_problem(seed)), workers=1)
        assert agrees_with_brute_force(data, result), seed
        assert result.nodes == 1 or not result.lcp.moving
        assert all(piece.point in piece for piece in result.pieces)
        assert all(piece.ranges == ranges_from_generators(piece) for piece in result.pieces)
        dimensions.add(max((piece.dimension for piece in result.pieces), default=None))
    assert dimensions >= {None, 0, 1, 2}


@pytest.mark.parametrize("filling", [np.nan, np.inf, 1e308, 5e-324, 1.0])
def test_floating_point_that_lies_changes_no_answer(at_any_order, monkeypatch, filling):
    monkeypatch.setattr(interior, "solver_of", lambda matrix: lambda b: np.full(len(b), filling))
    for seed in range(12):
        data = small_problem(seed)
        assert agrees_with_brute_force(data, lcp_solutions(*data, workers=1)), seed


@pytest.mark.parametrize("unit", [10**400, Fraction(1, 10**400)])
def test_numbers_beyond_doubles(unit):
    q, x = planted(M := tension(40))
    [piece] = lcp_solutions(M.toarray().astype(object) * unit, q.astype(object) * unit).pieces
    assert piece.point == x


def test_a_long_string_stays_sparse(tmp_path):
    q, x = planted(M := tension(3000))
    lcp_solutions(tension(300), q[:300])  # imports are no part of the measure
    tracemalloc.start()
    result = lcp_solutions(M, q, workers=1)
    [piece] = result.pieces
    assert result.complete and piece.point == x and x in piece and "1 isolated" in repr(result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 3000**2  # a dense M takes 8 bytes an entry


def test_a_sparse_file_through_the_command_and_a_checkpoint(tmp_path, capsys):
    q, x = planted(M := tension(2001).tocoo())
    lists = {"rows": M.row.tolist(), "columns": M.col.tolist(), "values": M.data.tolist()}
    (tmp_path / "p.json").write_text(json.dumps({"M": lists, "q": q.tolist()}))
    run = str(tmp_path / "run")
    assert main(["lcp", str(tmp_path / "p.json"), "--format", "json", "--checkpoint", run]) == 0
    assert json.loads(capsys.readouterr().out)["pieces"][0]["vertices"] == [list(map(str, x))]
    assert parbb.resume(run).pieces[0].point == x


def test_a_solution_far_larger_than_the_data():
    """A string that is pulled up in the middle. Pivoting alone would take a round for each cell."""
    q = np.where(np.abs(np.arange(2000) - 1000) < 400, -1, 1)
    lcp = as_lcp(tension(2000), q)
    proposal = next(interior.proposals(lcp, at_least_one=False))
    [piece] = lcp_solutions(lcp).pieces
    assert set(piece.at_lower) == proposal.at_bound.keys() and piece.point in piece


def test_ties_that_rounding_has_broken():
    random = np.random.default_rng(0)
    x = random.random(500) * (random.random(500) < 0.5)
    result = lcp_solutions(M := tension(500), -M @ x)
    [piece] = result.pieces
    assert piece.point in result and list(map(float, piece.point)) == pytest.approx(x, abs=1e-9)


def test_a_membrane_with_long_fractions():
    M = sparse.kronsum(tension(18), tension(18))
    result = lcp_solutions(M, np.where(np.arange(18**2) < 200, -1, 1))
    [piece] = result.pieces
    assert piece.point in result and max(Fraction(a).denominator for a in piece.point) > 10**50


@pytest.mark.parametrize("load", [0, 1])
def test_a_string_with_free_ends_floats_or_has_no_rest(load):
    M = tension(2100).tolil()
    M[0, 0] = M[-1, -1] = 1
    x = np.arange(2100) % 1000
    result = lcp_solutions(M, -M @ x - load * (np.arange(2100) == 0))
    shapes = [(piece.dimension, piece.point) for piece in result.pieces]
    assert result.complete and shapes == ([] if load else [(1, tuple(x))])


def test_a_market_agrees_with_the_tree(monkeypatch):
    data = regions(6, np.random.default_rng(1))
    [piece] = lcp_solutions(*data).pieces
    monkeypatch.setattr(problem, "_MOST_FOR_LEMKE", 100)
    [expected] = lcp_solutions(*data).pieces
    for name in ("dimension", "at_lower", "f_zero", "vertices", "rays", "ranges"):
        assert getattr(piece, name) == getattr(expected, name)


@pytest.mark.parametrize("unit", [1, Fraction(7**30, 3)])
def test_the_ranges_of_a_market_agree_with_highs(unit):
    M, q = regions(8, np.random.default_rng(1))
    [piece] = lcp_solutions(M, q.astype(object) * unit).pieces
    zero, sides = list(piece.f_zero), np.eye(len(q))
    box = [(0, 0 if i in piece.at_lower else None) for i in range(len(q))]
    for i in range(0, len(q), 3):
        ends = [s * linprog(s * sides[i], -M, q, M[zero], -q[zero], box).fun for s in (1, -1)]
        assert [float(Fraction(end) / unit) for end in piece.ranges[i]] == pytest.approx(ends)
    assert piece.dimension > 1


@pytest.mark.parametrize(("method", "cause"), [("default", "not monotone"), ("takagi1", "2,000")])
def test_a_large_problem_that_needs_a_tree_is_refused(method, cause):
    with pytest.raises(parbb.InputError, match=cause):
        lcp_solutions(tension(2001) - sparse.eye_array(2001), [1] * 2001, method=method)


def test_the_work_stops_when_it_is_halted(monkeypatch):
    halt, lcp = halting.Halt(), as_lcp(tension(300), [-1] * 300)

    def halts(matrix):
        assert not halt.is_set
        halt.set()
        return factoring.solver_of(matrix)

    monkeypatch.setattr(interior, "solver_of", halts)
    with halt.under(), pytest.raises(HaltedError):
        solution.exact_solution(lcp)

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from parbb.polyhedra.exact import lifting
from parbb.polyhedra.exact.sparse import CONSTANT


def system(order, size=1):
    random = np.random.default_rng(order)
    A = random.integers(-9, 10, (order, order)) * (random.random((order, order)) < 3 / order)
    A = (A + 30 * np.eye(order, dtype=int)).astype(object) * size + np.eye(order, dtype=int)
    b = [fmpq(int(a), 7) for a in random.integers(-99, 99, order)]
    rows = [{j: a for j, a in enumerate(row) if a} for row in A.tolist()]
    return A, b, [row | {CONSTANT: -constant} for row, constant in zip(rows, b, strict=True)]


@pytest.mark.parametrize(("order", "size"), [(5, 1), (20, 10**40), (220, 1)])
def test_it_agrees_with_flint(order, size):
    A, b, rows = system(order, size)
    expected = fmpq_mat(A.tolist()).solve(fmpq_mat(order, 1, b)).entries()
    assert list(lifting.lifted_solution(rows, range(order)).values()) == expected


@pytest.mark.parametrize("filling", [np.nan, np.inf, 1e308, 5e-324, 0.0, 1.0])
def test_a_solver_that_lies_gives_no_solution(monkeypatch, filling):
    monkeypatch.setattr(lifting, "solver_of", lambda matrix: lambda b: np.full(len(b), filling))
    assert lifting.lifted_solution(system(5)[2], range(5)) is None


def test_a_matrix_that_doubles_take_for_singular_gives_none():
    rows = [{0: 10**30, 1: 10**30, CONSTANT: 1}, {0: 10**30, 1: 10**30 + 1}]
    assert lifting.lifted_solution(rows, range(2)) is None

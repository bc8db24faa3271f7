"""Ibaraki's worked example. Variables 0 to 4 are x, u1, u2, v1, v2, and 5 to 8 are the rows."""

import numpy as np
import pytest

from parbb.lp.linear_program import LinearProgram
from parbb.models.program import Program
from parbb.models.settings import MethodSettings
from parbb.models.tree.cuts import cut, delta_needs
from parbb.models.tree.problem import ProgramProblem
from parbb.search.run import run
from tests.models.programs import INF, worked_example

U1, U2, V1 = 1, 2, 3
pytestmark = pytest.mark.parametrize("engine", ["dense", "highs"])


def test_the_worked_example_down_to_its_cut_and_penalties(engine):
    program = worked_example()
    lp = LinearProgram(program.cost, program.matrix, row_lower=program.row_lower, engine=engine)
    relaxed = lp.solve()
    assert relaxed.objective == pytest.approx(37 / 13)
    assert relaxed.values[:5] == pytest.approx(np.array([0, 4, 6, 21, 0]) / 13)

    inequality = cut(lp, relaxed, [(U1, 0.0), (V1, 0.0)])
    on_columns, on_rows, level = inequality[:5], inequality[5:9], inequality[9]
    assert on_columns == pytest.approx([8 / 7, 0, 0, 0, 5 / 4])
    assert on_rows == pytest.approx([1 / 7, 1 / 2, 1 / 4, 0])
    assert level - on_rows @ program.row_lower == pytest.approx(1)

    lp.add_rows([on_columns + on_rows @ program.matrix], lower=level)
    assert lp.solve().objective == pytest.approx(13 / 4)

    # That LP has two optimal vertices, and the paper's penalties belong to this one.
    tightened = lp.solve(basis=bytes([0, 1, 1, 1, 0, 1, 1, 0, 0, 0]))
    assert tightened.values[[U1, U2, V1]] == pytest.approx([3 / 8, 1 / 8, 21 / 8])
    assert lp.bound_within(U1, 0, 0) - 13 / 4 == pytest.approx(0, abs=1e-8)
    assert lp.bound_within(V1, 0, 0) - 13 / 4 == pytest.approx(21 / 16)


@pytest.mark.parametrize("method", ["default", "ibaraki", "cutting-plane"])
def test_the_worked_example_is_solved(engine, method):
    result = run(ProgramProblem(worked_example(), MethodSettings(method=method, engine=engine)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(13 / 4))
    assert result.solution == pytest.approx([0, 0, 1 / 4, 11 / 4, 0], abs=1e-7)
    assert (result.counts["cuts"] > 0) == (method != "default")


def test_a_delta_cut_has_the_coefficients_of_the_formula(engine):
    # y = 7/4 + a - 2 b is a multiple of 1, so a / (1/4) + 2 b / (3/4) >= 1.
    lp = LinearProgram([0, 1, 1], [[1, -1, 2]], row_lower=7 / 4, row_upper=7 / 4, engine=engine)
    solution = lp.solve()
    inequality = cut(lp, solution, delta_needs(0, solution.values[0], 0.0, 1.0))
    assert inequality == pytest.approx([0, 4, 8 / 3, 0, 1])
    assert delta_needs(0, 1.5, 0.0, 0.5) == []


def test_delta_cuts_keep_the_optimum(engine):
    identity = np.eye(4)
    knapsack = Program(
        cost=[8, 11, 6, 4, 0, 0, 0, 0],
        matrix=np.vstack([[5, 7, 4, 3, 0, 0, 0, 0], np.hstack([identity, identity])]),
        row_lower=[-INF, 1, 1, 1, 1],
        row_upper=[14, 1, 1, 1, 1],
        lower=[0] * 8,
        upper=[INF] * 8,
        pairs=[[j, j + 4] for j in range(4)],
        maximize=True,
    )
    result = run(
        ProgramProblem(knapsack, MethodSettings(method="cutting-plane", engine=engine, delta=1))
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(21))
    assert result.counts["cuts"] > result.nodes - 1


def test_a_free_nonbasic_variable_forbids_the_cut(engine):
    lp = LinearProgram([0, 0], [[1, 1]], row_lower=1, row_upper=1, lower=[0, -INF], engine=engine)
    solution = lp.solve(basis=bytes([1, 3, 0]))
    assert solution.values[0] == 1
    assert cut(lp, solution, [(0, 0.0)]) is None

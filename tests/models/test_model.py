"""The modelling interface: expressions, matrices, results, checks and checkpoints."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import parbb
from parbb.models import generators
from parbb.models.problem import ModelProblem
from parbb.models.reformulate.conditions import Complementary
from parbb.models.settings import MethodSettings


@pytest.fixture
def small():
    model = parbb.Model("small")
    x, y = model.variable("x", upper=4), model.variable("y", upper=3)
    model.complementary(x, y)
    model.maximize(x + 2 * y + 1)
    return model, x, y


def problem_of(model):
    data = model._formulation
    return ModelProblem(data.to_program(), MethodSettings(), data.names, data.all_conditions())


def test_operators_build_the_expected_expression(small):
    _, x, y = small
    assert repr(3 - (x - y / 4) * Fraction(2) + np.float32(2) * y) == "-2 x + 2.5 y + 3"
    assert repr(np.int64(3) <= Decimal("0.5") * x) == "0.5 x >= 3"
    assert repr((x + 1) * (y - 2)) == "x * y - 2 x + y - 2"
    assert repr(x - x) == "0"


def test_sums_that_share_a_start_stay_apart(small):
    _, x, y = small
    both = x + y
    assert list(map(repr, (both + x, both + y, both, x))) == ["2 x + y", "x + 2 y", "x + y", "x"]


def test_a_recurrence_does_not_grow_exponentially(small):
    _, previous, current = small
    for _ in range(200):
        previous, current = current, current + previous
    assert len(current._terms) < 1000


def test_arrays_give_one_constraint_a_row():
    model = parbb.Model()
    x = model.variables("x", 2)
    A = np.array([[1, 2], [3, 1]])
    model.add(A @ x <= [4, 7], np.array([9, 9]) >= x, x[0] >= np.array([0, 1]))
    model.maximize(x.sum())
    assert repr(model) == "<Model: 2 variables, 6 rows>"
    assert model.solve()[x] == pytest.approx([2, 1])


def test_a_sparse_matrix_multiplies_variables():
    x = parbb.Model().variables("x", 2)
    A = sparse.csr_array([[0, 2], [0, 0], [3, -1]])
    expected = ["2 x[1]", "0", "3 x[0] - x[1]"]
    assert list(map(repr, x @ A.T)) == list(map(repr, A.toarray() @ x)) == expected


def test_a_price_may_cancel_the_gain_from_an_unbounded_quantity():
    model = parbb.Model()
    follower = model.follower()
    price, bought = model.variable("price"), follower.variable("bought")
    follower.maximize(0.3 * bought - 3 * price * bought)
    model.add(bought <= 5)
    model.maximize(price * bought)
    assert model.solve().objective == pytest.approx(0.5)
    assert model._formulation.conditions[0].miss([0.1 - 1e-15, 5, 1.5]) < 1e-9


def test_keys_name_the_variables_and_pick_their_bounds():
    model = parbb.Model()
    capacity = {("a", 1): 2, ("b", 2): 5}
    flow = model.variables("flow", capacity, upper=capacity)
    model.maximize(sum(flow.values()))
    result = model.solve()
    assert result.values == {"flow[a,1]": 2, "flow[b,2]": 5}
    assert result[flow] == capacity
    assert "flow[a,1]" in model and "flow" not in model
    assert result["flow[b,2]"] == result[model["flow[b,2]"]] == 5


def test_a_model_can_change_and_be_solved_again(small):
    model, x, y = small
    first = model.solve()
    model.add(y <= 1)
    z = model.variable("z")
    assert (first.objective, first[x - y], model.solve().objective) == (7, -3, 5)
    with pytest.raises(parbb.InputError, match="z was not part"):
        first[z]


def test_absolute_values_leave_no_trace_among_the_values():
    model = parbb.Model()
    x = model.variable("x", -5, 3)
    distance = abs(abs(x) - 1)
    model.maximize(distance)
    result = model.solve()
    assert (result.values, result[distance]) == ({"x": -5}, 4)


def test_there_is_nothing_to_read_from_an_infeasible_model(small):
    model, x, y = small
    model.add(x >= 1, y >= 1)
    result = model.solve()
    assert (result.status, result.complete, result.values) == ("infeasible", True, {})
    with pytest.raises(parbb.ParbbError, match="the status is infeasible"):
        result[x]


def priced(model, x):
    follower = model.follower()
    z = follower.variables("z", 2, upper=1)
    follower.minimize(x * z[0] + x * z[1])
    follower.add(z.sum() >= 0)
    return z


MISTAKES = {
    "two constraints": lambda m, x, y: m.add(0 <= x <= 3),
    "cannot use <": lambda m, x, y: x < 3,
    "quadratic term x * y": lambda m, x, y: m.add(x * y <= 1),
    "quadratic term x * z[0]": lambda m, x, y: m.add(priced(m, x)[0] * x <= 1),
    "rows hold none of the leader's": lambda m, x, y: (
        follower := m.follower(),
        follower.minimize(x * (z := follower.variable("z"))),
        m.maximize(x * z),
        follower.add(z >= x),
        m.solve(),
    ),
    "not convex in z": lambda m, x, y: (f := m.follower()).maximize(f.variable("z") ** 2),
    "its square": lambda m, x, y: x**3,
    "needs a linear objective": lambda m, x, y: (m.minimize(x * x), m.solve(method="tajima")),
    "three variables": lambda m, x, y: x * y * x,
    "Division by y": lambda m, x, y: x / y,
    "integer follower": lambda m, x, y: m.follower().variable("z", kind="binary"),
    "must be linear": lambda m, x, y: m.follower().add(abs(x) <= 1),
    "another model": lambda m, x, y: x + parbb.Model().variable("z"),
    "two variables named 'x'": lambda m, x, y: m.variable("x"),
    "bounds of z cross": lambda m, x, y: m.variable("z", upper=-1),
    "finite number, not nan": lambda m, x, y: x * np.nan,
    "2 bounds for 3 variables": lambda m, x, y: m.variables("z", 3, [0, 1]),
    "hold no variable": lambda m, x, y: m.add(3 <= 4),
    "write x - 1": lambda m, x, y: m.complementary(x >= 1, y),
    "two or more blocks": lambda m, x, y: m.either([x <= 1, y <= 1]),
    "not binary": lambda m, x, y: m.indicator(x, y <= 1),
    "single variable": lambda m, x, y: m.sos1([x + 1, y]),
    "overflow": lambda m, x, y: (m.add(x * 1e200 * 1e200 <= 1), m.solve()),
    "no variables": lambda m, x, y: parbb.Model().solve(),
    "no option 'timelimit'": lambda m, x, y: m.solve(timelimit=1),
    "method must be": lambda m, x, y: m.solve(method="big-m"),
    "no value for 'y'": lambda m, x, y: m.solve(start={"x": 1}),
    "start is not a solution": lambda m, x, y: m.solve(start={"x": 1, "y": 1}),
    "M has shape (1, 2)": lambda m, x, y: m.from_mpmcc([1], [], [[1, 2]], None, [0]),
    "q[0] is nan": lambda m, x, y: m.from_mpmcc([1], [], [[1]], None, [np.nan]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_refused_by_name(small, message):
    with pytest.raises(parbb.InputError, match=re.escape(message)):
        MISTAKES[message](*small)


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, sparse.coo_matrix])
def test_the_cp_form_solves_ibarakis_example(form):
    A, B = [[1], [3], [0], [0]], [[3, 1], [1, 1], [0, 3], [2, 5]]
    C = [[1, 2], [2, 1], [1, 3], [1, 0]]
    result = parbb.Model.from_cp([3], [1, 2], [1, 3], *map(form, (A, B, C)), [3, 4, 3, 4]).solve()
    assert result.objective == pytest.approx(13 / 4)
    assert result[["u[1]", "v[0]"]] == pytest.approx([1 / 4, 11 / 4])


@pytest.mark.parametrize("form", [list, sparse.csc_array])
def test_the_mpmcc_form_reaches_each_side_of_a_box(form):
    # x = y clipped to each box, and y >= 2.
    M, N = form(np.eye(3).tolist()), form([[-1], [-1], [-1]])
    model = parbb.Model.from_mpmcc(
        [1, 1, 1], [1], M, N, 0, lower=[3, -np.inf, 0], upper=[4, np.inf, 1], B=form([[1]]), b=[2]
    )
    assert model.solve().values == pytest.approx({"x[0]": 3, "x[1]": 2, "x[2]": 1, "y[0]": 2})


def test_a_point_is_checked_against_the_model_not_only_its_reduction(small, monkeypatch):
    monkeypatch.setattr(Complementary, "reduce", lambda self, program: None)
    with pytest.raises(parbb.ParbbError):
        small[0].solve()


def every_condition():
    model = parbb.Model()
    x, b = model.variables("x", 4, -2, 2), model.variable("b", kind="binary")
    s = model.variable("s", 1, 2, kind="semicontinuous")
    model.complementary(x[0], x[1])
    model.mixed(x[2], x[3])
    model.sos2(x)
    model.indicator(b, x[0] <= -1)
    model.either(x[1] <= 0, abs(x[2]) >= 1)
    model.maximize(priced(model, s).sum() * s)
    return model


@pytest.mark.parametrize(
    "change",
    [
        {0: 1, 1: 1, 2: 1},
        {2: 1, 3: 1},
        {1: 1, 3: 1, 2: -2},
        {4: 1},
        {1: 1},
        {5: 0.5},
        {6: 1},
        {5: 1, 7: 1, 9: 1},
        {9: 1},
    ],
)
def test_each_condition_notices_a_point_that_breaks_it(change):
    data = every_condition()._formulation
    point = [0.0] * len(data.names)
    assert max(condition.miss(point) for condition in data.all_conditions()) == 0
    point = [change.get(column, 0.0) for column in range(len(point))]
    assert max(condition.miss(point) for condition in data.all_conditions()) >= 0.25


def test_every_condition_survives_a_checkpoint(tmp_path):
    model = every_condition()
    model.solve(checkpoint=tmp_path, node_limit=0)
    assert parbb.resume(tmp_path).objective == pytest.approx(model.solve().objective)
    restored = ModelProblem.from_definition(problem_of(model).definition())
    assert restored._conditions == model._formulation.all_conditions()


def test_a_stopped_run_says_so_and_resumes_in_the_users_variables(tmp_path):
    model = generators.yu(40, 3)
    whole = model.solve(workers=1)
    partial = model.solve(workers=1, node_limit=2, checkpoint=tmp_path)
    assert (partial.status, partial.complete) == ("node_limit", False)
    assert "partial" in repr(partial)
    assert partial.bound <= whole.objective
    resumed = parbb.resume(tmp_path)
    assert resumed.objective == pytest.approx(whole.objective, rel=2e-6)
    assert list(resumed.values) == list(whole.values)


@pytest.mark.xdist_group("ray")
def test_a_bilevel_model_runs_on_ray(ray_address):
    model = generators.bilevel(10, 1)
    assert model.solve(ray=ray_address).objective == pytest.approx(model.solve().objective)


def test_a_start_is_the_first_incumbent(small):
    model, x, y = small
    model.add(abs(x - y) >= 1)
    result = model.solve(start={"x": 4, "y": 0}, node_limit=0)
    assert (result.complete, result.values) == (False, {"x": 4, "y": 0})


def test_a_callback_hears_named_values(small):
    heard = []
    parbb.solve(small[0], on_solution=heard.append)
    assert (heard[-1].solution, heard[-1].objective) == ({"x": 0, "y": 3}, 7)


def test_names_stay_text_in_a_notebook():
    model = parbb.Model()
    model.maximize(model.variable("<b>", upper=2))
    assert "<td>&lt;b&gt;</td><td>2</td>" in model.solve()._repr_html_()


def test_both_forms_of_tajimas_problem_have_one_optimum():
    for seed in range(3):
        mixed, ordinary = (generators.tajima(4, seed, mixed=m).solve() for m in (True, False))
        assert mixed.status == "optimal"
        assert mixed.objective == pytest.approx(ordinary.objective)

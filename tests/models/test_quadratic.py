"""Quadratic objectives and quadratic followers."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import nnls

import parbb
from benchmarks.structured import models as structured
from parbb.lp.convexity import nonconvex_columns
from parbb.models.settings import MethodSettings
from tests.models.programs import rescaled
from tests.models.quadratic_programs import indefinite_model, solved_quadratic
from tests.models.test_tree import SEEDS, assert_solves

every_kind = pytest.mark.parametrize("kind", ["definite", "semidefinite", "indefinite"])


@every_kind
def test_random_programs_agree_with_trying_every_face(kind):
    for seed in SEEDS:
        program, *expected = solved_quadratic(seed, kind)
        settings = MethodSettings(engine="sparse", presolve=False) if seed % 2 else None
        assert_solves(program, settings, *expected, seed)


@every_kind
def test_other_units_change_no_optimum(kind):
    for seed in SEEDS[1::3]:
        program, status, objective = solved_quadratic(seed, kind)
        factor = 10.0 ** (seed % 13 - 6)
        scaled = rescaled(program, seed, factor)
        assert_solves(scaled, None, status, objective, seed, factor, absolute_gap=1e-9 * factor)


def test_convexity_agrees_with_eigenvalues():
    random, verdicts = np.random.default_rng(0), set()
    for _ in range(200):
        root = random.integers(-2, 3, (3, 5)) * (random.random((3, 5)) < 0.5)
        matrix = root.T @ root - np.diag(random.random(5) < 0.1) * 1e-6
        units = 10.0 ** random.uniform(-6, 6, 5)
        convex = not nonconvex_columns(sparse.csr_array(matrix * np.outer(units, units))).any()
        assert convex == (np.linalg.eigvalsh(matrix)[0] > -1e-12)
        verdicts.add(convex)
    assert len(verdicts) == 2


@pytest.mark.parametrize("upper", [None, 1e9, 1e15])
@pytest.mark.parametrize("size", [1e-4, 1, 1e5])
def test_least_squares_finds_the_point_and_not_only_the_value(size, upper):
    random, model = np.random.default_rng(0), parbb.Model()
    matrix, observed = random.normal(size=(40, 15)), size * random.normal(size=40)
    x = model.variables("x", 15, upper=upper)
    model.minimize(((matrix @ x - observed) ** 2).sum())
    assert model.solve()[x] == pytest.approx(nnls(matrix, observed)[0], abs=1e-8 * size)


def test_unbounded_means_a_flat_ray_within_one_piece():
    model = parbb.Model()
    x, y = model.variable("x"), model.variable("y")
    model.minimize((x - y) ** 2 - x - 3 * y)
    assert model.solve().status == "unbounded"
    model.complementary(x, y)
    assert model.solve().values == pytest.approx({"x": 0, "y": 1.5})


def test_a_factor_with_no_bound_is_named():
    model = parbb.Model()
    price, quantity = model.variable("price"), model.variable("quantity", upper=4)
    model.maximize(price * quantity - price)
    with pytest.raises(parbb.InputError, match="found for price: give it an upper bound"):
        model.solve()
    model.add(price + quantity <= 5)
    assert model.solve().values == pytest.approx({"price": 2, "quantity": 3})


def test_a_bound_may_follow_from_the_pairs_alone():
    model = parbb.Model()
    price, sold = model.variable("price", None), model.variable("sold", upper=60)
    weather, rivals = model.variable("weather", 1, 2), model.variables("rivals", 2, upper=[30, 500])
    model.mixed(rivals, [20 - price, 90 - price])
    model.add(rivals.sum() + sold == 80)
    model.maximize(price * weather + sold)
    assert model.solve().objective == pytest.approx(90 * 2 + 50)


def test_a_leader_of_many_markets_needs_no_bounds_and_no_tree():
    model, demands = parbb.Model(), np.arange(20.0, 44.0)
    own, rival = model.variables("own", 24), model.variables("rival", 24)
    margin = demands - own - rival - 2
    model.complementary(rival, rival - margin)
    model.maximize(margin @ own)
    result = model.solve(workers=1)
    assert result[own] == pytest.approx((demands - 2) / 2)
    assert result.nodes == 1


def test_quadratic_followers_reply_to_the_leader_and_to_each_other():
    model = parbb.Model()
    own, followers = model.variable("own"), [model.follower(), model.follower()]
    outputs = [follower.variable(f"q{k}", upper=50) for k, follower in enumerate(followers)]
    margin = 18 - own - sum(outputs)
    for follower, output in zip(followers, outputs, strict=True):
        follower.maximize(margin * output)
    model.maximize(margin * own)
    assert model.solve().values == pytest.approx({"own": 9, "q0": 3, "q1": 3})


def test_a_quadratic_follower_agrees_with_a_grid():
    for seed in range(12):
        (a, b, c, target), model = np.random.default_rng(seed).uniform(-3, 3, 4), parbb.Model()
        x, follower = model.variable("x", -2, 2), model.follower()
        y = follower.variable("y", None, 1)
        follower.add(y >= x / 2 - 1)
        follower.minimize((y - a * x - b) ** 2)
        model.minimize((y - target) ** 2 + c * x * y)
        grid = np.linspace(-2, 2, 400_001)
        reply = np.clip(a * grid + b, grid / 2 - 1, 1)
        best = ((reply - target) ** 2 + c * grid * reply).min()
        assert model.solve(workers=1).objective == pytest.approx(best, abs=2e-4), seed


def test_the_payment_of_a_quadratic_follower_needs_no_bounds():
    model = parbb.Model()
    price, buyer = model.variable("price"), model.follower()
    bought = buyer.variable("bought")
    buyer.maximize(10 * bought - bought**2 - price * bought)
    model.maximize((price - 2) * bought)
    assert model.solve().values == pytest.approx({"price": 6, "bought": 2})


def test_a_start_is_valued_with_its_products():
    model = parbb.Model()
    x, y = model.variable("x", upper=2), model.variable("y", upper=3)
    model.maximize(x * y)
    assert model.solve(start={"x": 1, "y": 2}, node_limit=0).objective == pytest.approx(2)


def convex(folder):
    (folder / "model.lp").write_text(structured.model("inverse_qp", 16, 0))
    return parbb.read_model(folder / "model.lp"), 10.33321639  # by SCIP


def indefinite(folder):
    return indefinite_model(), -984  # as for its optimality conditions, boxqp 30


@pytest.mark.parametrize("case", [convex, indefinite])
def test_a_resume_goes_on_to_the_optimum(case, tmp_path):
    model, optimum = case(tmp_path)
    first = model.solve(checkpoint=tmp_path / "run", node_limit=3, workers=1)
    assert (first.complete, first.bound < optimum) == (False, True)
    assert parbb.resume(tmp_path / "run").objective == pytest.approx(optimum, rel=2e-6)


@pytest.mark.xdist_group("ray")
@pytest.mark.parametrize("case", [convex, indefinite])
def test_ray_finds_the_optimum(case, tmp_path, ray_address):
    model, optimum = case(tmp_path)
    result = model.solve(ray=ray_address, lease_nodes=2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6))


@pytest.mark.parametrize(("degree", "points", "is_doubtful"), [(3, 40, 0), (3, 2, 0), (9, 40, 1)])
def test_a_nearly_singular_fit_gets_a_warning(caplog, degree, points, is_doubtful):
    times, model = np.linspace(0, 10, points), parbb.Model()
    residuals = np.vander(times, degree + 1) @ model.variables("x", degree + 1, None) - np.sin(
        times
    )
    model.minimize((residuals**2).sum())
    model.solve()
    assert ("nearly singular" in caplog.text) == is_doubtful

"""Published equilibrium models, from Pyomo through an .nl file to their printed solutions."""

import functools

import numpy as np
import pytest

pyo = pytest.importorskip("pyomo.environ")

from pyomo.mpec import Complementarity, complements  # noqa: E402

from benchmarks.equilibria import from_random_starts, is_published, read_back  # noqa: E402
from benchmarks.equilibrium_models import MODELS  # noqa: E402
from parbb import InputError  # noqa: E402
from parbb.nonlinear.functions import differences  # noqa: E402


@functools.cache
def model_of(name):
    return read_back(MODELS[name].build())


@pytest.mark.parametrize("name", MODELS)
def test_the_standard_start_reaches_the_published_solution(name):
    assert is_published(MODELS[name], model_of(name).solve())


@pytest.mark.parametrize("name", MODELS)
def test_pyomo_agrees_that_it_is_a_solution(name):
    original, found = MODELS[name].build(), model_of(name).solve()
    for variable in original.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.value = found.values[variable.name]
    for pair in original.component_data_objects(Complementarity):
        slacks = [pyo.value(side.args[1] - side.args[0]) for side in pair._args]
        assert abs(min(slacks)) < 1e-7
    for equation in original.component_data_objects(pyo.Constraint):
        assert abs(equation.slack()) < 1e-7


@pytest.mark.parametrize("name", MODELS)
def test_random_starts(name):
    assert all(start.solve().complete for start in from_random_starts(model_of(name), 2, seed=5))


@pytest.mark.parametrize("name", MODELS)
def test_derivatives_agree_with_differences(name):
    model = model_of(name)
    x = np.random.default_rng(0).uniform(0.5, 2, len(model.unknowns))
    expected = differences(model.fun, x, model.fun(x), central=True)
    assert model.jac(x) == pytest.approx(expected, rel=1e-6, abs=1e-6)


def market():
    """Two goods of which there are 1 and 2, and a trader who spends half on each."""
    m = pyo.ConcreteModel()
    m.p = pyo.Var([0, 1], initialize=3)
    income = m.p[0] + 2 * m.p[1]
    m.clears = Complementarity(
        [0, 1], rule=lambda m, i: complements(m.p[i] >= 0, 1 + i >= income / (2 * m.p[i]))
    )
    return m


def test_the_pair_of_a_fixed_numeraire_is_only_checked():
    m = market()
    m.p[0].fix(1)
    found = read_back(m).solve()
    assert found.complete and found.values["p[1]"] == pytest.approx(0.5)


@pytest.mark.parametrize(("start", "root"), [(-3, -2), (3, 2)])
def test_the_initial_values_choose_the_solution(start, root):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=start)
    m.c = pyo.Constraint(expr=m.x**2 == 4)
    assert read_back(m).solve().values["x"] == pytest.approx(root)


def test_a_bound_outside_every_pair_is_never_broken():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(3, None))
    m.c = pyo.Constraint(expr=m.x**2 == 4)
    found = read_back(m).solve()
    assert not found.complete and "'x' = 2 breaks a bound" in found.summary()


def test_a_model_that_is_not_square_is_refused():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1])
    m.c = pyo.Constraint(expr=m.x[0] * m.x[1] == 4)
    with pytest.raises(InputError, match="1 equation for 2 variables"):
        read_back(m)

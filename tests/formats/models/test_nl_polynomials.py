"""Objectives as Pyomo writes them, multiplied out, against Pyomo's own evaluation."""

import numpy as np
import pytest

from parbb import InputError
from parbb.formats.models.nl import parse_nl
from parbb.formats.models.nl.polynomials import expanded
from parbb.formats.text import read_source

pyo = pytest.importorskip("pyomo.environ")


def written(objective, folder):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3))
    m.shared = pyo.Expression(expr=m.x[0] * m.x[1] + m.x[2])
    m.goal = pyo.Objective(expr=objective(*m.x.values(), m.shared))
    m.write(str(folder / "m.nl"), io_options={"symbolic_solver_labels": True})
    columns = map(m.find_component, (folder / "m.col").read_text().split())
    return m, list(columns), parse_nl(read_source(folder / "m.nl"))


@pytest.mark.parametrize(
    "objective",
    [
        lambda x, y, z, shared: (x - 2 * y + 1) ** 2 / 4 + 3 * z - 7,
        lambda x, y, z, shared: (x + y) * (x - y) - y * x + 0.5 * shared - shared / 3,
        lambda x, y, z, shared: ((x + 1) ** 2 - x * x) * z + y,
    ],
)
def test_the_polynomial_has_the_objectives_values(tmp_path, objective):
    m, columns, file = written(objective, tmp_path)
    constant, linear, quadratic = expanded(file, file.objectives[0])
    assert all(i <= j and value for (i, j), value in quadratic.items())
    for x in np.random.default_rng(0).normal(size=(12, 3)):
        for variable, value in zip(columns, x, strict=True):
            variable.set_value(value)
        total = constant + sum(a * x[j] for j, a in linear.items())
        total += sum(a * x[i] * x[j] for (i, j), a in quadratic.items())
        assert total == pytest.approx(pyo.value(m.goal))


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda x, y, z, shared: shared * z, r"\(a product of variables\) has a degree above 2"),
        (lambda x, y, z, shared: x**3, r"line \d+: a nonlinear term \(a power\) is not quadratic"),
        (lambda x, y, z, shared: x * x + pyo.exp(y), r"\(exp\) is not quadratic"),
        (lambda x, y, z, shared: x / y, "a division by a variable"),
    ],
)
def test_another_objective_is_named(tmp_path, objective, message):
    file = written(objective, tmp_path)[2]
    with pytest.raises(InputError, match=message):
        expanded(file, file.objectives[0])

"""The AMPL protocol, by hand and through Pyomo."""

import os
import runpy
import sysconfig
from pathlib import Path

import pytest

from parbb.cli.main import main
from tests.formats.test_models import NL

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def call(tmp_path):
    def solver(*options, text=NL, stub="m", code=0):
        (tmp_path / "m.nl").write_text(text)
        assert main([str(tmp_path / stub), "-AMPL", *options]) == code
        return (tmp_path / "m.sol").read_text().splitlines()

    return solver


@pytest.fixture
def pyo(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    return pytest.importorskip("pyomo.environ")


@pytest.mark.parametrize("stub", ["m", "m.nl"])
def test_the_sol_file_answers_the_nl_file(call, stub):
    message, *lines = call(stub=stub)
    assert "optimal, objective 8" in message
    assert lines[:10] == ["", "Options", "3", "1", "1", "0", "2", "0", "3", "3"]
    assert [float(line) for line in lines[10:13]] == pytest.approx([1, 2, 0])
    assert lines[13:] == ["objno 0 0"]


def test_options_come_from_the_environment_and_then_the_command(call, monkeypatch, tmp_path):
    monkeypatch.setenv("parbb_options", f'node_limit 0 checkpoint="{tmp_path / "a run"}" cuts=0')
    assert call()[-1] == "objno 0 400"
    assert (tmp_path / "a run").is_dir()
    assert call("node_limit=100")[-1] == "objno 0 0"


@pytest.mark.parametrize(
    ("options", "text", "message"),
    [
        (["speed=9"], NL, "no option 'speed'"),
        (["workers=many"], NL, "workers cannot be 'many'"),
        ([], NL.replace("o16", "o43"), "nonlinear term (log)"),
    ],
    ids=["name", "value", "model"],
)
def test_a_refusal_replaces_an_earlier_answer(call, capsys, options, text, message):
    call()
    lines = call(*options, text=text, code=2)
    assert message in lines[0] and message in capsys.readouterr().err
    assert lines[-1] == "objno 0 500"


def test_the_general_equilibrium_example(pyo, capsys):
    runpy.run_path(str(EXAMPLES / "pyomo_equilibrium.py"), run_name="__main__")
    assert capsys.readouterr().out.splitlines() == [
        "tax 0%: rent 1.373, manufactures 1.399, other 1.093",
        "tax 50%: rent 1.128, manufactures 1.467, other 1.006",
    ]


def test_the_pyomo_example(pyo, capsys):
    runpy.run_path(str(EXAMPLES / "pyomo_market.py"), run_name="__main__")
    # Solar is the last plant to run, so price + subsidy = 60, and 140 - 2 price = 50 + 40.
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "optimal: subsidy 35, price 25"
    assert [float(line.split()[1]) for line in lines[1:]] == pytest.approx([50, 0, 30, 10])


def test_pyomo_integers_sets_and_infeasibility(pyo):
    from pyomo.mpec import Complementarity, complements

    m = pyo.ConcreteModel()
    m.n = pyo.Var(within=pyo.Integers, bounds=(0, 9))
    m.y = pyo.Var()
    m.w = pyo.Var(range(3), bounds=(0, 1))
    m.half = pyo.Expression(expr=m.n / 2 + 1)
    m.row = pyo.Constraint(expr=m.half <= 3.7)
    m.least = Complementarity(expr=complements(m.y <= 3, m.y - m.half <= 0))
    m.set = pyo.SOSConstraint(var=m.w, sos=2)
    m.goal = pyo.Objective(expr=m.n - m.y + 3 * m.w[0] + m.w[1] + 2 * m.w[2], sense=pyo.maximize)
    solver, other = pyo.SolverFactory("asl:parbb"), m.clone()
    assert solver.solve(m).solver.termination_condition == "optimal"
    assert [v.value for v in (m.n, m.y, *m.w.values())] == pytest.approx([5, 3, 1, 1, 0])
    other.low = pyo.Constraint(expr=other.y <= 0.5)
    assert solver.solve(other, load_solutions=False).solver.termination_condition == "infeasible"


def test_pyomo_price_times_quantity(pyo):
    from pyomo.mpec import Complementarity, complements

    m = pyo.ConcreteModel()
    m.own, m.rival = pyo.Var(bounds=(0, None)), pyo.Var()
    m.margin = pyo.Expression(expr=18 - m.own - m.rival)
    m.reply = Complementarity(expr=complements(m.rival >= 0, m.rival - m.margin >= 0))
    m.profit = pyo.Objective(expr=m.margin * m.own, sense=pyo.maximize)
    assert pyo.SolverFactory("asl:parbb").solve(m).solver.termination_condition == "optimal"
    assert [m.own.value, m.rival.value] == pytest.approx([9, 4.5])


def test_a_box_pair_that_pyomo_garbles_is_refused(pyo, tmp_path, capsys):
    from pyomo.mpec import Complementarity, complements

    m = pyo.ConcreteModel()
    m.y, m.v = pyo.Var(), pyo.Var()
    m.box = Complementarity(expr=complements(pyo.inequality(1, m.y, 3), m.v))
    m.goal = pyo.Objective(expr=m.y - m.v / 10, sense=pyo.maximize)
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    m.write(str(tmp_path / "m.nl"))
    code, printed = main(["solve", str(tmp_path / "m.nl")]), capsys.readouterr()
    # A later Pyomo may write the pair properly, and then v can fall without end at y = 3.
    assert "Pyomo has lost a bound" in printed.err if code else "unbounded" in printed.out

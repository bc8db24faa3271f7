"""`parbb lcp` and the AMPL protocol on a nonlinear model."""

import json

import pytest

import parbb
from parbb.cli.main import main
from parbb.nonlinear.square import SquareModel

# x >= 0 against exp(x) - 3 >= 0, from x = 2.
NL = """g3 1 1 0
 1 1 0 0 0
 1 0 0 1 0 0
 0 0
 1 0 0
 0 0 0 1
 0 0 0 0 0
 1 0
 0 0
 0 0 0 0 0
C0
o0
o44
v0
n-3
x1
0 2
r
5 1 1
b
2 0
k0
J0 1
0 0
"""


@pytest.fixture
def run(tmp_path, capsys):
    def command(*flags, text=NL, code=0):
        (tmp_path / "m.nl").write_text(text)
        assert main(["lcp", str(tmp_path / "m.nl"), *flags]) == code
        return capsys.readouterr()

    return command


def test_each_format_says_that_the_solution_is_local(run):
    members = json.loads(run("--format", "json").out)
    assert members["status"] == "solved" and members["values"] == {"x1": pytest.approx(1.0986123)}
    assert "One local solution" in members["message"]
    assert "1.0986123" in run().out and "One local solution" in run().out
    assert "One local solution" in run("--format", "csv").err


def test_a_model_without_a_solution_is_not_called_solved(run):
    assert "No solution was found" in run(text=NL.replace("o44", "o41"), code=3).out


def test_ctrl_c_keeps_the_best_point(run, monkeypatch):
    def interrupt(self, x):
        raise KeyboardInterrupt

    monkeypatch.setattr(SquareModel, "jac", interrupt)
    members = json.loads(run("--format", "json", code=3).out)
    assert (members["status"], members["values"]) == ("interrupted", {"x1": 2})


def test_refusals_name_their_cause(run, tmp_path):
    assert "the operator mod (o4)" in run(text=NL.replace("o0", "o4"), code=2).err
    assert "Leave out --node-limit" in run("--node-limit", "5", code=2).err
    with pytest.raises(parbb.InputError, match=r"nonlinear term \(exp\).*parbb lcp"):
        parbb.read_lcp(tmp_path / "m.nl")


def test_the_ampl_protocol(tmp_path):
    (tmp_path / "m.nl").write_text(NL)
    for option, code in [("tol=1e-12", 0), ("maxiter=1", 400)]:
        assert main([str(tmp_path / "m"), "-AMPL", option]) == 0
        message, *_, value, last = (tmp_path / "m.sol").read_text().splitlines()
        assert last == f"objno 0 {code}"
        assert ("One local solution" in message) == (code == 0)
        assert (float(value) == pytest.approx(1.0986122886681098, abs=1e-11)) == (code == 0)


def test_the_solution_can_be_drawn(run, tmp_path):
    run("--plot", str(tmp_path / "m.svg"))
    assert "1.099" in (tmp_path / "m.svg").read_text()

"""Exact objectives and bounds that no double can hold."""

import json
from fractions import Fraction

import pytest

import parbb
from parbb import Found, Node
from parbb.cli.main import main
from parbb.cli.progress import describe

UNITS = {"1e+400": 10**400, "1e-400": Fraction(1, 10**400), "1e+5000": 10**5000}


class Ladder(parbb.Problem):
    """Finds 200 units, then 199, then 100."""

    order = "depth"

    def __init__(self, unit):
        self.unit = unit

    def root(self):
        return 0

    def expand(self, state, cutoff):
        if state:
            yield Found(state, state * self.unit)
        else:
            yield from (Node(step, step * self.unit) for step in (200, 199, 100))


@pytest.mark.parametrize("text", UNITS)
def test_gaps_are_exact(text):
    unit, seen = UNITS[text], []
    parbb.check(Ladder(unit))
    for gap in ({"relative_gap": 0.01}, {"absolute_gap": 2 * unit}):
        assert parbb.solve(Ladder(unit), on_solution=seen.append, **gap).objective == 100 * unit
    assert [found.solution for found in seen] == [200, 100] * 2


@pytest.mark.parametrize("text", UNITS)
def test_every_display_shows_them(text, tmp_path, capsys):
    unit = Fraction(UNITS[text], 100)
    unit = int(unit) if unit > 1 else unit
    result = parbb.solve(Ladder(unit), node_limit=2, checkpoint=tmp_path / "run")
    assert result.gap == 0.5
    snapshot = parbb.inspect(tmp_path / "run")
    shown = [repr(result), result._repr_html_(), repr(snapshot), describe(result.history[-1])]
    assert all(text in each and "2" + text[1:] in each for each in shown)
    assert main(["inspect", str(tmp_path / "run"), "--format", "json"]) == 0
    bound = json.loads(capsys.readouterr().out)["bound"]
    assert len(str(bound)) == 5001 if text == "1e+5000" else Fraction(bound) == UNITS[text]
    assert parbb.plot(result).axes[0].get_ylabel() == f"Objective / {text.replace('+', '')}"


@pytest.mark.parametrize("power", [400, -400])
@pytest.mark.parametrize("gap", [{"relative_gap": 0.01}, {"absolute_gap": 1e-3}], ids=str)
def test_the_best_equilibrium_of_a_vast_game(power, gap, tmp_path):
    A = [[f"1e{power}", 0], [0, f"2e{power}"]]
    result = parbb.best_equilibrium(A, A, checkpoint=tmp_path, **gap)
    assert result.status == "optimal" and result.bound >= 4 * Fraction(10) ** power
    if power > 0 or "relative_gap" in gap:
        assert f"4e{power:+}" in repr(parbb.inspect(tmp_path))

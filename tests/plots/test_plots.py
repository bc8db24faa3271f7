from pathlib import Path

import numpy as np
import pytest

import parbb
from benchmarks.structured.games import game
from examples.knapsack import Knapsack, random_items
from parbb.cli.main import main
from parbb.games.generators import generate
from parbb.plots import game_scene

ENTRY = Path(__file__).parents[2] / "examples" / "games" / "market_entry.efg"


def dots(axes):
    return {dots.get_label(): dots.get_offsets().tolist() for dots in axes.collections}


def test_equilibria_stand_at_their_payoffs_and_mixes():
    payoffs, entrant, incumbent = parbb.plot(parbb.equilibria(parbb.read_game(ENTRY))).axes[:3]
    assert dots(payoffs)["Component 1"] == [[2, 2]]
    assert dots(payoffs)["Component 2"] == [[0, 5], [0, 5]]
    assert [x for x, _ in dots(entrant)["Component 2"]] == [1, 1]
    assert [x for x, _ in dots(incumbent)["Component 2"]] == pytest.approx([0, 1 / 3])
    assert np.ptp(incumbent.patches[-1].get_xy()[:, 0]) == pytest.approx(1 / 3)


@pytest.mark.parametrize(("most", "shapes"), [(150, 1), (0, 4)])
def test_a_nash_subset_is_a_rectangle_of_payoffs(monkeypatch, most, shapes):
    monkeypatch.setattr(game_scene, "_MOST_FOR_SUBSETS", most)
    result = parbb.equilibria([[1, 2], [1, 2]], [[3, 3], [5, 5]])
    _, *drawn = parbb.plot(result, panels="payoffs").axes[0].patches
    corners = {tuple(corner) for shape in drawn for corner in shape.get_xy()}
    assert (corners, len(drawn)) == ({(1, 3), (1, 5), (2, 3), (2, 5)}, shapes)


def test_sets_are_drawn_without_their_corners():
    result = parbb.equilibria([[1, 2], [1, 2]], [[3, 3], [5, 5]], sets=True)
    payoffs, row, _ = parbb.plot(result).axes[:3]
    assert set(map(tuple, payoffs.patches[-1].get_xy())) == {(1, 3), (1, 5), (2, 3), (2, 5)}
    assert np.ptp(row.patches[-1].get_xy()[:, 0]) == 1


def test_a_long_mix_is_a_row_that_is_shaded_on_its_support():
    result = parbb.equilibria(*game("first_price", 12, 1), sets=True)
    for axes, name in zip(
        parbb.plot(result, panels="strategies").axes, ("rows", "columns"), strict=True
    ):
        shaded = axes.images[0].get_array()[..., 3] > 0
        assert [tuple(np.flatnonzero(row)) for row in shaded] == [getattr(s, name) for s in result]


def test_an_lcp_shows_its_values():
    [axes] = parbb.plot(parbb.lcp_solutions([[1, 2], [2, 1]], [-1, -1]), panels="values").axes
    assert sorted(line.get_ydata().tolist() for line in axes.lines) == [[0, 1], [1 / 3] * 2, [1, 0]]
    assert sorted(text.get_text() for text in axes.texts) == ["0", "0", "1", "1", "1/3", "1/3"]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["x1", "x2"]


def test_a_piece_shows_its_ranges():
    result = parbb.lcp_solutions([[1, 1, 0], [1, 1, 0], [0, 0, 0]], [-2, -2, 0])
    axes = parbb.plot(result).axes[0]
    bars = [bar[:, 1].tolist() for bar in axes.collections[0].get_segments()]
    assert bars == [[0, 2], [0, 2], [0, axes.get_ylim()[1]]]
    assert [line.get_xdata().tolist() for line in axes.lines if line.get_marker() == "^"] == [[3]]


def test_many_pieces_get_a_row_each():
    result = parbb.lcp_solutions(-np.eye(4), [1] * 4)
    rows = parbb.plot(result, panels="values").axes[1].images[0].get_array()
    assert list(map(tuple, rows.tolist())) == [piece.point for piece in result.pieces]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("data", [([[-1]], [-1]), ([[1]], [-(10**400)]), ([[0]], [0], [None])])
def test_awkward_lcps_show_in_a_notebook(data):
    result = parbb.lcp_solutions(*data)
    figure = parbb.plot(result)
    assert figure._repr_png_().startswith(b"\x89PNG") and figure.get_suptitle() == result.summary()


def test_bound_and_incumbent_meet_at_the_optimum():
    result = parbb.solve(Knapsack(*random_items(20, seed=1)))
    progress, workers = parbb.plot(result).axes
    ends = {line.get_label(): line.get_ydata()[-1] for line in progress.lines}
    assert ends == {"Incumbent": result.objective, "Bound": result.objective}
    assert workers.get_title().startswith("Worker use")
    with pytest.raises(parbb.InputError, match="It has progress, workers"):
        parbb.plot(result, panels="payoffs")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("game", "options"),
    [
        (parbb.Game(((10**400,), (0,)), ((0,), (0,)), ("$5 or $\\x", "\u6771"), ("_",)), {}),
        (generate("coordination", 4), {}),
        (generate("coordination", 3), {"node_limit": 0}),
    ],
)
def test_awkward_results_show_in_a_notebook(game, options):
    result = parbb.equilibria(game, **options)
    figure = parbb.plot(result, panels=["payoffs", "progress", "workers"] if options else None)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert ("partial" in figure.get_suptitle()) == bool(options)


@pytest.mark.parametrize(("name", "mark"), [("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_flag_writes_a_picture(tmp_path, name, mark):
    assert main(["nash", str(ENTRY), "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(mark)

import random

import pytest

from parbb import InputError, equilibria, read_game
from tests.formats.fuzzing import fuzz
from tests.formats.games.test_efg import CARDS

SHOPS = """NFG 1 R "Two shops" { "North" "South" }
{ { "R&D" "<5" } { "Cheap" "A &amp; B" } } ""
{ { "" 3, 2 } { "" 0, -4 } { "" -1, 1 } { "" 2, 5 } }
1 2 3 4
"""
GAM = "2\n3 2\n\n4 1 0 2 5 6 3 2 4 1 6 0\n"


def saved(game):
    tag = f"{game[:3].lower()}file"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<gambit:document version="0.1">\n'
        f'<numbers decimals="4"/>\n<game>\n<{tag}>\n{game}</{tag}>\n'
        '<analysis type="list"><profile type="mixed">1,0,1,0</profile></analysis>\n'
        "</game>\n</gambit:document>\n"
    )


@pytest.mark.parametrize("name", ["game.gbt", "game"])
def test_games_saved_by_gambit(read, name):
    game = read(saved(SHOPS), name)
    assert (game.A, game.B) == (((3, -1), (0, 2)), ((2, 1), (-4, 5)))
    assert (game.row_names, game.column_names) == (("R&D", "<5"), ("Cheap", "A & B"))
    assert len(equilibria(game)) == 3
    assert read(saved(CARDS), name) == read(CARDS, "game.efg")


@pytest.mark.parametrize("name", ["game.gam", "game"])
@pytest.mark.parametrize("text", [GAM, "2\n3 2 \n\n4.0 1.0 0.0 2.0 5.0 6.0 \n3 2 4 1 0.6E1 0 \n"])
def test_gam(read, text, name):
    game = read(text, name)
    assert (game.A, game.B) == (((4, 2), (1, 5), (0, 6)), ((3, 1), (2, 6), (4, 0)))
    assert len(equilibria(game)) == 3


def test_gam_as_quantecon_writes_it(read):
    theory = pytest.importorskip("quantecon.game_theory")
    generator = random.Random(1)
    cells = [[[generator.randint(-9, 9) for _ in "AB"] for _ in range(4)] for _ in range(3)]
    game = read(theory.to_gam(theory.NormalFormGame(cells)), "game.gam")
    assert [[[game.A[i][j], game.B[i][j]] for j in range(4)] for i in range(3)] == cells


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (saved(SHOPS.replace("2 3 4", "2 3 x")), "game.gbt", "line 9: 'x' stands where"),
        (saved(SHOPS)[:200], "game.gbt", "cut short"),
        ('<?xml version="1.0"?><gte/>', "game.xml", "no game saved by Gambit"),
        ("3\n1 1 2\n\n1 2 3 4 5 6\n", "game", "two players, and this one has 3"),
        (GAM[:-3], "game.gam", "needs 12 payoffs, but the file ends after 11"),
        (GAM + "7", "game.gam", "line 5: there are more entries"),
    ],
)
def test_bad_files(read, text, name, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


def test_fuzzed_files(tmp_path):
    fuzz(read_game, [saved(SHOPS), GAM], tmp_path / "game")

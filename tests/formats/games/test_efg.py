import itertools
import random
import re
from fractions import Fraction

import pytest

from benchmarks.structured import trees
from parbb import InputError, read_game, read_tree
from parbb.formats.games import efg
from tests.formats.fuzzing import fuzz

HEADER = 'EFG 2 R "Cards" { "Ann" "Bob" }\n'
CARDS = f"""{HEADER}"A comment"
c "" 1 "" {{ "High" 0.25 "Low" 3/4 }} 1 "ante" {{ -1, -1 }}
p "" 1 1 "" {{ "Bet" "Fold" }} 0
p "" 2 1 "" {{ "Call" "Pass" }} 0
t "" 2 "" {{ 8, 0 }}
t "" 3 "" {{ 4 0 }}
t "" 4 "" {{ 0, 4 }}
p "" 1 2 "" {{ "Bluff" "Fold" }} 0
p "" 2 1 0
t "" 5 "" {{ 0, 8 }}
t "" 3
t "" 4
"""


def test_chance_and_outcomes_on_the_way(read):
    game = read(CARDS, "game.efg")
    assert game.row_names == ("Bet-Bluff", "Bet-Fold", "Fold-Bluff", "Fold-Fold")
    assert (game.column_names, game.players) == (("Call", "Pass"), ("Ann", "Bob"))
    assert game.A == ((1, 3), (1, 0), (-1, 2), (-1, -1))
    assert game.B == ((5, -1), (2, 2), (6, 0), (3, 3))


def lottery(chances):
    """Row k of its game pays the chance of branch k."""
    actions = " ".join(f'"" {chance}' for chance in chances)
    guesses = " ".join('""' for _ in chances)
    text = f'{HEADER}c "" 1 "" {{ {actions} }} 0\n'
    for k in range(len(chances)):
        ends = ('t "" 1 "" { 1 0 }' if guess == k else 't "" 0' for guess in range(len(chances)))
        text += f'p "" 1 1 "" {{ {guesses} }} 0 {" ".join(ends)}\n'
    return text


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("0.3333333333333333 " * 3, "1/3 " * 3),
        ("0.33 " * 3, "1/3 " * 3),
        ("0.666 0.333", "2/3 1/3"),
        ("0.1 0.233333 0.666666 0.0", "1/10 7/30 2/3 0"),
        ("0.0333333 0.633333 0.333333", "1/30 19/30 1/3"),
        ("1/2 0.1667 0.1667 1.667e-1", "1/2 1/6 1/6 1/6"),
        ("0.9 0.09999999999999998", "9/10 1/10"),
        ("0.019 " * 52, "1/52 " * 52),
    ],
)
def test_chances_that_miss_one_by_rounding(read, caplog, written, meant):
    game = read(lottery(written.split()), "game.efg")
    assert [row[0] for row in game.A] == [Fraction(chance) for chance in meant.split()]
    assert len(caplog.records) == 1
    assert "line 2: the probabilities miss 1 by rounding" in caplog.text


@pytest.mark.parametrize("seed", range(10))
def test_any_distribution_printed_from_doubles_is_read(read, seed):
    generator = random.Random(seed)
    weights = [generator.randint(1, 999) for _ in range(5)]
    game = read(lottery([weight / sum(weights) for weight in weights]), "game.efg")
    assert all(abs(a * sum(weights) - w) < 1e-12 for (a,), w in zip(game.A, weights, strict=True))
    weights = [generator.random() for _ in range(5)]
    game = read(lottery([weight / sum(weights) for weight in weights]), "game.efg")
    assert sum(a for (a,) in game.A) == 1


@pytest.mark.parametrize(
    "written", ["0.3 0.3 0.3", "0.5 0.49", "0.34 0.67", "1/3 1/3", "0.3334 " * 3]
)
def test_chances_that_miss_one_by_more_are_refused(read, written):
    with pytest.raises(InputError, match="not to 1"):
        read(lottery(written.split()), "game.efg")


def random_tree(generator, depth, outcomes):
    """Information sets are drawn at random, so most trees lack perfect recall."""
    if depth == 0 or generator.random() < 0.15:
        pair = generator.randint(-9, 9), generator.randint(-9, 9)
        return f't "" {next(outcomes)} "" {{ {pair[0]} {pair[1]} }}\n', lambda plans: pair
    player, number = generator.randint(0, 2), generator.randint(1, 3)
    (first, left), (second, right) = (random_tree(generator, depth - 1, outcomes) for _ in "ab")

    def value(plans):
        if player == 0:
            pairs = zip(left(plans), right(plans), strict=True)
            return tuple(Fraction(a + 2 * b, 3) for a, b in pairs)
        action = plans[player - 1][number - 1]
        return (left if action == "a" else right)(plans)

    head = f'p "" {player} {number} "" {{ "a{number}" "b{number}" }} 0\n'
    return (head if player else 'c "" 1 "" { "x" 1/3 "y" 2/3 } 0\n') + first + second, value


@pytest.mark.parametrize("seed", range(40))
def test_the_reduced_form_agrees_with_playing_out_every_plan(read, seed):
    text, value = random_tree(random.Random(seed), 4, itertools.count(1))
    game = read(HEADER + text, "game.efg")
    plans = list(itertools.product("ab", repeat=3))

    def position(names, plan):
        allowed = {"1", *(f"{action}{number}" for number, action in enumerate(plan, 1))}
        (only,) = (at for at, name in enumerate(names) if set(name.split("-")) <= allowed)
        return only

    for row, column in itertools.product(plans, plans):
        i, j = position(game.row_names, row), position(game.column_names, column)
        assert (game.A[i][j], game.B[i][j]) == value((row, column))


def test_a_long_centipede_needs_no_recursion(read):
    nodes = (f'p "" 1 {k} "" {{ "s" "g" }} 0 t "" {k} "" {{ {k} 0 }}\n' for k in range(1, 1101))
    game = read(HEADER + "".join(nodes) + 't "" 0', "game.efg")
    assert [row[0] for row in game.A] == [*range(1, 1101), 0]


def test_an_exponential_form_is_refused_before_it_is_built(read):
    chance = 'c "" 1 "" { ' + '"" 1/100 ' * 100 + "} 0\n"
    nodes = (f'p "" 1 {k} "" {{ "a" "b" }} 0 t "" 0 t "" 0\n' for k in range(100))
    with pytest.raises(InputError, match="limit is 1,000,000 cells"):
        read(HEADER + chance + "".join(nodes), "game.efg")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Bob"', '"Bob" "Cy"', "line 1: .* two players"),
        ("0.25", "0.24", "line 3: the probabilities add up to '99/100'"),
        ('p "" 2 1 0', 'p "" 3 1 0', "line 10: '3' stands where player 1 or 2"),
        ('p "" 2 1 0', 'p "" 2 1 "" { "x" } 0', "line 10: information set 1 had other actions"),
        ('t "" 3\n', 't "" 9\n', "outcome 9 has no payoffs"),
        ('t "" 4\n', "", "line 12: the file ends where a node"),
        ('t "" 4\n', 't "" 4\nt "" 4', "line 14: the tree is complete"),
    ],
)
def test_bad_trees(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CARDS.replace(old, new), "game.efg")


def test_fuzzed_trees(tmp_path):
    text, _ = random_tree(random.Random(1), 3, itertools.count(1))
    fuzz(read_game, [CARDS, HEADER + text], tmp_path / "game.efg")


def test_one_move_among_very_many_is_within_the_limit(tmp_path):
    count = 20_000
    actions = " ".join(f'"a{k}"' for k in range(count))
    ends = "".join(f't "" {k + 1} "" {{ {k} 0 }}\n' for k in range(count))
    path = tmp_path / "wide.efg"
    path.write_text(f'EFG 2 R "" {{ "I" "II" }}\np "" 1 1 "" {{ {actions} }} 0\n{ends}')
    assert tuple((k,) for k in range(count)) == read_game(path).A


def test_whole_nodes_are_read_as_their_words_are(tmp_path, monkeypatch):
    def reading(path):
        try:
            return read_tree(path).definition()
        except InputError as error:
            return str(error)

    draw, words = random.Random(0), trees.text(trees.tree("signalling", 2, 2, 2, 1), "").split(" ")
    paths = [tmp_path / f"{k}.efg" for k in range(150)]
    for path in paths:
        changed = words[:]
        changed[draw.randrange(8, len(words))] = draw.choice(("0", "1", "2", "-3", '""', '"x"', ""))
        path.write_text(" ".join(changed))
    quick = list(map(reading, paths))
    monkeypatch.setattr(efg, "_PLAIN_NODE", re.compile("(?!)"))
    assert quick == list(map(reading, paths))
    assert {type(each) for each in quick} == {dict, str}

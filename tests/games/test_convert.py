from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import parbb
from parbb import InputError
from parbb.games.convert import as_game

A = ((1, Fraction(1, 10), 0), (-4, 5, 6))
B = ((7, 8, 9), (1, 2, 3))
FLOATS = [[1, 0.1, 0], [-4, 5, 6]]


@pytest.mark.parametrize(
    "matrix",
    [
        A,
        FLOATS,
        [["1", "1/10", Decimal(0)], np.array([-4, 5, 6])],
        np.array(FLOATS),
        np.array(FLOATS, np.float32),
        np.array(A, object),
        sparse.csr_array(FLOATS),
        sparse.csr_matrix(FLOATS),
        pd.DataFrame(FLOATS),
    ],
)
def test_every_kind_of_matrix_is_exact(matrix):
    game = as_game(matrix, B)
    assert (game.A, game.B, game.row_names) == (A, B, ("1", "2"))
    assert as_game(matrix, zero_sum=True).B[0][1] == Fraction(-1, 10)


def test_frames_keep_their_labels_and_are_matched_by_them():
    first, second = (pd.DataFrame(M, index=["T", "B"], columns=[5, 6, 7]) for M in (FLOATS, B))
    game = as_game(first, second.iloc[::-1, ::-1])
    assert (game.B, game.row_names, game.column_names) == (B, ("T", "B"), ("5", "6", "7"))
    assert as_game(pd.DataFrame({"a": [2**60 + 1], "b": [0.5]}), zero_sum=True).A[0][0] == 2**60 + 1


def test_a_table_of_pairs():
    pairs = [list(zip(a, b, strict=True)) for a, b in zip(A, B, strict=True)]
    assert as_game(pairs) == as_game(pd.DataFrame(pairs)) == as_game(A, B)


def test_a_nashpy_game():
    nashpy = pytest.importorskip("nashpy")
    assert as_game(nashpy.Game(FLOATS, B)) == as_game(A, B)
    assert as_game(nashpy.Game(FLOATS)) == as_game(A, zero_sum=True)


def test_a_quantecon_game():
    theory = pytest.importorskip("quantecon.game_theory")
    assert as_game(theory.NormalFormGame(np.dstack([FLOATS, B]))) == as_game(A, B)
    with pytest.raises(InputError, match="has 3"):
        as_game(theory.NormalFormGame((2, 2, 2)))


def test_a_pygambit_game():
    gambit = pytest.importorskip("pygambit")
    path = Path(__file__).parents[2] / "examples/games/price_war.nfg"
    assert as_game(gambit.read_nfg(str(path))) == parbb.read_game(path)
    game = as_game(gambit.StrategicGame.from_arrays(np.array(A), np.array(B), title="t"))
    assert (game.A, game.B, game.title) == (A, B, "t")


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (A, None, "column player's payoffs are missing"),
        (A, np.array(B).T, "transpose the second"),
        ([[1, 2], [3]], B, r"A\[1\] has length 1"),
        (A, [[1, 2, np.nan], [1, 2, 3]], r"B\[0\]\[2\]: nan is not a finite number"),
        ([[1j]], [[1]], "not a number"),
        ([], [], "at least one strategy"),
        ([1, 2], [1, 2], "where a list is needed"),
        ("game.nfg", None, "read_game"),
        (np.broadcast_to(0, (10**5, 10**5)), B, "past the limit"),
    ],
)
def test_bad_matrices(first, second, message):
    with pytest.raises(InputError, match=message):
        as_game(first, second)

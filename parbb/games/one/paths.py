"""Perfect equilibria of a table, at the ends of two kinds of path that take turns.

In a game with little structure a few of the Lemke-Howson paths are very short, so a long one is
given up for another label (Codenotti, De Rossi and Pagan, "An experimental analysis of
Lemke-Howson algorithm"). Where the players' interests are opposed all of those are long, and
Lemke's path from a good guess is far shorter. On both, every strategy keeps a vanishing weight,
which makes the limit perfect.
"""

import math
from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from parbb.games.extensive import lemke
from parbb.games.extensive.sequence_form import Plans
from parbb.games.polytopes import Polytopes
from parbb.games.results.blocks import Block, PlainVertex
from parbb.numbers import number_text
from parbb.polyhedra.complementary import PathSystem, Start, ends

_FIRST_CAP = 12
_GROWTH = 1.02
_TURNS = 200, 800
"""The pivots that Lemke and Howson's paths get at a time, and then Lemke's."""

Weights = tuple[np.ndarray, np.ndarray]
"""Integers in proportion to each player's probabilities."""


def whole_payoffs(polytopes: Polytopes) -> tuple[np.ndarray, np.ndarray]:
    """A and B as `path_ends` needs them, with the game's best replies."""
    p, q = polytopes.p.matrix, polytopes.q.matrix
    return (p, q.T) if polytopes.swapped else (q, p.T)


def path_ends(A: np.ndarray, B: np.ndarray) -> Iterator[Weights | None]:
    """Extreme equilibria without end, which may repeat, and None for each pivot.

    The payoffs are Python integers, none negative. No column of A and no row of B is all zeros.
    """
    paths = _lemke_howson(A, B), _lemke(A, B)
    for path, pivots in cycle(zip(paths, _TURNS, strict=True)):
        yield from islice(path, pivots)


def plainly_perfect(A: np.ndarray, B: np.ndarray) -> Weights | None:
    """A pure equilibrium in which each strategy is the only best reply to something.

    No mixture can dominate such a strategy. In an auction, every path to it may be long.
    """
    rows, columns = A.max(axis=0) == A, B.max(axis=1, keepdims=True) == B
    sole_rows = rows[:, rows.sum(axis=0) == 1].any(axis=1)
    sole_columns = columns[columns.sum(axis=1) == 1].any(axis=0)
    cells = rows & columns & np.outer(sole_rows, sole_columns)
    if not cells.any():
        return None
    x, y = (np.zeros(size, object) for size in A.shape)
    row, column = np.unravel_index(cells.argmax(), A.shape)
    x[row] = y[column] = 1
    return x, y


def vertices_at(A: np.ndarray, B: np.ndarray, weights: Weights) -> tuple[PlainVertex, PlainVertex]:
    """Both strategies as the tree would name them."""
    x, y = (own // math.gcd(*own) for own in weights)
    rows, columns = x.nonzero()[0], y.nonzero()[0]
    replies = [pays == pays.max() for pays in (x[rows] @ B[rows], A[:, columns] @ y[columns])]
    first, second = (
        (np.packbits(np.concatenate([own == 0, best])).tobytes(), " ".join(map(number_text, own)))
        for own, best in zip((x, y), replies, strict=True)
    )
    return first, second


def block_of(A: np.ndarray, B: np.ndarray, weights: Weights) -> Block:
    """The equilibrium as the tree would report it."""
    x, y = vertices_at(A, B, weights)
    is_tied = int.from_bytes(x[0] + y[0]).bit_count() > sum(A.shape)
    played = np.ix_(weights[0] > 0, weights[1] > 0)
    return Block((x,), (y,), 0 if is_tied else shapley_index(A[played], B[played]))


def shapley_index(A: np.ndarray, B: np.ndarray) -> int:
    """From the payoffs on the supports, which must pay both players more than zero."""
    from flint import fmpz_mat

    positive = fmpz_mat(A.tolist()).det() * fmpz_mat(B.tolist()).det() > 0
    return 1 if positive == (len(A) % 2 == 1) else -1


def _lemke(A: np.ndarray, B: np.ndarray) -> Iterator[Weights | None]:
    """A table is a tree in which each player moves once."""
    padded = np.zeros((2, len(A) + 1, len(A[0]) + 1), object)
    padded[0, 1:, 1:], padded[1, 1:, 1:] = A, B
    for plans in lemke.path_ends([Plans([(0, range(1, 1 + size))]) for size in A.shape], *padded):
        yield None if plans is None else (plans[0][1:, 0], plans[1][1:, 0])


def _lemke_howson(A: np.ndarray, B: np.ndarray) -> Iterator[Weights | None]:
    m, n = A.shape

    def column(j: int) -> np.ndarray:
        entries = np.zeros(m + n, object)
        if j < m:
            entries[m:] = B[j]
        else:
            entries[:m] = A[:, j - m]
        return entries

    trembles = np.concatenate([A.sum(axis=1), B.sum(axis=0)])
    system = PathSystem(np.column_stack([np.ones(m + n, object), -trembles]), column)
    labels = enumerate(cycle(_by_promise(A, B)))
    for end in ends(Start(system, label, int(_FIRST_CAP * _GROWTH**k)) for k, label in labels):
        yield None if end is None else (end.z[:m, 0], end.z[m:, 0])


def _by_promise(A: np.ndarray, B: np.ndarray) -> list[int]:
    """The labels, by how nearly each is a best reply to the best reply to it."""
    regrets = []
    for own, other in ((A, B), (B.T, A.T)):
        replies, best = other.argmax(axis=1), own.max(axis=0)
        regrets.append(1 - own[np.arange(len(own)), replies] / best[replies])
    return np.argsort(np.concatenate(regrets).astype(float), kind="stable").tolist()

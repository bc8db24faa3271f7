"""Seeded two-player games with the structure and ties of real ones, in lrsnash's text format.

    python -m benchmarks.structured.games FAMILY SIZE SEED > game.txt

The classes follow Nudelman, Wortman, Shoham and Leyton-Brown, "Run the GAMUT", and Fearnley, Igwe
and Savani, "An empirical study of finding approximate equilibria in bimatrix games".
SIZE is the number of strategies of each player, unless a family says otherwise.
"""

import itertools
import sys

import numpy as np


def grid(n):
    return np.meshgrid(np.arange(n), np.arange(n), indexing="ij")


def dispersion(n, rng):
    """Both gain when they choose differently."""
    return 1 - np.eye(n, dtype=int), 1 - np.eye(n, dtype=int)


def attrition(n, rng):
    """Who concedes first loses the prize, and both pay for the time."""
    i, j = grid(n)
    (v, w), (c, d) = rng.integers(2 * n, 6 * n, 2) * 2, rng.integers(3, 9, 2)
    wait = np.minimum(i, j)
    return v * (i > j) + v // 2 * (i == j) - c * wait, w * (j > i) + w // 2 * (i == j) - d * wait


def grab(n, rng):
    """Grab the dollar: first is best, second is fair, together is worst."""
    i, j = grid(n)
    low, mid, high = np.sort(rng.choice(100, 3, replace=False))
    A = np.where(i < j, high, np.where(i > j, mid, low))
    return A, A.T


def voting(n, rng):
    """Each votes for a candidate, and a tie goes to the earlier one."""
    i, j = grid(n)
    return rng.integers(0, 1000, n)[np.minimum(i, j)], rng.integers(0, 1000, n)[np.minimum(i, j)]


def effort(n, rng):
    """Both are paid for the lower effort, and each pays for their own."""
    i, j = grid(n)
    A = rng.integers(11, 30) * np.minimum(i, j) - rng.integers(1, 10) * i
    return A, A.T


def traveller(n, rng):
    i, j = grid(n)
    A = np.minimum(i, j) + rng.integers(2, 6) * np.sign(j - i)
    return A, A.T


def bertrand(n, rng):
    i, j = grid(n)
    c, d = rng.integers(0, n // 4 + 1, 2)
    return (i - c) * (n - i) * (1 + np.sign(j - i)), (j - d) * (n - j) * (1 + np.sign(i - j))


def cournot(n, rng):
    i, j = grid(n)
    price, (c, d) = np.maximum(2 * n - i - j, 0), rng.integers(1, n // 2, 2)
    return i * (price - c), j * (price - d)


def first_price(n, rng):
    i, j = grid(n)
    v, w = rng.integers(n // 2, n, 2)
    return (v - i) * (1 + np.sign(i - j)), (w - j) * (1 + np.sign(j - i))


def all_pay(n, rng):
    i, j = grid(n)
    v, w = rng.integers(n // 2, n, 2)
    return v * (1 + np.sign(i - j)) - 2 * i, w * (1 + np.sign(j - i)) - 2 * j


def blotto(n, rng):
    """SIZE soldiers each on three hills, which the players value differently."""
    plans = np.array([p for p in itertools.product(range(n + 1), repeat=3) if sum(p) == n])
    won = np.sign(plans[:, None] - plans[None])
    return (1 + won) @ rng.integers(50, 150, 3), (1 - won) @ rng.integers(50, 150, 3)


def ranking(n, rng):
    """More effort costs more and scores more; the higher score wins."""
    (s, t), (c, d) = (rng.integers(1, 20, (2, n)).cumsum(axis=1) for _ in range(2))
    won, prize = np.sign(s[:, None] - t[None]), max(c[-1], d[-1])
    return prize * (1 + won) - 2 * c[:, None], prize * (1 - won) - 2 * d[None]


def security(n, rng):
    """One guard and one attacker choose among targets."""
    hit, (saved, lost, caught, loot) = np.eye(n, dtype=bool), rng.integers(1, 100, (4, n))
    return np.where(hit, saved, -lost), np.where(hit, -caught, loot)


def win_lose(n, rng):
    return rng.integers(0, 2, (n, n)), rng.integers(0, 2, (n, n))


def ratings(n, rng):
    """Payoffs on a scale from 0 to 9."""
    return rng.integers(0, 10, (n, n)), rng.integers(0, 10, (n, n))


def league(n, rng):
    """A symmetric table of win rates in whole percent, with some draws."""
    skill = rng.normal(size=n)
    edge = skill[:, None] - skill[None] + 2 * np.triu(rng.normal(size=(n, n)), 1)
    edge = np.triu(edge, 1) - np.triu(edge, 1).T
    draws = np.triu(rng.integers(0, 20, (n, n)))
    A = np.rint((100 - draws - np.triu(draws, 1).T) / (1 + np.exp(-edge))).astype(int)
    return A, A.T


def bayesian(n, rng):
    """The normal form of a game with two types and SIZE actions for each player."""
    plans = np.array(list(itertools.product(range(n), repeat=2)))
    u = rng.integers(0, 1000, (2, 2, 2, n, n))
    return tuple(
        sum(v[s, t][np.ix_(plans[:, s], plans[:, t])] for s in range(2) for t in range(2))
        for v in u
    )


def rivals(n, rng):
    """Random payoffs with a correlation of -0.9."""
    a, b = rng.normal(size=(2, n, n)) * 10**5
    return a.astype(int), (-0.9 * a + 0.19**0.5 * b).astype(int)


FAMILIES = {
    f.__name__: f
    for f in (
        dispersion,
        attrition,
        grab,
        voting,
        effort,
        traveller,
        bertrand,
        cournot,
        first_price,
        all_pay,
        blotto,
        ranking,
        security,
        win_lose,
        ratings,
        league,
        bayesian,
        rivals,
    )
}


def game(family, size, seed):
    return FAMILIES[family](size, np.random.default_rng([size, seed]))


if __name__ == "__main__":
    A, B = game(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
    print(*A.shape)
    for row in [*A, *B]:
        print(*row)

"""The reduced strategic form of a game tree.

A reduced strategy picks an action at every information set that its own earlier picks leave
reachable, and so allows a set of histories. A cell sums the outcomes whose two histories are both
allowed.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction

from parbb.errors import InputError
from parbb.games.convert import Payoffs, paired
from parbb.games.extensive.histories import Histories, Moves
from parbb.games.game import Game
from parbb.numbers import MAX_DIGITS, Exact

MAX_REDUCED_CELLS = 1_000_000
_MOST_STEPS = 200_000_000
_LONGEST_ACTION = 60


def fits(histories: Histories) -> bool:
    """Whether the reduced strategic form is small enough to build."""
    moves, outcomes = histories
    (m, row_size), (n, column_size) = (_count(own, MAX_REDUCED_CELLS + 1) for own in moves)
    busiest = max(Counter(own for own, _ in outcomes).values(), default=0)
    met_by_a_row = min(len(outcomes), row_size * busiest)
    steps = m * (n * column_size + met_by_a_row) + 20 * (m * row_size + n * column_size)
    return m * n <= MAX_REDUCED_CELLS and steps <= _MOST_STEPS


def reduced_game(histories: Histories, origin: str) -> Game:
    """The game of expected payoffs. It must fit."""
    moves, outcomes = histories
    rows, columns = (list(_strategies(own)) for own in moves)
    row_names, column_names = (
        tuple("-".join(own.last_action[h][:_LONGEST_ACTION] for h in each[1:]) for each in listed)
        for own, listed in zip(moves, (rows, columns), strict=True)
    )
    A, B = (
        _matrix(rows, columns, {key: pair[k] for key, pair in outcomes.items()}, origin)
        for k in (0, 1)
    )
    return paired(Payoffs("A", A, row_names, column_names), Payoffs("B", B))


def _count(moves: Moves, cap: int) -> tuple[int, int]:
    """Bounds on the number of strategies, up to `cap`, and on the histories of any one."""
    counts, sizes = [1] * len(moves), [1] * len(moves)
    for (history, _), children in reversed(moves.choices.items()):
        counts[history] = min(cap, counts[history] * sum(counts[h] for h in children))
        sizes[history] += max(sizes[h] for h in children)
    return counts[0], sizes[0]


def _strategies(moves: Moves) -> Iterator[list[int]]:
    """The histories that each strategy allows. The first information set changes slowest."""
    following: dict[int, list[tuple[int, range]]] = {}
    for (history, information_set), children in reversed(moves.choices.items()):
        following.setdefault(history, []).append((information_set, children))
    picks: list[list[int]] = []  # at each free choice in turn, the action and their number
    while True:
        yield _follow(following, picks)
        while picks and picks[-1][0] + 1 == picks[-1][1]:
            picks.pop()
        if not picks:
            return
        picks[-1][0] += 1


def _follow(following: dict[int, list[tuple[int, range]]], picks: list[list[int]]) -> list[int]:
    """Play `picks`, and extend them with first actions where they run out."""
    allowed, chosen = [0], dict[int, int]()
    pending = list(following.get(0, ()))
    while pending:
        information_set, children = pending.pop()
        if information_set not in chosen:
            if len(chosen) == len(picks):
                picks.append([0, len(children)])
            chosen[information_set] = picks[len(chosen)][0]
        allowed.append(children[chosen[information_set]])
        pending += following.get(allowed[-1], ())
    return allowed


def _matrix(
    rows: list[list[int]],
    columns: list[list[int]],
    outcomes: Mapping[tuple[int, int], Exact],
    origin: str,
) -> tuple[tuple[Exact, ...], ...]:
    """The sums are taken in integers, over one denominator."""
    most_bits = min(4 * MAX_DIGITS, 2**30 // max(len(rows) * len(columns), len(outcomes)))
    scale = 1
    for value in outcomes.values():
        scale = math.lcm(scale, value.denominator)
        if max(scale, abs(value.numerator)).bit_length() > most_bits:
            raise InputError(f"{origin}: the expected payoffs have too many digits.")
    by_row_history: dict[int, list[tuple[int, int]]] = {}
    for (own, other), value in outcomes.items():
        by_row_history.setdefault(own, []).append((other, int(value * scale)))
    width = 1 + max(map(max, columns))
    matrix = []
    for row in rows:
        against = [0] * width
        for own in row:
            for other, amount in by_row_history.get(own, ()):
                if other < width:  # without perfect recall, no strategy may allow a history
                    against[other] += amount
        sums = (sum(map(against.__getitem__, column)) for column in columns)
        matrix.append(tuple(Fraction(s, scale) if s % scale else s // scale for s in sums))
    return tuple(matrix)

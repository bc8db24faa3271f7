"""The reduced strategic form of a game tree.

A player's *history* is the list of that player's own moves on the way to a node. A reduced
strategy picks an action at every information set that its own earlier picks leave reachable,
and so allows a set of histories. A cell sums the outcomes whose two histories are both allowed.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from parbb.errors import InputError
from parbb.games.convert import Payoffs, paired
from parbb.games.game import Game
from parbb.numbers import MAX_DIGITS, Exact

MAX_REDUCED_CELLS = 1_000_000
_MOST_STEPS = 200_000_000
_LONGEST_ACTION = 60


class Position(NamedTuple):
    """How play has come to a node."""

    histories: tuple[int, int] = (0, 0)
    chance: Exact = 1


class Moves:
    """One player's histories, numbered from 0, the empty one, with parents before children."""

    def __init__(self) -> None:
        self._following: list[dict[int, range]] = [{}]
        """For each history, the information sets met next and the histories they lead to."""
        self._last_action = [""]

    def __len__(self) -> int:
        return len(self._following)

    def extend(self, history: int, information_set: int, actions: list[str]) -> range:
        """The histories that follow this one, one for each action."""
        sets = self._following[history]
        if information_set not in sets:
            sets[information_set] = range(len(self), len(self) + len(actions))
            self._following.extend({} for _ in actions)
            self._last_action.extend(action[:_LONGEST_ACTION] for action in actions)
        return sets[information_set]

    def recalls_perfectly(self) -> bool:
        """Whether each information set is reached by one history only."""
        met = [number for sets in self._following for number in sets]
        return len(met) == len(set(met))

    def count(self, cap: int) -> tuple[int, int]:
        """Bounds on the number of strategies, up to `cap`, and on the histories of any one."""
        counts, sizes = [1] * len(self), [1] * len(self)
        for history in reversed(range(len(self))):
            for children in self._following[history].values():
                counts[history] = min(cap, counts[history] * sum(counts[h] for h in children))
                sizes[history] += max(sizes[h] for h in children)
        return counts[0], sizes[0]

    def strategies(self) -> Iterator[list[int]]:
        """The histories that each strategy allows. The first information set changes slowest."""
        picks: list[list[int]] = []  # at each free choice in turn, the action and their number
        while True:
            yield self._follow(picks)
            while picks and picks[-1][0] + 1 == picks[-1][1]:
                picks.pop()
            if not picks:
                return
            picks[-1][0] += 1

    def name(self, strategy: list[int]) -> str:
        """The strategy's actions, as "Raise-Fold"."""
        return "-".join(self._last_action[history] for history in strategy[1:])

    def _follow(self, picks: list[list[int]]) -> list[int]:
        """Play `picks`, and extend them with first actions where they run out."""
        allowed, chosen = [0], dict[int, int]()
        pending = list(reversed(self._following[0].items()))
        while pending:
            information_set, children = pending.pop()
            if information_set not in chosen:
                if len(chosen) == len(picks):
                    picks.append([0, len(children)])
                chosen[information_set] = picks[len(chosen)][0]
            allowed.append(children[chosen[information_set]])
            pending.extend(reversed(self._following[allowed[-1]].items()))
        return allowed


def reduced_game(
    moves: tuple[Moves, Moves], outcomes: Mapping[tuple[int, int], tuple[Exact, Exact]], origin: str
) -> Game:
    """The game whose expected payoffs are sums of `outcomes`, which are keyed by two histories."""
    (m, row_size), (n, column_size) = (own.count(MAX_REDUCED_CELLS + 1) for own in moves)
    busiest = max(Counter(own for own, _ in outcomes).values(), default=0)
    met_by_a_row = min(len(outcomes), row_size * busiest)
    steps = m * (n * column_size + met_by_a_row) + 20 * (m * row_size + n * column_size)
    if m * n > MAX_REDUCED_CELLS or steps > _MOST_STEPS:
        raise InputError(
            f"{origin}: the reduced strategic form is too large. The limit is "
            f"{MAX_REDUCED_CELLS:,} cells, and fewer when the players make hundreds of moves."
        )
    rows, columns = (list(own.strategies()) for own in moves)
    row_names, column_names = tuple(map(moves[0].name, rows)), tuple(map(moves[1].name, columns))
    A, B = (
        _matrix(rows, columns, {key: pair[k] for key, pair in outcomes.items()}, origin)
        for k in (0, 1)
    )
    return paired(Payoffs("A", A, row_names, column_names), Payoffs("B", B))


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

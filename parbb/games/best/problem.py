"""The equilibrium with the greatest payoff, without listing the others.

This is a linear program with complementarity constraints: each strategy is unplayed or a best
reply. LP bounds close most nodes. Where floating point cannot tell, exact arithmetic decides,
so the equilibrium is exact and no other is better by any amount.
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, Unpack, get_args

import numpy as np

from parbb import halting
from parbb.errors import InputError
from parbb.games.best.faces import Mixes, Summit
from parbb.games.best.relaxation import BEST_REPLY, OPEN, UNPLAYED, Relaxation, Relaxed
from parbb.games.best.result import BestEquilibrium, Criterion
from parbb.games.convert import as_game
from parbb.games.game import Game
from parbb.games.one.paths import path_ends, shapley_index, vertices_at
from parbb.games.results.blocks import Vertex
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.numbers import number_text
from parbb.search.family import Family
from parbb.search.options import SearchOptions
from parbb.search.problem import Found, Node
from parbb.search.result import Result
from parbb.search.run import run

_State = tuple[bytes, bytes]
"""A mark for each strategy, and the parent's basis."""
_Pair = tuple[tuple[bytes, str], tuple[bytes, str]]
"""The fields of each player's `Vertex`."""

_WEIGHTS = {"welfare": (1, 1), "row": (1, 0), "column": (0, 1)}
_PIVOTED = b"pivoted"
"""In place of a basis, the root once it has given its first equilibria."""
_LARGE_GAME = 1000
_NEARLY_ZERO = 1e-9
_PIVOTS_A_STRATEGY, _PIVOTS_FOR_THE_FIRST = 6, 30
_MOST_PATHS = 8


def best_equilibrium(
    A: Any,
    B: Any = None,
    *,
    objective: Criterion = "welfare",
    zero_sum: bool = False,
    **options: Unpack[SearchOptions],
) -> BestEquilibrium:
    """An equilibrium with the greatest total payoff, or the best for the row or column player.

    The game and the options are given as for `equilibria`. The result is exact.
    """
    problem = BestProblem(as_game(A, B, zero_sum=zero_sum), objective)
    return problem.conclude(run(problem, **options))


class BestProblem(Family[_State, _Pair, BestEquilibrium]):
    """Objectives and bounds are Fractions, in the game's own units."""

    kind = "best-nash"
    goal = "maximize"
    order = "plunge"

    def __init__(self, game: Game, criterion: Criterion) -> None:
        if criterion not in get_args(Criterion):
            raise InputError(
                f"The best equilibrium is by welfare, row or column, not {criterion!r}."
            )
        self.game, self.criterion = game, criterion
        m, n = game.shape
        self._rows, self._columns = range(m), range(m, m + n)
        self.slow_nodes = m * n > _LARGE_GAME
        self._A, self._B = np.array(game.A, object), np.array(game.B, object)
        self._cells = self._objective(self._A, self._B)
        self._least = self._cells.min()
        self._range = Fraction(self._cells.max() - self._least) or Fraction(1)

    def __str__(self) -> str:
        return "the best equilibrium of a {}x{} game".format(*self.game.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return BestProblem, (self.game, self.criterion)

    def definition(self) -> dict[str, Any]:
        game = {field.name: getattr(self.game, field.name) for field in fields(Game)}
        return {"game": game, "criterion": self.criterion}

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        return cls(Game(**definition["game"]), definition["criterion"])

    def adjust_options(self, given: dict[str, Any]) -> dict[str, Any]:
        for name, default in (("keep", 1), ("incumbent", None)):
            if given.get(name, default) != default:
                raise InputError(f"best_equilibrium does not take {name}.")
        return given

    def present(self, solution: _Pair) -> list[Equilibrium]:
        return [self.equilibrium(solution)]

    def conclude(self, result: Result[_Pair]) -> BestEquilibrium:
        best = None if result.solution is None else self.equilibrium(result.solution)
        return BestEquilibrium(result, self.game, self.criterion, best)

    def equilibrium(self, pair: _Pair) -> Equilibrium:
        row, column = (Mix(self.game, player, Vertex(*pair[player])) for player in (0, 1))
        return Equilibrium(row, column, self._index(pair, row, column))

    def prepare(self) -> None:
        one = np.ones((1, 1), object)
        Relaxation(one, one, one).solve(np.zeros(2, np.uint8), b"", -np.inf)

    def root(self) -> _State:
        return bytes(sum(self.game.shape)), b""

    def expand(self, state: _State, cutoff: Any) -> Iterator[Node[_State] | Found[_Pair]]:
        marks = np.frombuffer(state[0], np.uint8)
        bound = self._best_cell(marks)
        if bound is None or bound <= cutoff:
            return
        if not marks.any() and state[1] != _PIVOTED:
            # A step of its own, since the first LP of a large game may outlast a time limit.
            yield from self._pivoted()
            yield Node((state[0], _PIVOTED), bound)  # type: ignore[arg-type]
            return
        share = float((cutoff - self._least) / self._range) if cutoff > -np.inf else -np.inf
        relaxed = self._relaxation.solve(marks, state[1] if marks.any() else b"", share)
        if relaxed.bound < 0:
            return
        bound = min(bound, self._least + self._range * Fraction(relaxed.bound))
        if bound <= cutoff:
            return
        violations = relaxed.probabilities * relaxed.regrets * (marks == OPEN)
        if violations.max() > _NEARLY_ZERO:
            yield from _children(marks, int(violations.argmax()), bound, relaxed)
            return
        if relaxed.bound > share + _NEARLY_ZERO:
            played = relaxed.probabilities > relaxed.regrets
            yield from self._best_with(np.where(played, BEST_REPLY, UNPLAYED))
        yield from self._expand_exactly(marks, bound, cutoff, relaxed)

    def _objective(self, row: Any, column: Any) -> Any:
        weights = _WEIGHTS[self.criterion]
        return weights[0] * row + weights[1] * column

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._A, self._B, self._cells)

    @cached_property
    def _mixes(self) -> tuple[Mixes, Mixes]:
        rows, columns = self._rows, self._columns
        return Mixes(self._B.T, rows, columns), Mixes(self._A, columns, rows)

    def _pivoted(self) -> Iterator[Found[_Pair]]:
        """A few equilibria, for an early incumbent."""
        A, B = self._mixes[1].matrix, self._mixes[0].matrix.T
        seen, ends = set[_Pair](), 0
        for pivots, weights in enumerate(path_ends(A, B)):
            halting.check()
            most = sum(A.shape) * (_PIVOTS_A_STRATEGY if seen else _PIVOTS_FOR_THE_FIRST)
            if pivots > most or ends == _MOST_PATHS:
                return
            ends += weights is not None
            if weights and (pair := vertices_at(A, B, weights)) not in seen:
                seen.add(pair)
                x, y = (Mix(self.game, player, Vertex(*pair[player])) for player in (0, 1))
                yield Found(pair, self._objective(y.payoff, x.payoff))

    def _best_cell(self, marks: np.ndarray) -> Fraction | None:
        """An exact bound, which settles most ties. None if a player has nothing left to play."""
        allowed = marks != UNPLAYED
        cells = self._cells[np.ix_(allowed[self._rows], allowed[self._columns])]
        return Fraction(cells.max()) if cells.size else None

    def _best_with(self, marks: np.ndarray) -> Iterator[Found[_Pair]]:
        """The best equilibrium, if there is one, for marks that leave no strategy open."""
        if self._without_best_reply(marks) is None and (summits := self._summits(marks)):
            yield self._found(*summits)

    def _expand_exactly(
        self, marks: np.ndarray, bound: Fraction, cutoff: Any, relaxed: Relaxed
    ) -> Iterator[Node[_State] | Found[_Pair]]:
        """Let each player earn the most that the marks allow, and see if that is an equilibrium."""
        undecided = marks == OPEN
        if (player := self._without_best_reply(marks)) is not None:
            undecided &= np.isin(np.arange(marks.size), player)
        else:
            if not (summits := self._summits(marks)):
                return
            x, y = summits
            bound = min(bound, self._objective(y.payoff, x.payoff))
            undecided = ~(x.tight | y.tight)
            if not undecided.any():
                yield self._found(x, y)
                return
        if bound > cutoff:
            strategy = int(np.where(undecided, relaxed.probabilities, -1.0).argmax())
            yield from _children(marks, strategy, bound, relaxed)

    def _without_best_reply(self, marks: np.ndarray) -> range | None:
        players = (self._rows, self._columns)
        return next((own for own in players if BEST_REPLY not in marks[own]), None)

    def _summits(self, marks: np.ndarray) -> tuple[Summit, Summit] | None:
        x = self._mixes[0].summit(marks)
        y = x and self._mixes[1].summit(marks)
        return (x, y) if x and y else None

    def _found(self, x: Summit, y: Summit) -> Found[_Pair]:
        def vertex(summit: Summit, own: range) -> tuple[bytes, str]:
            labels = np.packbits(np.roll(summit.tight, -own.start)).tobytes()
            return labels, " ".join(map(number_text, summit.weights))

        pair = vertex(x, self._rows), vertex(y, self._columns)
        return Found(pair, self._objective(y.payoff, x.payoff))

    def _index(self, pair: _Pair, row: Mix, column: Mix) -> int | None:
        """Shapley's index, for an equilibrium with no more labels than it needs."""
        if sum(int.from_bytes(labels).bit_count() for labels, _ in pair) > sum(self.game.shape):
            return None
        played = np.ix_(row.support, column.support)
        B, A = self._mixes[0].matrix.T[played], self._mixes[1].matrix[played]
        return shapley_index(A, B)


def _children(
    marks: np.ndarray, strategy: int, bound: Any, relaxed: Relaxed
) -> Iterator[Node[_State]]:
    played = relaxed.probabilities[strategy] > relaxed.regrets[strategy]
    for mark in (BEST_REPLY, UNPLAYED) if played else (UNPLAYED, BEST_REPLY):
        child = marks.copy()
        child[strategy] = mark
        yield Node((child.tobytes(), relaxed.basis), bound)

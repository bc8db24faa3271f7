"""Every equilibrium of a two-player game."""

import logging
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any, Unpack

from parbb.errors import InputError
from parbb.games.convert import as_game
from parbb.games.game import Game
from parbb.games.results.blocks import Block
from parbb.games.results.equilibria import Equilibria
from parbb.games.results.equilibrium import Equilibrium
from parbb.games.tree.problem import BaseGameProblem, GameProblem
from parbb.search.options import SearchOptions
from parbb.search.run import Search, run

_log = logging.getLogger(__name__)

METHODS = ("labels", "eai", "eai1", "eai2", "eai3", "eee")


def equilibria(
    A: Any,
    B: Any = None,
    *,
    zero_sum: bool = False,
    method: str = "labels",
    **options: Unpack[SearchOptions],
) -> Equilibria:
    """Every extreme Nash equilibrium, in exact numbers.

    `A` and `B` hold the row and column players' payoffs, as lists, arrays or data frames. `A` may
    also be a whole game, or the only matrix of a `zero_sum` one. The options are those of
    `parbb.solve`, such as `workers`, `ray`, `checkpoint` and `time_limit`.
    """
    problem = _problem(as_game(A, B, zero_sum=zero_sum), method)
    return problem.conclude(run(problem, **options))


def iter_equilibria(
    A: Any,
    B: Any = None,
    *,
    zero_sum: bool = False,
    method: str = "labels",
    **options: Unpack[SearchOptions],
) -> "EquilibriumSearch":
    """Like `equilibria`, but yield each one as it is found. Leaving the loop stops the search."""
    return EquilibriumSearch(_problem(as_game(A, B, zero_sum=zero_sum), method), options)


class EquilibriumSearch(Iterator[Equilibrium]):
    """Equilibria in the order found. Afterwards, `result` says whether they were all."""

    def __init__(self, problem: BaseGameProblem, options: SearchOptions) -> None:
        self._problem = problem
        self._search = Search(problem, **options)
        self._arrivals = _arrivals(self._search)

    def __next__(self) -> Equilibrium:
        return next(self._arrivals)

    def close(self) -> None:
        """Stop the search now."""
        self._arrivals.close()

    @property
    def result(self) -> Equilibria:
        """What was found. Asking for it stops a search that is under way."""
        self.close()
        return self._problem.conclude(self._search.result)


def _arrivals(search: Search[Block]) -> Generator[Equilibrium, None, None]:
    with closing(iter(search)) as arrivals:
        yield from (found.solution for found in arrivals)
    if search.result.status in ("interrupted", "time_limit", "node_limit"):
        _log.warning(
            "The search stopped early (%s): equilibria may be missing.", search.result.status
        )


def _problem(game: Game, method: str) -> BaseGameProblem:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. The methods are {', '.join(METHODS)}.")
    if method == "labels":
        return GameProblem(game)
    from parbb.games.published.problem import PublishedGameProblem

    return PublishedGameProblem(game, method)

"""Every equilibrium of a two-player game."""

import logging
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import cache, partial
from typing import Any, Unpack

from parbb.errors import InputError
from parbb.games.convert import as_game
from parbb.games.extensive.tree import GameTree
from parbb.games.game import Game
from parbb.games.results.blocks import Block
from parbb.games.results.equilibria import Equilibria
from parbb.games.results.equilibrium import Equilibrium
from parbb.games.tree.few_vertices import tight_at_vertices
from parbb.games.tree.problem import BaseGameProblem, GameProblem
from parbb.games.tree.subsets import SubsetProblem
from parbb.search.family import Family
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
    sets: bool = False,
    one: bool = False,
    perfect: bool = False,
    **options: Unpack[SearchOptions],
) -> Any:
    """Every extreme Nash equilibrium, in exact numbers.

    `A` and `B` hold the row and column players' payoffs, as lists, arrays or data frames. `A` may
    also be a whole game, or the only matrix of a `zero_sum` one. The options are those of
    `parbb.solve`, such as `workers`, `ray`, `checkpoint` and `time_limit`.

    With `sets`, the result is the `NashSubsets`: the polytopes that all equilibria form, with no
    corner listed. That is the way to solve a game with many ties. A game tree gives
    `TreeNashSubsets`, in behaviour strategies.

    With `one`, the result holds a single equilibrium, which is far quicker to find. That of a game
    tree is in behaviour strategies, and subgame perfect. With `perfect`, it holds only those in
    which neither strategy is weakly dominated.
    """
    if one and sets:
        raise InputError("Ask for one equilibrium or for the sets of all, but not for both.")
    if one and method != "labels":
        raise InputError("One equilibrium is found by pivoting, so leave the method out.")
    problem: Family[Any, Any, Any]
    if one:
        problem = _one_problem(A, B, zero_sum, perfect)
    elif sets and not perfect and method == "labels" and (tree := _tree(A, B, zero_sum)):
        from parbb.games.extensive.sets.problem import TreeSetsProblem

        problem = TreeSetsProblem(tree)
    else:
        problem = _problem(as_game(A, B, zero_sum=zero_sum), method, perfect, sets)
    return _solved(problem, options)


def _solved(problem: Family[Any, Any, Any], options: SearchOptions) -> Any:
    return problem.conclude(run(problem, **options))


def equilibria_or_sets(source: Any, **options: Unpack[SearchOptions]) -> Any:
    """Whichever is known to be few: the sets, unless both polytopes have few vertices."""
    problem: BaseGameProblem = SubsetProblem(as_game(source))
    polytopes = problem.polytopes
    if all(tight_at_vertices(each) is not None for each in (polytopes.p, polytopes.q)):
        problem = GameProblem(problem.game)
    return _solved(problem, options)


def iter_equilibria(
    A: Any,
    B: Any = None,
    *,
    zero_sum: bool = False,
    method: str = "labels",
    perfect: bool = False,
    **options: Unpack[SearchOptions],
) -> "EquilibriumSearch":
    """Like `equilibria`, but yield each one as it is found. Leaving the loop stops the search."""
    return EquilibriumSearch(_problem(as_game(A, B, zero_sum=zero_sum), method, perfect), options)


class EquilibriumSearch(Iterator[Equilibrium]):
    """Equilibria in the order found. Afterwards, `result` says whether they were all."""

    def __init__(self, problem: BaseGameProblem, options: SearchOptions) -> None:
        self._search = Search(problem, **options)
        self._concluded = cache(partial(_concluded, problem, self._search))
        self._arrivals = _arrivals(self._search, self._concluded)

    def __next__(self) -> Equilibrium:
        return next(self._arrivals)

    def close(self) -> None:
        """Stop the search now."""
        self._arrivals.close()

    @property
    def result(self) -> Equilibria:
        """What was found. Asking for it stops a search that is under way."""
        self.close()
        return self._concluded()


def _concluded(problem: BaseGameProblem, search: Search[Block]) -> Equilibria:
    return problem.conclude(search.result)


def _arrivals(
    search: Search[Block], concluded: Callable[[], Equilibria]
) -> Generator[Equilibrium, None, None]:
    with closing(iter(search)) as arrivals:
        yield from (found.solution for found in arrivals)
    if not search.result.solutions:
        yield from concluded()  # a stopped search has one to show
    if search.result.status in ("interrupted", "time_limit", "node_limit"):
        _log.warning(
            "The search stopped early (%s): equilibria may be missing.", search.result.status
        )


def _one_problem(A: Any, B: Any, zero_sum: bool, perfect: bool) -> Family[Any, Any, Any]:
    if not perfect and (tree := _tree(A, B, zero_sum)):
        from parbb.games.extensive.subgames import SubgamePerfectProblem

        return SubgamePerfectProblem(tree)
    from parbb.games.one.problem import OneProblem

    return OneProblem(as_game(A, B, zero_sum=zero_sum))


def _tree(A: Any, B: Any, zero_sum: bool) -> GameTree | None:
    """The game as a tree with a sequence form. Any other goes through its strategic form."""
    if hasattr(A, "to_efg"):
        from parbb.formats.games import is_gambit_tree, read_tree

        A = read_tree(A) if is_gambit_tree(A) else A
    if not isinstance(A, GameTree) or B is not None or (zero_sum and not A.is_zero_sum):
        return None
    return A if A.perfect_recall else None


def _problem(game: Game, method: str, perfect: bool, sets: bool = False) -> BaseGameProblem:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. The methods are {', '.join(METHODS)}.")
    if sets and (perfect or method != "labels"):
        other = "Perfect equilibria are" if perfect else f"With {method}, equilibria are"
        raise InputError(f"{other} listed by their corners, so leave out the sets.")
    if sets:
        return SubsetProblem(game)
    if perfect:
        if method != "labels":
            raise InputError("The published methods list all equilibria, so leave the method out.")
        from parbb.games.tree.perfection import PerfectProblem

        return PerfectProblem(game)
    if method == "labels":
        return GameProblem(game)
    from parbb.games.published.problem import PublishedGameProblem

    return PublishedGameProblem(game, method)

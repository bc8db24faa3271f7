"""One equilibrium of a table: on request, or to show when a search has stopped without any."""

from collections.abc import Generator, Iterator
from dataclasses import replace

from parbb.games.game import Game
from parbb.games.one.paths import block_of, path_ends, plainly_perfect, whole_payoffs
from parbb.games.polytopes import Polytopes, polytopes_of
from parbb.games.results.blocks import Block
from parbb.games.results.equilibria import Equilibria
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.games.stepwise import Stepwise, in_spare_time
from parbb.search.problem import Found
from parbb.search.result import Result
from parbb.search.solutions import Solutions


class OneEquilibrium(Equilibria):
    """The result of `one=True`. It is empty only if a limit or a signal came first."""

    wanted = "one"

    @property
    def answered(self) -> bool:
        return len(self) == 1


class OneProblem(Stepwise[Block, OneEquilibrium]):
    def __init__(self, game: Game) -> None:
        self.game = game

    def __str__(self) -> str:
        return "one equilibrium of a {}x{} game".format(*self.game.shape)

    def steps(self) -> Generator[None, None, Block]:
        return _steps(polytopes_of(self.game))

    def present(self, solution: Block) -> Iterator[Equilibrium]:
        (x,), (y,), sign = solution
        yield Equilibrium(Mix(self.game, 0, x), Mix(self.game, 1, y), sign or None)

    def conclude(self, result: Result[Block]) -> OneEquilibrium:
        return OneEquilibrium(self.game, self.as_one_of_many(result))


def with_one_to_show(result: Result[Block], polytopes: Polytopes) -> Result[Block]:
    """A result that has none gets a perfect equilibrium, if pivoting leads to one soon.

    It never enters the search's own record, so a resumed search reports it once, on reaching it.
    """
    if (block := in_spare_time(_steps(polytopes))) is None:
        return result
    return replace(result, solutions=Solutions(None, recent=[Found(block)]))


def _steps(polytopes: Polytopes) -> Generator[None, None, Block]:
    A, B = whole_payoffs(polytopes)
    paths = path_ends(A, B)
    weights = plainly_perfect(A, B) or next(paths)
    while weights is None:
        yield None
        weights = next(paths)
    return block_of(A, B, weights)

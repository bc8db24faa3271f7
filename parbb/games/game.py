"""A two-player game in strategic form."""

from dataclasses import dataclass
from functools import cached_property

from parbb.numbers import Exact, over_one_denominator

Matrix = tuple[tuple[Exact, ...], ...]


@dataclass(frozen=True)
class Game:
    """Exact payoffs: `A` for the player who picks a row, `B` for the one who picks a column."""

    A: Matrix
    B: Matrix
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]
    players: tuple[str, str] = ("Row", "Column")
    title: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.A), len(self.A[0])

    def _earnings(self, player: int, reply: int) -> tuple[list[int], int]:
        """The opponent's payoffs from `reply` against `player`'s strategies, over a denominator."""
        known = self._known_earnings.get((player, reply))
        if known is None:
            payoffs = self.A[reply] if player else [row[reply] for row in self.B]
            known = self._known_earnings[player, reply] = over_one_denominator(payoffs)
        return known

    @cached_property
    def _known_earnings(self) -> dict[tuple[int, int], tuple[list[int], int]]:
        return {}

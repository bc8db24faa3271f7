"""The outcome of a search for the best equilibrium."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from parbb.games.game import Game
from parbb.games.results.equilibrium import Equilibrium
from parbb.notebook import html_table
from parbb.numbers import number_text
from parbb.search.outcome import Outcome

Criterion = Literal["welfare", "row", "column"]


@dataclass(frozen=True, repr=False, eq=False)
class BestEquilibrium(Outcome):
    """The outcome of `best_equilibrium`. Unless it is `complete`, a better one may exist."""

    game: Game
    criterion: Criterion
    equilibrium: Equilibrium | None
    """None if the search stopped before it found one."""

    @property
    def objective(self) -> Fraction | None:
        """The equilibrium's payoff under the criterion."""
        return None if self.search.objective is None else Fraction(self.search.objective)

    @property
    def bound(self) -> Fraction | None:
        """No equilibrium pays more than this."""
        return None if self.search.bound is None else Fraction(self.search.bound)

    def _summary(self) -> str:
        status = self._status_text()
        if self.objective is None:
            return f"{status}, no equilibrium yet"
        return f"{status}, {self.criterion} {number_text(self.objective)}"

    def __repr__(self) -> str:
        return f"<BestEquilibrium: {self._summary()}, {self.equilibrium}>"

    def _repr_html_(self) -> str:
        names = self.game.row_names, self.game.column_names
        rows = [
            (player, name, number_text(probability))
            for player, own, mix in zip(
                self.game.players, names, self.equilibrium or (), strict=False
            )
            for name, probability in zip(own, mix, strict=True)
            if probability
        ]
        return html_table(self._summary(), ("player", "strategy", "probability"), rows, len(rows))

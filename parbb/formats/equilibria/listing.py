"""What every writer of equilibria needs, the same for a whole set and for one best."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from parbb.games.game import Game
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.numbers import Exact, number_text

Value = TypeVar("Value")
_REMEMBERED = 8192


@dataclass(frozen=True)
class Listing:
    """A result, with the user's wishes for its display."""

    result: Any
    """An `Equilibria`, or a `BestEquilibrium`."""
    subsets: list[list[int]] | None = None
    """The maximal Nash subsets, if they were asked for."""
    decimals: int | None = None
    """Round to this many places. None is exact."""

    @property
    def game(self) -> Game:
        return self.result.game

    @property
    def is_best(self) -> bool:
        return hasattr(self.result, "criterion")

    @property
    def equilibria(self) -> Sequence[Equilibrium]:
        if not self.is_best:
            return self.result
        return [] if self.result.equilibrium is None else [self.result.equilibrium]

    @property
    def component_count(self) -> int:
        return len(self.equilibria) if self.is_best else self.result._graph.component_count

    def component_of(self, positions: Any) -> np.ndarray:
        """These equilibria's components, from 1."""
        if self.is_best:
            return np.ones(len(positions), np.int64)
        return self.result._graph.component_at(positions) + 1

    def components(self) -> Iterator[Iterable[int]]:
        """The positions in each."""
        if self.is_best:
            return iter([[0]] * len(self.equilibria))
        return map(chain.from_iterable, self.result._graph.components())

    def probabilities(self, mix: Mix) -> list[str]:
        if self.decimals is None:
            return mix.probability_texts()
        return [fixed_point(value, self.decimals) for value in mix.probabilities]

    def payoff(self, mix: Mix) -> str:
        """What the other player earns against this mix."""
        return (
            mix.payoff_text() if self.decimals is None else fixed_point(mix.payoff, self.decimals)
        )

    def rendered(self, render: Callable[[Mix], Value]) -> Iterator[tuple[Value, Value, int | None]]:
        """Each equilibrium's two mixes through `render`, and its index.

        In a degenerate game a mix is part of thousands of equilibria, so it is rendered once.
        """
        # Keeping the mix keeps its id from being reused.
        known: dict[int, tuple[Value, Mix]] = {}
        for each in self.equilibria:
            if each.index:  # without a tie, it shares no mix
                yield render(each.row), render(each.column), each.index
                continue
            if len(known) > _REMEMBERED:
                known.clear()
            row, column = each.row, each.column
            first = known.get(id(row)) or known.setdefault(id(row), (render(row), row))
            second = known.get(id(column)) or known.setdefault(id(column), (render(column), column))
            yield first[0], second[0], each.index


def fixed_point(value: Exact, places: int) -> str:
    """Correctly rounded, at any size."""
    scaled = round(value * 10**places)
    digits = number_text(abs(scaled)).rjust(places + 1, "0")
    whole = "-" * (scaled < 0) + digits[: len(digits) - places]
    return f"{whole}.{digits[-places:]}" if places else whole

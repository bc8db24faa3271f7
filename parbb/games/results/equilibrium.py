"""One extreme equilibrium. Its numbers are worked out when they are first asked for."""

import math
from fractions import Fraction
from functools import cached_property
from itertools import compress
from operator import mul
from typing import Any

from parbb.games.game import Game
from parbb.games.results.blocks import PlainVertex, Vertex
from parbb.numbers import number_text, over_one_denominator, parse_integer


class Mix:
    """One player's mixed strategy. For printing: `Equilibrium` is the public face."""

    def __init__(self, game: Game, player: int, vertex: PlainVertex) -> None:
        self._game, self._player, self._vertex = game, player, Vertex._make(vertex)

    @cached_property
    def weights(self) -> list[int]:
        """Integers in proportion to the probabilities."""
        words = self._vertex.weights.split()
        try:
            return list(map(int, words))
        except ValueError:  # int() refuses thousands of digits
            return list(map(parse_integer, words))

    @property
    def support(self) -> tuple[int, ...]:
        """The positions of the strategies that are played."""
        return tuple(i for i, weight in enumerate(self.weights) if weight)

    @cached_property
    def probabilities(self) -> tuple[Fraction, ...]:
        total, zero = sum(self.weights), Fraction(0)
        return tuple(Fraction(weight, total) if weight else zero for weight in self.weights)

    @cached_property
    def payoff(self) -> Fraction:
        """What the other player's best reply earns against this mix."""
        own = len(self.weights)
        bits = int.from_bytes(self._vertex.labels) & ((1 << 8 * len(self._vertex.labels) - own) - 1)
        reply = 8 * len(self._vertex.labels) - bits.bit_length() - own
        payoffs: Any = self._game.A[reply] if self._player else [r[reply] for r in self._game.B]
        whole, denominator = list(compress(payoffs, self.weights)), 1
        if Fraction in map(type, whole):
            whole, denominator = over_one_denominator(whole)
        earned = sum(map(mul, whole, filter(None, self.weights)))
        return Fraction(earned, denominator * sum(self.weights))

    def floats(self) -> list[float]:
        """The probabilities, correctly rounded."""
        total = sum(self.weights)
        return [weight / total for weight in self.weights]

    def probability_texts(self) -> list[str]:
        """Each probability in lowest terms, without the cost of building Fractions."""
        total = sum(self.weights)
        if total.bit_length() > 2000:
            return list(map(number_text, self.probabilities))
        texts, denominators = [], {}
        for weight in self.weights:
            if weight == 0 or weight == total:
                texts.append("1" if weight else "0")
            else:
                common = math.gcd(weight, total)
                # Most weights share their denominator, and long numbers are slow to print.
                if common not in denominators:
                    denominators[common] = str(total // common)
                texts.append(f"{weight // common}/{denominators[common]}")
        return texts

    def payoff_text(self) -> str:
        return number_text(self.payoff)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mix) and self.probabilities == other.probabilities

    def __hash__(self) -> int:
        return hash(self.support)


class Equilibrium:
    """An extreme Nash equilibrium, in exact numbers. It unpacks as `x, y`."""

    __slots__ = ("column", "index", "row")

    def __init__(self, row: Mix, column: Mix, index: int | None) -> None:
        self.row, self.column = row, column
        self.index = index
        """+1 or -1. None if it has a tie: a best reply that is not played, or unequal supports."""

    @property
    def x(self) -> tuple[Fraction, ...]:
        """The row player's probabilities."""
        return self.row.probabilities

    @property
    def y(self) -> tuple[Fraction, ...]:
        """The column player's probabilities."""
        return self.column.probabilities

    @property
    def payoffs(self) -> tuple[Fraction, Fraction]:
        """The expected payoffs of the row player and of the column player."""
        return self.column.payoff, self.row.payoff

    def __iter__(self) -> Any:
        return iter((self.x, self.y))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equilibrium) and (self.x, self.y) == (other.x, other.y)

    def __hash__(self) -> int:
        return hash((self.x, self.y))

    def __repr__(self) -> str:
        x, y = (", ".join(mix.probability_texts()) for mix in (self.row, self.column))
        payoffs = f"{self.column.payoff_text()}, {self.row.payoff_text()}"
        return f"Equilibrium(x=({x}), y=({y}), payoffs=({payoffs}))"

"""One extreme equilibrium. Its numbers are worked out when they are first asked for."""

import math
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any

from parbb.games.game import Game
from parbb.games.results.blocks import PlainVertex
from parbb.numbers import number_text, parse_integer

_MANY_PLAYED = 40


class Mix:
    """One player's mixed strategy. For printing: `Equilibrium` is the public face."""

    def __init__(self, game: Game, player: int, vertex: PlainVertex) -> None:
        self._game, self._player = game, player
        self._labels, self._text = vertex
        self._parsed: tuple[list[str], list[int], list[int]] | None = None

    def _played(self) -> tuple[list[str], list[int], list[int]]:
        """The weights as words, the support, and the weights on it."""
        if self._parsed is None:
            words = self._text.split()
            support = [i for i, word in enumerate(words) if word != "0"]
            try:
                played = [int(words[i]) for i in support]
            except ValueError:  # int() refuses thousands of digits
                played = [parse_integer(words[i]) for i in support]
            self._parsed = words, support, played
        return self._parsed

    @cached_property
    def weights(self) -> list[int]:
        """Integers in proportion to the probabilities."""
        words, support, played = self._played()
        weights = [0] * len(words)
        for i, weight in zip(support, played, strict=True):
            weights[i] = weight
        return weights

    @property
    def support(self) -> tuple[int, ...]:
        """The positions of the strategies that are played."""
        return tuple(self._played()[1])

    @cached_property
    def probabilities(self) -> tuple[Fraction, ...]:
        total, zero = sum(self.weights), Fraction(0)
        return tuple(Fraction(weight, total) if weight else zero for weight in self.weights)

    @cached_property
    def payoff(self) -> Fraction:
        """What the other player's best reply earns against this mix."""
        return Fraction(*self.payoff_terms())

    def payoff_terms(self) -> tuple[int, int]:
        """A numerator and a positive denominator of `payoff`."""
        (words, support, played), bits = self._played(), 8 * len(self._labels)
        replies = int.from_bytes(self._labels) & ((1 << bits - len(words)) - 1)
        reply = bits - len(words) - replies.bit_length()
        payoffs, denominator = self._game._earnings(self._player, reply)
        earned = sum(map(mul, map(payoffs.__getitem__, support), played))
        return earned, denominator * sum(played)

    def floats(self) -> list[float]:
        """The probabilities, correctly rounded."""
        total = sum(self.weights)
        return [weight / total for weight in self.weights]

    def probability_texts(self) -> list[str]:
        """Each probability in lowest terms, without the cost of building Fractions."""
        words, support, played = self._played()
        total = sum(played)
        if total.bit_length() > 2000 or len(played) == 1:
            return list(map(number_text, self.probabilities))
        # One long gcd leaves a short number that holds every common factor.
        shared = math.gcd(math.prod(played), total) if len(played) < _MANY_PLAYED else total
        # Most weights keep their digits and share their denominator: long numbers print slowly.
        texts, below = words.copy(), {}
        for i, weight in zip(support, played, strict=True):
            common = math.gcd(weight, shared)
            if common not in below:
                below[common] = f"/{total // common}"
            texts[i] = (words[i] if common == 1 else str(weight // common)) + below[common]
        return texts

    def payoff_text(self) -> str:
        above, below = self.payoff_terms()
        common = math.gcd(above, below)
        return number_text(above // common) + f"/{number_text(below // common)}" * (below > common)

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

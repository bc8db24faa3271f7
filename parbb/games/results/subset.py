"""One maximal Nash subset: how the search stores it, and what a user can ask of it."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from parbb.arrays.exact import exact_entries, items
from parbb.enumeration.faces import MarkedFace
from parbb.enumeration.leaves import Leaves, Points, vertex_marks
from parbb.errors import InputError
from parbb.games.game import Game
from parbb.games.polytopes import Polytopes
from parbb.games.results.blocks import Block, PlainVertex, vertices_of
from parbb.games.results.equilibrium import Equilibrium, Mix
from parbb.numbers import Exact, exact_number, number_text, short_text
from parbb.polyhedra.marks import NONBASIC, TIGHT
from parbb.search.problem import Found

Vector = tuple[Exact, ...]


class StoredSubset(NamedTuple):
    """Like a `Block` with one x and one y, which lie inside the subset's two faces."""

    xs: tuple[PlainVertex]
    ys: tuple[PlainVertex]
    sign: int
    extent: str
    """For x and then y: the face's dimension, and the other player's least and greatest payoff
    against it. Empty if both faces are points."""


class Inequalities(NamedTuple):
    """One player's part of a subset: the mixed strategies p that meet all of these."""

    support: tuple[int, ...]
    """No other strategy is played."""
    equal: dict[int, Vector]
    """a @ p == 0, which keeps the opponent's strategy with this position a best reply."""
    at_least: dict[int, Vector]
    """a @ p >= 0, which keeps the opponent from switching to the strategy with this position."""


def subsets_of(polytopes: Polytopes, leaves: Leaves) -> list[Found[StoredSubset]]:
    """A stored subset for each leaf."""
    sides = [0, 1][:: -1 if polytopes.swapped else 1]
    points = [vertices_of(polytopes.of(player), leaves.points[s]) for player, s in enumerate(sides)]
    extents = [""] * len(leaves.signs)
    for leaf in np.flatnonzero(leaves.dimensions.any(axis=1)):
        words: list[Exact] = []
        for player, side in enumerate(sides):
            polytope, own = polytopes.of(player), leaves.points[side]
            if leaves.dimensions[leaf, side] == 0:
                weights = Mix(polytopes.game, player, points[player][leaf])
                words += [0, weights.payoff, weights.payoff]
                continue
            face = MarkedFace.at(polytope, own.marks[leaf])
            assert face is not None
            [points[player][leaf]] = _named(face, face.inner_point()[None])
            words += [face.dimension, *_payoff_range(polytopes, player, face)]
        extents[leaf] = " ".join(map(number_text, words))
    stored = zip(zip(points[0]), zip(points[1]), leaves.signs, extents, strict=True)
    return [Found(StoredSubset._make(each)) for each in stored]


def around(polytopes: Polytopes, block: Block) -> Found[StoredSubset]:
    """A maximal subset that holds the block's first equilibrium."""
    vertices = (block.xs[0], block.ys[0])
    marks = [marks_of(polytopes, p, np.frombuffer(vertices[p][0], np.uint8)) for p in (0, 1)]
    points, dimensions = [], []
    for player in () if block.sign else (0, 1):
        needed = marks[player] & NONBASIC | ~marks[1 - player] & TIGHT
        face = MarkedFace.at(polytopes.of(player), needed)
        assert face is not None
        marks[player] = marks[player] & NONBASIC | face.tight
        points.append(Points(marks[player][None], [vertices[player][1]]))
        dimensions.append(face.dimension)
    if not any(dimensions):
        return Found(StoredSubset(vertices[:1], vertices[1:], block.sign, ""))
    order = -1 if polytopes.swapped else 1
    leaf = Leaves(points[::order], np.ones((1, 2), int), np.array([dimensions[::order]]), [0])
    return subsets_of(polytopes, leaf)[0]


def _named(face: MarkedFace, points: Any) -> list[PlainVertex]:
    weights = points[:, face.polyhedron.columns].tolist()
    texts = [" ".join(map(number_text, row)) for row in weights]
    return vertices_of(face.polyhedron, Points(vertex_marks(points[:, :-1] == 0), texts))


def _payoff_range(polytopes: Polytopes, player: int, face: MarkedFace) -> list[Any]:
    """What a best reply earns against the face. One strategy is a best reply to all of it."""
    polytope = face.polyhedron
    reply = int(face.tight[polytope.rows].argmax())
    payoffs, denominator = polytopes.game._earnings(player, reply)
    above, below = np.zeros((2, polytope.labels + 1), object)
    above[polytope.columns], below[polytope.columns] = payoffs, denominator
    return list(face.range(above, below))


def _earnings(game: Game, player: int, reply: int) -> Sequence[Exact]:
    """The opponent's payoff from `reply`, against each strategy of the player."""
    return game.A[reply] if player else [row[reply] for row in game.B]


def marks_of(polytopes: Polytopes, player: int, labels: np.ndarray) -> np.ndarray:
    """From rows of packed labels, as a `Vertex` has them, back to the polytope's own order."""
    tight = np.unpackbits(labels, axis=-1, count=polytopes.labels)
    return np.roll(tight, polytopes.of(player).columns[0], axis=-1) * np.uint8(TIGHT | NONBASIC)


class NashSubset:
    """A polytope of x's and a polytope of y's. Any x with any y is an equilibrium."""

    def __init__(self, polytopes: Polytopes, stored: StoredSubset) -> None:
        self._polytopes, self._stored = polytopes, stored
        self._points = (stored.xs[0], stored.ys[0])
        self._mixes = [Mix(polytopes.game, player, self._points[player]) for player in (0, 1)]
        self.index = stored.sign or None
        """+1 or -1 if the subset is one equilibrium without a tie. Else None."""

    @property
    def rows(self) -> tuple[int, ...]:
        """The positions of the row player's strategies that are played somewhere in it."""
        return self._mixes[0].support

    @property
    def columns(self) -> tuple[int, ...]:
        """The same for the column player."""
        return self._mixes[1].support

    @property
    def x(self) -> tuple[Fraction, ...]:
        """The row player's probabilities at a point inside, which uses exactly `rows`."""
        return self._mixes[0].probabilities

    @property
    def y(self) -> tuple[Fraction, ...]:
        """The column player's probabilities at that point."""
        return self._mixes[1].probabilities

    @property
    def dimensions(self) -> tuple[int, int]:
        """Of the two polytopes: 0 for one mixed strategy, 1 for a segment, and so on."""
        words = self._stored.extent.split() or "0000"
        return int(words[0]), int(words[3])

    @cached_property
    def payoff_ranges(self) -> tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]]:
        """The least and the greatest payoff of the row player, then of the column player."""
        if not self._stored.extent:
            return (self._mixes[1].payoff,) * 2, (self._mixes[0].payoff,) * 2
        _, *b, _, low, high = (Fraction(exact_number(word)) for word in self._stored.extent.split())
        return (low, high), (b[0], b[1])

    def inequalities(self) -> tuple[Inequalities, Inequalities]:
        """The two polytopes. Conditions that the support alone ensures are left out."""
        return self._inequalities(0), self._inequalities(1)

    def corners(self) -> list[Equilibrium]:
        """The extreme equilibria in it. In many dimensions they may be too many to wait for."""
        game = self._polytopes.game
        xs, ys = ([Mix(game, p, vertex) for vertex in self._vertices(p) or ()] for p in (0, 1))
        return [Equilibrium(x, y, self.index) for x in xs for y in ys]

    def __contains__(self, profile: Any) -> bool:
        """Whether a pair (x, y) of probabilities belongs to it. The test is exact."""
        try:
            x, y = profile
        except (TypeError, ValueError):
            raise InputError("A profile is a pair (x, y) of lists of probabilities.") from None
        return all(self._holds(player, mix) for player, mix in enumerate((x, y)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NashSubset) and self._mixes == other._mixes

    def __hash__(self) -> int:
        return hash((self.rows, self.columns))

    def __repr__(self) -> str:
        payoffs = (" to ".join(dict.fromkeys(map(short_text, ends))) for ends in self.payoff_ranges)
        return (
            f"<NashSubset of rows {self.rows} and columns {self.columns}: "
            f"dimensions {self.dimensions}, payoffs {' and '.join(payoffs)}>"
        )

    def _holds(self, player: int, given: Any) -> bool:
        name, size = "xy"[player], self._polytopes.game.shape[player]
        mix = exact_entries(items(given, name), name)
        if len(mix) != size:
            raise InputError(f"{name} has {len(mix)} entries, for {size} strategies.")
        support, equal, at_least = self._inequalities(player)
        vector = np.array(mix, object)
        return (
            min(mix) >= 0
            and sum(mix) == sum(mix[i] for i in support) == 1
            and all(vector @ row == 0 for row in equal.values())
            and all(vector @ row >= 0 for row in at_least.values())
        )

    def _inequalities(self, player: int) -> Inequalities:
        game, support = self._polytopes.game, self._mixes[player].support
        played, replies = set(support), self._mixes[1 - player].support
        best = _earnings(game, player, replies[0])
        result = Inequalities(support, {}, {})
        for other in range(game.shape[1 - player]):
            pairs = enumerate(zip(best, _earnings(game, player, other), strict=True))
            loss = tuple(a - b if i in played else 0 for i, (a, b) in pairs)
            if other in replies and any(loss):
                result.equal[other] = loss
            elif min(loss) < 0:
                result.at_least[other] = loss
        return result

    def _vertices(self, player: int, most_bases: float = float("inf")) -> list[PlainVertex] | None:
        if self.dimensions[player] == 0:
            return [self._points[player]]
        labels = np.frombuffer(self._points[player][0], np.uint8)
        face = MarkedFace.at(self._polytopes.of(player), marks_of(self._polytopes, player, labels))
        assert face is not None
        points = face.vertices(most_bases)
        return None if points is None else sorted(_named(face, points))

"""A tree's equilibria as sets, in the tree's own words."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from parbb.enumeration.components import components
from parbb.errors import InputError
from parbb.games.extensive.nodes import CHANCE, Pair
from parbb.games.extensive.results import (
    Behaviour,
    Range,
    TreeEquilibrium,
    TreeResult,
    range_in_words,
)
from parbb.games.extensive.sets.leaves import TreeLeaf, whole_numbers
from parbb.games.extensive.sets.plan_faces import PlanFace
from parbb.games.extensive.sets.polyhedra import PlanPolytopes
from parbb.games.extensive.tree import GameTree
from parbb.notebook import html_table
from parbb.numbers import exact_number, nearest_float, over_one_denominator, parse_integer
from parbb.search.result import Result


class PossibleEnding(NamedTuple):
    """An end of play that some equilibrium of a set or a component reaches."""

    actions: tuple[str, ...]
    """The way there, chance's branches included."""
    name: str
    probability_range: Range
    payoffs: Pair


class TreeNashSubset:
    """A polytope of plans for each player. Any pair of their points is an equilibrium.

    `equilibrium in a_set` tests an equilibrium, or any profile in the layout of `behaviour`.
    """

    def __init__(self, polytopes: PlanPolytopes, leaf: TreeLeaf) -> None:
        self._polytopes, self._leaf, self.tree = polytopes, leaf, polytopes.tree
        self.dimensions = leaf.x_dimension, leaf.y_dimension
        """Of each player's plans, which leave out the sets to which their own moves never lead."""
        self._ranges: dict[tuple[int, int, int], Range] = {}

    @cached_property
    def payoff_ranges(self) -> tuple[Range, Range]:
        """Each player's least and greatest expected payoff."""
        words = self._leaf.payoff_ranges.split()
        a, b, c, d = (Fraction(*map(parse_integer, word.split("/"))) for word in words)
        return (a, b), (c, d)

    @cached_property
    def equilibrium(self) -> TreeEquilibrium:
        """One inside the set. It takes every action that any other does."""
        form = self._polytopes.form
        by_set: Behaviour = [()] * len(self.tree.nodes.sets)
        form.write_behaviour(self._plans, by_set)
        return TreeEquilibrium(self.tree, by_set, form.payoffs(*self._plans))

    @property
    def behaviour(self) -> tuple[tuple[tuple[Fraction, ...], ...], ...]:
        """That of `equilibrium`."""
        return self.equilibrium.behaviour

    def ranges(self, player: str, knows: str) -> dict[str, Range]:
        """Each action's least and greatest probability at the named information set."""
        number = self.tree.set_named(player, knows)
        actions = self.tree.nodes.sets[number].actions
        return dict(zip(actions, self.ranges_by_set(number), strict=True))

    def arises(self, number: int) -> bool:
        """Whether a player's own moves may lead to this position in `Nodes.sets`."""
        player = self.tree.nodes.sets[number].player
        return bool(self._plans[player][self._polytopes.choices[number][0]])

    def ranges_by_set(self, number: int) -> list[Range]:
        player = self.tree.nodes.sets[number].player
        parent, actions = self._polytopes.choices[number]
        if not self.arises(number):
            return [(Fraction(len(actions) == 1), Fraction(1))] * len(actions)
        used = [sequence for sequence in actions if self._plans[player][sequence]]
        if len(used) == 2:
            low, high = self._share_range(player, used[0], parent)
            self._ranges[player, used[1], parent] = 1 - high, 1 - low
        return [
            self._share_range(player, sequence, parent)
            if sequence in used and len(used) > 1
            else (Fraction(sequence in used),) * 2
            for sequence in actions
        ]

    def endings(self, most: int | None = None) -> dict[int, PossibleEnding]:
        """By node, in the order of the tree."""
        nodes, endings = self.tree.nodes, {}
        for node, ending, moves in islice(self.equilibrium.plays(), most):
            low = high = ending.probability
            last = {nodes.sets[number].player: (number, branch) for number, branch in moves}
            for player, (number, branch) in last.items():
                if player != CHANCE:
                    sequence, plan = self._polytopes.choices[number][1][branch], self._plans[player]
                    least, greatest = self._share_range(player, sequence, 0)
                    weight = Fraction(plan[sequence], plan[0])
                    low, high = low * least / weight, high * greatest / weight
            endings[node] = PossibleEnding(ending.actions, ending.name, (low, high), ending.payoffs)
        return endings

    def __contains__(self, profile: Any) -> bool:
        # The set is maximal, so it holds each plan that is in equilibrium with an inner point.
        form = self._polytopes.form
        behaviour = getattr(profile, "behaviour", profile)
        try:
            x, y = (
                _plan(own.choices, mixes) for own, mixes in zip(form.plans, behaviour, strict=True)
            )
        except (TypeError, ValueError):
            raise InputError(
                "A profile needs, for each player and each of their information sets, "
                "a probability for each action."
            ) from None
        pairs = [x, self._plans[1]], [self._plans[0], y]
        return all(form.is_best_reply(player, plans) for plans in pairs for player in (0, 1))

    def __repr__(self) -> str:
        payoffs = ", ".join(map(range_in_words, self.payoff_ranges))
        return "<TreeNashSubset of dimensions {} and {}, with payoffs {}>".format(
            *self.dimensions, payoffs
        )

    @cached_property
    def _plans(self) -> list[np.ndarray]:
        return [whole_numbers(self._leaf.x), whole_numbers(self._leaf.y)]

    @property
    def _marks(self) -> np.ndarray:
        return np.frombuffer(self._leaf.marks, np.uint8).reshape(2, -1)

    def _share_range(self, player: int, sequence: int, earlier: int) -> Range:
        key, plan = (player, sequence, earlier), self._plans[player]
        if not self.dimensions[player]:
            return (Fraction(plan[sequence], plan[earlier]),) * 2
        if key not in self._ranges:
            face = _plan_face(self._polytopes, player, self._marks[player].tobytes())
            self._ranges[key] = face.share_range(sequence, earlier)
        return self._ranges[key]


@lru_cache(2)
def _plan_face(polytopes: PlanPolytopes, player: int, marks: bytes) -> PlanFace:
    """Sets are asked about one after another, and their faces are too large for each to keep."""
    return PlanFace(polytopes, player, np.frombuffer(marks, np.uint8))


def _unused_sequences(leaf: TreeLeaf) -> bytes:
    return bytes(word == "0" for word in f"{leaf.x} {leaf.y}".split())


def _plan(choices: Sequence[tuple[int, range]], mixes: Iterable[Iterable[Any]]) -> np.ndarray:
    plan = [exact_number(1)]
    for (parent, actions), mix in zip(choices, mixes, strict=True):
        plan += [plan[parent] * exact_number(p) for p, _ in zip(mix, actions, strict=True)]
    return np.array(over_one_denominator(plan)[0], object)


class TreeNashSubsets(TreeResult[TreeNashSubset]):
    """The result of `sets=True` for a tree: a sequence of sets, ordered by the actions they use."""

    def __init__(
        self,
        tree: GameTree,
        search: Result[TreeLeaf],
        sets: Iterable[TreeNashSubset],
        one: TreeEquilibrium | None,
    ) -> None:
        super().__init__(tree, search, sorted(sets, key=lambda each: _unused_sequences(each._leaf)))
        self.one = one
        """If the search stopped before its first set, an equilibrium found in another way."""

    @cached_property
    def components(self) -> list[list[int]]:
        """The positions of the sets in each connected component."""
        if not self:
            return []
        marks = np.array([each._marks for each in self]).swapaxes(0, 1)
        sizes = [sum(each.dimensions) for each in self]
        ranges = np.zeros((len(self), 2, 2))
        for k in np.flatnonzero(sizes).tolist():
            ranges[k] = [list(map(nearest_float, ends)) for ends in self[k].payoff_ranges]
        return components(self[0]._polytopes.polyhedra, list(marks), sizes, ranges)

    def outcomes(self, positions: Iterable[int], most: int | None = None) -> list[PossibleEnding]:
        """The ends of play that these sets reach, such as those of one of the `components`.

        With `most`, only the first so many, which spares the LPs of the others.
        """
        each_set = [self[position].endings(most) for position in positions]
        outcomes = []
        for node in sorted(set[int]().union(*each_set))[:most]:
            met = [endings[node] for endings in each_set if node in endings]
            lows, highs = zip(*(ending.probability_range for ending in met), strict=True)
            low = min(lows) if len(met) == len(each_set) else Fraction(0)
            outcomes.append(met[0]._replace(probability_range=(low, max(highs))))
        return outcomes

    def __repr__(self) -> str:
        noun = "set" if len(self) == 1 else "sets"
        return f"<{len(self):,} {noun} of equilibria of a tree: {self._status_text()}>"

    def _repr_html_(self) -> str:
        header = ["Dimensions", *(f"{player}'s payoff" for player in self.tree.players)]
        rows = (
            ["{}, {}".format(*each.dimensions), *map(range_in_words, each.payoff_ranges)]
            for each in self
        )
        return html_table(repr(self)[1:-1], header, rows, len(self))

"""Equilibria of a tree, in behaviour strategies."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Any, Generic, NamedTuple, TypeVar, overload

from parbb.games.extensive.nodes import ENDING, Pair
from parbb.games.extensive.tree import GameTree
from parbb.notebook import html_table
from parbb.numbers import Exact, short_text
from parbb.search.outcome import Outcome
from parbb.search.result import Result

Behaviour = list[tuple[Fraction, ...]]
"""The actions' probabilities for each of `Nodes.sets`, and nothing for chance's."""
Range = tuple[Fraction, Fraction]
Item = TypeVar("Item")


class Ending(NamedTuple):
    """An end of play that an equilibrium reaches."""

    actions: tuple[str, ...]
    """The way there, chance's branches included."""
    name: str
    probability: Fraction
    payoffs: Pair


class TreeEquilibrium:
    """An equilibrium in behaviour strategies, in exact numbers."""

    def __init__(self, tree: GameTree, by_set: Behaviour, payoffs: Pair) -> None:
        self.tree, self.by_set = tree, by_set
        self.payoffs = Fraction(payoffs[0]), Fraction(payoffs[1])
        """The two players' expected payoffs."""

    @cached_property
    def behaviour(self) -> tuple[tuple[tuple[Fraction, ...], ...], ...]:
        """For each player, and each of their `information_sets`, the actions' probabilities."""
        pairs = list(zip(self.tree.nodes.sets, self.by_set, strict=True))
        return tuple(tuple(mix for at, mix in pairs if at.player == player) for player in (0, 1))

    def at(self, player: str, knows: str) -> dict[str, Fraction]:
        """What the named player does at the named information set, by action."""
        number = self.tree.set_named(player, knows)
        return dict(zip(self.tree.nodes.sets[number].actions, self.by_set[number], strict=True))

    def reached(self) -> Iterator[tuple[int, int, int, Exact]]:
        """The nodes that play may reach, in preorder, with their depth, branch and probability."""
        nodes = self.tree.nodes
        pending: list[tuple[int, int, int, Exact]] = [(0, 0, 0, 1)]
        while pending:
            yield (visit := pending.pop())
            node, depth, _, chance = visit
            if (number := nodes.set_of[node]) != ENDING:
                steps = enumerate(zip(nodes.children(node), self._shares(number), strict=True))
                pending += [(c, depth + 1, k, chance * p) for k, (c, p) in steps if p][::-1]

    def endings(self) -> Iterator[Ending]:
        """The ends of play that have a positive probability."""
        return (ending for _, ending, _ in self.plays())

    def plays(self) -> Iterator[tuple[int, Ending, list[tuple[int, int]]]]:
        """Each of `endings` with its node, and the set and branch of each move on the way."""
        nodes = self.tree.nodes
        path: list[tuple[int, Pair]] = []
        moves: list[tuple[int, int]] = []
        for node, depth, branch, chance in self.reached():
            del path[depth:]
            a, b = nodes.payoffs[node] or (0, 0)
            if path:
                number, earlier = path[-1]
                moves[depth - 1 :] = [(number, branch)]
                a, b = a + earlier[0], b + earlier[1]
            path.append((nodes.set_of[node], (a, b)))
            if nodes.set_of[node] == ENDING:
                actions = tuple(nodes.sets[number].actions[k] for number, k in moves)
                name = nodes.names.get(node, "")
                payoffs = Fraction(a), Fraction(b)
                yield node, Ending(actions, name, Fraction(chance), payoffs), moves[:]

    @cached_property
    def sets_on_path(self) -> set[int]:
        """The positions in `Nodes.sets` that play may reach."""
        nodes, found, pending = self.tree.nodes, set[int](), [0]
        while pending:
            node = pending.pop()
            if (number := nodes.set_of[node]) != ENDING:
                found.add(number)
                pending += compress(nodes.children(node), self._shares(number))
        return found

    def _shares(self, number: int) -> Sequence[Exact]:
        return self.tree.nodes.sets[number].chances or self.by_set[number]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TreeEquilibrium) and self.behaviour == other.behaviour

    def __hash__(self) -> int:
        return hash(self.behaviour)

    def __repr__(self) -> str:
        return "<TreeEquilibrium with payoffs {}, {}>".format(*map(short_text, self.payoffs))

    def _repr_html_(self) -> str:
        tree = self.tree
        rows = (
            (player, at.name, mix_in_words(at.actions, mix))
            for player, sets, mixes in zip(
                tree.players, tree.information_sets, self.behaviour, strict=True
            )
            for at, mix in zip(sets, mixes, strict=True)
        )
        total = sum(map(len, self.behaviour))
        return html_table(repr(self)[1:-1], ("player", "knows", "does"), rows, total)


def mix_in_words(actions: Sequence[str], mix: Sequence[Fraction], number: Any = short_text) -> str:
    played = [(action, share) for action, share in zip(actions, mix, strict=True) if share]
    if len(played) == 1:
        return played[0][0]
    return ", ".join(f"{action}: {number(share)}" for action, share in played)


def range_in_words(ends: Range, number: Any = short_text) -> str:
    return number(ends[0]) if ends[0] == ends[1] else " to ".join(map(number, ends))


class TreeResult(Outcome, Sequence[Item], Generic[Item]):
    """What a search of a tree found, as a sequence."""

    def __init__(self, tree: GameTree, search: Result[Any], items: Sequence[Item]) -> None:
        super().__init__(search)
        self.tree, self._items = tree, items

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | Sequence[Item]:
        return self._items[index]


class OneTreeEquilibrium(TreeResult[TreeEquilibrium]):
    """The result of `one=True`. It is empty only if a limit or a signal came first."""

    @property
    def answered(self) -> bool:
        return len(self) == 1

    def __repr__(self) -> str:
        return f"<A subgame perfect equilibrium: {self[0] if self else f'none ({self.status})'}>"

    def _repr_html_(self) -> str | None:
        return self[0]._repr_html_() if self else None

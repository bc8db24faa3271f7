"""A game tree as flat lists in preorder, so that no walk needs recursion."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from parbb.errors import InputError
from parbb.numbers import MAX_DIGITS, Exact

CHANCE = 2
"""Chance's number as a player. The others are 0 and 1."""
ENDING = -1
MAX_NODES = 5_000_000
_MOST_BITS = MAX_DIGITS * 10 // 3

Pair = tuple[Exact, Exact]


class InformationSet(NamedTuple):
    """The nodes that a player cannot tell apart, and the actions open at each of them."""

    player: int
    name: str
    actions: tuple[str, ...]
    chances: tuple[Exact, ...] = ()


def way_in_words(actions: Sequence[str], most: int = 4) -> str:
    """The last few actions of a way through the tree."""
    skipped = [f"{len(actions) - most + 1:,} moves"] if len(actions) > most else []
    return ", ".join([*skipped, *actions[len(skipped) - most :]])


class Nodes:
    """A node is its position. Its subtree is the positions from there up to `ends[node]`."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        """What messages call the tree."""
        self.sets: list[InformationSet] = []
        """In order of first appearance, chance's among them."""
        self.set_of: list[int] = []
        """For each node, a position in `sets`, or ENDING."""
        self.payoffs: list[Pair | None] = []
        """What is paid on reaching each node. A node on the way may pay too."""
        self.names: dict[int, str] = {}
        """Of the endings that have one."""
        self.missing = 1
        """How many subtrees are still to be added."""

    def __len__(self) -> int:
        return len(self.set_of)

    def add(self, information_set: int, payoffs: Pair | None, name: str = "") -> None:
        """Append the next node in preorder."""
        if len(self.set_of) == MAX_NODES:
            raise InputError(f"{self.origin}: the tree is past the limit of {MAX_NODES:,} nodes.")
        if information_set != ENDING:
            self.missing += len(self.sets[information_set].actions)
        elif name:
            self.names[len(self.set_of)] = name
        self.missing -= 1
        self.set_of.append(information_set)
        self.payoffs.append(payoffs)

    @cached_property
    def ends(self) -> list[int]:
        ends = list(range(1, len(self) + 1))
        for node in reversed(range(len(self))):
            if (number := self.set_of[node]) != ENDING:
                for _ in self.sets[number].actions:
                    ends[node] = ends[ends[node]]
        return ends

    def children(self, node: int) -> Iterator[int]:
        ends, child = self.ends, node + 1
        while child < ends[node]:
            yield child
            child = ends[child]

    @cached_property
    def set_names(self) -> list[str]:
        """For each of `sets` its own name, or else the ways that lead to it."""
        if all(at.name or at.player == CHANCE for at in self.sets):
            return [at.name for at in self.sets]
        ways: list[list[str]] = [[] for _ in self.sets]
        way: list[str] = []
        pending = [(0, "")]
        for number in self.set_of:
            depth, action = pending.pop()
            if number != ENDING:
                way[max(depth - 1, 0) :] = [action] * (depth > 0)
                if len(ways[number]) < 3:
                    ways[number].append(way_in_words(way) if len(ways[number]) < 2 else "...")
                pending += [(depth + 1, action) for action in self.sets[number].actions[::-1]]
        return [
            at.name or (f"after {' or '.join(own)}" if own[0] else "at the start")
            for at, own in zip(self.sets, ways, strict=True)
        ]

    @cached_property
    def forgetful_set(self) -> int | None:
        """A set whose nodes follow different moves of its own player. None with perfect recall."""
        reached_by: dict[int, object] = {}
        pending: list[tuple[object, object]] = [(None, None)]
        for number in self.set_of:
            last = pending.pop()
            if number == ENDING:
                continue
            player, _, actions, _ = self.sets[number]
            if player != CHANCE and reached_by.setdefault(number, last[player]) != last[player]:
                return number
            if player == CHANCE:
                pending += [last] * len(actions)
            else:
                moves = ((number, action) for action in range(len(actions)))
                pending += [(last[0], move) if player else (move, last[1]) for move in moves]
        return None

    def subgames(self) -> list[int]:
        """The nodes that are no endings, and whose subtrees cut no player's information set."""
        first, last = [len(self)] * len(self.sets), [0] * len(self.sets)
        for node, number in enumerate(self.set_of):
            if number != ENDING:
                first[number], last[number] = min(first[number], node), node
        roots, ends = [], self.ends
        spans: list[tuple[int, int]] = []  # of the sets met in each subtree that awaits its parent
        for node in reversed(range(len(self))):
            low = high = node
            if (number := self.set_of[node]) != ENDING:
                player, _, actions, _ = self.sets[number]
                if player != CHANCE:
                    low, high = first[number], last[number]
                for _ in actions:
                    below, above = spans.pop()
                    low, high = below if below < low else low, above if above > high else high
                if low == node and high < ends[node]:
                    roots.append(node)
            spans.append((low, high))
        return roots[::-1]

    def bounded(self, value: Exact) -> Exact:
        """The value, unless chances upon chances have made it too long to work with."""
        if type(value) is Fraction and value.denominator.bit_length() > _MOST_BITS:
            cause = f"the chances need more than {MAX_DIGITS:,} digits, the limit"
            raise InputError(f"{self.origin}: {cause}.")
        return value

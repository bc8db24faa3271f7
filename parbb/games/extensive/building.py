"""A tree written in Python, as nested moves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from parbb.errors import InputError
from parbb.games.extensive.nodes import CHANCE, ENDING, InformationSet, Nodes, way_in_words
from parbb.numbers import Exact, NumberError, exact_number, number_text, quoted


@dataclass(frozen=True, eq=False, repr=False)
class Move:
    """A player's choice in a `GameTree`.

    Args:
        player: The player's name.
        actions: From each action's name to what follows: a `Move`, a `Chance` or two payoffs.
        knows: What the player knows here. A player's moves with the same text are one information
            set. With None, the player sees all that has happened.
    """

    player: str
    actions: Mapping[Any, Any]
    knows: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False, repr=False)
class Chance:
    """A draw by chance in a `GameTree`.

    Args:
        branches: From each branch's name to its probability and what follows, as a pair.
    """

    branches: Mapping[Any, tuple[Any, Any]]


_Path = tuple["_Path", str] | None
"""The way to a node, as a linked list, so that a deep tree takes linear memory."""


def flattened(root: Any, players: Sequence[str] | None) -> tuple[Nodes, list[str]]:
    """The nodes, and the players: those given, or else in the order in which they first move."""
    builder = _Builder(players)
    pending: list[tuple[Any, _Path]] = [(root, None)]
    while pending:
        node, path = pending.pop()
        try:
            children = builder.add(node)
        except (NumberError, _Fault) as error:
            raise InputError(f"The tree, {_in_words(path)}: {error}.") from None
        pending += [(child, (path, action)) for action, child in reversed(children)]
    return builder.nodes, builder.players


class _Fault(Exception):
    """The cause of a refusal, to which `flattened` adds the place."""


class _Builder:
    def __init__(self, players: Sequence[str] | None) -> None:
        self.nodes, self.players = Nodes("The tree"), list(players or ())
        self._known: dict[tuple[int, str], int] = {}

    def add(self, node: Any) -> list[tuple[str, Any]]:
        """Append the node, and return its children by name."""
        if isinstance(node, Move):
            return self._move(node)
        if isinstance(node, Chance):
            return self._chance(node)
        if not _is_pair(node):
            raise _Fault(f"{quoted(str(node))} is neither a Move, a Chance nor a pair of payoffs")
        self.nodes.add(ENDING, (exact_number(node[0]), exact_number(node[1])))
        return []

    def _move(self, move: Move) -> list[tuple[str, Any]]:
        name, children, sets = str(move.player), _by_name(move.actions), self.nodes.sets
        if name not in self.players:
            if len(self.players) == 2:
                first, second = map(quoted, self.players)
                raise _Fault(f"{quoted(name)} moves, but the two players are {first} and {second}")
            self.players.append(name)
        player, position = self.players.index(name), len(sets)
        if move.knows is not None:
            position = self._known.setdefault((player, str(move.knows)), position)
        if position == len(sets):
            knows = "" if move.knows is None else str(move.knows)
            sets.append(InformationSet(player, knows, tuple(children)))
        actions = sets[position].actions
        if children.keys() != set(actions):
            raise _Fault(
                f"{quoted(name)} knows {quoted(sets[position].name)} as at an earlier move, "
                f"so the actions must be the same: {quoted(', '.join(actions))}"
            )
        self.nodes.add(position, None)
        return [(action, children[action]) for action in actions]

    def _chance(self, draw: Chance) -> list[tuple[str, Any]]:
        branches = _by_name(draw.branches)
        chances: list[Exact] = []
        for name, branch in branches.items():
            if not _is_pair(branch):
                raise _Fault(f"the branch {quoted(name)} needs a pair: (probability, what follows)")
            chances.append(exact_number(branch[0]))
            if chances[-1] < 0:
                raise _Fault(f"{quoted(name)} has a negative probability")
        if (total := sum(chances)) != 1:
            cause = f"the probabilities add up to {quoted(number_text(total))}, not to 1"
            raise _Fault(f'{cause}. Write them exactly, as in "1/3"')
        self.nodes.sets.append(InformationSet(CHANCE, "", tuple(branches), tuple(chances)))
        self.nodes.add(len(self.nodes.sets) - 1, None)
        return [(name, branch[1]) for name, branch in branches.items()]


def _by_name(branches: Any) -> dict[str, Any]:
    if not isinstance(branches, Mapping) or not branches:
        raise _Fault("a Move or a Chance needs a dict with at least one branch")
    named = {str(name): branch for name, branch in branches.items()}
    if len(named) < len(branches):
        raise _Fault("two branches have the same name")
    return named


def _is_pair(value: Any) -> bool:
    is_list = isinstance(value, tuple | list) and len(value) == 2
    return is_list or getattr(value, "shape", None) == (2,)


def _in_words(path: _Path) -> str:
    steps: list[str] = []
    while path:
        path, action = path
        steps.append(action)
    return f"after {way_in_words(steps[::-1])}" if steps else "at the start"

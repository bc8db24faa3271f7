"""A two-player game in extensive form."""

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

from parbb.errors import InputError
from parbb.games.convert import described, distinct_names, is_zero_sum
from parbb.games.extensive.building import flattened
from parbb.games.extensive.histories import Histories, histories_of
from parbb.games.extensive.nodes import CHANCE, InformationSet, Nodes
from parbb.games.extensive.strategic_form import MAX_REDUCED_CELLS, fits, reduced_game
from parbb.games.game import Game
from parbb.numbers import quoted

_log = logging.getLogger(__name__)


class GameTree:
    """A two-player game tree, with exact payoffs and chances.

    Args:
        root: The first `Move` or `Chance`.
        players: The two names, in the order of the payoffs. By default, the order in which they
            first move.
        title: The game's name.
    """

    def __init__(self, root: Any, *, players: Sequence[str] | None = None, title: str = "") -> None:
        if players is not None and (isinstance(players, str) or len(players) != 2):
            raise InputError(f"players must be two names, not {players!r}.")
        names = list(map(str, players or ()))
        nodes, names = (root, names) if isinstance(root, Nodes) else flattened(root, names)
        self.nodes: Nodes = nodes
        first, second = [*names, "", ""][:2]
        first, second = distinct_names([first or "Row", second or "Column"], 2)
        self.players = first, second
        """The two players' names."""
        self.title = str(title)
        """The game's name."""

    @cached_property
    def information_sets(self) -> tuple[tuple[InformationSet, ...], ...]:
        """For each player, in order of first appearance. Each has a `name` and `actions`."""
        pairs = zip(self.nodes.sets, self.nodes.set_names, strict=True)
        named = [at if at.name else at._replace(name=name) for at, name in pairs]
        return tuple(tuple(at for at in named if at.player == player) for player in (0, 1))

    def set_named(self, player: str, knows: str) -> int:
        """The position in `Nodes.sets` of the player's one information set with this name."""
        if player not in self.players:
            first, second = map(quoted, self.players)
            raise InputError(f"The players are {first} and {second}, not {quoted(str(player))}.")
        wanted, pairs = (
            self.players.index(player),
            zip(self.nodes.sets, self.nodes.set_names, strict=True),
        )
        found = [k for k, (at, name) in enumerate(pairs) if (at.player, name) == (wanted, knows)]
        if len(found) != 1:
            raise InputError(
                f"{quoted(player)} has {len(found)} information sets named {quoted(str(knows))}. "
                "`behaviour` has them all, in the order of the tree's `information_sets`."
            )
        return found[0]

    @property
    def action_count(self) -> int:
        """At all information sets of both players."""
        return sum(len(at.actions) for at in self.nodes.sets if at.player != CHANCE)

    @property
    def perfect_recall(self) -> bool:
        """Whether no player ever forgets what they knew or did."""
        return self.nodes.forgetful_set is None

    def strategic_form(self) -> Game:
        """The reduced strategic form, which can be exponentially larger than the tree."""
        origin, forgetful = self.nodes.origin, self.nodes.forgetful_set
        lapse = ""
        if forgetful is not None:
            who = quoted(self.players[self.nodes.sets[forgetful].player])
            where = quoted(self.nodes.set_names[forgetful])
            lapse = f"lacks perfect recall: {who} forgets something at the information set {where}"
        if not self.has_small_strategic_form:
            way_out = "Add --sets or --one (sets=True or one=True), which work on the tree itself"
            raise InputError(
                f"{origin}: the reduced strategic form is too large. The limit is "
                f"{MAX_REDUCED_CELLS:,} cells, and fewer when the players make hundreds of moves. "
                + (f"It is needed because the tree {lapse}." if lapse else f"{way_out}.")
            )
        if lapse:
            _log.warning("%s %s. A mixed strategy may match no behaviour strategy.", origin, lapse)
        return described(reduced_game(self.histories, origin), self.players, self.title)

    @cached_property
    def has_small_strategic_form(self) -> bool:
        return fits(self.histories)

    @property
    def is_zero_sum(self) -> bool:
        """Whether the payoffs cancel in every play or, for a small tree, in expectation."""
        if not any(a + b for a, b in self.histories.payoffs.values()):
            return True
        small = self.has_small_strategic_form
        return small and is_zero_sum(reduced_game(self.histories, self.nodes.origin))

    @cached_property
    def histories(self) -> Histories:
        return histories_of(self.nodes)

    def definition(self) -> dict[str, Any]:
        nodes = self.nodes
        return {
            "players": self.players,
            "title": self.title,
            "sets": list(map(tuple, nodes.sets)),
            "set_of": nodes.set_of,
            "payoffs": nodes.payoffs,
            "names": nodes.names,
        }

    @classmethod
    def from_definition(cls, definition: dict[str, Any]) -> Self:
        nodes = Nodes("The tree")
        nodes.sets = [InformationSet(*fields) for fields in definition["sets"]]
        for node, fields in enumerate(
            zip(definition["set_of"], definition["payoffs"], strict=True)
        ):
            nodes.add(*fields, definition["names"].get(node, ""))
        return cls(nodes, players=definition["players"], title=definition["title"])

    def __repr__(self) -> str:
        title = f" {quoted(self.title)}" if self.title else ""
        return "<GameTree{}: {:,} nodes, {} against {}>".format(
            title, len(self.nodes), *self.players
        )

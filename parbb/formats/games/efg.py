"""Gambit's extensive form. The nodes stand in preorder, so the tree is read in one pass."""

import logging
import re

from parbb.formats.games.chances import unrounded
from parbb.formats.games.gambit import Tokens
from parbb.games.extensive.nodes import CHANCE, ENDING, InformationSet, Nodes, Pair
from parbb.games.extensive.tree import GameTree
from parbb.numbers import Exact, number_text, quoted

_log = logging.getLogger(__name__)
_TEXT, _WHOLE = r'[^"\\]*+', r"[0-9]{1,18}+"
_PLAIN_NODE = re.compile(
    rf'\s*+(?:t\s++"({_TEXT})"\s++({_WHOLE})\s++"({_TEXT})"\s*+'
    rf"\{{\s*+(-?{_WHOLE})[\s,]++(-?{_WHOLE})\s*+\}}"
    rf'|p\s++"{_TEXT}"\s++([12])\s++({_WHOLE})\s++"({_TEXT})"\s*+'
    rf'\{{((?:\s*+"{_TEXT}")++)\s*+\}}\s*+0(?=\s++[cpt]\s))'
)
"""Nearly every node of a large file. Matching it whole is five times as fast as word by word."""


def read_efg(tokens: Tokens, origin: str) -> GameTree:
    title, players = tokens.header()
    tokens.string()
    reader = _Reader(tokens, origin)
    while reader.nodes.missing:
        reader.read_node()
        tokens.take_matches(_PLAIN_NODE, reader.add_plain_node)
    if tokens.next:
        raise tokens.error("the tree is complete, but the file goes on")
    if reader.rounding:
        _log.warning("%s", reader.rounding)
    return GameTree(reader.nodes, players=players, title=title)


class _Reader:
    """What the nodes read so far have shown. A repeated set or outcome may omit its details."""

    def __init__(self, tokens: Tokens, origin: str) -> None:
        self.nodes = Nodes(origin)
        self.rounding = ""
        """What to tell the user about the first chances that missed 1 by rounding."""
        self._tokens = tokens
        self._sets: tuple[dict[int, int], ...] = {}, {}, {}
        """For each player, from a set's number in the file to its position in `nodes.sets`."""
        self._outcomes: dict[int, Pair | None] = {0: None}
        self._outcome_names: dict[int, str] = {}
        self._listed: dict[str, tuple[str, ...]] = {}

    def add_plain_node(self, match: re.Match[str]) -> bool:
        """False for a node that is at fault, which `read_node` then explains."""
        name, outcome, title, first, second, mover, number, knows, listed = match.groups()
        nodes = self.nodes
        if not nodes.missing:
            return False
        if outcome:
            pair, key = (int(first), int(second)), int(outcome)
            if self._outcomes.setdefault(key, pair) != pair:
                return False
            if title:
                self._outcome_names.setdefault(key, title)
            nodes.add(ENDING, pair, self._outcome_names.get(key, name))
            return True
        if (actions := self._listed.get(listed)) is None:
            names = enumerate(listed.split('"')[1::2], 1)
            actions = self._listed[listed] = tuple(action or str(k) for k, action in names)
        player = int(mover) - 1
        position = self._sets[player].setdefault(int(number), len(nodes.sets))
        if position == len(nodes.sets):
            nodes.sets.append(InformationSet(player, knows, actions))
        elif len(actions) != len(nodes.sets[position].actions):
            return False
        nodes.add(position, None)
        return True

    def read_node(self) -> None:
        tokens = self._tokens
        if tokens.next not in ("c", "p", "t"):
            raise tokens.unexpected("a node (c, p or t)")
        kind = tokens.take()
        name = tokens.string() or ""
        if kind == "p" and tokens.next not in ("1", "2"):
            raise tokens.unexpected("player 1 or 2")
        position = ENDING
        if kind != "t":
            position = self._information_set(CHANCE if kind == "c" else int(tokens.take()) - 1)
        outcome = self._outcome()
        self.nodes.add(position, self._outcomes[outcome], self._outcome_names.get(outcome, name))

    def _information_set(self, player: int) -> int:
        tokens, sets = self._tokens, self.nodes.sets
        number = tokens.whole("the number of an information set")
        name = tokens.string()
        position = self._sets[player].setdefault(number, len(sets))
        if position == len(sets):
            sets.append(InformationSet(player, name or "", *self._actions(player)))
        elif tokens.next == "{":
            actions, chances = self._actions(player)
            if (len(actions), chances) != (len(sets[position].actions), sets[position].chances):
                raise tokens.error(f"information set {number} had other actions further up")
        return position

    def _actions(self, player: int) -> tuple[tuple[str, ...], tuple[Exact, ...]]:
        tokens, actions, chances = self._tokens, list[str](), list[Exact]()
        tokens.expect("{", "before the actions")
        total: Exact = 0
        texts = []
        while (action := tokens.string()) is not None:
            actions.append(action or str(len(actions) + 1))
            if player == CHANCE:
                texts.append(tokens.next)
                chances.append(tokens.number("a probability"))
                if chances[-1] < 0:
                    raise tokens.error(f"{quoted(action)} has a negative probability")
                total = self.nodes.bounded(total + chances[-1])
        if not actions:
            raise tokens.unexpected("an action")
        if player == CHANCE and total != 1:
            chances = self._unrounded(texts, chances, total)
        tokens.expect("}", "after the actions")
        return tuple(actions), tuple(chances)

    def _unrounded(self, texts: list[str], chances: list[Exact], total: Exact) -> list[Exact]:
        meant = unrounded(texts, chances)
        if meant is None:
            cause = f"the probabilities add up to {quoted(number_text(total))}, not to 1"
            raise self._tokens.error(f"{cause}. Write them exactly, as in 1/3")
        if not self.rounding:
            at = next(k for k, chance in enumerate(chances) if chance != meant[k])
            self.rounding = (
                f"{self._tokens.place()}: the probabilities miss 1 by rounding, so "
                f"{quoted(texts[at])} is read as {number_text(meant[at])}, and others likewise."
            )
        return meant

    def _outcome(self) -> int:
        tokens = self._tokens
        number = tokens.whole("the number of an outcome")
        if name := tokens.string():
            self._outcome_names.setdefault(number, name)
        if tokens.accept("{"):
            pair = tokens.payoffs()
            if (self._outcomes.setdefault(number, pair) or (0, 0)) != pair:
                raise tokens.error(f"outcome {number} already has other payoffs")
        if number not in self._outcomes:
            raise tokens.error(f"outcome {number} has no payoffs")
        return number

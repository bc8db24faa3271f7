"""Gambit's extensive form. The nodes stand in preorder, so the tree is read in one pass."""

import logging
from fractions import Fraction

from parbb.formats.games.chances import unrounded
from parbb.formats.games.gambit import Tokens
from parbb.games.convert import described
from parbb.games.extensive.strategic_form import Moves, Position, reduced_game
from parbb.games.game import Game
from parbb.numbers import MAX_DIGITS, Exact, number_text, quoted

_log = logging.getLogger(__name__)
_MOST_BITS = MAX_DIGITS * 10 // 3
_CHANCE = 0


def read_efg(tokens: Tokens, origin: str) -> Game:
    """The game's reduced strategic form."""
    title, players = tokens.header()
    tokens.string()
    tree = _Tree(tokens)
    pending = [Position()]
    while pending:
        pending.extend(reversed(tree.read_node(pending.pop())))
    if tokens.next:
        raise tokens.error("the tree is complete, but the file goes on")
    if tree.rounding:
        _log.warning("%s", tree.rounding)
    if not all(moves.recalls_perfectly() for moves in tree.moves):
        message = "%s lacks perfect recall, so a mixed strategy may match no behaviour strategy."
        _log.warning(message, origin)
    return described(reduced_game(tree.moves, tree.payoffs, origin), players, title)


class _Tree:
    """What the nodes read so far have shown. A repeated set or outcome may omit its details."""

    def __init__(self, tokens: Tokens) -> None:
        self.moves = Moves(), Moves()
        self.payoffs: dict[tuple[int, int], tuple[Exact, Exact]] = {}
        """By both players' own histories, each outcome weighted by its chance."""
        self.rounding = ""
        """What to tell the user about the first chances that missed 1 by rounding."""
        self._tokens = tokens
        self._sets: dict[tuple[int, int], tuple[list[str], list[Exact]]] = {}
        self._outcomes: dict[int, tuple[Exact, Exact]] = {0: (0, 0)}

    def read_node(self, at: Position) -> list[Position]:
        """Read the node at this position, and return its children's positions."""
        tokens = self._tokens
        if tokens.next not in ("c", "p", "t"):
            raise tokens.unexpected("a node (c, p or t)")
        kind = tokens.take()
        tokens.string()
        children = [] if kind == "t" else self._chance(at) if kind == "c" else self._decision(at)
        self._add_outcome(at)
        return children

    def _chance(self, at: Position) -> list[Position]:
        _, _, chances = self._information_set(_CHANCE)
        return [Position(at.histories, self._bounded(at.chance * chance)) for chance in chances]

    def _decision(self, at: Position) -> list[Position]:
        if self._tokens.next not in ("1", "2"):
            raise self._tokens.unexpected("player 1 or 2")
        player = int(self._tokens.take())
        number, actions, _ = self._information_set(player)
        first, second = at.histories
        own = self.moves[player - 1].extend(at.histories[player - 1], number, actions)
        return [Position((h, second) if player == 1 else (first, h), at.chance) for h in own]

    def _information_set(self, player: int) -> tuple[int, list[str], list[Exact]]:
        tokens = self._tokens
        number = tokens.whole("the number of an information set")
        tokens.string()
        known = self._sets.get((player, number))
        if known is None or tokens.next == "{":
            actions, chances = self._actions(player)
            known = self._sets.setdefault((player, number), (actions, chances))
            if (len(actions), chances) != (len(known[0]), known[1]):
                raise tokens.error(f"information set {number} had other actions further up")
        return number, *known

    def _actions(self, player: int) -> tuple[list[str], list[Exact]]:
        tokens, actions, chances = self._tokens, list[str](), list[Exact]()
        tokens.expect("{", "before the actions")
        total: Exact = 0
        texts = []
        while (action := tokens.string()) is not None:
            actions.append(action or str(len(actions) + 1))
            if player == _CHANCE:
                texts.append(tokens.next)
                chances.append(tokens.number("a probability"))
                if chances[-1] < 0:
                    raise tokens.error(f"{quoted(action)} has a negative probability")
                total = self._bounded(total + chances[-1])
        if not actions:
            raise tokens.unexpected("an action")
        if player == _CHANCE and total != 1:
            chances = self._unrounded(texts, chances, total)
        tokens.expect("}", "after the actions")
        return actions, chances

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

    def _add_outcome(self, at: Position) -> None:
        tokens = self._tokens
        number = tokens.whole("the number of an outcome")
        tokens.string()
        if tokens.accept("{"):
            pair = tokens.payoffs()
            if self._outcomes.setdefault(number, pair) != pair:
                raise tokens.error(f"outcome {number} already has other payoffs")
        if number not in self._outcomes:
            raise tokens.error(f"outcome {number} has no payoffs")
        if number:
            earlier = self.payoffs.get(at.histories, (0, 0))
            first, second = (
                self._bounded(so_far + at.chance * payoff)
                for so_far, payoff in zip(earlier, self._outcomes[number], strict=True)
            )
            self.payoffs[at.histories] = first, second

    def _bounded(self, value: Exact) -> Exact:
        if isinstance(value, Fraction) and value.denominator.bit_length() > _MOST_BITS:
            raise self._tokens.error(f"the chances need more than {MAX_DIGITS:,} digits, the limit")
        return value

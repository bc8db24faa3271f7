"""A tree's equilibria for people to read."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import Any, TextIO

from parbb.formats.equilibria.listing import fixed_point
from parbb.formats.writing import counted, printable, write_table
from parbb.games.extensive.nodes import way_in_words
from parbb.games.extensive.results import Ending, TreeEquilibrium, mix_in_words
from parbb.games.extensive.tree import GameTree
from parbb.numbers import Exact, short_text

_MOST_ROWS = 60
_LINE = 80
_CELL = 36


class Page:
    """Sentences and tables. Unless `everything` is wanted, a long table is cut short."""

    def __init__(self, stream: TextIO, decimals: int | None, everything: bool) -> None:
        self._stream, self._decimals = stream, decimals
        self.most = None if everything else _MOST_ROWS
        self.has_rounded = self.has_cut = False

    def number(self, value: Exact) -> str:
        if self._decimals is not None:
            return fixed_point(value, self._decimals)
        text = short_text(value)
        self.has_rounded |= text.startswith("~")
        return text

    def say(self, sentence: str = "") -> None:
        self._stream.write("\n".join(_wrapped(sentence, _LINE)) + "\n")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        rows = iter(rows)
        cells = ([_wrapped(cell, _CELL) for cell in row] for row in islice(rows, self.most))
        lines = [line for row in cells for line in zip_longest(*row, fillvalue="")]
        if lines:
            self.say()
            write_table(self._stream, header, lines)
        if next(rows, None):
            self.has_cut = True
            self.say("and more")


def _wrapped(text: str, width: int) -> list[str]:
    text = printable(text)
    if len(text) <= width:
        return [text]
    # A probability stays on the line of its action.
    lines = textwrap.wrap(
        text.replace(": ", ":\0") if width == _CELL else text,
        width,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [line.replace("\0", " ") for line in lines]


def write_as_table(stream: TextIO, result: Any, decimals: int | None, everything: bool) -> None:
    tree: GameTree = result.tree
    page = Page(stream, decimals, everything)
    heading = "tree of {}, {} against {}".format(counted(len(tree.nodes), "node"), *tree.players)
    page.say(f"{' '.join(tree.title.split())}: {heading}" if tree.title else f"A {heading}")
    _write_one(page, result)
    if page.has_rounded:
        page.say("A number after ~ is rounded. --format json gives it exactly.")
    if page.has_cut:
        page.say("To see all of it, add --all, or --output FILE.")
    page.say(f"This run took {result.seconds:,.2f} s.")


def _write_one(page: Page, result: Sequence[TreeEquilibrium]) -> None:
    if not result:
        page.say()
        page.say("Stopped early: no equilibrium has been found yet.")
        return
    equilibrium = result[0]
    tree, nodes = equilibrium.tree, equilibrium.tree.nodes
    on_path = {nodes.set_of[node] for node, *_ in equilibrium.reached()}
    for heading, wanted in (("On the path of play", True), ("Off the path", False)):
        rows = (
            (
                tree.players[player],
                nodes.set_names[k],
                mix_in_words(at.actions, equilibrium.by_set[k], page.number),
            )
            for player in (0, 1)
            for k, at in enumerate(nodes.sets)
            if at.player == player and (k in on_path) == wanted
        )
        page.table(("Player", heading, "Does"), rows)
    rows = (
        (
            ending_in_words(end),
            page.number(end.probability),
            ", ".join(map(page.number, end.payoffs)),
        )
        for end in equilibrium.endings()
    )
    page.table(("Outcome", "Probability", "Payoffs"), rows)
    page.say()
    first, second = map(page.number, equilibrium.payoffs)
    page.say(f"{tree.players[0]} expects {first}, and {tree.players[1]} {second}.")
    page.say("This equilibrium is subgame perfect. There may be others, which --sets lists.")


def ending_in_words(ending: Ending) -> str:
    way = way_in_words(ending.actions, 8)
    return f"{way} ({ending.name})" if ending.name and way else way or ending.name or "the only one"

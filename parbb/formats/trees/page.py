"""Sentences and tables that fit a terminal."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import TextIO

from parbb.formats.equilibria.listing import fixed_point
from parbb.formats.writing import printable, write_table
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
        text.replace(": ", ":\0").replace(" to ", "\0to\0") if width == _CELL else text,
        width,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [line.replace("\0", " ") for line in lines]

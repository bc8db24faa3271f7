"""Streaming writers for tables, CSV and JSON, in which a user's text stays text."""

import csv
import json
import math
import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TextIO

from parbb.numbers import number_text

# Control characters, line separators, marks that reorder text, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")

_LONGEST_JSON_BITS = 14_000
"""Python neither writes nor reads a JSON integer of over 4,300 digits, so it becomes a string."""


class RawJson(str):
    """A value that is already written in JSON."""


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text)
    return "'" * bool(is_formula) + printable(text)


def write_csv(stream: TextIO, rows: Iterable[Sequence[Any]]) -> None:
    """Write rows as they come. A str is text; an int, float or Fraction is a number."""
    writer = csv.writer(stream, lineterminator="\n")
    for row in rows:
        writer.writerow([csv_text(cell) if isinstance(cell, str) else _cell(cell) for cell in row])


def write_json(stream: TextIO, members: Mapping[str, Any]) -> None:
    """Write one object, a member a line. An iterator is streamed as a list, an item a line.

    Fractions become strings, arrays become lists, and NaN and infinities become null.
    """
    stream.write("{")
    for position, (key, value) in enumerate(members.items()):
        stream.write(f"{',' if position else ''}\n  {json.dumps(key)}: ")
        if isinstance(value, Iterator):
            _write_items(stream, value)
        else:
            stream.write(_json(value))
    stream.write("\n}\n")


def write_table(
    stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[Any]], *, align: str = ""
) -> None:
    """Write aligned columns. `align` has a "<" or ">" for each; the rest go to the left."""
    columns = zip(header, *rows, strict=True)
    aligned = map(_aligned, columns, align.ljust(len(header), "<"))
    stream.writelines("  ".join(line).rstrip() + "\n" for line in zip(*aligned, strict=True))


def line_width(stream: TextIO) -> int:
    """The columns that text for people may fill."""
    return max(40, min(shutil.get_terminal_size().columns, 100)) if stream.isatty() else 80


def say(stream: TextIO, sentence: str, *, first: int = 0, indent: int = 0) -> None:
    """Write a wrapped paragraph. No number is ever split."""
    lines = textwrap.wrap(
        printable(sentence),
        line_width(stream),
        initial_indent=" " * first,
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
    stream.write("\n".join(lines) + "\n")


def counted(count: int, singular: str, plural: str = "") -> str:
    """A count with its noun, as "1 node" or "1,200 nodes"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def _aligned(column: Sequence[Any], side: str) -> list[str]:
    """A column's cells at one width, with a rule below the first."""
    cells = [cell if isinstance(cell, str) else _cell(cell) for cell in column]
    whole = "".join(cells)
    if whole.isascii() and whole.isprintable():
        widths = list(map(len, cells))
    else:
        from rich.cells import cell_len

        cells = list(map(printable, cells))
        widths = list(map(cell_len, cells))
    widest, pad = max(widths), str.rjust if side == ">" else str.ljust
    padded = [
        pad(cell, len(cell) + widest - width) for cell, width in zip(cells, widths, strict=True)
    ]
    return [padded[0], "-" * widest, *padded[1:]]


def _cell(value: Any) -> str:
    if isinstance(value, int | Fraction):
        return number_text(value)
    return "" if value is None else str(value)


def _write_items(stream: TextIO, items: Iterator[Any]) -> None:
    separator = "["
    for item in items:
        stream.write(f"{separator}\n    {_json(item)}")
        separator = ","
    stream.write("[]" if separator == "[" else "\n  ]")


def _json(value: Any) -> str:
    return value if isinstance(value, RawJson) else json.dumps(_plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, int) and value.bit_length() > _LONGEST_JSON_BITS:
        return number_text(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Fraction):
        return number_text(value)
    if isinstance(value, Mapping):
        return {key: _plain(member) for key, member in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return [_plain(item) for item in value]

"""From text to rows of cells. What the cells mean is left to the other modules."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from parbb.errors import InputError
from parbb.formats.games.options import DELIMITERS
from parbb.formats.games.readings import UNLIKELY
from parbb.formats.games.sheets.aligned import aligned_cells
from parbb.formats.games.sheets.cells import (
    ORNAMENT,
    is_single,
    looks_like_name,
    split_pair,
    without_ornament,
)
from parbb.formats.text import Source
from parbb.games.convert import MAX_CELLS
from parbb.numbers import quoted

_MOST_CELLS = 3 * MAX_CELLS
"""Two matrices, with room for names and empty cells."""
_MOST_ROWS = 2**21
_SAMPLE_CHARACTERS = 2**13
_BY_RARITY = ("tab", "semicolon", "bar", "comma", "space")
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_LINE = re.compile(r".*+\n|.++")
_RULE = re.compile(r"^(?=.*?[-=_─━═]{3})(?:[-=_+|:,; \t\u2500-\u257f]*+$)", re.MULTILINE)
_NUMBERED_TITLE = re.compile(r"^ *+[^\W\d][^0-9\t\n;|,]*+[0-9.]++[^0-9\t\n;|,]*+$", re.MULTILINE)
_HAS_OTHER_DELIMITER = re.compile(r"[0-9],$|^[^\W\d].*[;,]-?[0-9]")
_UPRIGHT = re.compile(r"[│┃║┆┊¦]|\|\|(?= )")
_COMMENT = re.compile(r"(?:#+ |//|% ).*|#")


class Remark(str):
    """The text of a comment line, which may be a title but is never part of a table."""


class SheetRow(NamedTuple):
    """The trimmed cells of a line, without the empty ones at its end."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if 0 <= column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A grid of text. An empty row stands for any number of them."""

    source: Source
    rows: list[SheetRow]
    delimiter: str = ""
    name: str = ""
    """The name of a workbook's sheet."""

    @property
    def origin(self) -> str:
        """What messages call this grid."""
        return f"{self.source.name}, sheet {quoted(self.name)}" if self.name else self.source.name

    def error(self, cause: str, line: int | None = None, column: int | None = None) -> InputError:
        """An error to raise, which names the cell as a spreadsheet does."""
        places = [self.origin]
        if line:
            places.append(f"{'row' if self.name else 'line'} {line}")
        if column is not None:
            places.append(f"column {column_letters(column)}")
        return InputError(f"{', '.join(places)}: {cause}.")


def column_letters(column: int) -> str:
    """A, B, ..., Z, AA and so on, from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def without_rules(text: str) -> str:
    """A drawn table as one that bars divide. Each rule becomes an empty comment."""
    if not text.isascii() or "||" in text:
        text = _UPRIGHT.sub("|", text)
    if any(mark * 3 in text for mark in "-=_─━═"):
        text = _RULE.sub("#", text)
    return text


def delimiter_doubts(text: str, decimal: str | None) -> dict[str, int]:
    """The likeliest delimiter leaves the most digits in cells that look like payoffs."""
    if declared := _DECLARED.match(text):
        return {declared[1]: 0}
    sample = text
    if len(text) > 2 * _SAMPLE_CHARACTERS:
        sample = text[:_SAMPLE_CHARACTERS] + "\n" + text[-_SAMPLE_CHARACTERS:]
    # Only spaces would find a payoff in "Exercise 3".
    if re.search(r"(?m)[0-9][^\w\n.]++[0-9]|^(?=.*[0-9]).*[\t;|,]", sample):
        sample = _NUMBERED_TITLE.sub("", sample)
    names = [name for name in _BY_RARITY if DELIMITERS[name] in sample]
    if decimal == "comma" and '"' not in sample:
        names = [name for name in names if name != "comma"]
    merits = {name: _merit(sample, DELIMITERS[name]) for name in names}
    best = max(merits, key=merits.__getitem__, default=None)
    if best is None or merits[best] < 0:
        # With no payoff to split off there is one column, and a tab leaves it whole.
        return {"comma" if '","' in sample else "tab": 0}
    return {name: UNLIKELY * (name != best) for name in names if merits[name] >= 0.9 * merits[best]}


def text_sheet(source: Source, text: str, delimiter: str) -> Sheet:
    """Split text at a delimiter, given by its name or as itself."""
    delimiter = DELIMITERS.get(delimiter, delimiter)
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    if text.count("\n") > _MOST_ROWS or (delimiter != " " and text.count(delimiter) > _MOST_CELLS):
        raise _too_large(source)
    try:
        return Sheet(source, tidy(source, _split(text, delimiter)), delimiter)
    except (csv.Error, ValueError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise source.error(f"this is not a table ({error}). Is a quotation mark open?") from None


def tidy(source: Source, rows: Iterable[tuple[int, list[str]]]) -> list[SheetRow]:
    """The rows without empty cells at their ends, and with comments marked."""
    kept: list[SheetRow] = []
    count = 0
    for line, cells in rows:
        count += len(cells)
        if count > _MOST_CELLS or line > _MOST_ROWS:
            raise _too_large(source)
        if trimmed(cells) and _COMMENT.fullmatch(cells[0]) and not _is_numbered_corner(cells):
            cells = [Remark(", ".join(cells).lstrip("#/% "))]
        if cells or (kept and kept[-1].cells):
            kept.append(SheetRow(line, cells))
    return kept


def trimmed(cells: list[str]) -> list[str]:
    """The same list, without the empty cells at its end."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_numbered_corner(cells: list[str]) -> bool:
    return cells[0] == "#" and len(cells) > 2 and all(map(looks_like_name, cells[1:]))


def _too_large(source: Source) -> InputError:
    return source.error(
        f"the table is past the limit of {MAX_CELLS:,} cells a player, or of {_MOST_ROWS:,} lines"
    )


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        yield from enumerate(aligned_cells(text), 1)
        return
    has_ornament, has_breaks = ORNAMENT.search(text), '"' in text
    matches = _LINE.finditer(text)
    reader = csv.reader((match[0] for match in matches), delimiter=delimiter, skipinitialspace=True)
    last = 0
    for cells in reader:
        if delimiter == "," and cells and cells[-1].rstrip(" *").endswith((")", "]")):
            cells = _rejoin_pairs(cells)
        cells = [cell.strip() for cell in cells]
        if has_breaks and reader.line_num > last + 1:
            cells = [" ".join(cell.split()) for cell in cells]
        last = reader.line_num
        yield last, list(map(without_ornament, cells)) if has_ornament else cells


def _rejoin_pairs(cells: list[str]) -> list[str]:
    """Without quotation marks, the comma of "(3,0)" has split it in two."""
    joined: list[str] = []
    for cell in cells:
        is_open = joined and joined[-1].startswith(("(", "[")) and not {*")]"} & {*joined[-1]}
        if is_open and cell.rstrip(" *").endswith((")", "]")):
            joined[-1] += "," + cell
        else:
            joined.append(cell)
    return joined


def _merit(sample: str, delimiter: str) -> float:
    digits, splits = 0.0, False
    try:
        for _, cells in _split(sample, delimiter):
            payoffs = [cell for cell in cells if cell and not looks_like_name(cell)]
            if delimiter == " " and any(map(_HAS_OTHER_DELIMITER.search, cells)):
                continue
            for cell in payoffs:
                # "3 2" may be a pair, but is more simply two cells.
                is_spaced = " " in cell and not is_single(cell) and not split_pair(cell)
                weight = 0.5 if len(cells) == 1 else 0.95 if is_spaced else 1
                digits += weight * sum(map(str.isdigit, cell))
            splits = splits or (bool(payoffs) and len(cells) > 1)
    except csv.Error:
        return -1
    return digits if splits else -1

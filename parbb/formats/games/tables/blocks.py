"""The runs of rows with payoffs, among a sheet's titles, notes and empty rows."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise

from parbb.formats.games.sheets import Remark, Sheet, SheetRow, trimmed
from parbb.formats.games.sheets.cells import looks_like_name, looks_like_payoff
from parbb.formats.games.sheets.words import PLAYERS, mentions
from parbb.numbers import quoted

SAMPLE = 12
"""How many rows and columns are weighed as evidence."""


@dataclass
class RowBlock:
    """Rows with numbers that no row of words divides, and the rows of words above them."""

    sheet: Sheet
    above: list[SheetRow]
    rows: list[SheetRow] = field(default_factory=list)
    gaps: dict[int, list[SheetRow]] = field(default_factory=dict)
    """The empty rows, rules and comments that stand before a row, by its position."""
    player: str = ""
    """The row player's name, if it has a line of its own between two rows."""
    padded: bool = False
    """Whether the first row was short, and has been moved to the right."""

    @cached_property
    def left(self) -> int:
        """The first column in use."""
        return min(next(j for j, cell in enumerate(row.cells) if cell) for row in self.rows)

    @cached_property
    def edge(self) -> int:
        """The first column with numbers. The first row may be a header."""
        for j in range(self.left, len(self.rows[-1].cells) - 1):
            top, *column = (row.cell(j) for row in self.rows)
            if any(map(looks_like_payoff, column)) or (looks_like_payoff(top) and "\\" not in top):
                return j
            if not any(map(looks_like_name, [top, *column])):
                return j
        return max(len(self.rows[-1].cells) - 1, self.left)

    @cached_property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows[:2])

    @property
    def headings(self) -> list[SheetRow]:
        """The last rows of words above it."""
        return [row for row in self.above if _is_words(row)][-3:]

    def inner_cells(self) -> list[str]:
        """Some cells that hold payoffs whichever of the others are names."""
        rows = self.rows[1 : SAMPLE + 1] or self.rows
        filled = (list(filter(None, row.cells[self.edge :][:SAMPLE])) for row in rows)
        inner = (cells[self.edge == self.left :] or cells for cells in filled)
        return [cell for cells in inner for cell in cells if looks_like_payoff(cell)]

    def cut_across(self, at: int) -> list["RowBlock"]:
        """The rows before a position, and those from it on."""
        remarks = [row for row in self.gaps.get(at, []) if any(row.cells)]
        parts = (self.above, self.rows[:at]), (remarks, self.rows[at:])
        return [_aligned(RowBlock(self.sheet, *part)) for part in parts]

    def cut_down(self, column: int) -> list["RowBlock"]:
        """The parts left and right of a column. Both keep their place."""

        def side(row: SheetRow, k: int) -> SheetRow:
            at, cells = column, row.cells
            if self.sheet.delimiter == " " and len(cells) != self.width:
                cells = list(filter(None, cells))
                at = (len(cells) + 1) // 2
            indent = [""] * column * (self.sheet.delimiter != " ")
            return SheetRow(row.line, trimmed([*indent, *cells[at:]] if k else cells[:at]))

        blocks = []
        for k in (0, 1):
            above, rows = ([side(row, k) for row in part] for part in (self.above, self.rows))
            if not all(row.cells for row in rows):
                raise self.sheet.error("the table has no two halves side by side", rows[0].line)
            blocks.append(_aligned(RowBlock(self.sheet, [row for row in above if row.cells], rows)))
        return blocks

    def middle_row(self) -> int | None:
        """Where a second matrix begins: after the only gap, or where numbered names recur."""
        count, half = len(self.rows), len(self.rows) // 2
        empty = [at for at, gap in self.gaps.items() if any(not row.cells for row in gap)]
        widest = max((self.rows[at].line - self.rows[at - 1].line for at in empty), default=0)
        found = [at for at in empty if self.rows[at].line - self.rows[at - 1].line == widest]
        if len(empty) == 1 or found == [half]:
            return found[0]
        if count % 2:
            return None
        is_worded = any(any(row.cells) for row in self.gaps.get(half, []))
        top, edge = self.rows[0], max(self.edge, self.left + 1)
        recurs = half > 2 and top.cells[edge:] == self.rows[half].cells[edge:]
        names = [row.cell(edge - 1) for row in self.rows]
        recurs = recurs and not looks_like_payoff(names[0]) and names[1:half] == names[half + 1 :]
        return half if is_worded or recurs or list(self.gaps) == [half] != [1] else None

    def middle_column(self) -> int | None:
        """Where a second matrix begins: at an empty column, or at the rows' names once more."""
        rows = self.rows[:SAMPLE]
        used = range(self.edge, self.width)
        numbered = [j for j in used if any(looks_like_payoff(r.cell(j)) for r in rows[1:] or rows)]
        gaps = [j + 1 for j, following in pairwise(numbered) if following > j + 1]
        is_halved = len(gaps) == 1 and all(any(cells[gaps[0] :]) for _, cells in rows)
        return gaps[0] if is_halved else None


@dataclass(frozen=True)
class SortedSheet:
    """A sheet, sorted into blocks and the rest."""

    blocks: list[RowBlock]
    prose: list[str]
    """Every line that holds no payoffs."""
    captions: list[int]
    """The lines with numbers that were taken for notes."""


def find_blocks(sheet: Sheet) -> SortedSheet:
    """Sort a sheet's rows."""
    rows = sheet.rows
    has_payoffs = list(map(_has_payoffs, rows))
    if not any(has_payoffs):
        raise _no_payoffs(sheet)
    captions = _captions(rows, has_payoffs)
    width = max(len(row.cells) for row, has in zip(rows, has_payoffs, strict=True) if has)
    blocks, between, prose = list[RowBlock](), list[SheetRow](), list[str]()
    for row, has in zip(rows, has_payoffs, strict=True):
        if row.line in captions or not (has or _is_all_missing(row, width)):
            between.append(
                SheetRow(row.line, [Remark(text_of(row))]) if row.line in captions else row
            )
            prose.append(text_of(row))
            continue
        words = between and list(filter(_is_words, between))
        if not blocks or (words and not _continues(blocks[-1], words, row)):
            blocks.append(RowBlock(sheet, [each for each in between if any(each.cells)]))
        elif words:
            blocks[-1].player = text_of(words[0])
        elif between:
            blocks[-1].gaps[len(blocks[-1].rows)] = between
        blocks[-1].rows.append(row)
        between = []
    # Words that fill the very next row are more likely payoffs gone wrong than a note.
    last = blocks[-1].rows[-1]
    for row in between[:1]:
        if row.line == last.line + 1 and len(row.cells) == len(last.cells) > 1:
            blocks[-1].rows.append(row)
    return SortedSheet(list(map(_aligned, blocks)), list(filter(None, prose)), sorted(captions))


def text_of(row: SheetRow) -> str:
    """A row of words as one line."""
    return ", ".join(dict.fromkeys(filter(None, row.cells)))


def _is_words(row: SheetRow) -> bool:
    return bool(row.cells) and not isinstance(row.cells[0], Remark)


def _has_payoffs(row: SheetRow) -> bool:
    is_corner = row.cells and row.cells[0] in ("1\\2", "1 \\ 2") and looks_like_name(row.cells[-1])
    return _is_words(row) and not is_corner and any(map(looks_like_payoff, row.cells))


def _no_payoffs(sheet: Sheet) -> Exception:
    for line, cells in reversed(sheet.rows):
        if cells and re.search("[0-9]", cells[-1]):
            cause = f'{quoted(cells[-1])} is neither a number nor a pair such as "3, 2"'
            return sheet.error(f"there are no payoffs in the file. {cause}", line)
    return sheet.error("there are no payoffs in it")


def _captions(rows: list[SheetRow], has_payoffs: list[bool]) -> set[int]:
    """Lines such as "Year, 2024" or "Value, 3/2": one number, apart from a table with more."""
    groups = groupby(zip(rows, has_payoffs, strict=True), key=lambda pair: pair[1])
    runs = [[row for row, _ in group] for has, group in groups if has]

    def numbers(row: SheetRow) -> int:
        return sum(map(looks_like_payoff, row.cells[:SAMPLE]))

    if len(runs) == 1 or not any(len(run) > 1 and numbers(run[-1]) > 1 for run in runs):
        return set()
    return {
        row.line
        for run in runs
        if all(numbers(row) == 1 for row in run)
        and all(looks_like_name(next(filter(None, r.cells))) or r is rows[0] for r in run)
        for row in run
    }


def _continues(block: RowBlock, words: list[SheetRow], row: SheetRow) -> bool:
    """Whether a lone label is the row player's, beside the table, and not the title of the next."""
    if block.player or len(words) > 1 or sum(map(bool, words[0].cells)) > 1:
        return False
    first = block.rows[0].cells
    if len(block.rows) == 1 and sum(map(bool, first)) == sum(map(bool, row.cells)) - 1:
        return not any(map(looks_like_name, first))  # pandas names its index below the header
    last, name = (next(filter(None, each.cells)) for each in (block.rows[-1], row))
    is_new = looks_like_name(name) and not any(name in each.cells[:3] for each in block.rows)
    is_label = block.sheet.delimiter == " " or mentions(text_of(words[0]), PLAYERS)
    return is_new and is_label and looks_like_name(last)


def _is_all_missing(row: SheetRow, width: int) -> bool:
    is_full = len(row.cells) == width and _is_words(row)
    return is_full and not any(map(looks_like_name, row.cells[1:] or row.cells))


def _aligned(block: RowBlock) -> RowBlock:
    """Give back the empty cells that spaces leave no trace of, and that R leaves out."""
    rows, is_spaced = block.rows, block.sheet.delimiter == " "
    longest = max(rows, key=lambda row: len(row.cells)).cells
    for at, (line, cells) in enumerate(rows):
        if not (lack := len(longest) - len(cells)):
            continue
        is_named = looks_like_name(cells[0])
        is_header = at == 0 and cells[0] and not is_named and lack <= 1 + is_spaced
        is_header = is_header and all(len(row.cells) != len(longest) for row in block.headings[-1:])
        # The row player's name stands beside one row only.
        lacks_player = is_spaced and lack == 1 and looks_like_name(longest[0])
        if is_header or (lacks_player and is_named == looks_like_name(longest[1])):
            rows[at] = SheetRow(line, [""] * lack + cells)
            block.padded = block.padded or at == 0
    return block

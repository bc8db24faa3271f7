"""Rows and columns at a table's edge that sum it up or remark on it, and are no strategies."""

import re
from collections.abc import Sequence
from dataclasses import replace

from parbb.formats.games.readings import ODD, UNLIKELY, Trial
from parbb.formats.games.sheets import SheetRow, column_letters, trimmed
from parbb.formats.games.sheets.cells import looks_like_name, rough_value, split_pair
from parbb.formats.games.sheets.words import are_alike
from parbb.formats.games.tables.blocks import SAMPLE
from parbb.formats.games.tables.grids import Grid, rectangular
from parbb.numbers import quoted

_CERTAIN = (
    r"(?:row|col)\w*\.?[ _-]*(?:m[ai][xn]|total|sum|mean|average).*|grand total|expected[ _].*"
    r"|m[ai][xn]\w*\.?[ _](?:\w+ )*(?:row|col|payoff|gain|loss).*|best[ _]re.*|probabilit.*"
)
_LIKELY = (
    r"totals?|sums?|Σ|m[ai][xn]i?m[ai][xn]|(?:worst|best)[ -]\w+|prob\.?|em?v|expected|regret"
    r"|.*\bmix\w*|(?:optimal|equilibrium).*|(?:row|col)\w* strategy|security .*"
    r"|value|weights?|[pq]\*?|"
)
_POSSIBLE = (
    r"(?:m[iíaá][nx]|tot|sum|som|av|mean|worst|best|lowest|highest|gesamt|all|overall).*|.*imum"
)
_MOST = 4
"""Margins on one side."""
_LONGEST = 200
_SLACK = (1e-6, 1e-6, 1e-6, 0.051)
"""A mean is often rounded."""


def without_margins(trial: Trial, grid: Grid) -> Grid:
    """The grid, less its margins if this trial takes them as such."""
    grid = _without_remarks(trial, grid)
    for names in filter(None, (grid.column_names, grid.row_names)):
        misplaced = [n for n in names[: len(names) - _suspects(names)][:SAMPLE] if _kind(n) == 3]
        if misplaced and "margins" not in trial.hints.answers:
            cause = f"{quoted(misplaced[0])} looks like a summary. Move it to the end"
            raise grid.sheet.error(f"{cause} or, if it is a strategy, add --layout no-margins")
    height, width = len(grid.rows), len(grid.rows[0].cells)
    top = grid.column_names and (*grid.column_names, *[""] * width)[:width]
    side = grid.row_names
    # A margin is checked against the payoffs alone, so those on the other side go first, by name.
    across = [row.cells for row in grid.rows[: height - _suspects(side)][:SAMPLE]]
    down = [[row.cell(j) for row in grid.rows] for j in range(min(width - _suspects(top), SAMPLE))]
    found = [_weigh(top, across), _weigh(side, down)]
    if not any(found):
        return grid
    # A margin on one side is no reason to take a doubtful one on the other.
    drop = min(each[2] for each in found if each)
    columns, rows = (each[0] if each and each[2] == drop else 0 for each in found)
    keep = min(each[1] for each in found if each and each[2] == drop)
    names = (*(top or ())[width - columns :], *(side or ())[height - rows :])
    listed = ", ".join(quoted(name) if name else "an unnamed line" for name in names)
    line = grid.rows[0 if columns else -1].line
    question = grid.sheet.error(f"{listed} may be a summary and no strategy", line)
    if trial.choose("margins", {"margins": drop, "no-margins": keep}, question) != "margins":
        return grid
    trial.notes.append(f"{grid.sheet.origin}: left out as no strategy: {listed}.")
    grid = grid.part(slice(height - rows))
    if grid.sheet.delimiter == " ":
        grid = rectangular(grid)  # a margin would slide into the place of a missing payoff
    return grid.part(columns=slice(width - columns)) if columns else grid


def _kind(name: str) -> int:
    """From 0 for a name like any other to 3 for one that only a margin has."""
    name = re.sub(r"\s*\(.*\)$|:$", "", name[:_LONGEST])
    patterns = enumerate((_POSSIBLE, _LIKELY, _CERTAIN), 1)
    return max((kind for kind, pattern in patterns if re.fullmatch(pattern, name, re.I)), default=0)


def _suspects(names: Sequence[str] | None, least: int = 1) -> int:
    """How many of the last names may be those of margins."""
    last = (names or ())[1:][: -_MOST - 1 : -1]
    return next((k for k, name in enumerate(last) if _kind(name) < least), len(last))


def _weigh(names: Sequence[str] | None, lines: list[list[str]]) -> tuple[int, int, int] | None:
    """How many places at the lines' end may be margins, and the doubts to keep and to drop them."""
    if not names or not all(names[:2]) or are_alike([*names[:SAMPLE], names[-1]]):
        return None
    for count in range(_suspects(names), 0, -1):
        if _are_summaries(lines, len(names) - count, len(names)):
            # "Max" is a price where "Min" is one too.
            has_peer = _kind(names[-1]) == 1 and any(map(_kind, names[:-count]))
            return count, 0 if has_peer or len(lines) < 2 else UNLIKELY, 0
    if count := _suspects(names, 2):
        return count, UNLIKELY if _suspects(names, 3) == count else 0, 0
    if len(lines) > 1 and _are_summaries(lines, len(names) - 1, len(names)):
        # In two short lines that happens by chance.
        stands_out = " " in names[-1] or are_alike(names[:-1])
        return 1, 0, 0 if stands_out or len(lines) > 2 else ODD
    return None


def _are_summaries(lines: list[list[str]], inner: int, end: int) -> bool:
    """Whether each place from `inner` on is the least, greatest, sum or mean of those before."""
    if inner < 2 or not lines or end > _LONGEST or any(len(line) < end for line in lines):
        return False

    def summaries(line: list[str], at: int) -> set[tuple[int, int]]:
        """The ways in which it is one: of the cells or of a half of each, and by which rule."""
        found = set()
        for half in range(3):
            cells = ((cell, *(split_pair(cell) or (cell, cell)))[half] for cell in line[: at + 1])
            values = [value for value in map(rough_value, cells) if value is not None]
            if len(values) > at:
                *rules, total = min(values[:inner]), max(values[:inner]), sum(values[:inner])
                misses = [abs(rule - values[at]) for rule in (*rules, total, total / inner)]
                found |= {(half, k) for k, miss in enumerate(misses) if miss < _SLACK[k]}
        return found

    return all(
        summaries(lines[0], at) and set.intersection(*(summaries(line, at) for line in lines))
        for at in range(inner, end)
    )


def _without_remarks(trial: Trial, grid: Grid) -> Grid:
    """Words down the last column are the rows' names or, if they have names already, notes."""
    names = grid.column_names
    if not names or len(grid.rows) < 2:
        return grid
    last = max(len(names), *(len(row.cells) for row in grid.rows)) - 1
    column = tuple(row.cell(last) for row in grid.rows)
    if last < 1 or not any(column) or not all(looks_like_name(cell) for cell in column if cell):
        return grid
    if not all(column) and last < len(names) and not re.match("(?i)note|comm|rem", names[last]):
        return grid
    if grid.row_names or not all(column):
        letters = column_letters(grid.left + last)
        trial.notes.append(f"{grid.sheet.origin}: column {letters} holds words, so it is left out.")
    rows = [SheetRow(line, trimmed(cells[:last])) for line, cells in grid.rows]
    side = grid.row_names or (column if all(column) else None)
    return replace(grid, rows=rows, row_names=side, column_names=names[:last])

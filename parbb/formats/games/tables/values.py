"""From the cells of grids to exact payoffs."""

import re
from dataclasses import replace

from parbb.formats.games.options import DECIMALS
from parbb.formats.games.readings import Trial
from parbb.formats.games.sheets import SheetRow
from parbb.formats.games.sheets.cells import as_loss, looks_like_payoff, split_pair, split_unit
from parbb.formats.games.tables.grids import Grid
from parbb.formats.numerals import Numerals, decimal_mark, doubt_about, keyboard
from parbb.games.convert import Payoffs
from parbb.numbers import Exact, NumberError, quoted

_UNUSUAL = re.compile(r"[^-+0-9.,/eE'$€£¥ \u2212]")
_EXPONENTS = {"k": 3, "m": 6, "b": 9}
"""By a unit's first letter."""


def split_pairs(grid: Grid, separator: str) -> list[Grid]:
    """The first payoff of each cell, and the second."""
    halves: tuple[list[SheetRow], list[SheetRow]] = [], []
    for line, cells in grid.rows:
        pairs = []
        for column, cell in enumerate(cells, grid.left):
            if not (pair := split_pair(cell, separator)):
                cause = f'{quoted(cell)} is not two payoffs, such as "3, 0", as the other cells are'
                raise grid.sheet.error(_too_many(cell) or cause, line, column)
            pairs.append(pair)
        for player, half in enumerate(halves):
            half.append(SheetRow(line, [pair[player] for pair in pairs]))
    return [replace(grid, rows=half) for half in halves]


def exact_matrices(trial: Trial, grids: list[Grid]) -> list[Payoffs]:
    """The grids' payoffs, under one decimal mark."""
    if any(_UNUSUAL.search("".join(row.cells)) for grid in grids for row in grid.rows):
        grids = _as_plain_numbers(trial, grids)
    numerals = Numerals(_decimal_mark(trial, grids))
    return [
        Payoffs(
            f"the table at line {grid.rows[0].line} of " * (len(grids) > 1) + grid.sheet.origin,
            tuple(_exact_row(grid, row, numerals) for row in grid.rows),
            grid.row_names,
            grid.column_names,
        )
        for grid in grids
    ]


def _decimal_mark(trial: Trial, grids: list[Grid]) -> str:
    if "decimal" in trial.hints.answers:
        return DECIMALS[trial.hints.answers["decimal"]]
    sheet, rows = grids[0].sheet, [row for grid in grids for row in grid.rows]
    cells = (cell for row in rows for cell in row.cells)
    mark = decimal_mark(cells, doubt_points=sheet.delimiter == ";")
    if isinstance(mark, str):
        return mark
    question = sheet.error(doubt_about(mark[0]), next(r.line for r in rows if mark[0] in r.cells))
    return DECIMALS[trial.choose("decimal", dict.fromkeys(DECIMALS, 0), question)]


def _as_plain_numbers(trial: Trial, grids: list[Grid]) -> list[Grid]:
    """An account's (300) is -300. A unit that all share is dropped, and others multiplied out."""
    sheet = grids[0].sheet
    cells = list(dict.fromkeys(cell for grid in grids for row in grid.rows for cell in row.cells))
    losses = {cell: loss for cell in cells if (loss := as_loss(keyboard(cell)))}
    # Beside minus signs, or around every number, brackets mean something else.
    if len(losses) == len(cells) or any(re.match(r"\W?-\W?[0-9]", keyboard(c)) for c in cells):
        losses = {}
    for cell in list(losses)[:1]:
        trial.notes.append(f"{sheet.origin}: {quoted(cell)} is read as a negative number.")
    parts = {cell: split_unit(losses.get(cell, cell)) for cell in cells if looks_like_payoff(cell)}
    units = {unit[:1].lower() for number, unit in parts.values() if re.search("[1-9]", number)}
    plain = {
        cell: number + (f"e{_EXPONENTS[unit[0].lower()]}" if unit and len(units) > 1 else "")
        for cell, (number, unit) in parts.items()
        if number != cell and (unit != "%" or len(units) <= 1)
    }
    return [
        replace(g, rows=[SheetRow(line, [plain.get(c, c) for c in row]) for line, row in g.rows])
        for g in grids
    ]


def _exact_row(grid: Grid, row: SheetRow, numerals: Numerals) -> tuple[Exact, ...]:
    values: list[Exact] = []
    try:
        for cell in row.cells:
            values.append(numerals(cell))
    except NumberError as error:
        cause = _too_many(cell) or str(error)
        if cell.startswith("#DATE"):
            cause = "the spreadsheet has turned this cell into a date. Type a fraction as '1/2"
        elif keyboard(cell).strip("$€£ ") in ("-", "--"):
            cause += ". Every cell needs a payoff, so write 0 if that is meant"
        elif cell.endswith(("%", ")")):
            cause += " like the others. Format the cells as plain numbers, such as 0.5 or -300"
        raise grid.sheet.error(cause, row.line, grid.left + len(values)) from None
    return tuple(values)


def _too_many(cell: str) -> str:
    is_triple = cell.count(",") > 1 and all(
        map(looks_like_payoff, cell.strip("()").replace(" ", "").split(","))
    )
    return f"{quoted(cell)} is too many payoffs: parbb solves games of two players" * is_triple

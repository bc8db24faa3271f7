"""Games as people type them, in tables and printed matrices.

`sheets` cuts text into cells, `blocks` finds the rows with payoffs, `layouts` divides them between
the players, `grids` tells names from payoffs, and `values` makes the numbers exact. Each leaves
what it cannot know to a `Trial`, and `readings.best_reading` decides.
"""

import re
from functools import cache, partial

from parbb.formats.games.options import Hints
from parbb.formats.games.readings import Reader, Trial
from parbb.formats.games.sheets import (
    Sheet,
    delimiter_doubts,
    text_sheet,
    tidy,
    without_rules,
)
from parbb.formats.games.sheets.cells import without_ornament
from parbb.formats.games.tables.layouts import PayoffTable
from parbb.formats.text import Source
from parbb.games.convert import Payoffs
from parbb.numbers import quoted

_MARKS_OF_PRINTING = ("[", "{", "1.0e", "Column", "c(", "<")


def text_reader(source: Source, text: str, hints: Hints) -> Reader:
    """A reader for delimited, aligned or boxed text, for LaTeX, and for printed matrices."""
    if "\\" in text and re.search(r"\\begin\{|&.*\\\\", text):
        from parbb.formats.games.sheets.latex import latex_rows

        rows = ((line, list(map(without_ornament, cells))) for line, cells in latex_rows(text))
        return PayoffTable(Sheet(source, tidy(source, rows), "&"), hints).read
    if any(mark in text for mark in _MARKS_OF_PRINTING):
        from parbb.formats.games.sheets.printed import bracketed_rows, without_printing

        text = without_printing(source, text)
        if bracketed := bracketed_rows(source, text):
            return PayoffTable(Sheet(source, tidy(source, bracketed), "&"), hints).read
    text = without_rules(text)
    doubts = delimiter_doubts(text, hints.answers.get("decimal"))
    table = cache(lambda delimiter: PayoffTable(text_sheet(source, text, delimiter), hints))

    def read(trial: Trial) -> list[Payoffs]:
        question = source.error("more than one mark may divide its cells")
        return table(trial.choose("delimiter", doubts, question)).read(trial)

    return read


def workbook_reader(source: Source, hints: Hints) -> Reader:
    """A reader for an .xlsx file, with the matrices on one sheet or on one sheet each."""
    from parbb.formats.games.sheets.workbooks import workbook_sheets

    sheets = workbook_sheets(source, hints.sheet)
    if not sheets:
        raise source.error(
            "there are no payoffs in it. If they are formulas, save it from a spreadsheet program"
        )
    if len(sheets) == 1:
        return PayoffTable(sheets[0], hints).read
    if len(sheets) == 2 and not hints.one_matrix:
        first, second = (PayoffTable(sheet, Hints(answers=hints.answers)) for sheet in sheets)
        if first.holds_one_matrix and second.holds_one_matrix:
            return partial(first.read_with, second)
    names = ", ".join(quoted(sheet.name) for sheet in sheets[:20])
    raise source.error(f"several sheets hold payoffs ({names}). Choose one with --sheet NAME")

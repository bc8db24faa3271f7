"""The sheets of an .xlsx file, as rows of cells."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

from openpyxl import load_workbook

from parbb.errors import InputError
from parbb.formats.games.sheets import Sheet, SheetRow, tidy
from parbb.formats.games.sheets.cells import looks_like_payoff, without_ornament
from parbb.formats.numerals import Typed
from parbb.formats.text import Source
from parbb.numbers import quoted


def workbook_sheets(source: Source, wanted: str | None) -> list[Sheet]:
    """The sheet of that name, or every visible one that holds payoffs."""
    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            pages = [page for page in book.worksheets if page.sheet_state == "visible"]
            if wanted is not None:
                pages = [page for page in book.worksheets if page.title.lower() == wanted.lower()]
                if not pages:
                    names = ", ".join(map(quoted, book.sheetnames[:20]))
                    raise source.error(f"there is no sheet {quoted(wanted)}, only {names}")
            sheets = [Sheet(source, tidy(source, _stored(page)), "", page.title) for page in pages]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and its descriptors raise
        raise source.error(f"the workbook is damaged ({str(error)[:100]})") from None
    return [s for s in sheets if any(any(map(looks_like_payoff, row.cells)) for row in s.rows)]


def _stored(page: Any) -> Iterator[SheetRow]:
    page.reset_dimensions()  # some programs write wrong ones
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        yield SheetRow(line, [_cell_text(value) for value in values])


def _cell_text(value: Any) -> str:
    if type(value) in (int, float):
        # A spreadsheet shows 15 digits, and stores the result of =0.1+0.2 with 17.
        return Typed(value if value == int(value) else f"{value:.15g}")
    if hasattr(value, "year"):
        return f"#DATE {value:%Y-%m-%d}"
    return "" if value is None else without_ornament(" ".join(str(value).split()))

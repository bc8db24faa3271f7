"""Numbers as people type them: with decimal commas, grouped thousands or currency signs."""

import re
import unicodedata
from collections.abc import Iterable

from parbb.formats.text import MAX_BYTES
from parbb.numbers import Exact, NumberError, parse_number, plain_signs, quoted

_SIGNS = "[$€£¥₹₽₩₪₺]"
_ONE = (
    rf"(?:[+-] ?)?(?:{_SIGNS} ?)?[+-]?\.?[0-9][0-9.,' ]*+(?:[eE][+-]?[0-9]++)?(?:/ *[+-]?[0-9]++)?"
    rf" ?{_SIGNS}?"
)
_PAYOFF = re.compile(rf"'?[(\[]? *{_ONE}(?:(?:[;|]|,|(?<=,)|(?<=, )) *{_ONE})? *[)\]]?")
_CURRENCY = re.compile(rf"(?<![0-9.,]){_SIGNS} *| ?{_SIGNS}$")
_MIXED = re.compile(r"([+-]?)([0-9]{1,9}) ([0-9]{1,9})/([0-9]{1,9})")
_GROUPS = r"[+-]?[1-9][0-9]{0,2}(%s)[0-9]{3}(\1[0-9]{3})*+(%s[0-9]*)?"
_GROUPED = {".": re.compile(_GROUPS % ("[, ']", r"\.")), ",": re.compile(_GROUPS % ("[. ']", ","))}
_ONE_GROUP = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MOST_BITS = MAX_BYTES * 10 // 3


class Typed(str):
    """A number that a workbook stored as one, so that no convention applies to it."""


class Numerals:
    """Turns one file's texts into exact numbers, under one decimal mark."""

    def __init__(self, point: str | None = None) -> None:
        self._point = point
        self._bits = 0

    def __call__(self, text: str) -> Exact:
        if len(text) < 19 and text.removeprefix("-").isdigit() and text.isascii():
            return int(text)
        plain = text if self._point is None else plain_number(text, self._point)
        try:
            value = parse_number(plain)
        except NumberError as error:
            raise NumberError(str(error).replace(quoted(plain), quoted(text))) from None
        # "1e9999" is short, so the limit on a file's length alone would not bound the memory.
        self._bits += value.numerator.bit_length() + value.denominator.bit_length()
        if self._bits > _MOST_BITS:
            raise NumberError(f"the payoffs have more than {MAX_BYTES:,} digits in all, the limit")
        return value


def looks_numeric(cell: str) -> bool:
    """Whether a cell holds one number or two, under some convention."""
    return cell.isdigit() or _PAYOFF.fullmatch(keyboard(cell)) is not None


def is_one_number(cell: str) -> bool:
    """Whether the cell can be read as a single number, under either decimal mark."""
    return _fits(cell, ".") or _fits(cell, ",")


def decimal_mark(cells: Iterable[str], *, doubt_points: bool) -> str | tuple[str]:
    """The mark that the cells show, or a tuple of the cell that leaves it open.

    "1,500" settles nothing. Nor does "1.500" with `doubt_points`, which is for files whose
    delimiter suggests a country that writes decimal commas.
    """
    doubtful = None
    for cell in cells:
        if ("," not in cell and "." not in cell) or isinstance(cell, Typed):
            continue
        if _ONE_GROUP.fullmatch(_bare(cell)):
            if "," in cell and cell.lstrip("-").startswith(("$", "£")):
                return "."  # where the sign of dollars or pounds leads, commas group thousands
            doubtful = doubtful or (cell if "," in cell or doubt_points else None)
        elif marks := [point for point in ".," if _fits(cell, point)]:
            return marks[0]
    return (doubtful,) if doubtful else "."


def doubt_about(cell: str) -> str:
    """What to tell the user when `decimal_mark` cannot decide."""
    return f"the mark in {quoted(cell)} may set off decimals or thousands"


def _fits(cell: str, point: str) -> bool:
    try:
        parse_number(plain_number(cell, point))
    except NumberError:
        return False
    return True


def keyboard(text: str) -> str:
    """The text with the keyboard's digits and signs for their typographic forms."""
    if text.isascii():
        return text
    # Only full-width forms are folded: NFKC as a whole would turn 2² into 22.
    wide = (unicodedata.normalize("NFKC", c) if "\uff01" <= c <= "\uff5e" else c for c in text)
    return plain_signs("".join(wide)).replace("\u2019", "'")


def _bare(text: str) -> str:
    bare = _CURRENCY.sub("", keyboard(text).removeprefix("'"), count=1)
    return bare[0] + bare[2:] if bare.startswith(("- ", "+ ")) else bare


def plain_number(text: str, point: str) -> str:
    """The text as `parse_number` reads it, where `point` is the decimal mark."""
    if isinstance(text, Typed):
        return text
    bare = _bare(text)
    if "/" in bare and (mixed := _MIXED.fullmatch(bare)) and int(mixed[3]) < int(mixed[4]):
        return f"{mixed[1]}{int(mixed[2]) * int(mixed[4]) + int(mixed[3])}/{mixed[4]}"
    if grouped := _GROUPED[point].fullmatch(bare):
        bare = bare.replace(grouped[1], "")
    if point == "," and "." in bare:
        raise NumberError(f"{quoted(text)} has a decimal point, where the file has decimal commas")
    return bare.replace(",", ".") if point == "," and bare.count(",") == 1 else bare

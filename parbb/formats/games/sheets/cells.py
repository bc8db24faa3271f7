"""What a single cell holds: a name, a payoff or two, and what is only ornament."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from parbb.formats.numerals import Numerals, is_one_number, keyboard, looks_numeric
from parbb.numbers import NumberError, nearest_float

ORNAMENT = re.compile(r"[*_`$<\\\u00bc-\u00be\u2150-\u215e]")

_CODES = r"(?:USD|EUR|GBP|CHF|JPY|INR|Rs\.?|kr\.?|zł|US\$|R\$)"
_UNIT = re.compile(
    rf"(?P<sign>[+-]?)(?:{_CODES} ?)?(?P<number>[^A-Za-z%]*?[0-9.])"
    rf" ?(?P<unit>%|[kKmM]|bn|million|billion)? ?(?:{_CODES}|[$€£¥])?"
)
_AMOUNT_BEGINS = re.compile(rf"\W*+(?:{_CODES}\W*+)?\d")
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/a|#[A-Z/0]+[!?]?|[$€£]? *-{1,2}", re.IGNORECASE)
_SEPARATORS = (";", "|", ", ", ",", "\\")
_LONGEST = 200
"""Beyond this a cell is a long number or a sentence, and has no ornament."""


def looks_like_payoff(cell: str) -> bool:
    """Whether a cell holds one payoff or two, in any notation."""
    if looks_numeric(cell):
        return True
    if len(cell) > _LONGEST or not _AMOUNT_BEGINS.match(cell):
        return False
    pairs = (split_pair(cell, separator) for separator in ("", "/", " "))
    return _is_amount(cell) or any(pair and all(map(_is_amount, pair)) for pair in pairs)


def looks_like_name(cell: str) -> bool:
    """Whether a cell holds words, and not a payoff or the mark of a missing one."""
    return bool(cell) and not looks_like_payoff(cell) and not _MISSING.fullmatch(keyboard(cell))


def split_pair(cell: str, separator: str = "") -> tuple[str, str] | None:
    """The halves of "3,0", "(3, 0)" or "1,5; 2,5", or those on either side of `separator`."""
    cell = keyboard(cell).removeprefix("'")
    if cell[:1] + cell[-1:] in ("()", "[]", "{}") and cell[0] not in cell[1:]:
        cell = cell[1:-1].strip()
    for mark in separator or _SEPARATORS:
        if cell.count(mark) == 1:
            first, second = cell.split(mark)
            return first.strip(), second.strip()
    return None


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit of "58%" or "$3M". A currency's name is no unit."""
    found = _UNIT.fullmatch(keyboard(text)) if len(text) <= _LONGEST else None
    return (found["sign"] + found["number"], found["unit"] or "") if found else (text, "")


def as_loss(cell: str) -> str | None:
    """An account's "(300)" or "$ (1,300)" with a minus. "(3,5)" is a pair."""
    inner = re.fullmatch(r"[$€£]? ?\(([^-+()/]+)\)", cell)
    if not inner or (split_pair(inner[1]) and not re.search(r"[0-9],[0-9]{3}\b", cell)):
        return None
    return "-" + inner[1] if is_one_number(split_unit(inner[1])[0]) else None


def is_single(cell: str) -> bool:
    """Whether the cell can be one payoff."""
    return is_one_number(split_unit(as_loss(cell) or cell)[0])


def notations(cells: Iterable[str]) -> set[str]:
    """Which of pairs, numbers with a unit and plain ones the cells may be. "3,5" may be two."""
    numbers = list(filter(looks_like_payoff, cells))
    singles = {"unit" if split_unit(cell)[1] else "plain" for cell in numbers if is_single(cell)}
    return singles | {"pair" for cell in numbers if split_pair(cell) or not is_single(cell)}


def rough_value(cell: str) -> float | None:
    """A single number, near enough to weigh evidence with. It never becomes a payoff."""
    for point in ".,":
        with suppress(NumberError):
            value = nearest_float(Numerals(point)(split_unit(as_loss(cell) or cell)[0]))
            return value if abs(value) < 1e300 else None
    return None


def without_ornament(cell: str) -> str:
    """A payoff without its stars, underlining and TeX, and a name without its emphasis."""
    if len(cell) > _LONGEST or not ORNAMENT.search(cell):
        return cell
    plain = re.sub(r" ?([\u00bc-\u00be\u2150-\u215e])", _spelt_out, cell)
    if "\\" in plain or re.fullmatch(r"\$[^$]+\$", plain):
        from parbb.formats.games.sheets.latex import without_tex

        plain = without_tex(plain)
    plain = re.sub(r"\*+(?![0-9])|(?<![0-9*])\*+|(?<![0-9])_+|_+(?![0-9])|`|</?[ubi]>", "", plain)
    if looks_like_payoff(plain := plain.strip()):
        return plain
    wrapped = re.fullmatch(r"(\*\*|__|\$|`|\*)([^*$`]+)\1", cell)
    return wrapped[2] if wrapped else cell


def _spelt_out(vulgar: re.Match[str]) -> str:
    is_mixed = vulgar.string[: vulgar.start()][-1:].isdigit() or vulgar[0][0] == " "
    return " " * is_mixed + unicodedata.normalize("NFKC", vulgar[1]).replace("\u2044", "/")


def _is_amount(text: str) -> bool:
    return looks_numeric(split_unit(as_loss(text) or text)[0])

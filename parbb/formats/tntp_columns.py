"""The columns of a TNTP file of links, and the header line that names them."""

import re
from collections.abc import Iterable

from parbb.errors import InputError
from parbb.formats.text import Source

_SPELLINGS = {
    "tail": r"(init(ial)?|from|tail|start|source|origin|a|i)node(id)?|init|from|tail|source",
    "head": r"(term(inal)?|to|head|end|target|dest(ination)?|b|j)node(id)?|term|to|head|target",
    "capacity": r"(link)?cap(acity)?",
    "length": r"(link)?(len(gth)?|dist(ance)?)",
    "free-flow time": r"(freeflow|ff|free)(travel)?time|freeflow|fftt?|ftime|t0|(travel)?time",
    "B": r"(bpr)?(b|alpha)",
    "power": r"(bpr)?(power|pow|beta|exponent)",
    "speed": r"(freeflow|ff)?speed(limit)?",
    "toll": r"tolls?",
    "type": r"(link)?type",
}
COLUMNS = tuple(_SPELLINGS)
NEEDED = 7
"""A file may lack the columns after so many."""
_UNITS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LONGEST_NAME = 4  # words
_LONGEST_HEADER = 2000
_FEWEST_NAMES = 4


def column_places(source: Source, remarks: Iterable[tuple[int, str]], width: int) -> dict[str, int]:
    """Where each column is among a row's fields, by the header among the lines above the rows."""
    usual = {name: place for place, name in enumerate(COLUMNS[:width])}
    headers = [
        (len(known), line, cells)
        for line, text in remarks
        for cells in [_cells(text[:_LONGEST_HEADER])]
        for known in [set(cells) - {""}]
        if len(known) >= max(_FEWEST_NAMES, len(cells) / 2) or {"tail", "head"} == set(cells[:2])
    ]
    if not headers:
        return usual
    _, line, cells = max(headers, key=lambda header: (min(header[0], NEEDED), header[1]))
    named = [name for name in cells if name]
    if all(name in ("", expected) for name, expected in zip(cells, COLUMNS, strict=False)) and not (
        set(cells[len(COLUMNS) :]) & set(COLUMNS[:-1]) - set(cells[: len(COLUMNS)])
    ):
        return usual
    # Words that name no column may be units or prose, unless they make up the rows' width.
    order = [COLUMNS.index(name) for name in named]
    if len(cells) != width and order == sorted(order) and set(order) == set(range(max(order) + 1)):
        return usual
    try:
        return _places(named if len(named) == width else cells, width)
    except InputError as error:
        cause = f"this header puts the columns in an unusual order, and {error}. "
        raise source.error(cause + f"Name them {', '.join(COLUMNS)}", line=line) from None


def _places(cells: list[str], width: int) -> dict[str, int]:
    for name in COLUMNS:
        if cells.count(name) > 1:
            raise InputError(f"names the {name} twice")
        if name in COLUMNS[:NEEDED] and name not in cells[:width]:
            raise InputError(f"none of the rows' fields is named as the {name}")
    if len(cells) != width and (len(cells) < width or "" in cells):
        raise InputError(f"has {len(cells)} names for {width} fields")
    return {name: place for place, name in enumerate(cells[:width]) if name}


def _cells(text: str) -> list[str]:
    """The column that each part of a line names, or "" for one that is not known."""
    text = _UNITS.sub(" ", text.lower()).strip('~; \t\r\n"')
    cells = []
    parts = re.split(r"[\t;,]", text)
    for part in parts:
        words = [re.sub(r"[\W_]", "", word) for word in part.split()]
        found = _names([word for word in words if word])
        known = [name for name in found if name]
        is_one_cell = len(parts) >= NEEDED and found and len(known) < 2
        cells += (known or [""]) if is_one_cell else found
    return cells


def _names(words: list[str]) -> list[str]:
    names, at = [], 0
    while at < len(words):
        readings = (
            (name, count)
            for count in range(_LONGEST_NAME, 0, -1)
            for name, spelling in _SPELLINGS.items()
            if re.fullmatch(spelling, "".join(words[at : at + count]))
        )
        name, count = next(readings, ("", 1))
        names.append(name)
        at += count
    return names

"""The .aux file of MibS and BOBILib, which says what part of a model is the follower's."""

from collections import Counter
from dataclasses import dataclass, field

from parbb.errors import InputError
from parbb.formats.text import Source
from parbb.models.reformulate.bilevel import BestReply
from parbb.models.reformulate.formulation import Formulation
from parbb.numbers import parse_float, plain_signs, quoted

NamedRows = list[tuple[str, int | None]]
"""Each row of a file in order: its name, and its place in the model or None for an indicator."""

_Word = tuple[str, int]
"""A word and its line."""

# The misspellings are those in MibS's own files.
_ONE_VALUE = {
    **dict.fromkeys(("N", "@NUMVARS"), "N"),
    **dict.fromkeys(("M", "@NUMCONSTRS", "@NUMCONSTR"), "M"),
    **dict.fromkeys(("OS", "@OBJSENSE", "@OBJESENSE"), "OS"),
    **{key: key for key in ("LC", "LR", "LO")},
}
_VARIABLES = ("@VARSBEGIN",)
_ROWS = ("@CONSTRSBEGIN", "@CONSTRBEGIN", "@CONSTSBEGIN")
_ENDS = ("@VARSEND", "@CONSTRSEND", "@CONSTREND", "@CONSTSEND")
_REMARKS = ("@NAME", "@MPS", "@LP")
_SIGNS = {"1": 1.0, "+1": 1.0, "MIN": 1.0, "MINIMIZE": 1.0, "-1": -1.0}
_SIGNS |= {"MAX": -1.0, "MAXIMIZE": -1.0}


@dataclass
class _Entries:
    """The file's values, under the keywords of the older style."""

    values: dict[str, list[_Word]] = field(
        default_factory=lambda: {key: [] for key in _ONE_VALUE.values()}
    )
    by_name: bool = False
    """The newer style never refers to a position."""


def add_follower(
    model: Formulation, listed: NamedRows, source: Source, encoding: str | None = None
) -> None:
    """Move the columns and rows that `source` names to a new follower."""
    entries = _read_entries(source, source.text(encoding))
    values = entries.values
    _check_counts(source, values)
    sign = 1.0
    for word, line in values["OS"]:
        if plain_signs(word).upper() not in _SIGNS:
            raise source.error(f"the sense is 1, -1, MIN or MAX, not {quoted(word)}", line=line)
        sign = _SIGNS[plain_signs(word).upper()]
    columns = _positions(source, values["LC"], model.names, "variable", entries.by_name)
    row_names, rows = [name for name, _ in listed], {}
    for position, line in _positions(
        source, values["LR"], row_names, "row", entries.by_name
    ).items():
        name, row = listed[position]
        if row is None:
            raise source.error(
                f"the row {quoted(name or str(position))} has an indicator, and a follower's rows "
                "must always hold. Leave it to the leader",
                line=line,
            )
        rows[row] = line
    follower = BestReply(rows=[model.rows[row] for row in rows])
    for (column, line), (cost, cost_line) in zip(columns.items(), values["LO"], strict=True):
        try:
            model.give_to_follower(follower, column)
            line = cost_line
            follower.cost[column] = sign * parse_float(cost)
        except InputError as error:
            raise source.error(str(error), line=line) from None
    model.rows = [row for position, row in enumerate(model.rows) if position not in rows]
    model.conditions.append(follower)


def _read_entries(source: Source, text: str) -> _Entries:
    entries = _Entries()
    values, block = entries.values, ""
    lines = ((line.split(), number) for number, line in enumerate(text.split("\n"), 1))
    filled = (line for line in lines if line[0] and not line[0][0].startswith("#"))
    for words, line in filled:
        key = words[0].upper()
        if key.startswith("@") or block in ("", *_REMARKS):
            if block in _REMARKS and not key.startswith("@"):
                block = ""
            elif key in _ONE_VALUE:
                block = ""
                words, line = (words[1:], line) if words[1:] else next(filled, ([], line))
                if len(words) != 1:
                    raise source.error(f"{key} takes one value", line=line)
                values[_ONE_VALUE[key]].append((words[0], line))
            elif key in (*_VARIABLES, *_ROWS, *_ENDS, *_REMARKS):
                if words[1:] and key not in _REMARKS:
                    raise source.error(f"{key} needs a line of its own", line=line)
                block = "" if key in _ENDS or words[1:] else key
                entries.by_name |= key in (*_VARIABLES, *_ROWS)
            elif key in ("IC", "IB"):
                raise source.error(f"the interdiction shorthand {key} is not supported", line=line)
            else:
                raise source.error(f"{quoted(words[0])} is not a known keyword", line=line)
        elif block in _ROWS:
            values["LR"] += [(word, line) for word in words]
        elif len(words) == 2:
            values["LC"].append((words[0], line))
            values["LO"].append((words[1], line))
        else:
            raise source.error("expected a variable and its cost to the follower", line=line)
    return entries


def _check_counts(source: Source, values: dict[str, list[_Word]]) -> None:
    for key in ("N", "M", "OS"):
        if len(values[key]) > 1:
            raise source.error("this was already stated above", line=values[key][1][1])
    if not values["N"] or not values["M"]:
        raise source.error("the numbers of the follower's variables and rows are missing (N and M)")
    for count, listed, noun in (
        ("N", "LC", "variables"),
        ("N", "LO", "costs"),
        ("M", "LR", "rows"),
    ):
        (word, line), found = values[count][0], len(values[listed])
        if word != str(found):
            raise source.error(f"this announces {word[:20]} {noun}, but {found} follow", line=line)


def _positions(
    source: Source, words: list[_Word], names: list[str], noun: str, by_name: bool
) -> dict[int, int]:
    """The position that each word stands for, with the word's line."""
    known = {name: position for position, name in enumerate(names)}
    numbered = not by_name and all(w.isascii() and w.isdigit() and len(w) < 12 for w, _ in words)
    uses = Counter(names)
    positions: dict[int, int] = {}
    for word, line in words:
        position = int(word) if numbered else known.get(word, len(names))
        if position >= len(names):
            hint = f". It has {len(names)}, counted from 0" if numbered else ""
            raise source.error(f"the model has no {noun} {quoted(word)}{hint}", line=line)
        if not numbered and uses[word] > 1:
            cause = f"the model has {uses[word]} {noun}s named {quoted(word)}. Rename all but one"
            raise source.error(cause, line=line)
        if position in positions:
            raise source.error(f"the {noun} {quoted(word)} is listed twice", line=line)
        positions[position] = line
    return positions

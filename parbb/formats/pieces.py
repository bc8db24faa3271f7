"""The pieces of an LCP's solution set, as a table, JSON or CSV."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TextIO

from parbb.enumeration.faces import Range
from parbb.formats.writing import counted, say, write_csv, write_json, write_table
from parbb.lcp.definition import Point
from parbb.lcp.piece import Generators, Piece, generators
from parbb.lcp.result import LcpSolutions
from parbb.numbers import short_text

Components = list[list[int]] | None
"""None if there was no time to work them out."""

_PLACE = ("piece", "component", "kind")
_MOST_COLUMNS = 8
"""With more variables than this, the table has a line for each entry that is not zero."""


@dataclass
class Entry:
    """A piece, with as much as has been worked out about it."""

    piece: Piece
    listed: Generators | None = None
    ranges: list[Range] | None = None

    @property
    def is_point(self) -> bool:
        """Lines aside, which cost nothing."""
        return self.piece._leaf.dimension == 0

    def list_vertices(self, most_bases: int) -> None:
        self.listed = generators(self.piece, most_bases)

    def find_ranges(self) -> None:
        self.ranges = self.piece.ranges

    def rows(self) -> Iterator[tuple[str, Sequence[Any]]]:
        kind = "vertex" if self.piece.dimension else "point"
        if self.listed is not None:
            yield from ((kind, vertex) for vertex in self.listed.vertices)
            yield from (("ray", ray) for ray in self.listed.rays)
            return
        yield "one of many vertices" if self.piece.dimension else kind, self.piece.point
        if self.ranges is not None and self.piece.dimension:
            yield from zip(("least", "greatest"), zip(*self.ranges, strict=True), strict=True)


def _placed(entries: list[Entry], components: Components) -> Iterator[tuple[int, Any, Entry]]:
    number_of = {at: number for number, part in enumerate(components or (), 1) for at in part}
    return ((at + 1, number_of.get(at), entry) for at, entry in enumerate(entries))


def write_as_csv(
    stream: TextIO, result: LcpSolutions, entries: list[Entry], components: Components, sets: bool
) -> None:
    write_csv(stream, [(*_PLACE, *result.lcp.names)])
    placed = _placed(entries, components)
    write_csv(stream, ((*at, kind, *x) for *at, entry in placed for kind, x in entry.rows()))


def write_as_table(
    stream: TextIO, result: LcpSolutions, entries: list[Entry], components: Components, sets: bool
) -> None:
    """First the points and the vertices of small pieces, then each large piece by its ranges."""
    names, placed = result.lcp.names, list(_placed(entries, components))
    small = [each for each in placed if each[2].listed or not each[2].piece.dimension]
    rows = [((*at, kind), x) for *at, entry in small for kind, x in entry.rows()]
    if len(names) > _MOST_COLUMNS and rows:
        lines = (line for place, x in rows for line in _lines(place, x, names))
        write_table(stream, (*_PLACE, "variable", "value"), lines, align=">><<>")
    elif rows:
        cells = ((*place, *map(short_text, x)) for place, x in rows)
        write_table(stream, (*_PLACE, *names), cells, align=">><" + ">" * len(names))
    large = [each for each in placed if each[2].piece.dimension and not each[2].listed]
    for position, (number, component, entry) in enumerate(large):
        stream.write("\n" * bool(rows or position))
        _write_ranges(
            stream,
            f"Piece {number}" + f", in component {component}," * bool(component),
            entry,
            names,
        )
    if len(names) > _MOST_COLUMNS and entries:
        stream.write("(variables at zero are left out)\n")
    stream.write("\n" * bool(entries) + f"{result.summary()}\n")


def _lines(place: tuple[Any, ...], x: Any, names: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    named = [(name, short_text(value)) for name, value in zip(names, x, strict=True) if value]
    for position, cells in enumerate(named or [("all", "0")]):
        yield *([""] * len(place) if position else place), *cells


def _write_ranges(stream: TextIO, title: str, entry: Entry, names: Sequence[str]) -> None:
    sentence = f"{title} has {counted(entry.piece.dimension, 'dimension')}."
    if entry.ranges is not None:
        varying = sum(low is None or low != high for low, high in entry.ranges)
        sentence += f" Of the {len(names):,} variables, {varying:,} can vary in it."
    say(stream, sentence)
    rows = []
    for at, (name, value) in enumerate(zip(names, entry.piece.point, strict=True)):
        words = "" if entry.ranges is None else _range_text(*entry.ranges[at])
        if value or words not in ("", "fixed") or len(names) <= _MOST_COLUMNS:
            rows.append((name, short_text(value), words))
    write_table(stream, ("variable", "at one point", "range"), rows, align="<>")


def _range_text(low: Any, high: Any) -> str:
    if low is None:
        return "any" if high is None else f"{short_text(high)} or less"
    if high is None:
        return f"{short_text(low)} or more"
    return "fixed" if low == high else f"{short_text(low)} to {short_text(high)}"


def write_as_json(
    stream: TextIO, result: LcpSolutions, entries: list[Entry], components: Components, sets: bool
) -> None:
    members = {key: getattr(result, key) for key in ("status", "nodes", "seconds", "counts")}
    members |= {"names": result.lcp.names, "pieces": (_members(each, sets) for each in entries)}
    write_json(stream, members | {"components": components})


def _members(entry: Entry, sets: bool) -> dict[str, Any]:
    def exact(points: Sequence[Point | Range]) -> list[list[Fraction | None]]:
        return [[x if x is None else Fraction(x) for x in point] for point in points]

    piece, listed = entry.piece, entry.listed
    members: dict[str, Any] = {"vertices": None, "rays": None, "point": exact([piece.point])[0]}
    if listed is not None:
        members = {"vertices": exact(listed.vertices), "rays": exact(listed.rays)}
    if sets:
        members["ranges"] = entry.ranges and exact(entry.ranges)
    names = ("dimension", "at_lower", "at_upper", "f_zero")
    return members | {name: getattr(piece, name) for name in names}


WRITERS = {"table": write_as_table, "json": write_as_json, "csv": write_as_csv}

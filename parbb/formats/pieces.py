"""The pieces of an LCP's solution set, as a table, JSON or CSV."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

from parbb import halting
from parbb.enumeration.faces import Range
from parbb.formats.writing import RawJson, counted, say, write_csv, write_json, write_table
from parbb.lcp.piece import Generators, Piece, generators
from parbb.lcp.result import LcpSolutions
from parbb.numbers import Exact, number_text, short_text

Components = list[list[int]] | None
"""None if there was no time to work them out."""

_PLACE = ("piece", "component", "kind")
_MOST_COLUMNS = 8
"""With more variables than this, the table has a line for each entry that is not zero."""
_MOST_LARGE, _LARGEST = 20, 5


@dataclass(eq=False)
class ShownPiece:
    """A piece, with as much as has been worked out about it."""

    piece: Piece
    listed: tuple[list[Any], list[Any]] | None = None
    """Its vertices and its rays."""
    ranges: list[Range] | None = None

    @property
    def is_point(self) -> bool:
        """Lines aside, which cost nothing."""
        return self.piece._leaf.dimension == 0

    def list_vertices(self, most_bases: int, *, exactly: bool) -> None:
        """If they are to be printed `exactly`, as text: writing them costs as much as finding."""
        listed: Generators | None = generators(self.piece, most_bases)
        if listed is not None and exactly:
            self.listed = list(map(_line, listed.vertices)), list(map(_line, listed.rays))
        else:
            self.listed = listed

    def find_ranges(self) -> None:
        self.ranges = self.piece.ranges

    def generators(self) -> Iterator[tuple[str, Any]]:
        vertices, rays = self.listed or ((), ())
        yield from (("vertex" if self.piece.dimension else "point", each) for each in vertices)
        yield from (("ray", each) for each in rays)


def large_ones(entries: list[ShownPiece], everything: bool) -> list[ShownPiece]:
    """Those to describe by their ranges. Of many, the few with the most dimensions."""
    large = [each for each in entries if each.piece.dimension and not each.listed]
    if everything or len(large) <= _MOST_LARGE:
        return large
    return sorted(large, key=lambda each: -each.piece.dimension)[:_LARGEST]


def _line(values: Sequence[Exact | None]) -> str:
    halting.check()
    return ",".join([number_text(x) if x else "" if x is None else "0" for x in values])


def _placed(
    entries: list[ShownPiece], components: Components
) -> Iterator[tuple[int, Any, ShownPiece]]:
    number_of = {at: number for number, part in enumerate(components or (), 1) for at in part}
    return ((at + 1, number_of.get(at, ""), entry) for at, entry in enumerate(entries))


def write_as_csv(
    stream: TextIO, result: LcpSolutions, entries: list[ShownPiece], components: Components
) -> None:
    write_csv(stream, [(*_PLACE, *result.lcp.names)])
    for number, component, entry in _placed(entries, components):
        rows, piece = list(entry.generators()), entry.piece
        if not rows:
            rows = [("one of many vertices" if piece.dimension else "point", _line(piece.point))]
        if entry.ranges is not None and piece.dimension:
            ends = map(_line, zip(*entry.ranges, strict=True))
            rows += zip(("least", "greatest"), ends, strict=True)
        stream.writelines(f"{number},{component},{kind},{line}\n" for kind, line in rows)


def write_as_table(
    stream: TextIO,
    result: LcpSolutions,
    entries: list[ShownPiece],
    components: Components,
    large: list[ShownPiece],
) -> None:
    """First the points and the vertices of small pieces, then the `large` ones by their ranges."""
    names, placed, rows = result.lcp.names, list(_placed(entries, components)), []
    for *at, entry in placed:
        own = entry.generators() if entry.piece.dimension else [("point", entry.piece.point)]
        rows += [((*at, kind), x) for kind, x in own]
    if len(names) > _MOST_COLUMNS and rows:
        lines = (line for place, x in rows for line in _lines(place, x, names))
        write_table(stream, (*_PLACE, "variable", "value"), lines, align=">><<>")
    elif rows:
        cells = ((*place, *map(short_text, x)) for place, x in rows)
        write_table(stream, (*_PLACE, *names), cells, align=">><" + ">" * len(names))
    chosen = set(large)
    for position, (number, component, entry) in enumerate(p for p in placed if p[2] in chosen):
        stream.write("\n" * bool(rows or position))
        title = f"Piece {number}" + f", in component {component}," * bool(component)
        _write_ranges(stream, title, entry, names)
    if len(names) > _MOST_COLUMNS and entries:
        stream.write("(variables at zero are left out)\n")
    stream.write("\n" * bool(entries))
    if (count := len(large_ones(entries, everything=True))) > len(large):
        say(
            stream,
            f"Of {count:,} large pieces, these are the {len(large)} with the most dimensions. "
            "--all shows every one.",
        )
    stream.write(f"{result.summary()}\n")


def _lines(place: tuple[Any, ...], x: Any, names: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    named = [(name, short_text(value)) for name, value in zip(names, x, strict=True) if value]
    for position, cells in enumerate(named or [("all", "0")]):
        yield *([""] * len(place) if position else place), *cells


def _write_ranges(stream: TextIO, title: str, entry: ShownPiece, names: Sequence[str]) -> None:
    sentence = f"{title} has {counted(entry.piece.dimension, 'dimension')}"
    if entry.ranges is not None:
        varying = sum(low is None or low != high for low, high in entry.ranges)
        sentence += f": {varying:,} of {counted(len(names), 'variable')} can vary"
    say(stream, sentence + ".")
    rows = []
    for at, (name, value) in enumerate(zip(names, entry.piece.point, strict=True)):
        words = "not known" if entry.ranges is None else _range_text(*entry.ranges[at])
        if value or words not in ("not known", "fixed") or len(names) <= _MOST_COLUMNS:
            rows.append((name, short_text(value), words))
    write_table(stream, ("variable", "at one point", "range"), rows, align="<>")


def _range_text(low: Any, high: Any) -> str:
    if low is None:
        return "any" if high is None else f"{short_text(high)} or less"
    if high is None:
        return f"{short_text(low)} or more"
    return "fixed" if low == high else f"{short_text(low)} to {short_text(high)}"


def write_as_json(
    stream: TextIO,
    result: LcpSolutions,
    entries: list[ShownPiece],
    components: Components,
    sets: bool,
) -> None:
    members = {key: getattr(result, key) for key in ("status", "nodes", "seconds", "counts")}
    members |= {"names": result.lcp.names, "pieces": (_json_item(each, sets) for each in entries)}
    write_json(stream, members | {"components": components})


def _json_item(entry: ShownPiece, sets: bool) -> RawJson:
    def array(line: str) -> str:
        return '["' + line.replace(",", '", "') + '"]'

    def arrays(lines: Any) -> str:
        return f"[{', '.join(map(array, lines))}]"

    piece = entry.piece
    if entry.listed is None:
        members = {"vertices": "null", "rays": "null", "point": array(_line(piece.point))}
    else:
        members = dict(zip(("vertices", "rays"), map(arrays, entry.listed), strict=True))
    if sets:
        ends = "null" if entry.ranges is None else arrays(map(_line, entry.ranges))
        members["ranges"] = ends.replace('""', "null")
    for name in ("dimension", "at_lower", "at_upper", "f_zero"):
        members[name] = json.dumps(getattr(piece, name))
    return RawJson("{" + ", ".join(f'"{name}": {text}' for name, text in members.items()) + "}")

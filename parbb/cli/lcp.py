"""`parbb lcp`: every solution of a linear complementarity problem."""

import logging
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TextIO

import typer

from parbb.cli.flags import Encoding
from parbb.cli.local_solution import solve_and_report
from parbb.cli.output import Output
from parbb.formats.writing import counted, write_csv, write_json, write_table
from parbb.numbers import short_text
from parbb.search.options import SearchOptions

if TYPE_CHECKING:
    from parbb.lcp.definition import Point
    from parbb.lcp.piece import Generators, Piece
    from parbb.lcp.result import LcpSolutions

_log = logging.getLogger(__name__)
_PLACE = ("piece", "component", "kind")
_MOST_BASES = 20_000
_MOST_COLUMNS = 8
"""With more variables than this, the table has a line for each entry that is not zero."""


class _Entry(NamedTuple):
    piece: "Piece"
    component: int
    listed: "Generators | None"

    def rows(self) -> Iterator[tuple[str, "Point"]]:
        if self.listed is None:
            yield "one of many vertices", self.piece.point
            return
        kind = "vertex" if self.piece.dimension else "point"
        yield from ((kind, vertex) for vertex in self.listed.vertices)
        yield from (("ray", ray) for ray in self.listed.rays)


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A .json, .npz, .dat or .nl file, or - for input."),
    ],
    search: SearchOptions,
    output: Output,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="default, takagi1 or takagi2.")
    ] = "default",
    max_rule: Annotated[
        bool | None, typer.Option(help="Takagi's max rule. Default: on in takagi2.")
    ] = None,
    hull_cuts: Annotated[
        bool | None, typer.Option(help="Takagi's hull cuts. Default: on in takagi2.")
    ] = None,
    max_bases: Annotated[
        int,
        typer.Option(min=1, metavar="N", help="Leave out the vertices of a piece with more bases."),
    ] = _MOST_BASES,
    encoding: Encoding = None,
) -> Any:
    """Find every solution of a linear mixed complementarity problem, exactly.

    A solution lies between lower and upper, by default x >= 0. F = Mx + q is >= 0 where x is at
    its lower bound, <= 0 at its upper bound, and 0 between. A nonlinear .nl model gets one
    solution in floating point, found from its initial values.

    \b
    Example:
      echo '{"M": [[1, 2], [2, 1]], "q": [-1, -1]}' | parbb lcp -
      parbb lcp contact.dat --format json
      parbb generate lcp crowding --size 40 | parbb lcp - --checkpoint run
    """
    from parbb.formats.lcp import read_complementarity
    from parbb.lcp.definition import Lcp
    from parbb.lcp.solve import lcp_solutions

    lcp = read_complementarity(file, encoding=encoding)
    if not isinstance(lcp, Lcp):
        given = {**search, "max_rule": max_rule, "hull_cuts": hull_cuts}
        return solve_and_report(lcp, file, method, given, output)
    result = lcp_solutions(lcp, method=method, max_rule=max_rule, hull_cuts=hull_cuts, **search)
    report(result, output, max_bases=max_bases)
    return result


def report(result: "LcpSolutions", output: Output, *, max_bases: int = _MOST_BASES) -> None:
    from parbb.lcp.piece import generators

    component_of = {i: number for number, part in enumerate(result.components) for i in part}
    entries = [
        _Entry(piece, component_of[i], generators(piece, max_bases))
        for i, piece in enumerate(result.pieces)
    ]
    with output.text() as stream:
        if output.format == "json":
            write_json(stream, _members(result, entries))
        elif output.format == "csv":
            write_csv(stream, [(*_PLACE, *result.lcp.names)])
            write_csv(stream, ((*place, *x) for place, x in _rows(entries)))
        else:
            _write_as_table(stream, result, entries)
    if output.format == "csv":
        _log.log(logging.INFO if result.complete else logging.WARNING, "%s", result.summary())
    if unlisted := sum(entry.listed is None for entry in entries):
        _log.warning(
            "The vertices and rays of %s are left out. Raise --max-bases to list them, "
            "or read the index sets in --format json.",
            counted(unlisted, "large piece"),
        )


def _rows(entries: list[_Entry]) -> Iterator[tuple[tuple[int, int, str], "Point"]]:
    for number, entry in enumerate(entries, 1):
        yield from (((number, entry.component + 1, kind), x) for kind, x in entry.rows())


def _write_as_table(stream: TextIO, result: "LcpSolutions", entries: list[_Entry]) -> None:
    names = result.lcp.names
    if len(names) > _MOST_COLUMNS and entries:
        lines = (line for place, x in _rows(entries) for line in _lines(place, x, names))
        write_table(stream, (*_PLACE, "variable", "value"), lines, align=">><<>")
        stream.write("(variables at zero are left out)\n")
    elif entries:
        rows = ((*place, *map(short_text, x)) for place, x in _rows(entries))
        write_table(stream, (*_PLACE, *names), rows, align=">><" + ">" * len(names))
    stream.write("\n" * bool(entries) + f"{result.summary()}\n")


def _lines(place: tuple[Any, ...], x: "Point", names: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    named = [(name, short_text(value)) for name, value in zip(names, x, strict=True) if value]
    for position, cells in enumerate(named or [("all", "0")]):
        yield *([""] * len(place) if position else place), *cells


def _members(result: "LcpSolutions", entries: list[_Entry]) -> dict[str, Any]:
    return {
        "status": result.status,
        "nodes": result.nodes,
        "seconds": result.seconds,
        "counts": result.counts,
        "names": result.lcp.names,
        "pieces": map(_piece_members, entries),
        "components": result.components,
    }


def _piece_members(entry: _Entry) -> dict[str, Any]:
    def exact(points: "list[Point]") -> list[list[Fraction]]:
        return [list(map(Fraction, point)) for point in points]

    piece, listed = entry.piece, entry.listed
    members: dict[str, Any] = {"vertices": None, "rays": None, "point": exact([piece.point])[0]}
    if listed is not None:
        members = {"vertices": exact(listed.vertices), "rays": exact(listed.rays)}
    names = ("dimension", "at_lower", "at_upper", "f_zero")
    return members | {name: getattr(piece, name) for name in names}

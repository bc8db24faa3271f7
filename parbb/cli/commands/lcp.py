"""`parbb lcp`: every solution of a linear complementarity problem."""

import logging
import math
from copy import copy
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from parbb.cli.flags import Encoding
from parbb.cli.local_solution import solve_and_report
from parbb.cli.output import Output
from parbb.formats.writing import counted
from parbb.search.options import SearchOptions

if TYPE_CHECKING:
    from parbb.lcp.result import LcpSolutions

_log = logging.getLogger(__name__)
_MOST_BASES, _LONG_SECONDS = 20_000, 5.0
_FEW_BASES, _FEW_DIMENSIONS = 64, 8
"""The table shows a piece with more by its ranges."""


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
    sets: Annotated[
        bool, typer.Option("--sets", help="Give each piece's ranges, and list no vertices.")
    ] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every large piece in the table, however many.")
    ] = False,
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
    report(result, output, sets=sets, everything=everything, max_bases=max_bases)
    return result


def report(
    result: "LcpSolutions",
    output: Output,
    *,
    sets: bool = False,
    everything: bool = False,
    max_bases: int = _MOST_BASES,
) -> None:
    from parbb.formats import pieces

    is_table, attempt = output.format == "table", partial(output.allowance.attempt, result)
    entries = list(map(pieces.ShownPiece, result.pieces))
    wide = sorted((each for each in entries if not each.is_point), key=lambda e: e.piece.dimension)
    if len(wide) > 1:
        components = attempt("joining components", lambda: result.components)
    else:
        components = result.components
    for entry in entries:
        if entry.is_point and sets:
            entry.find_ranges()
        elif entry.is_point:
            entry.list_vertices(max_bases, exactly=not is_table)

    def describe() -> bool:
        # The table keeps to vertices that can be read, unless the user has set a number.
        is_brief = is_table and max_bases == _MOST_BASES
        due = perf_counter() + _LONG_SECONDS
        for each in () if sets else wide:
            if perf_counter() > due and not is_brief:
                due = math.inf
                _log.warning("The pieces have many vertices. --sets describes them without any.")
            if not is_brief or each.piece.dimension <= _FEW_DIMENSIONS:
                each.list_vertices(_FEW_BASES if is_brief else max_bases, exactly=not is_table)
        for each in shown(wide) if sets or is_table else ():
            each.find_ranges()
        return True

    def shown(among: list[pieces.ShownPiece]) -> list[pieces.ShownPiece]:
        return pieces.large_ones(among, everything or output.path is not None or not is_table)

    doing = "finding ranges" if sets or is_table else "listing vertices"
    had_time = not wide or attempt(doing, describe)
    # Work that was left behind must not change an entry while it is written.
    entries = list(map(copy, entries))
    with output.text() as stream:
        if is_table:
            pieces.write_as_table(stream, result, entries, components, shown(entries))
        elif output.format == "json":
            pieces.write_as_json(stream, result, entries, components, sets)
        else:
            pieces.write_as_csv(stream, result, entries, components)
    if output.format == "csv":
        _log.log(logging.INFO if result.complete else logging.WARNING, "%s", result.summary())
    if (unlisted := sum(not entry.listed for entry in entries)) and not (sets or is_table):
        _log.warning(
            "The vertices and rays of %s are left out. %s --sets for the range of each variable.",
            counted(unlisted, "large piece"),
            "Raise --max-bases to list them, or add" if had_time else "Add",
        )

"""`parbb nash`: every equilibrium of a two-player game."""

import logging
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from parbb.cli.flags import Encoding
from parbb.cli.output import Output
from parbb.errors import InputError
from parbb.search.options import SearchOptions

FORMATS = ("table", "json", "csv", "gambit", "lrsnash", "arrow", "parquet")
_TREE_FORMATS = FORMATS[:4]

_log = logging.getLogger(__name__)


def _choice(metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=help)


def command(
    game: Annotated[
        Path, typer.Argument(metavar="GAME", help='The game, or the row player\'s matrix, or "-".')
    ],
    search: SearchOptions,
    output: Output,
    b: Annotated[
        Path | None, typer.Argument(metavar="B", help="The column player's matrix.")
    ] = None,
    zero_sum: Annotated[
        bool, typer.Option("--zero-sum", help="One matrix: the column player pays the row player.")
    ] = False,
    subsets: Annotated[
        bool, typer.Option("--subsets", help="Also list the maximal Nash subsets.")
    ] = False,
    one: Annotated[
        bool, typer.Option("--one", help="Find one equilibrium, even of a very large game.")
    ] = False,
    perfect: Annotated[
        bool, typer.Option("--perfect", help="Only those with no weakly dominated strategy.")
    ] = False,
    best: Annotated[
        str | None, _choice("welfare|row|column", "Find only the best equilibrium.")
    ] = None,
    method: Annotated[
        str, _choice("NAME", "labels, or a published method: eai, eai1, eai2, eai3, eee.")
    ] = "labels",
    everything: Annotated[
        bool, typer.Option("--all", help="List every equilibrium, even when there are thousands.")
    ] = False,
    decimals: Annotated[
        int | None,
        typer.Option(
            "--round", min=0, max=1000, metavar="N", help="Round table, csv and gambit to N places."
        ),
    ] = None,
    encoding: Encoding = None,
    decimal: Annotated[
        str | None, _choice("point|comma", "The input's decimal mark. Default: detected.")
    ] = None,
    delimiter: Annotated[
        str | None, _choice("NAME", "comma, semicolon, tab, space or bar. Default: detected.")
    ] = None,
    names: Annotated[
        str | None, _choice("SIDES", "Where a table has names: none, rows, columns or both.")
    ] = None,
    sheet: Annotated[str | None, _choice("NAME", "The sheet of a workbook to read.")] = None,
    layout: Annotated[
        str | None, _choice("WORDS", "How a table is arranged, such as stacked or pairs.")
    ] = None,
) -> Any:
    """Find every extreme Nash equilibrium of a two-player game, exactly.

    GAME is .nfg, .efg, lrsnash text, .csv, .xlsx, .json or .npz, and may be gzipped. A table holds
    one matrix, both of them, or both payoffs in each cell. "-" is standard input.

    \b
    Example:
      parbb nash game.nfg
      parbb nash row.csv column.csv --subsets --plot equilibria.png
      parbb nash large.nfg --checkpoint run --output equilibria.parquet
    """
    from parbb.formats.games import Hints, answers_of, read_game_or_tree

    given = {"--subsets": subsets, "--method": method != "labels"}
    if best is not None:
        _refuse_beside("--best", given | {"--one": one, "--perfect": perfect})
    if one:
        _refuse_beside("--one", given)
    _check_display(output, subsets, decimals)
    answers = answers_of(layout, decimal, delimiter, names)
    read = read_game_or_tree(game, b, Hints(zero_sum, b is not None, encoding, sheet, answers))
    if one and not perfect and getattr(read, "perfect_recall", False):
        output.require(_TREE_FORMATS)
    result: Any
    if best is None:
        from parbb.api.games import equilibria

        result = equilibria(read, method=method, one=one, perfect=perfect, **search)
    else:
        from parbb.games.best.problem import best_equilibrium

        result = best_equilibrium(read, objective=cast(Any, best), **search)
    report(result, output, subsets=subsets, everything=everything, decimals=decimals)
    return result


def report(
    result: Any,
    output: Output,
    *,
    subsets: bool = False,
    everything: bool = False,
    decimals: int | None = None,
) -> None:
    """Print all the equilibria, or the best."""
    from parbb.formats.equilibria import lines
    from parbb.formats.equilibria.listing import Listing

    listing = Listing(result, subsets, decimals)
    if hasattr(result, "tree"):
        _report_tree(result, output, everything or output.path is not None, decimals)
    elif output.format in ("arrow", "parquet"):
        from parbb.formats.equilibria.columnar import write_columnar

        with output.binary() as file:
            write_columnar(file, listing, output.format)
    elif output.format == "table":
        from parbb.formats.equilibria.table import write_as_table

        with output.text() as stream:
            write_as_table(stream, listing, everything=everything or output.path is not None)
    else:
        with output.text() as stream:
            lines.WRITERS[output.format](stream, listing)
    if output.quiet and output.format in ("csv", "gambit") and not result.answered:
        # These formats have no place to say so themselves.
        _log.warning("Stopped early (%s): the result is partial.", result.status.replace("_", " "))


def _report_tree(result: Any, output: Output, everything: bool, decimals: int | None) -> None:
    from parbb.formats.trees import lines, table

    output.require(_TREE_FORMATS)
    with output.text() as stream:
        if output.format == "table":
            table.write_as_table(stream, result, decimals, everything)
        else:
            lines.WRITERS[output.format](stream, result, decimals)


def _refuse_beside(flag: str, others: dict[str, bool]) -> None:
    if other := next((name for name, is_given in others.items() if is_given), None):
        raise InputError(f"{flag} finds one equilibrium without listing them, so drop {other}.")


def _check_display(output: Output, subsets: bool, decimals: int | None) -> None:
    if decimals is not None and output.format not in ("table", "csv", "gambit"):
        raise InputError(f"The {output.format} format is always exact, so drop --round.")
    if subsets and output.format == "lrsnash":
        raise InputError("The lrsnash format has no place for --subsets. Try --format gambit.")

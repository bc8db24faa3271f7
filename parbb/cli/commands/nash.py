"""`parbb nash`: every equilibrium of a two-player game."""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from parbb.cli.flags import Encoding
from parbb.cli.output import COMMON_FORMATS, Output
from parbb.errors import InputError
from parbb.search.options import SearchOptions

FORMATS = ("table", "json", "csv", "gambit", "lrsnash", "arrow", "parquet")
_TREE_FORMATS = FORMATS[:4]
_CORNER_OPTIONS = ("checkpoint", "solution_limit", "node_limit")
"""These count corners or the nodes of their tree, and a checkpoint may later be asked for JSON."""
_FEW_CORNERS, _CORNERS_A_SET = 100, 4
_FEW_ACTIONS = 30
_MANY_CORNERS, _LONG_SECONDS = 50_000, 2.0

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
    sets: Annotated[
        bool, typer.Option("--sets", help="Give the sets of equilibria, and list no corner.")
    ] = False,
    subsets: Annotated[
        bool, typer.Option("--subsets", help="Also say which corners form each set.")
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
      parbb nash row.csv column.csv --sets --plot equilibria.png
      parbb nash large.nfg --checkpoint run --output equilibria.parquet
    """
    from parbb.formats.games import Hints, answers_of, read_game_or_tree

    given = {"--sets": sets, "--subsets": subsets, "--method": method != "labels"}
    if best is not None:
        _refuse_beside("--best", given | {"--one": one, "--perfect": perfect})
    if one:
        _refuse_beside("--one", given)
    if sets and subsets:
        raise InputError("--sets lists no corners, so drop --subsets.")
    _check_display(output, subsets, decimals)
    answers = answers_of(layout, decimal, delimiter, names)
    read = read_game_or_tree(game, b, Hints(zero_sum, b is not None, encoding, sheet, answers))
    is_tree = getattr(read, "perfect_recall", False)
    if is_tree and (sets or one) and not perfect:
        output.require(_TREE_FORMATS)
    elif sets:
        output.require(COMMON_FORMATS)
    result: Any
    counts_corners = any(name in search for name in _CORNER_OPTIONS)
    is_plain = not (sets or one or perfect or best or subsets or method != "labels")
    for_people = is_plain and output.format == "table"
    sets = sets or (for_people and is_tree and _shows_tree_sets(read, counts_corners))
    if for_people and not (sets or counts_corners or everything or output.path):
        result = _for_people(read, search, output)
    elif best is None:
        from parbb.api.games import equilibria

        if not (sets or one):
            search = _naming_sets(search, is_tree)
        result = equilibria(read, method=method, sets=sets, one=one, perfect=perfect, **search)
    else:
        from parbb.games.best.problem import best_equilibrium

        result = best_equilibrium(read, objective=cast(Any, best), **search)
    report(result, output, subsets=subsets, everything=everything, decimals=decimals)
    return result


def _for_people(read: Any, search: SearchOptions, output: Output) -> Any:
    """Corners where they are few enough to read, and sets where they are not."""
    from parbb.api.games import equilibria_or_sets

    result = equilibria_or_sets(read, **search)
    if not hasattr(result, "_corners"):
        return result
    most = max(_FEW_CORNERS, _CORNERS_A_SET * len(result))
    corners = output.allowance.attempt(result, "listing corners", lambda: result._corners(most))
    return result if corners is None else corners


def _shows_tree_sets(tree: Any, counts_corners: bool) -> bool:
    """Yes, unless the strategic form fits and is either asked for or the quicker way."""
    from parbb.games.extensive.sets.problem import MAX_ACTIONS

    is_table = all(len(own.choices) == 1 for own in tree.histories.moves)
    is_quicker = tree.action_count > (_FEW_ACTIONS if is_table else MAX_ACTIONS)
    return not ((counts_corners or is_quicker) and tree.has_small_strategic_form)


def _naming_sets(search: SearchOptions, is_tree: bool) -> SearchOptions:
    """The same options, with a notice as soon as ties look like making the list huge."""
    show, has_told = search.get("progress"), False

    def watch(progress: Any) -> None:
        nonlocal has_told
        # Only a face with many corners yields more of them than nodes, or makes a node this slow.
        is_prolific = progress.solutions > max(_MANY_CORNERS, progress.nodes)
        # The strategic form of a tree is full of ties, so there any long wait is a sign.
        is_slow = progress.seconds > _LONG_SECONDS + (0 if is_tree else progress.nodes / 2000)
        if (is_prolific or is_slow) and progress.open_nodes and not has_told:
            has_told = True
            _log.warning(
                "Ties may give this game a vast number of extreme equilibria. "
                "--sets describes them all without listing them, and --one finds one."
            )
        show(progress)  # type: ignore[misc]

    return search if show is None else {**search, "progress": watch}


def report(
    result: Any,
    output: Output,
    *,
    subsets: bool = False,
    everything: bool = False,
    decimals: int | None = None,
) -> None:
    """Print any result of this command."""
    everything = everything or output.path is not None
    if hasattr(result, "tree"):
        _report_tree(result, output, everything, decimals)
    elif hasattr(result, "_corners"):
        _report_sets(result, output, everything, decimals)
    else:
        _report_corners(result, output, subsets, everything, decimals)
    if output.quiet and output.format in ("csv", "gambit") and not result.answered:
        # These formats have no place to say so themselves.
        _log.warning("Stopped early (%s): the result is partial.", result.status.replace("_", " "))


def _report_corners(
    result: Any, output: Output, subsets: bool, everything: bool, decimals: int | None
) -> None:
    from parbb.formats.equilibria.listing import Listing

    attempt = partial(output.allowance.attempt, result)
    grouped = attempt("grouping corners into sets", result.nash_subsets) if subsets else None
    listing = Listing(result, grouped, decimals)
    if output.format in ("arrow", "parquet"):
        from parbb.formats.equilibria.columnar import write_columnar

        with output.binary() as file:
            write_columnar(file, listing, output.format)
    elif output.format == "table":
        from parbb.formats.equilibria.summary import summarise
        from parbb.formats.equilibria.table import MOST_LISTED, write_as_table

        is_long = len(listing.equilibria) > MOST_LISTED and not everything
        summary = attempt("the summary", lambda: summarise(result)) if is_long else None
        with output.text() as stream:
            write_as_table(stream, listing, everything=everything, summary=summary)
    else:
        from parbb.formats.equilibria import lines

        with output.text() as stream:
            lines.WRITERS[output.format](stream, listing)


def _report_sets(result: Any, output: Output, everything: bool, decimals: int | None) -> None:
    from parbb.formats.equilibria import sets

    output.require(COMMON_FORMATS)
    if output.format == "table" and not any(result._dimensions):
        _report_corners(result._corners(len(result)), output, False, everything, decimals)
        return
    components = output.allowance.attempt(result, "joining components", lambda: result.components)
    with output.text() as stream:
        if output.format == "table":
            sets.write_as_table(stream, result, components, decimals, everything)
        elif output.format == "json":
            sets.write_as_json(stream, result, components)
        else:
            sets.write_as_csv(stream, result, components, decimals)


def _report_tree(result: Any, output: Output, everything: bool, decimals: int | None) -> None:
    from parbb.formats.trees import lines, table

    output.require(_TREE_FORMATS)
    attempt, components, text = partial(output.allowance.attempt, result), None, None
    if hasattr(result, "outcomes") and output.format in ("table", "json"):
        components = attempt("joining components", lambda: result.components)
    if output.format == "table":
        if components:
            text = attempt("the ranges", lambda: table.as_table(result, decimals, everything))
        text = text or table.as_table(result, decimals, everything, brief=True)
    with output.text() as stream:
        if text:
            stream.write(text)
        elif output.format == "json":
            lines.write_as_json(stream, result, components)
        elif output.format == "csv":
            lines.write_as_csv(stream, result, decimals)
        else:
            lines.write_as_gambit(stream, result, decimals)


def _refuse_beside(flag: str, others: dict[str, bool]) -> None:
    if other := next((name for name, is_given in others.items() if is_given), None):
        raise InputError(f"{flag} finds one equilibrium without listing them, so drop {other}.")


def _check_display(output: Output, subsets: bool, decimals: int | None) -> None:
    if decimals is not None and output.format not in ("table", "csv", "gambit"):
        raise InputError(f"The {output.format} format is always exact, so drop --round.")
    if subsets and output.format == "lrsnash":
        raise InputError("The lrsnash format has no place for --subsets. Try --format gambit.")

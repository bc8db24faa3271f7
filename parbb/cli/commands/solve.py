"""`parbb solve`: the global optimum of a model."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from parbb.cli.flags import Encoding
from parbb.cli.output import Output
from parbb.formats.writing import counted, write_csv, write_json, write_table
from parbb.models.settings import MethodSettings
from parbb.search.options import SearchOptions

if TYPE_CHECKING:
    from parbb.models.result import ModelResult

_log = logging.getLogger(__name__)
_HEADER = ("variable", "value")
_NEGLIGIBLE = 1e-11
"""The table leaves out values as small as this, which are rounding errors."""


def _choice(choices: str, help: str) -> Any:
    return typer.Option(metavar=choices, help=f"{help} Default: the method's own.")


def command(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="An .lp, .mps or .nl file, or - for input.")
    ],
    search: SearchOptions,
    output: Output,
    aux: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The follower. Default: the .aux beside an .mps."),
    ] = None,
    gap: Annotated[
        float | None,
        typer.Option(min=0, metavar="NUMBER", help="Stop at this relative gap. Default: 1e-6."),
    ] = None,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="default, tajima, bard-moore, ibaraki or cutting-plane."),
    ] = "default",
    engine: Annotated[
        str, typer.Option(metavar="auto|dense|sparse|highs", help="What solves the LPs.")
    ] = "auto",
    branching: Annotated[str | None, _choice("RULE", "hybrid, product, phi or penalty.")] = None,
    warm_start: Annotated[str | None, _choice("dual|primal|cold", "How a child starts.")] = None,
    cuts: Annotated[bool | None, _choice("", "Use C-cuts, or not.")] = None,
    heuristics: Annotated[bool | None, _choice("", "Look for early solutions, or not.")] = None,
    presolve: Annotated[bool | None, _choice("", "Use the bounds of pairs, or not.")] = None,
    delta: Annotated[
        float | None,
        typer.Option(metavar="NUMBER", help="Add Delta-cuts to the cutting-plane method."),
    ] = None,
    encoding: Encoding = None,
) -> "ModelResult":
    """Find the global optimum of a linear or quadratic objective, over linear constraints with
    complementarity, SOS sets, indicators, integers or a follower.

    A pure integer program is better given to HiGHS.

    \b
    Example:
      parbb generate model yu --size 60 --output model.lp
      parbb solve model.lp
      parbb solve leader.mps --aux follower.aux --time-limit 600 --checkpoint run
    """
    from parbb.formats.models.reading import read_model

    settings: dict[str, Any] = {"method": method, "engine": engine, "branching": branching}
    settings |= {"warm_start": warm_start, "cuts": cuts, "heuristics": heuristics, "delta": delta}
    settings["presolve"] = presolve
    MethodSettings(**settings)  # a bad flag is refused before a large file is read
    loaded = read_model(model, aux=aux, encoding=encoding)
    _log.info("The model has %s.", loaded._formulation.summary())
    result = loaded.solve(relative_gap=gap, **settings, **search)
    report(result, output)
    return result


def report(result: "ModelResult", output: Output) -> None:
    with output.text() as stream:
        if output.format == "json":
            write_json(stream, _members(result))
        elif output.format == "csv":
            write_csv(stream, [_HEADER, *result.values.items()])
        else:
            values = result.values.items()
            rows = [(name, f"{value:.10g}") for name, value in values if abs(value) > _NEGLIGIBLE]
            if rows:
                write_table(stream, _HEADER, rows, align="<>")
            if zeros := len(values) - len(rows):
                stream.write(f"({counted(zeros, 'variable')} at zero)\n")
            stream.write("\n" * bool(values) + f"{result.summary()}\n")
    if output.format == "csv":
        _log.info("%s", result.summary())


def _members(result: "ModelResult") -> dict[str, object]:
    return {
        "status": result.status,
        "complete": result.complete,
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "nodes": result.nodes,
        "seconds": result.seconds,
        "counts": result.counts,
        "values": result.values,
    }

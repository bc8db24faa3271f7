"""`parbb lcp` on a nonlinear model: one solution, in floating point."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parbb.cli.output import Output
from parbb.errors import InputError
from parbb.formats.writing import write_csv, write_json, write_table

if TYPE_CHECKING:
    from parbb.nonlinear.square import LocalSolution, SquareModel

_log = logging.getLogger(__name__)
_HARMLESS = ("time_limit", "progress", "workers", "solution_limit", "repeatable")
"""Of the search's options, those that a run on one thread for one solution obeys."""
_HEADER = ("variable", "value")


def solve_and_report(
    model: "SquareModel", file: Path, method: str, given: Mapping[str, Any], output: Output
) -> "LocalSolution":
    for name, value in given.items():
        if value is not None and value is not False and name not in _HARMLESS:
            raise InputError(
                f"{file}: the model is nonlinear, so no tree is searched. "
                f"Leave out --{name.replace('_', '-')}."
            )
    method = "auto" if method == "default" else method
    try:
        result = model.solve(method=method, time_limit=given.get("time_limit"))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    with output.text() as stream:
        if output.format == "json":
            figures = ("status", "residual", "iterations", "seconds", "values")
            members = {name: getattr(result, name) for name in figures}
            write_json(stream, members | {"message": result.summary()})
        elif output.format == "csv":
            write_csv(stream, [_HEADER, *result.values.items()])
        else:
            rows = ((name, f"{value:.8g}") for name, value in result.values.items())
            write_table(stream, _HEADER, rows, align="<>")
            stream.write(f"\n{result.summary()}\n")
    if output.format == "csv":
        _log.log(logging.INFO if result.complete else logging.WARNING, "%s", result.summary())
    return result

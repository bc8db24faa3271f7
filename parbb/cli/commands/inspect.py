"""`parbb inspect`: show what a checkpoint holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from parbb.cli.messages import stopped_early
from parbb.cli.output import COMMON_FORMATS, Output
from parbb.cli.reprinting import FORMATS as FORMATS
from parbb.cli.reprinting import SAME, printer
from parbb.errors import InputError
from parbb.formats.writing import printable, write_csv, write_json

if TYPE_CHECKING:
    from parbb.api.resuming import Snapshot


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The checkpoint folder.")],
    output: Output,
    solutions: Annotated[
        bool, typer.Option("--solutions", help="Print the result so far, not the summary.")
    ] = False,
) -> None:
    """Show a checkpoint's problem, progress, bound and solutions so far.

    It checks every file, changes nothing, and is safe while a run is saving there. The summary
    comes as a table, JSON or CSV. With --solutions, "same" is the first command's format.

    \b
    Example:
      parbb inspect run
      parbb inspect run --solutions --output so-far.csv
    """
    from parbb.api.resuming import inspect

    snapshot = inspect(folder)
    if solutions:
        printer(snapshot, folder, output)(snapshot.result)
        if not snapshot.result.complete:
            stopped_early(snapshot.status, None)  # a run may still be using the folder
        return
    if output.format not in (SAME, *COMMON_FORMATS):
        raise InputError(f"The {output.format} format is for solutions. Add --solutions.")
    with output.text() as stream:
        if output.format == "json":
            write_json(stream, _summary(snapshot))
        elif output.format == "csv":
            row = {key: value for key, value in _summary(snapshot).items() if key != "counts"}
            write_csv(stream, [list(row), list(row.values())])
        else:
            stream.writelines(printable(line) + "\n" for line in repr(snapshot).split("\n"))


def _summary(snapshot: "Snapshot") -> dict[str, Any]:
    return {
        "kind": snapshot.kind,
        "problem": snapshot.description,
        "goal": snapshot.goal,
        "status": snapshot.status,
        "saved_at": snapshot.saved_at.isoformat(timespec="seconds"),
        "seconds": snapshot.seconds,
        "nodes": snapshot.nodes,
        "open_nodes": snapshot.open_nodes,
        "fraction": snapshot.fraction,
        "objective": snapshot.objective,
        "bound": snapshot.bound,
        "solutions": snapshot.solution_count,
        "counts": snapshot.counts,
    }

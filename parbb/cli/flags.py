"""The flags that commands share, declared once.

A command is a function named `command`, written as for Typer. Two of its parameters stand for
whole groups of flags:

- `output: Output` brings --format, --output and --quiet. The module's `FORMATS`, if it has
  one, lists the formats, the default first.
- `search: SearchOptions` brings the limits, workers, checkpoints and --plot. It holds only what
  the user gave, and the progress display: pass it on as `**search`.

A command that solves returns its result, whose `complete` decides the exit code.
"""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from parbb.cli import messages
from parbb.cli.allowance import Allowance
from parbb.cli.output import Output
from parbb.cli.progress import showing_progress
from parbb.errors import InputError
from parbb.formats.files import check_writable
from parbb.search.options import OPTIONS

STOPPED_EARLY = 3

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The input's encoding, such as cp1251. Default: detected."),
]
Seed = Annotated[
    int, typer.Option(min=0, metavar="N", help="The same seed gives the same problem.")
]


def _flag(name: str, kind: Any, *spellings: str, **settings: Any) -> inspect.Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", *spellings, **settings)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


_SEARCH_FLAGS = [
    _flag(name, rule.kind, min=rule.least, metavar=rule.placeholder, help=help)
    for name, (rule, _, help) in OPTIONS.items()
    if help
]
_PLOT_FLAG = _flag("plot", Path, metavar="FILE", help="Draw the result to a .png, .svg or .pdf.")


def _output_flags(formats: Sequence[str]) -> list[inspect.Parameter]:
    choice = f"{', '.join(formats)}. Default: by the suffix of --output, or else {formats[0]}."
    return [
        _flag("format", str, metavar="FORMAT", help=choice),
        _flag("output", Path, "-o", metavar="FILE", help="Write here, not to standard output."),
        _flag("quiet", bool, "-q", help="Print no progress and no notices."),
    ]


def display_flags(report: Callable[..., None]) -> list[str]:
    """The flags that a command's `report(result, output, ...)` takes. `resume` repeats them."""
    return list(inspect.signature(report).parameters)[2:]


def with_shared_flags(
    command: Callable[..., Any], formats: Sequence[str], report: Callable[..., None] | None = None
) -> Callable[..., None]:
    """The function that Typer sees: `command` with its groups of flags spelled out."""
    own = dict(inspect.signature(command).parameters)
    searches, writes = own.pop("search", None), own.pop("output", None)

    def run(**values: Any) -> None:
        arguments = {name: values[name] for name in own}
        quiet, picture = values.get("quiet", False), values.get("plot")
        if quiet:
            messages.silence()
        _protect_inputs(arguments, [values.get("output"), picture])
        if writes:
            arguments["output"] = Output.chosen(formats, values["format"], values["output"], quiet)
        if picture:
            _check_picture(picture, values.get("output"))
        with showing_progress(enabled=bool(searches) and not quiet) as progress:
            if searches:
                given = {flag.name: values[flag.name] for flag in _SEARCH_FLAGS}
                given["progress"] = progress
                allowance = Allowance(given["time_limit"], progress)
                arguments["output"] = replace(arguments["output"], allowance=allowance)
                if report and given["checkpoint"]:
                    given["checkpoint_note"] = _note(report, arguments)
                arguments["search"] = {k: v for k, v in given.items() if v is not None}
            result = command(**arguments)
        _finish(result, picture, values.get("checkpoint"))

    shared = [*_SEARCH_FLAGS, _PLOT_FLAG] if searches else []
    shared += _output_flags(formats) if writes else []
    parameters = [*own.values(), *(flag for flag in shared if flag.name not in own)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__doc__ = command.__doc__
    return run


def _note(report: Callable[..., None], arguments: dict[str, Any]) -> dict[str, Any]:
    """How the result is to be printed. A checkpoint never names a file to write."""
    note = {name: arguments[name] for name in display_flags(report) if name in arguments}
    output = arguments["output"]
    return note | {"format": None if output.path else output.format}


def _protect_inputs(arguments: dict[str, Any], written: list[Path | None]) -> None:
    inputs = [value for value in arguments.values() if isinstance(value, Path)]
    for path in filter(os.path.isfile, filter(None, written)):
        if any(os.path.isfile(read) and path.samefile(read) for read in inputs):
            raise InputError(
                f"{path}: this is also an input, and would be lost. Name another file."
            )


def _check_picture(picture: Path, output: Path | None) -> None:
    from parbb.plots.saving import picture_format

    if output and os.path.realpath(output) == os.path.realpath(picture):
        raise InputError(f"{picture}: --plot and --output need a file each.")
    picture_format(picture)
    check_writable(picture)


def _finish(result: Any, picture: Path | None, checkpoint: Path | None) -> None:
    if result is None:
        return
    if picture:
        from parbb.plots import plot

        plot(result, picture)
    if not getattr(result, "answered", result.complete):
        messages.stopped_early(result.status, checkpoint)
        raise typer.Exit(STOPPED_EARLY)

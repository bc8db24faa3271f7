"""`parbb resume`: go on from a checkpoint."""

from pathlib import Path
from typing import Annotated, Any

import typer

from parbb.cli.output import Output
from parbb.cli.reprinting import FORMATS as FORMATS
from parbb.cli.reprinting import printer
from parbb.search.options import SearchOptions


def command(
    checkpoint: Annotated[Path, typer.Argument(metavar="DIR", help="The checkpoint folder.")],
    search: SearchOptions,
    output: Output,
) -> Any:
    """Go on from a checkpoint, and print what the first command would have printed.

    The input file is not needed. Limits and workers are not inherited, and the run keeps
    saving to the same folder. The format "same" is the one that the first command printed.

    \b
    Example:
      parbb nash game.nfg --checkpoint run --time-limit 60
      parbb resume run --workers 8
    """
    from parbb.api.resuming import inspect, resume

    report = printer(inspect(checkpoint), checkpoint, output)
    result = resume(checkpoint, **search)
    report(result)
    return result

"""Printing a checkpoint's result as the command that made it would."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parbb.api.kinds import KINDS
from parbb.cli.flags import display_flags
from parbb.cli.output import COMMON_FORMATS, Output
from parbb.errors import InputError

if TYPE_CHECKING:
    from parbb.api.resuming import Snapshot

SAME = "same"
FORMATS = (SAME, *COMMON_FORMATS, "gambit", "lrsnash", "arrow", "parquet")


def printer(snapshot: "Snapshot", folder: Path, output: Output) -> Callable[[Any], None]:
    """The function that prints the result. A format that it lacks is refused now."""
    if snapshot.kind not in KINDS:
        raise InputError(
            f"{folder}: the checkpoint holds {snapshot.kind}, which is not built into this parbb. "
            f"Open it in Python, with parbb.resume(folder, problem) or parbb.inspect(folder)."
        )
    module = import_module(f"parbb.cli.commands.{KINDS[snapshot.kind][-1]}")
    formats = getattr(module, "FORMATS", COMMON_FORMATS)
    # A checkpoint made in Python has no note, or one of its maker's own.
    note = snapshot.note if isinstance(snapshot.note, dict) else {}
    first = note["format"] if note.get("format") in formats else None
    chosen = first if output.format == SAME else output.format
    output = replace(output, format=Output.chosen(formats, chosen, output.path).format)
    flags = {name: note[name] for name in display_flags(module.report) if name in note}
    return lambda result: module.report(result, output, **flags)

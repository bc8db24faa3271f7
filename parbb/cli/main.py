"""The `parbb` command: it picks a subcommand, loads only that, and sets the exit code."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

import typer

from parbb.cli import messages
from parbb.cli.flags import STOPPED_EARLY, with_shared_flags
from parbb.cli.output import COMMON_FORMATS
from parbb.errors import InputError, ParbbError
from parbb.version import VERSION

FAILURE = 1
BAD_INPUT = 2
_READER_LEFT = 128 + getattr(signal, "SIGPIPE", 13)

COMMANDS = {
    "nash": "Find every Nash equilibrium of a two-player game.",
    "solve": "Find the global optimum of an LPCC, bilevel or 0-1 model.",
    "lcp": "Find every solution of a linear complementarity problem.",
    "traffic": "Find the user equilibrium of a road network.",
    "resume": "Go on from a checkpoint.",
    "inspect": "Show what a checkpoint holds.",
    "host": "Make this machine part of a cluster for --ray.",
    "compile": "Build every kernel now, for an image or a cluster.",
    "generate game": "Write a game.",
    "generate model": "Write an optimisation model.",
    "generate lcp": "Write a linear complementarity problem.",
}
"""The command "a b" is the function `command` in parbb/cli/a_b.py."""

_HELP = """Parallel branch and bound for complementarity problems.

\b
Example:
  parbb generate game random --size 12 --output game.nfg
  parbb nash game.nfg

Exit codes: 0 finished, 1 failure, 2 bad input or usage, 3 stopped early with a partial result.
"""
_GENERATE_HELP = """Write a seeded test problem.

\b
Example:
  parbb generate game random --size 12 --seed 7
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _spare_collections()
    _prepare_streams()
    try:
        with messages.showing_notices():
            code = _dispatch(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        messages.say("parbb: interrupted.")
        return STOPPED_EARLY
    except Exception as error:
        if _has_reader_left(error):
            _abandon_standard_output()
            return _READER_LEFT
        if os.environ.get("PARBB_TRACEBACK"):
            traceback.print_exc()
        messages.say(f"parbb: {_explain(error)}")
        try:
            sys.stdout.flush()
        except OSError:
            _abandon_standard_output()
        return BAD_INPUT if isinstance(error, InputError) else FAILURE
    return code


def _spare_collections() -> None:
    """Imports make many objects and no garbage. Looking for some is a fifth of a short command."""
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)


def _prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file or a pipe the local code page, which lacks most letters.
            if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING"):
                stream.reconfigure(encoding="utf-8")
            # A name that the terminal's encoding lacks must not cost the result.
            stream.reconfigure(errors="backslashreplace")


def _has_reader_left(error: Exception) -> bool:
    """Windows reports a closed pipe as an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.filename is None:
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def _dispatch(arguments: list[str]) -> int:
    if arguments == ["-v"] or "-AMPL" in arguments[1:2]:
        return import_module("parbb.cli.commands.ampl").main(arguments) or 0
    # Typer's own `main` would turn Ctrl-C and a closed pipe into exit codes of its choosing.
    group = typer.main.get_command(_application(arguments))
    if arguments in ([], ["generate"]):
        arguments = [*arguments, "--help"]
    try:
        with group.make_context("parbb", arguments) as context:
            group.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except Exception as error:
        # Typer's usage errors have no public base class that all its versions share.
        if not hasattr(error, "format_message"):
            raise
        path = getattr(getattr(error, "ctx", None), "command_path", "parbb")
        cause = error.format_message().rstrip(".")
        raise InputError(f"{cause}{'' if '?' in cause else '.'} See {path} --help.") from None
    return 0


def _application(arguments: list[str]) -> typer.Typer:
    application, generate = _group(_HELP), _group(_GENERATE_HELP)
    application.callback()(_version_flag)
    application.add_typer(generate, name="generate")
    for name, summary in COMMANDS.items():
        words = name.split()
        register = (generate if len(words) > 1 else application).command(
            words[-1], short_help=summary
        )
        if [word for word in arguments if word != "--"][: len(words)] == words:
            module = import_module("parbb.cli.commands." + "_".join(words))
            formats = getattr(module, "FORMATS", COMMON_FORMATS)
            register(with_shared_flags(module.command, formats, getattr(module, "report", None)))
        else:
            register(lambda: None)
    return application


def _group(help: str) -> typer.Typer:
    return typer.Typer(
        help=help,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )


def _print_version(asked: bool) -> None:
    if asked:
        print(f"parbb {VERSION}")
        raise typer.Exit


def _version_flag(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def _explain(error: Exception) -> str:
    if isinstance(error, ParbbError):
        return str(error)
    if isinstance(error, MemoryError):
        return "the machine ran out of memory."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return (
        f"internal error ({type(error).__name__}: {error}). "
        "Set PARBB_TRACEBACK=1 to see where it arose."
    )


def _abandon_standard_output() -> None:
    """Keep Python from complaining when it flushes the stream once more on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

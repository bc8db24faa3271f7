"""The AMPL solver protocol: `parbb STUB -AMPL key=value ...` reads STUB.nl and writes STUB.sol.

Pyomo, JuMP and AMPL itself call a solver this way.
"""

import os
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parbb.cli.progress import showing_progress
from parbb.errors import InputError, ParbbError
from parbb.formats.files import check_writable, replacing
from parbb.formats.text import read_source
from parbb.numbers import parse_float, quoted
from parbb.version import VERSION

if TYPE_CHECKING:
    from parbb.formats.models.nl import NlFile

_ENVIRONMENT = "parbb_options"
_CODES = {"optimal": 0, "solved": 0, "infeasible": 200, "unbounded": 300}
_LIMIT, _FAILURE = 400, 500
_SWITCHES = {"1": True, "true": True, "0": False, "false": False}

_Parsers = dict[str, Callable[[str], Any]]
_LOCAL_OPTIONS: _Parsers = {
    "time_limit": parse_float,
    "tol": parse_float,
    "maxiter": int,
    "method": str,
}
_OPTIONS: _Parsers = {
    **dict.fromkeys(("workers", "node_limit", "solution_limit"), int),
    **dict.fromkeys(("time_limit", "checkpoint_every", "delta"), parse_float),
    **dict.fromkeys(("relative_gap", "absolute_gap"), parse_float),
    **dict.fromkeys(("ray", "checkpoint", "method", "engine", "branching", "warm_start"), str),
    **dict.fromkeys(
        ("cuts", "heuristics", "presolve", "repeatable"), lambda text: _SWITCHES[text.lower()]
    ),
}


def main(arguments: Sequence[str]) -> int:
    """Any result exits with 0, even a partial one: the caller reads its status in the .sol."""
    if list(arguments) == ["-v"]:
        print(f"parbb {VERSION}")
        return 0
    from parbb.formats.models.nl import column_names, parse_nl
    from parbb.formats.models.nl.model import solution_text

    stub = arguments[0].removesuffix(".nl")
    source, answer, file = read_source(f"{stub}.nl"), Path(f"{stub}.sol"), None
    check_writable(answer)
    try:
        file = parse_nl(source, parse_float)
        if file.is_nonlinear_system:
            names = column_names(source, len(file.lower))
            result = _solve_locally(file, names, _options(arguments[2:], _LOCAL_OPTIONS))
        else:
            result = _search(file, _options(arguments[2:], _OPTIONS))
    except ParbbError as error:
        # An answer left by an earlier run must not pass for this one's.
        _write(answer, solution_text(file, f"parbb {VERSION}: {error}", [], _FAILURE))
        raise
    message = f"parbb {VERSION}: {result.summary()}"
    code = _CODES.get(result.status, _LIMIT)
    _write(answer, solution_text(file, message, list(result.values.values()), code))
    print(message)
    return 0


def _search(file: "NlFile", options: dict[str, Any]) -> Any:
    from parbb.formats.models.nl.model import formulation_of
    from parbb.models.model import Model

    model = Model._of(formulation_of(file, [f"x{k + 1}" for k in range(len(file.lower))]))
    with showing_progress(enabled=True) as progress:
        return model.solve(progress=progress, **options)


def _solve_locally(file: "NlFile", names: list[str], options: dict[str, Any]) -> Any:
    from parbb.formats.models.nl.square import square_model

    return square_model(file, names).solve(**options)


def _write(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("ascii", "backslashreplace"))


def _options(arguments: Sequence[str], parsers: _Parsers) -> dict[str, Any]:
    """Those in the environment, then those on the command line."""
    words = shlex.shlex(os.environ.get(_ENVIRONMENT, ""), posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    try:
        remaining = iter([*words, *arguments])
    except ValueError:
        raise InputError(f"{_ENVIRONMENT} has a quotation mark that is not closed.") from None
    options = {}
    for word in remaining:
        name, equals, text = word.partition("=")
        if name == "solver":  # Pyomo passes the solver's own name along with the options
            continue
        if name not in parsers:
            known = ", ".join(parsers)
            raise InputError(f"There is no option {quoted(name)}. The options are {known}.")
        text = text if equals else next(remaining, "")
        try:
            options[name] = parsers[name](text.strip('"'))
        except (KeyError, ValueError):
            raise InputError(f"The option {name} cannot be {quoted(text)}.") from None
    return options

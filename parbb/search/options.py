"""The options that every search takes."""

import math
import operator
import os
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any, NamedTuple, TypedDict, get_args, get_type_hints

from parbb.errors import InputError
from parbb.search.records import Found, Order
from parbb.search.result import Progress
from parbb.search.slips import takes


class Rule(NamedTuple):
    """The values that an option accepts."""

    wanted: str
    accepts: Callable[[Any], bool]
    kind: type | None = None
    """What a command line reads it as."""
    placeholder: str | None = None
    least: int | None = None


class Option(NamedTuple):
    rule: Rule
    default: Any = None
    help: str | None = None
    """Set if every command that searches has the option as a flag."""


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and operator.ge(value, 0)


def _whole(least: int) -> Rule:
    def accepts(value: Any) -> bool:
        return _is_amount(value) and isinstance(value, Integral) and int(value) >= least

    return Rule(f"a whole number, {least} or more", accepts, int, "N", least)


_AMOUNT = Rule("a number, 0 or more", _is_amount)
_SECONDS = Rule(_AMOUNT.wanted, _is_amount, float, "SECONDS", 0)
_GAP = Rule("a finite number, 0 or more", lambda v: _is_amount(v) and v < math.inf)
_ADDRESS = Rule(
    "local, auto or HOST:PORT",
    lambda v: isinstance(v, str) and v != "",
    str,
    "local|auto|HOST:PORT",
)
_FOLDER = Rule("a folder", lambda v: isinstance(v, str | os.PathLike) and v != "", Path, "DIR")
_CALLBACK = Rule("a function of one argument", lambda v: takes(v, 1))
_DATA = Rule("plain data", lambda v: True)
_ORDER = Rule("depth, best or plunge", lambda v: v in get_args(Order))
_FOUND = Rule(
    "Found(solution, objective)", lambda v: isinstance(v, Found) and v.objective is not None
)
_SWITCH = Rule("True or False", lambda v: isinstance(v, bool))
_POSITIVE = Rule("a number above 0", lambda v: _is_amount(v) and v > 0)


class SearchOptions(TypedDict, total=False):
    """Keyword arguments of a search. None always means the default."""

    workers: Annotated[
        int | None, Option(_whole(1), help="Threads or Ray workers. Default: every core.")
    ]
    """Threads or Ray workers, by default one for each core. Python that holds the GIL gets one
    thread."""
    ray: Annotated[str | None, Option(_ADDRESS, help="Start a private Ray, or join one.")]
    """With "local", start a private Ray. With "auto" or "HOST:PORT", join a cluster."""
    checkpoint: Annotated[
        str | os.PathLike[str] | None,
        Option(_FOLDER, help="Save the search here, or go on from here."),
    ]
    """A folder to save to, and to go on from."""
    checkpoint_every: Annotated[float | None, Option(_SECONDS, 60.0, "The time between saves.")]
    """Seconds from the end of one save to the next."""
    checkpoint_note: Annotated[Any, Option(_DATA)]
    """Kept in the checkpoint, as `inspect(folder).note`."""
    time_limit: Annotated[float | None, Option(_SECONDS, math.inf, "Stop after this long.")]
    """Seconds. Like the other limits, it counts this run alone, not those that it resumes."""
    node_limit: Annotated[int | None, Option(_whole(0), help="Stop after this many nodes.")]
    """The most nodes to evaluate."""
    solution_limit: Annotated[int | None, Option(_whole(1), help="Stop after this many solutions.")]
    """The most solutions to add to the result. An optimisation counts improvements."""
    order: Annotated[Order | None, Option(_ORDER)]
    """Of these, "depth" needs least memory. "best" takes the best bound first. "plunge", the usual
    default, dives from the best bound to a leaf. An enumeration is always depth first."""
    relative_gap: Annotated[float | None, Option(_GAP, 0.0)]
    """Drop nodes that cannot beat the incumbent by more than this share of it. The status is still
    `optimal`, and `bound` tells what was proved."""
    absolute_gap: Annotated[float | None, Option(_GAP, 0.0)]
    """Likewise, by this amount."""
    keep: Annotated[int | None, Option(_whole(1), 1)]
    """How many distinct best solutions an optimisation returns."""
    incumbent: Annotated[Found[Any] | None, Option(_FOUND)]
    """A solution known beforehand. It is taken on trust."""
    repeatable: Annotated[bool | None, Option(_SWITCH, False)]
    """Search the same nodes in the same order on every run with this number of workers."""
    progress: Annotated[Callable[[Progress], object] | None, Option(_CALLBACK)]
    """Called with a `Progress`, at most ten times a second and at the end."""
    on_solution: Annotated[Callable[[Found[Any]], object] | None, Option(_CALLBACK)]
    """Called once with each new or improving `Found`. Either callback may raise `StopIteration` to
    end the run with its partial result."""
    lease_nodes: Annotated[int | None, Option(_whole(1))]
    """The most nodes that a worker evaluates between reports."""
    lease_timeout: Annotated[float | None, Option(_POSITIVE, 60.0)]
    """Seconds of silence after which a Ray worker is replaced. Slow nodes extend it."""
    pool_megabytes: Annotated[float | None, Option(_AMOUNT, 1024.0)]
    """When the open nodes take about this much memory, the order turns depth first."""


OPTIONS: dict[str, Option] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(SearchOptions, include_extras=True).items()
}


class CheckedOptions(SimpleNamespace):
    """Every option as an attribute. An unknown option or a bad value is refused by name."""

    def __init__(self, **given: Any) -> None:
        super().__init__(**{name: option.default for name, option in OPTIONS.items()})
        for name, value in given.items():
            if name not in OPTIONS:
                known = ", ".join(OPTIONS)
                raise InputError(f"There is no option {name!r}. The options are {known}.")
            if value is not None:
                if not (rule := OPTIONS[name].rule).accepts(value):
                    raise InputError(f"{name} must be {rule.wanted}, not {value!r}.")
                setattr(self, name, value)
        if self.repeatable and self.ray and self.workers is None:
            raise InputError(
                "A repeatable run on Ray needs a fixed number of workers: set workers."
            )


def usable_cpus() -> int:
    """The CPUs that this process may run on, which a batch system may have narrowed."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

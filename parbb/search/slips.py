"""Names the common slips in a problem of one's own, which Python would report obscurely."""

import inspect
import reprlib
from collections.abc import Iterable
from typing import Any, get_args

from parbb.errors import InputError
from parbb.search.records import Goal, Node, Report

_ARGUMENTS = {
    "root": (),
    "expand": ("state", "cutoff"),
    "explore": ("nodes", "budget"),
    "prepare": (),
}


def is_number(value: Any) -> bool:
    return hasattr(value, "__float__") and getattr(value, "size", 1) == 1


def takes(function: Any, count: int) -> bool:
    """Whether this can be called with so many arguments."""
    try:
        inspect.signature(function, follow_wrapped=False).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a method without `self`, or compiled code with no signature
        return not inspect.isfunction(getattr(function, "__func__", None))
    return True


def check_members(problem: Any, *, own_explore: bool) -> None:
    """Refuse a class that the engine could not call."""
    if problem.goal not in get_args(Goal):
        raise InputError(f"goal must be minimize, maximize or enumerate, not {problem.goal!r}.")
    for name, arguments in _ARGUMENTS.items():
        method = getattr(problem, name)
        if name == "expand" and own_explore:
            continue  # the engine never calls it
        if not takes(method, len(arguments)) or inspect.iscoroutinefunction(method):
            cause = "" if callable(method) else f", but it is {reprlib.repr(method)}"
            raise InputError(
                f"{type(problem).__name__}.{name} must be a method of the form "
                f"def {name}({', '.join(('self', *arguments))}){cause}."
            )


def checked_report(report: object) -> Report[Any, Any]:
    if not isinstance(report, Report):
        raise InputError(f"explore returned {reprlib.repr(report)}, not a parbb.Report.")
    return report


def check_nodes(nodes: Iterable[Node[Any]]) -> None:
    """Too slow for every node, so it is for those that took part in an error."""
    for node in nodes:
        if isinstance(node.state, Node) or inspect.isgenerator(node.state):
            raise InputError(
                f"A state is a {type(node.state).__name__}. root must return the state itself, "
                "with no Node around it and no yield."
            )
        for name, value in (("bound", node.bound), ("weight", node.weight)):
            if not is_number(value) and (name, type(value)) != ("bound", type(None)):
                raise InputError(
                    f"A node came with the {name} {reprlib.repr(value)}, which is no number. Write "
                    "Node(state, bound), and put a state of several parts in one tuple."
                )

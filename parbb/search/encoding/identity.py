"""Whether a checkpoint belongs to a problem."""

from typing import TYPE_CHECKING, Any

from parbb.errors import InputError
from parbb.search.encoding.values import Reader, UnsavableError, to_text

if TYPE_CHECKING:
    from parbb.search.problem import Problem


def kind_of(problem: "Problem[Any, Any]") -> str:
    """The problem's name in a checkpoint."""
    return problem.kind or type(problem).__name__


def description_of(problem: "Problem[Any, Any]") -> str:
    """What `parbb inspect` calls the problem."""
    return kind_of(problem) if type(problem).__str__ is object.__str__ else str(problem)[:200]


def attributes_of(problem: "Problem[Any, Any]") -> dict[str, Any]:
    """The default definition. A private attribute may be data too, unless it looks like a cache."""
    state: Any = object.__getstate__(problem)
    in_dict, in_slots = state if isinstance(state, tuple) else (state, None)
    return {
        name: value
        for name, value in {**(in_dict or {}), **(in_slots or {})}.items()
        if not name.startswith("_") or (_why_unsavable(value) is None and not _is_empty(value))
    }


def definition_text(problem: "Problem[Any, Any]") -> str:
    """Refuses a definition that has no form on disk, and names the part at fault."""
    definition = problem.definition()
    try:
        return to_text(definition)
    except UnsavableError as error:
        parts = definition.items() if isinstance(definition, dict) else ()
        part = next((f".{name}" for name, value in parts if _why_unsavable(value)), "")
        raise InputError(
            f"{type(problem).__name__}{part} cannot be saved: {error}. Or write a method "
            "definition() that returns such data, enough to tell this problem from any other."
        ) from None


def difference(saved: Any, current: str) -> str | None:
    """How the text of a definition differs from a saved one, in words. None if it does not."""
    # As plain data, so that it does not matter whether a script is run or imported.
    first, second = (Reader(plain=True).read(text) for text in (to_text(saved), current))
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return None if to_text(first) == to_text(second) else "its data differ"
    # A private attribute that was not saved is a cache, which has filled since.
    names = [*first, *(name for name in second if not str(name).startswith("_"))]
    for name in names:
        if name not in first or name not in second or to_text(first[name]) != to_text(second[name]):
            return f"it differs in {name!r}"
    return None


def _why_unsavable(value: Any) -> UnsavableError | None:
    try:
        to_text(value)
    except UnsavableError as error:
        return error
    return None


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, int | float | list | dict | set) and not value)

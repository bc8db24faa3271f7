"""Games in JSON and in NumPy's files, which hold the same named members."""

from dataclasses import replace
from typing import Any

from parbb.errors import InputError
from parbb.formats.numerals import Numerals
from parbb.formats.text import Source
from parbb.games.convert import Names, Payoffs, as_payoffs, described, paired
from parbb.games.game import Game
from parbb.numbers import quoted

_SYNONYMS = {"arr_0": "a", "arr_1": "b", "col_names": "column_names"}


def read_document(source: Source, content: Any) -> Game | list[Payoffs]:
    """A game from an object with A and B, or the matrices of a bare list."""
    try:
        if isinstance(content, dict):
            return _from_members(content, source.name)
        return [replace(matrix, origin=source.name) for matrix in _from_list(content)]
    except InputError as error:
        raise source.error(str(error)) from None


def _from_members(content: dict[str, Any], origin: str) -> Game | list[Payoffs]:
    members = {_SYNONYMS.get(key, key.strip().lower()): value for key, value in content.items()}
    if len(members) < len(content):
        raise InputError("two of its keys differ only in their case")
    if "a" not in members and len(members) == 1:
        members = {"a": next(iter(members.values()))}
    if "a" not in members:
        found = ", ".join(map(quoted, list(content)[:8])) or "nothing"
        raise InputError(f"the payoffs must be called A and B, but it holds {found}")
    if len(_shape(members.get("c", members.get("arr_2")))) > 1:
        raise InputError("it holds a third matrix, and parbb solves games of two players")
    if members.get("b") is not None:
        matrices = [_matrix(members["a"], "A"), _matrix(members["b"], "B")]
    else:
        matrices = _from_list(members["a"])
    rows, columns = matrices[0].shape
    matrices[0] = replace(
        matrices[0],
        row_names=_names(members, "row_names", rows),
        column_names=_names(members, "column_names", columns),
    )
    if len(matrices) == 1:
        return [replace(matrices[0], origin=origin)]
    title = members.get("title")
    players = _names(members, "players", 2) or ("", "")
    return described(paired(*matrices), players, "" if title is None else str(title))


def _from_list(content: Any) -> list[Payoffs]:
    """One matrix, a list of the two, or a matrix of pairs."""
    shape = _shape(content)
    if len(shape) < 3:
        return [_matrix(content, "A")]
    if shape[0] == shape[2] == 2:
        raise InputError('this could be [A, B] or a table of payoff pairs. Name them: "A" and "B"')
    if shape[0] == 2:
        return [_matrix(content[0], "A"), _matrix(content[1], "B")]
    if not all(_shape(row)[1:] and all(_shape(cell) == (2,) for cell in row) for row in content):
        raise InputError("parbb solves games of two players, so a cell holds at most two payoffs")
    return [_matrix([[cell[k] for cell in row] for row in content], "AB"[k]) for k in (0, 1)]


def _shape(content: Any) -> tuple[int, ...]:
    """An array's shape, or the lengths down the first items of nested lists."""
    lengths: list[int] = []
    while isinstance(content, list) and content and len(lengths) < 4:
        lengths.append(len(content))
        content = content[0]
    return (*lengths, *getattr(content, "shape", ()))


def _matrix(content: Any, name: str) -> Payoffs:
    return as_payoffs(content, name, Numerals())


def _names(members: dict[str, Any], key: str, count: int) -> Names | None:
    names = members.get(key)
    if names is None:
        return None
    if _shape(names) != (count,):
        raise InputError(f"{key} must be a list of {count} names")
    return tuple(
        name.decode(errors="replace") if isinstance(name, bytes) else str(name) for name in names
    )

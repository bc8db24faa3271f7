"""From whatever holds payoffs to a `Game`: lists, arrays, frames and other libraries' games.

Foreign types are recognised by their attributes, so none of their libraries is imported.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from parbb.arrays.exact import Parser, exact_entries, items
from parbb.errors import InputError
from parbb.games.game import Game
from parbb.numbers import Exact, parse_number, quoted

MAX_CELLS = 10_000_000

Rows = tuple[tuple[Exact, ...], ...]
Names = tuple[str, ...]


@dataclass(frozen=True)
class Payoffs:
    """One player's matrix, with the strategies' names where it came with any."""

    origin: str
    """What messages call this matrix."""
    rows: Rows
    row_names: Names | None = None
    column_names: Names | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])


def as_game(A: Any, B: Any = None, *, zero_sum: bool = False) -> Game:
    """An exact game from two matrices, from one with `zero_sum`, or from a whole game."""
    if zero_sum and B is not None:
        raise InputError("zero_sum=True takes one matrix, but B was given too.")
    if type(A) is not list and (game := _whole_game(A)):
        if B is not None:
            raise InputError("The first argument is a whole game, so leave B out.")
        if zero_sum and not is_zero_sum(game):
            raise InputError("zero_sum=True, but this game's payoffs do not sum to zero.")
        return game
    if B is not None:
        return paired(as_payoffs(A, "A"), as_payoffs(B, "B"))
    if zero_sum:
        return zero_sum_game(as_payoffs(A, "A"))
    return _from_pairs(A)


def as_payoffs(matrix: Any, origin: str, parse: Parser = parse_number) -> Payoffs:
    """One exact matrix. `origin` names it in messages, and `parse` reads entries that are text."""
    if len(getattr(matrix, "shape", ())) == 2:
        check_size(matrix.shape[0], matrix.shape[1], origin)
    rows = [items(row, f"{origin}[{i}]") for i, row in enumerate(items(matrix, origin))]
    check_size(len(rows), len(rows[0]) if rows else 0, origin)
    for i, row in enumerate(rows):
        if len(row) != (width := len(rows[0])):
            raise InputError(f"{origin}[{i}] has length {len(row)} where {origin}[0] has {width}.")
    exact = tuple(exact_entries(row, f"{origin}[{i}]", parse) for i, row in enumerate(rows))
    labels = map(_labels, (matrix.index, matrix.columns)) if _is_frame(matrix) else ()
    return Payoffs(origin, exact, *labels)


def paired(first: Payoffs, second: Payoffs) -> Game:
    """The game of two matrices. Where both carry names, strategies are matched by name."""
    if first.shape != second.shape:
        flipped = first.shape == second.shape[::-1]
        raise InputError(
            "{} is {}x{} but {} is {}x{}. ".format(
                first.origin, *first.shape, second.origin, *second.shape
            )
            + "Both matrices need a row for each strategy of the row player"
            + (": transpose the second." if flipped else ".")
        )
    B = second.rows
    if order := _matching_order(first, second, "row"):
        B = tuple(B[i] for i in order)
    if order := _matching_order(first, second, "column"):
        B = tuple(tuple(row[j] for j in order) for row in B)
    rows, columns = first.shape
    return Game(
        first.rows,
        B,
        distinct_names(first.row_names or second.row_names, rows),
        distinct_names(first.column_names or second.column_names, columns),
    )


def zero_sum_game(first: Payoffs) -> Game:
    """The game in which the column player pays the row player."""
    return paired(first, replace(first, rows=negated(first.rows)))


def is_zero_sum(game: Game) -> bool:
    """Whether the two payoffs cancel in every cell."""
    return negated(game.A) == game.B


def distinct_names(names: Sequence[str] | None, count: int) -> Names:
    """Number the strategies that have no name, and mark repeats with _2, _3 and so on."""
    if names is None:
        return tuple(map(str, range(1, count + 1)))
    given, copies = set(names), dict[str, int]()
    distinct: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        stem = unique = name or str(position)
        while unique in distinct or (unique != name and unique in given):
            copies[stem] = copies.get(stem, 1) + 1
            unique = f"{stem}_{copies[stem]}"
        distinct[unique] = None
    return tuple(distinct)


def check_size(rows: int, columns: int, origin: str) -> None:
    """Refuse an empty or a vast game before any memory is spent on it."""
    if rows < 1 or columns < 1:
        raise InputError(f"{origin}: each player needs at least one strategy.")
    if rows * columns > MAX_CELLS:
        size = f"a {rows}x{columns} game" if rows * columns < 10**40 else "the game"
        raise InputError(f"{origin}: {size} is past the limit of {MAX_CELLS:,} cells.")


def negated(rows: Rows) -> Rows:
    """The opponent's payoffs in a zero-sum game."""
    return tuple(tuple(-value for value in row) for row in rows)


def _is_frame(table: Any) -> bool:
    return hasattr(table, "iloc") and hasattr(table, "columns")


def _labels(index: Any) -> Names | None:
    is_default = type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)
    return None if is_default else tuple(map(str, index))


def _matching_order(first: Payoffs, second: Payoffs, side: str) -> list[int] | None:
    """Where `second` holds each of `first`'s strategies, if in another order."""
    ours, theirs = getattr(first, f"{side}_names"), getattr(second, f"{side}_names")
    if not ours or not theirs or ours == theirs:
        return None
    position = {name: k for k, name in enumerate(theirs)}
    if len(position) == len(theirs) and position.keys() == set(ours):
        return [position[name] for name in ours]
    one, other = next((a, b) for a, b in zip(ours, theirs, strict=True) if a != b)
    raise InputError(
        f"{first.origin} has the {side} {quoted(one)} where {second.origin} has {quoted(other)}. "
        "Both matrices need the row player's strategies as rows, under the same names."
    )


def _from_pairs(table: Any) -> Game:
    """A table whose cells hold both payoffs."""
    advice = "Pass both matrices, as in equilibria(A, B), or one with zero_sum=True."
    if _is_frame(table):
        matrices = (table.map(lambda cell, k=k: _pair(cell, advice)[k]) for k in (0, 1))
        return as_game(*matrices)
    if len(getattr(table, "shape", ())) == 2 and getattr(table, "dtype", None) != "O":
        raise InputError(f"The column player's payoffs are missing. {advice}")
    rows = [items(row, f"A[{i}]") for i, row in enumerate(items(table, "A"))]
    pairs = [[_pair(cell, advice) for cell in row] for row in rows]
    if len(rows) == 2 and not all(type(r) is list and r and type(r[0]) is tuple for r in rows):
        raise InputError(f"This could be [A, B] or a table of payoff pairs. {advice}")
    return as_game(*([[pair[k] for pair in row] for row in pairs] for k in (0, 1)))


def _pair(cell: Any, advice: str) -> Sequence[Any]:
    if isinstance(cell, list | tuple) and len(cell) == 2:
        return cell
    raise InputError(f"The column player's payoffs are missing. {advice}")


def _whole_game(game: Any) -> Game | None:
    if isinstance(game, Game):
        return _named(game.A, game.B, game.row_names, game.column_names, game.players, game.title)
    if hasattr(game, "strategic_form"):  # a GameTree
        return game.strategic_form()
    if hasattr(game, "payoff_matrices"):  # Nashpy
        return as_game(*game.payoff_matrices)
    if hasattr(game, "iloc") or not hasattr(game, "players"):
        return None
    players = list(game.players)
    if len(players) != 2:
        raise InputError(f"parbb solves games of two players, and this one has {len(players)}.")
    first, second = players
    if hasattr(first, "payoff_array"):  # QuantEcon, where each player's own actions are rows
        return as_game(first.payoff_array, second.payoff_array.T)
    if hasattr(game, "to_arrays"):  # pygambit
        # Up to version 16 players and strategies are objects, and later they are their labels.
        sets = (
            p.strategies if hasattr(p, "strategies") else game.get_strategies(p) for p in players
        )
        rows, columns, names = ([getattr(x, "label", x) for x in xs] for xs in (*sets, players))
        A, B = game.to_arrays()
        return _named(A, B, rows, columns, names, game.title)
    return None


def _named(
    A: Any, B: Any, rows: Sequence[str], columns: Sequence[str], players: Sequence[str], title: str
) -> Game:
    first = as_payoffs(A, "A")
    if (len(rows), len(columns)) != first.shape:
        raise InputError("The game needs one name for each row and one for each column.")
    first = Payoffs("A", first.rows, tuple(map(str, rows)), tuple(map(str, columns)))
    return described(paired(first, as_payoffs(B, "B")), players, title)


def described(game: Game, players: Sequence[str], title: str) -> Game:
    """The game under its title and its players' names, which are made to differ."""
    first, second = distinct_names([players[0] or "Row", players[1] or "Column"], 2)
    return replace(game, players=(first, second), title=title)

"""Which of two sets of payoffs is the row player's, as titles and labels tell."""

import re
from collections.abc import Iterable

from parbb.formats.games.readings import ABSURD, ODD, UNLIKELY, Trial
from parbb.formats.games.sheets.words import CORNER, PAYOFFS, mentions
from parbb.formats.games.tables.blocks import text_of
from parbb.formats.games.tables.grids import Grid

_ROW = {"row", "rows", "zeilenspieler", "ligne", "fila"}
_COLUMN = {"column", "columns", "col", "spaltenspieler", "colonne", "columna"}
_FIRST = {"1", "i", "a", "r", "x", "one", "first", "alice", "ann", "rose"}
_SECOND = {"2", "ii", "b", "c", "y", "two", "second", "bob", "colin"}
_FILLERS = {"the", "s", "of", "to", "for", "and", "is", "are", "in"}
_CLAUSE = r"[,;.()]|\band\b"
_MOST_LINES = 40


class PlayerWords:
    """The words that stand for each player, from notes such as "Ann picks the row"."""

    def __init__(self, prose: Iterable[str] = ()) -> None:
        self.prose = [line[:300] for line in list(prose)[:_MOST_LINES]]
        self._rows, self._columns = set[str](), set[str]()
        for clause in re.split(_CLAUSE, ";".join(self.prose)):
            vote = _vote(set(_words(clause)), _ROW, _COLUMN)
            self.learn(clause * (vote > 0), clause * (vote < 0))

    def learn(self, row: str, column: str) -> None:
        self._rows.update(_words(row))
        self._columns.update(_words(column))

    def order(self, first: str, second: str) -> int:
        """Above 0 if the first label is the row player's, below if not. 2 is sure, 1 a custom."""
        ours, theirs = _words(first), _words(second)
        own, other = set(ours) - set(theirs), set(theirs) - set(ours)
        if not own and not other:  # "1 against 2" and "2 against 1"
            differing = (({a}, {b}) for a, b in zip(ours, theirs, strict=False) if a != b)
            own, other = next(differing, (own, other))
        named = self._rows - self._columns, self._columns - self._rows
        for rows, columns in ((_ROW, _COLUMN), named):
            if vote := _vote(own, rows, columns) - _vote(other, rows, columns):
                return 2 if vote > 0 else -2
        return int((_vote(own, _FIRST, _SECOND) - _vote(other, _FIRST, _SECOND)) / 2)

    def order_in_cells(self, grid: Grid) -> int:
        """The same for a pair, by a note such as "(Bob, Ann)" or "Bob's payoff comes first"."""
        self.learn(*_axes(grid))
        for line in (*self.prose, grid.corner[:300]):
            listed = re.search(r"(?i)(?:\(|payoffs?(?: are| to|:)+ )([^(),;]+)[,;]([^(),;]+)", line)
            if listed and "rows" not in listed[0].lower() and self.order(*listed.groups()):
                return self.order(*listed.groups())
            for clause in re.split(_CLAUSE, line.lower()):
                place = re.findall(r"\b(first|second)\b(?! player| mover)", clause)
                if len(place) == 1 and re.search("(?i)payoff|number|entry|listed", line):
                    order = self.order(clause.replace(place[0], ""), "")
                    if order:
                        return order if place[0] == "first" else -order
        return 0

    def gives_away(self, grid: Grid) -> bool:
        """Whether a title gives a lone matrix to the column player."""
        self.learn(*_axes(grid))
        self.learn("1 i a", "2 ii b")
        titles = ";".join(text_of(row)[:300] for row in grid.titles[-3:])
        owners = re.split(
            _CLAUSE, re.sub(r"\b(?:from|against|by|pays?|paid|when|if)\b[^;]*", "", titles)
        )
        return any(
            mentions(owner, PAYOFFS) and "matrix" not in owner.lower() and self.order(owner, "") < 0
            for owner in owners
        )


def in_order(trial: Trial, grids: list[Grid], order: int | None) -> list[Grid]:
    """The row player's grid first, by `PlayerWords.order` of the two. None leaves it open."""
    doubts = {"row-first": 0, "column-first": 0 if order is None else ABSURD}
    if order and order < 0:
        doubts = {"column-first": 0, "row-first": ODD if order == -1 else UNLIKELY}
    cause = "the column player's payoffs may come first"
    question = grids[0].sheet.error(cause, grids[0].rows[0].line)
    return grids if trial.choose("order", doubts, question) == "row-first" else grids[::-1]


def two_matrices(trial: Trial, players: PlayerWords, grids: list[Grid]) -> tuple[list[Grid], bool]:
    """The grids in the players' order, and whether the second has its own strategies as rows."""
    (beside, above), (other_beside, other_above) = map(_axes, grids)
    is_mirrored = bool(beside and above) and (beside, above) == (other_above, other_beside)
    players.learn(beside * (beside == other_beside), above * (above == other_above))
    lines = [[text_of(row) for row in grid.titles] for grid in grids]
    own = [["", "", *(line for line in lines[k] if line not in lines[1 - k])] for k in (0, 1)]
    labels = [(own[0][-1], own[1][-1]), (beside, other_beside), (own[0][-2], own[1][-2])]
    labels = [*(labels[1:2] if is_mirrored else labels), (grids[0].sheet.name, grids[1].sheet.name)]
    first, second = next((pair for pair in labels if players.order(*pair)), ("", ""))
    order = players.order(first, second)
    # A lone "Column player", or one above the columns, may only say who chooses them.
    is_sure = mentions(f"{first} {second}", PAYOFFS) or (first and second and first != above)
    ordered = in_order(trial, grids, order if order >= 0 or is_sure else None)
    title = " ".join([*own[ordered is grids][-2:], ordered[1].sheet.name])
    is_said = re.search(r"(?i)transpos|\bB ?(?:'(?!s)|\^ ?T|ᵀ|\.T)|\bown\b", title)
    doubts = _orientation(*ordered, is_said=is_mirrored or bool(is_said))
    cause = "this matrix may have the column player's strategies as its rows"
    question = ordered[1].sheet.error(cause, ordered[1].rows[0].line)
    return ordered, trial.choose("orientation", doubts, question) == "transposed"


def _axes(grid: Grid) -> tuple[str, str]:
    """The labels beside the rows and above the columns, as in a corner "Ann \\ Bob"."""
    parts = [part.strip() for part in re.split(r"\\|/|\bvs?\b\.?|↓", grid.corner)]
    if len(parts) == 2 and all(parts):
        return parts[0], parts[1]
    above = [text_of(row) for row in grid.titles[-2:] if not row.cells[0]]
    is_neutral = CORNER.fullmatch(grid.corner) and " " not in grid.corner
    return grid.player or ("" if is_neutral else grid.corner), above[-1] if above else ""


def _orientation(first: Grid, second: Grid, *, is_said: bool) -> dict[str, int]:
    ours, theirs = ([set(g.row_names or ()), set(g.column_names or ())] for g in (first, second))
    if all(ours) and ours[0] != ours[1] and theirs in (ours, ours[::-1]):
        return {"aligned" if ours == theirs else "transposed": 0}
    (m, n), shape = ((len(grid.rows), len(grid.rows[0].cells)) for grid in (first, second))
    if shape != (n, m):
        return {"aligned": 0}
    if is_said:
        return {"transposed": 0, "aligned": ODD}
    # A symmetric game written from each side gives the same matrix twice.
    is_repeated = all(a.cells == b.cells for a, b in zip(first.rows, second.rows, strict=False))
    return {"aligned": 0, "transposed": ODD if is_repeated else UNLIKELY if m != n else ABSURD}


def _words(text: str) -> list[str]:
    text = re.sub(r"(?i)\b(?:table|game|figure|exercise|problem|sheet) ?[0-9.]+", "", text[:300])
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|[0-9]+", text)
    return [word for word in map(str.lower, words) if word not in _FILLERS]


def _vote(words: set[str], rows: set[str], columns: set[str]) -> int:
    return bool(words & rows) - bool(words & columns)

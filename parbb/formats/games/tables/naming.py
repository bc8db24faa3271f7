"""Whether the numbers along a table's top and left edges name strategies, as prices do.

Evidence is counted in points. At `_EVEN`, names and payoffs are as likely as each other.
"""

from collections.abc import Sequence
from itertools import pairwise

from parbb.formats.games.readings import ABSURD, ODD, UNLIKELY
from parbb.formats.games.sheets import SheetRow
from parbb.formats.games.sheets.cells import looks_like_name, notations, rough_value
from parbb.formats.games.sheets.words import CORNER, are_alike, are_distinct, is_axis
from parbb.formats.games.tables.blocks import SAMPLE, RowBlock

_EVEN = 2
_CERTAIN = 12

Line = Sequence[str]


def doubts_of_names(
    block: RowBlock,
    twin: RowBlock | None,
    start: int,
    header: SheetRow | None,
    *,
    lacks_corner: bool,
) -> dict[str, int]:
    """By the answers to --names. `start` is the column where the rows' names would be."""
    has_words = block.edge > start
    if header and has_words:
        return {"both": 0}
    rows = _corner_of(block, column := max(start, block.edge - 1))
    if len(rows[0]) < 2 or (len(rows) < 2 and not header):
        return {"rows" if has_words else "none": 0}
    twins = _corner_of(twin, column - block.edge + twin.edge) if twin else [[]]
    if twins[1:] == rows[1:]:
        twins = [[]]  # the same matrix twice shows nothing
    if header:
        names = header.cells[start:][:SAMPLE]
        side, *body = _transposed(rows)
        points = _of_numbers(side, body, _transposed(twins)[0])
        if lacks_corner:
            points = max(points + 3 * _counts_up(side), (_EVEN - 1) * are_alike(names[1:]))
            points += are_alike(names[1:])
        else:
            points += _of_corner(names[0], names[1:]) + 3 * (side == names[1:])
            points = max(points, _EVEN) if len(side) > 2 and _counts_up(side) else points
        return _doubts("columns", "both", points)
    (corner, *top), side = rows[0], [row[0] for row in rows[1:]]
    body = [row[1:] for row in rows[1:]]
    across = _of_numbers(top, body, twins[0][1:])
    if has_words:
        return _doubts("rows", "both", across + _of_corner(corner, side) + 3 * (top == side))
    down = _of_numbers(side, _transposed(body), _transposed(twins)[0][1:])
    both = min(across, down) + 3 * (top == side and are_distinct(top) and len(top) > 1)
    if corner and not looks_like_name(corner) and not CORNER.fullmatch(corner):
        return _all_numbers(block, rows, twins, both)
    if CORNER.fullmatch(corner) or (not corner and any(map(looks_like_name, top + side))):
        return {"both": 0}
    # The corner may as well be a payoff that was forgotten or mistyped.
    is_long = min(len(top), len(side)) > 1
    is_marked = start > block.left or (bool(block.above) and not block.padded) or is_axis(corner)
    both += is_long * (2 * is_marked + (not corner and len(top + side) > 4))
    is_numbering = (is_long or not corner) and _counts_up(top) and _counts_up(side)
    if both >= _EVEN or is_numbering or (is_long and not corner and across + down >= _EVEN):
        return {"both": 0}
    return {"none": 0, "both": UNLIKELY, "rows": UNLIKELY if corner else ABSURD}


def _all_numbers(
    block: RowBlock, rows: list[list[str]], twins: list[list[str]], both: int
) -> dict[str, int]:
    """Such a table is all payoffs, unless much speaks against it."""
    columns = _transposed(rows)
    sizes = [[cell.lstrip("-") for cell in row] for row in rows]
    if sizes == _transposed(sizes):
        return {"none": 0}
    excess = len(block.rows) - (block.width - block.edge)
    doubts = {"both": 0 if both > 3 and rows[0][0] == "0" else ABSURD}
    for answer, lines, other, is_square in (
        ("columns", rows, twins[0], excess == 1),
        ("rows", columns, _transposed(twins)[0], excess == -1),
    ):
        points = _of_numbers(lines[0], lines[1:], other)
        if points == _CERTAIN:
            return {answer: 0, "none": UNLIKELY}
        # pandas numbers the columns from 0.
        points += is_square + (lines[0][0] == "0" and _counts_up(lines[0]) and excess != 0) - 2
        doubts[answer] = 0 if points >= _EVEN else ODD if points == _EVEN - 1 else ABSURD
    return {"none": 0} | ({"both": 0} if doubts["both"] == 0 else doubts)


def _doubts(as_payoffs: str, as_names: str, points: int) -> dict[str, int]:
    return {as_payoffs: max(points - _EVEN, 0), as_names: min(max(_EVEN - points, 0), UNLIKELY)}


def _of_numbers(line: Line, body: Sequence[Line], twin: Line) -> int:
    """What the numbers show, beside the lines of payoffs and the other player's same line."""
    payoffs = [cell for other in body for cell in other if cell]
    if not are_distinct(line) or any(map(looks_like_name, line)):
        return -4
    if (theirs := notations(payoffs)) and not notations(line) & theirs:
        return _CERTAIN
    points = 0 if not twin else 3 if twin == line and len(line) > 1 else -3 * (twin != line)
    values, others = _values(line), _values(payoffs)
    if not _is_monotone(values) or min(values) < 0:
        return points - 2
    # In many a model all payoffs rise or fall, and then the order says nothing.
    rivals = [_values(each) for each in body] if len(values) > 2 else []
    points += len(values) > 2 and (len(rivals) < 2 or not all(map(_is_monotone, rivals)))
    points += (_counts_up(line) or _is_even(values)) and not (rivals and all(map(_is_even, rivals)))
    is_round = not any(value % 5 for value in values) and any(value % 5 for value in others)
    is_apart = bool(others) and min(values) > max(map(abs, others))
    return points + (is_round or is_apart) + (line[0][0] in set("$€£") - set("".join(payoffs)))


def _of_corner(corner: str, names: Line) -> int:
    """Whether the word at the head of some names says what they are, or is one more of them."""
    if not corner or CORNER.fullmatch(corner):
        return 2 * _CERTAIN
    if are_alike([corner, *names]):
        return -3
    return 3 if is_axis(corner) else int(are_alike(names))


def _corner_of(block: RowBlock, column: int) -> list[list[str]]:
    columns = range(column, min(block.width, column + SAMPLE))
    return [[row.cell(j) for j in columns] for row in block.rows[:SAMPLE]]


def _transposed(rows: list[list[str]]) -> list[list[str]]:
    return [list(column) for column in zip(*rows, strict=True)] or [[]]


def _counts_up(cells: Line) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1))


def _is_monotone(values: list[float]) -> bool:
    return len(values) > 1 and sorted(set(values)) in (values, values[::-1])


def _is_even(values: list[float]) -> bool:
    return len(values) > 2 > len({round(b - a, 9) for a, b in pairwise(values)})


def _values(cells: Line) -> list[float]:
    return [value for value in map(rough_value, cells) if value is not None]

"""What a table shows of its layout, before any payoff is converted."""

import re
from collections.abc import Sequence

from parbb.formats.games.options import Hints
from parbb.formats.games.readings import ABSURD, UNLIKELY
from parbb.formats.games.sheets.cells import is_single, looks_like_payoff, split_pair
from parbb.formats.games.sheets.words import PLAYERS, are_alike, are_distinct, is_axis, mentions
from parbb.formats.games.tables.blocks import SAMPLE, RowBlock, text_of
from parbb.formats.games.tables.lists import list_header, list_signs
from parbb.formats.games.tables.owners import PlayerWords
from parbb.games.convert import Names

Line = Sequence[str]


def doubts_of_layouts(blocks: list[RowBlock], hints: Hints) -> tuple[dict[str, int], str]:
    """The doubt of each layout, and what would divide the two payoffs of a cell."""
    block = blocks[0]
    separator, as_pairs, as_singles = _pairing(blocks, hints)
    if len(blocks) > 1:
        # Cells such as 3,5 under two titles that name no player may be two games.
        has_owner = any(mentions(text_of(row), PLAYERS) for row in blocks[1].above)
        is_open = not (as_pairs or separator or has_owner or block.sheet.delimiter == ";")
        singles = {"matrix": 0} if hints.one_matrix else {}
        singles["stacked"] = UNLIKELY * is_open
    else:
        singles = _doubts_of_singles(block, hints)
    doubts = {layout: doubt + as_singles for layout, doubt in singles.items()}
    doubts["pairs"] = as_pairs + UNLIKELY * any(map(repeated, _side_labels(block)[-1:]))
    return doubts, separator


def doubled(line: Line) -> Names | None:
    """The names in "L,,R,", ",L,,R" or "L,L,R,R"."""
    names = tuple(a or b for a, b in zip(line[::2], line[1::2], strict=False))
    is_doubled = line[::2] == line[1::2] or not any(line[::2]) or not any(line[1::2])
    return names if is_doubled and len(line) == 2 * len(names) > 2 and are_distinct(names) else None


def repeated(line: Line) -> Names | None:
    """The names in "L,R,L,R"."""
    names, rest = tuple(line[: len(line) // 2]), line[len(line) // 2 :]
    is_repeated = len(names) > 1 and are_distinct(names) and sorted(names) == sorted(rest)
    return names if is_repeated else None


def _side_labels(block: RowBlock) -> list[Line]:
    """The columns that plainly hold labels, without a header of numbers."""
    rows = block.rows[len(block.rows) % 2 :]
    top = block.headings[-1] if block.headings and len(block.rows) % 2 == 0 else block.rows[0]
    is_headed = not top.cell(block.left) and len(top.cells) == block.width and all(top.cells[-2:])
    end = max(block.edge, block.left + is_headed)
    return [[row.cell(j) for row in rows] for j in range(block.left, end)]


def top_labels(block: RowBlock) -> tuple[int, list[Line]]:
    """Where an even number of payoff columns begins, and the rows of labels above them."""
    edge = block.edge + (block.width - block.edge) % 2
    count, first = block.width - edge, block.rows[0]
    is_header = edge > block.left and not any(first.cells[:edge]) and len(block.rows) > 1
    lines: list[Line] = []
    for row in block.headings + [first] * is_header:
        cells = row.cells[edge:]
        if block.sheet.delimiter == " ":
            cells = list(filter(None, row.cells))
            if len(cells) == 1 and are_alike(cells[0].split()):
                cells = cells[0].split()
        if 2 * len(cells) == count and all(cells) and (edge or are_alike(cells)):
            cells = [name for name in cells for _ in "12"]  # one name to two columns
        lines.append([*cells, *[""] * (count - len(cells))])
    return edge, lines


def _doubts_of_singles(block: RowBlock, hints: Hints) -> dict[str, int]:
    """By the layouts that give each payoff a cell."""
    side, (_, top) = _side_labels(block), top_labels(block)
    shown = _shown(side, "stacked", "split-rows") | _shown(top, "beside", "split-columns")
    shown = {"beside"} if block.middle_column() else shown
    is_full, is_declared = list_signs(block)
    has_players = any(mentions("".join(line[:1]), PLAYERS) for line in side)
    if is_declared or (is_full and side and not has_players and not list_header(block)):
        return {"list": 0, "matrix": UNLIKELY}
    if "split-rows" in shown and "layout" not in hints.answers:
        cause = "each strategy seems to have two rows. Write both payoffs in one cell, as 3, 2"
        advice = "If the rows are meant otherwise, add --layout stacked, list or matrix"
        raise block.sheet.error(f"{cause}. {advice}", block.rows[0].line)
    height, width = len(block.rows), block.width - block.edge
    is_named = bool(side) and are_distinct(side[-1]) and height > 2
    at = None if is_named else block.middle_row()
    if at and not shown and (not hints.one_matrix or 2 * at == height > 2):
        shown = {"stacked"}
    doubts = {"matrix": UNLIKELY * bool(shown), "list": 0 if is_full else ABSURD}
    if not shown and not hints.one_matrix:
        if height > 2 and height % 2 == 0 and not is_named:
            doubts["stacked"] = UNLIKELY
        if width > 2 and width % 2 == 0:
            doubts |= {"beside": UNLIKELY, "split-columns": UNLIKELY}
    if is_full and not side and not list_header(block) and not hints.one_matrix:
        doubts["list"] = UNLIKELY  # bare numbers may pair up by chance
    return doubts | dict.fromkeys(sorted(shown), 0)


def _shown(lines: list[Line], halves: str, alternate: str) -> set[str]:
    """Whether labels give each player a half of the lines, or every other one."""
    sure, possible = set(), set()
    for line in lines:
        for names, ours, other in (
            (repeated(line), halves, alternate),
            (doubled(line), alternate, halves),
        ):
            if not names:
                continue
            # Two names may be the players', and then the other layout is meant.
            if len(names) == 2 and all(mentions(name, PLAYERS) for name in names):
                sure.add(other)
            elif len(names) > 2 or (are_alike(names) and not PlayerWords().order(*names)):
                sure.add(ours)
            else:
                possible |= {ours} if ours == halves and len(lines) == 1 else {ours, other}
    return sure or possible


def _pairing(blocks: list[RowBlock], hints: Hints) -> tuple[str, int, int]:
    """A separator, and the doubts that cells hold two payoffs and one: "3,5" may be either."""
    block, decimal = blocks[0], hints.answers.get("decimal")
    cells = [cell for each in blocks[:2] for cell in each.inner_cells()] or ["0"]
    # The first row is a witness too, unless it may be a header.
    first, corner = block.rows[0], block.rows[0].cell(max(block.edge - 1, block.left))
    top = first.cells[block.edge :][:SAMPLE] if corner and not is_axis(corner) else []
    witnesses, joined = cells + list(filter(looks_like_payoff, top)), " ".join(cells)
    for separator in ("", "/", " "):
        is_all = all(split_pair(cell, separator) for cell in cells)
        if separator and not is_all:
            continue
        if not all(is_single(c) and "/-" not in c for c in witnesses if split_pair(c, separator)):
            # Two cells such as "3 2" may as well be two matrices with a bar between them.
            is_open = separator == " " and block.width == block.left + 2 and not block.headings
            return separator, UNLIKELY * is_open, ABSURD
        if not is_all or separator == " " or decimal == "comma" or hints.one_matrix:
            continue
        if separator == "/":
            # Nobody writes the fractions 3/1, 0/2 or 4/4.
            parts = re.findall("([0-9]{1,9})/([1-9][0-9]{0,8})", joined)
            return "/", UNLIKELY * all(int(p) % int(q) for p, q in parts), 0
        is_number = re.search(",0[0-9]", joined) or all(re.search(",[0-9]{3}", c) for c in cells)
        return "", UNLIKELY * bool(is_number), ABSURD if decimal and not is_number else 0
    return "", ABSURD, 0

"""From a block to a rectangle of payoffs, with its names and the words around it."""

from dataclasses import dataclass, replace

from parbb.formats.games.readings import Trial
from parbb.formats.games.sheets import Sheet, SheetRow, column_letters
from parbb.formats.games.sheets.cells import looks_like_name, looks_like_payoff, split_pair
from parbb.formats.games.sheets.words import CORNER, are_alike, is_axis
from parbb.formats.games.tables.blocks import RowBlock
from parbb.formats.games.tables.naming import doubts_of_names
from parbb.formats.writing import counted
from parbb.games.convert import Names, check_size


@dataclass(frozen=True)
class Grid:
    """Payoff cells, and what stands around them."""

    sheet: Sheet
    rows: list[SheetRow]
    left: int
    """The sheet's column in which the payoffs begin."""
    row_names: Names | None = None
    column_names: Names | None = None
    corner: str = ""
    titles: tuple[SheetRow, ...] = ()
    player: str = ""
    """The name in the left margin."""

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> "Grid":
        """Some of the rows and columns."""
        return replace(
            self,
            rows=[SheetRow(line, cells[columns]) for line, cells in self.rows[rows]],
            row_names=self.row_names and self.row_names[rows],
            column_names=self.column_names and self.column_names[columns],
        )


def find_grid(
    trial: Trial, block: RowBlock, twin: RowBlock | None = None, separator: str | None = None
) -> Grid:
    """Tell names from payoffs. `twin` is the other player's block, and `separator` splits pairs."""
    sheet, rows, edge = block.sheet, block.rows, block.edge
    player = _player_in_margin(block)
    start = block.left + bool(player)
    header, lacks_corner = _word_header(block, start)
    doubts = doubts_of_names(block, twin, start, header, lacks_corner=lacks_corner)
    if separator is not None:
        doubts = _beside_pairs(block, header, separator, doubts)
    question = sheet.error("the first row or column may hold names or payoffs", rows[0].line)
    answer = trial.choose("names", doubts, question)
    if answer in ("columns", "both") and header is None and len(rows) > 1:
        header, rows = rows[0], rows[1:]
    elif block.padded and not rows[0].cells[0] and answer in ("none", "rows"):
        cells = rows[0].cells  # no header after all, but a row that lacks a payoff
        rows = [SheetRow(rows[0].line, cells[cells.index(next(filter(None, cells))) :]), *rows[1:]]
    if answer in ("rows", "both"):
        edge = start + 1
        # Further columns hold labels only if no strategy stands above them.
        while header and edge < block.edge and _is_corner(header.cell(edge)):
            edge += 1
    else:
        edge, header = start, None if lacks_corner else header
    if header and "" in header.cells[edge:] and "names" not in trial.hints.answers:
        cause = "this column has no name. Name it or, if it holds no payoffs, delete it"
        raise sheet.error(cause, header.line, header.cells.index("", edge))
    return Grid(
        sheet,
        [SheetRow(line, cells[edge:]) for line, cells in rows] if edge else rows,
        edge,
        tuple(row.cell(edge - 1) for row in rows) if edge > start else None,
        header and tuple(header.cells[edge:]),
        next(filter(None, header.cells[block.left : edge]), "") if header else "",
        tuple(row for row in block.above if not header or row.line != header.line),
        player or block.player,
    )


def rectangular(grid: Grid) -> Grid:
    """The grid, with a name or "" for each column, unless a cell is empty or a row too long."""
    sheet, names = grid.sheet, grid.column_names
    width = max(len(grid.rows[0].cells), len(names or ()))
    check_size(len(grid.rows), width, sheet.origin)
    for position, (line, cells) in enumerate(grid.rows):
        if len(cells) == width and all(cells):
            continue
        if len(cells) > width:
            raise sheet.error(f"{len(cells)} payoffs where the rows above have {width}", line)
        column = column_letters(grid.left + [*cells, ""].index(""))
        filled = counted(sum(map(bool, cells)), "payoff")
        others = "the rows above have" if position else "the table has"
        cause = f"{filled} where {others} {width}. Fill the empty cell in column {column}"
        raise sheet.error(cause, line)
    return replace(grid, column_names=names and names + ("",) * (width - len(names)))


def _word_header(block: RowBlock, start: int) -> tuple[SheetRow | None, bool]:
    """The row of words that names the columns, and whether it may lack a cell for the corner."""
    if len(block.rows) > 1 and not any(block.rows[0].cells[: max(block.edge, start + 1)]):
        return None, False  # the first row of numbers has no name, so it is the header
    fitting = [found for row in block.headings if (found := _as_header(block, row, start))]
    # Of a header and a row of units, the header is the one that tells the columns apart.
    return max(
        reversed(fitting),
        key=lambda found: len(set(found[0].cells[max(block.edge, start + 1) :])),
        default=(None, False),
    )


def _as_header(block: RowBlock, row: SheetRow, start: int) -> tuple[SheetRow, bool] | None:
    width, count, has_words = block.width, block.width - block.edge, block.edge > start
    cells, chunks = row.cells, list(filter(None, row.cells))
    options = [chunks]
    if block.sheet.delimiter == " ":
        words, corner = " ".join(chunks).split(), len(chunks[0].split())
        options += [] if _is_title(chunks, has_words) else [words, chunks[:1] + words[corner:]]
    elif len(cells) == width - 1 and not has_words and looks_like_name(block.rows[-1].cells[-1]):
        return row, False  # the rows' names come last
    elif len(cells) == width:
        is_full = all(cells[block.edge + 1 :]) and (count > 1 or has_words or len(chunks) == 1)
        return (row, False) if is_full and (len(chunks) > 1 or count <= 2 - has_words) else None
    elif len(cells) != width - 1 or len(chunks) != len(cells) - block.left:
        lacks_last = not cells[0] and block.edge + 1 < len(cells) < width
        return (row, False) if lacks_last and all(cells[block.edge + 1 :]) else None
    for names in options:
        lacks_corner = not has_words and len(names) == count - 1 > 1
        fits = count <= len(names) <= width and (len(names) > 1 or (has_words and not cells[0]))
        if fits or lacks_corner:
            return SheetRow(row.line, [""] * (width - len(names)) + names), lacks_corner
    return None


def _is_title(chunks: list[str], has_row_names: bool) -> bool:
    """Whether single spaces divide the words of a phrase, and not the names of columns."""
    first, *others = words = " ".join(chunks).split()
    if are_alike(words) or are_alike(others):
        return False
    is_sentence = first[0].isupper() and any(word.islower() and len(word) > 2 for word in others)
    is_titled = is_axis(" ".join(words if len(words) < 3 else others)) or words[-1][-1] in ":="
    is_numbered = any(map(looks_like_payoff, others))
    return len(chunks) == 1 and (is_titled or is_numbered or (is_sentence and not has_row_names))


def _player_in_margin(block: RowBlock) -> str:
    """Textbooks put the row player's name once, beside the names of the strategies."""
    margin = [row.cell(block.left) for row in block.rows] if block.edge > block.left else [""]
    is_alone = len(margin) > 1 == len(set(margin) - {""})
    is_beside = (
        block.edge > block.left + 1 or "" in margin[1:] or (len(margin) > 2 and "" in margin)
    )
    return max(margin) if is_alone and is_beside else ""


def _is_corner(cell: str) -> bool:
    return not cell or bool(CORNER.fullmatch(cell)) or is_axis(cell)


def _beside_pairs(
    block: RowBlock, header: SheetRow | None, separator: str, doubts: dict[str, int]
) -> dict[str, int]:
    """Where payoffs come in pairs, a whole line without one holds names."""

    def has_pair(cells: list[str]) -> bool:
        return any(split_pair(cell, separator) and not looks_like_name(cell) for cell in cells)

    top = header or not has_pair(block.rows[0].cells[block.edge :])
    side = not has_pair([row.cell(block.edge) for row in block.rows]) or block.edge > block.left
    if top and side:
        return {"both": 0}
    return (
        {"columns": 0}
        if top and not header
        else {"rows": 0}
        if side and len(doubts) > 2
        else doubts
    )

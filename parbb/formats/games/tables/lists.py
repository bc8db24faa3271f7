"""A game as a list, with a line for each pair of strategies and then one or two payoffs."""

from parbb.formats.games.sheets import SheetRow
from parbb.formats.games.sheets.words import PAYOFFS, PLAYERS, mentions
from parbb.formats.games.tables.blocks import RowBlock
from parbb.formats.games.tables.grids import Grid
from parbb.numbers import quoted


def list_header(block: RowBlock) -> list[str]:
    """What stands above the two columns of strategies and those of payoffs, if anything does."""
    count, cells = block.width - block.left, block.headings[-1].cells if block.headings else []
    cells = cells if len(cells) >= count else " ".join(cells).split()
    return cells[-count:] if len(cells) >= count else []


def list_signs(block: RowBlock) -> tuple[bool, bool]:
    """Whether it has each pair of strategies once, and whether its header says it is a list."""
    header, keys = list_header(block), _keys(block)
    if block.width - block.left not in (3, 4) or not all(header[:2]):
        return False, False
    m, n = (len(set(column)) for column in zip(*keys, strict=True))
    is_full = min(m, n) > 1 and len(set(keys)) == len(keys) == m * n
    owned = [
        mentions(cell, PAYOFFS, PLAYERS) or header[0] in cell or header[1] in cell
        for cell in header[2:]
    ]
    is_declared = any(owned) and all(owned) and not mentions(" ".join(header[:2]), PAYOFFS)
    return is_full, is_declared and max(m, n) < len(keys)


def list_grids(block: RowBlock, *, column_first: bool) -> list[Grid]:
    """A grid for each column of payoffs."""
    sheet, lines = block.sheet, dict[tuple[str, ...], SheetRow]()
    if block.width - block.left not in (3, 4):
        raise sheet.error("a list needs two columns of strategies, and one or two of payoffs")
    for key, row in zip(_keys(block), block.rows, strict=True):
        if len(row.cells) != block.width or not all(row.cells[block.left + 2 :]):
            raise sheet.error("a payoff is missing, or there is one too many", row.line)
        if (earlier := lines.setdefault(key[::-1] if column_first else key, row)) is not row:
            cause = f"{quoted(key[0])} against {quoted(key[1])} is in line {earlier.line} too"
            raise sheet.error(cause, row.line)
    side, top = (tuple(dict.fromkeys(names)) for names in zip(*lines, strict=True))
    for a, b in ((a, b) for a in side for b in top if (a, b) not in lines):
        raise sheet.error(f"the list has no line for {quoted(a)} against {quoted(b)}")

    def grid(j: int) -> Grid:
        rows = [SheetRow(lines[a, top[0]].line, [lines[a, b].cells[j] for b in top]) for a in side]
        return Grid(sheet, rows, j, side, top)

    return list(map(grid, range(block.left + 2, block.width)))


def _keys(block: RowBlock) -> list[tuple[str, str]]:
    """An empty cell repeats the name above it."""
    keys = [("", "")]
    for row in block.rows:
        keys.append((row.cell(block.left) or keys[-1][0], row.cell(block.left + 1) or keys[-1][1]))
    return keys[1:]

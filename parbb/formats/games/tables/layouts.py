"""The ways in which a table can hold a game, and a reader for each."""

from dataclasses import replace

from parbb.formats.games.options import Hints
from parbb.formats.games.readings import ABSURD, Trial
from parbb.formats.games.sheets import Sheet, SheetRow
from parbb.formats.games.sheets.words import mentions
from parbb.formats.games.tables.blocks import RowBlock, find_blocks, text_of
from parbb.formats.games.tables.grids import Grid, find_grid, rectangular
from parbb.formats.games.tables.lists import list_grids, list_header
from parbb.formats.games.tables.margins import without_margins
from parbb.formats.games.tables.owners import PlayerWords, in_order, two_matrices
from parbb.formats.games.tables.signs import doubled, doubts_of_layouts, top_labels
from parbb.formats.games.tables.values import exact_matrices, split_pairs
from parbb.games.convert import Payoffs, negated, paired
from parbb.numbers import quoted

_COSTS = {"cost", "loss", "losses", "prison", "jail", "sentence"}


class PayoffTable:
    """A sheet that any number of trials can read."""

    def __init__(self, sheet: Sheet, hints: Hints) -> None:
        self._sheet, self._page = sheet, find_blocks(sheet)
        self._block = self._page.blocks[0]
        self._doubts, self._separator = doubts_of_layouts(self._page.blocks, hints)

    @property
    def holds_one_matrix(self) -> bool:
        """Whether nothing speaks against that."""
        return len(self._page.blocks) == 1 and self._doubts["matrix"] == 0

    def read(self, trial: Trial) -> list[Payoffs]:
        """One matrix, or the row player's and then the column player's."""
        sheet, page, (line, cells) = self._sheet, self._page, self._block.rows[-1]
        cause = "nothing shows whether this is one matrix or two, or how the players share it"
        if self._doubts["pairs"] < ABSURD:
            cause = f"{quoted(cells[-1])} may be two payoffs or one"
            cause += " (--decimal point says two, and --decimal comma one)" * ("," in cells[-1])
        layout = trial.choose("layout", self._doubts, sheet.error(cause, line))
        for extra in page.blocks[1 + (layout == "stacked") :][:1]:
            title = extra.headings[0]
            cause = f"{quoted(text_of(title))} begins another table, where the game needs no more"
            raise sheet.error(cause, title.line)
        for at in page.captions[:3]:
            trial.notes.append(f"{sheet.origin}: line {at} is taken for a note.")
        read = getattr(self, "_" + layout.replace("-", "_"))
        matrices: list[Payoffs] = read(trial, PlayerWords(page.prose))
        cost = next((line for line in page.prose[:5] if mentions(line, _COSTS)), None)
        if cost and all(min(row) >= 0 for matrix in matrices for row in matrix.rows):
            message = "players seek high payoffs. If these are costs, give them a minus"
            trial.notes.append(f"{sheet.origin} says {quoted(cost)}, but {message}.")
        return matrices

    def read_with(self, other: "PayoffTable", trial: Trial) -> list[Payoffs]:
        """The matrices of two sheets."""
        players = PlayerWords(self._page.prose + other._page.prose)
        return _two_blocks(trial, players, [self._block, other._block])

    def _matrix(self, trial: Trial, players: PlayerWords) -> list[Payoffs]:
        grid = _whole(trial, find_grid(trial, self._block))
        (matrix,) = exact_matrices(trial, [grid])
        if not trial.hints.zero_sum:
            return [matrix]
        doubts = {"row-first": 0, "column-first": 0 if players.gives_away(grid) else ABSURD}
        cause = "its title gives the matrix to the column player, and --zero-sum to the row player"
        is_theirs = trial.choose("order", doubts, self._sheet.error(cause)) == "column-first"
        return [replace(matrix, rows=negated(matrix.rows)) if is_theirs else matrix]

    def _pairs(self, trial: Trial, players: PlayerWords) -> list[Payoffs]:
        grid = _whole(trial, find_grid(trial, self._block, None, self._separator))
        grids = split_pairs(grid, self._separator)
        return exact_matrices(trial, in_order(trial, grids, players.order_in_cells(grid)))

    def _stacked(self, trial: Trial, players: PlayerWords) -> list[Payoffs]:
        blocks, block = self._page.blocks, self._block
        if len(blocks) == 1:
            if len(block.rows) < 2:
                raise self._sheet.error("it has one row, so not one matrix below another")
            blocks = block.cut_across(block.middle_row() or (len(block.rows) + 1) // 2)
        return _two_blocks(trial, players, blocks)

    def _beside(self, trial: Trial, players: PlayerWords) -> list[Payoffs]:
        block = self._block
        column = block.middle_column() or (block.edge + block.width + 1) // 2
        return _two_blocks(trial, players, block.cut_down(column))

    def _split_columns(self, trial: Trial, players: PlayerWords) -> list[Payoffs]:
        block, (edge, lines) = self._block, top_labels(self._block)
        rows = block.rows[len(lines) - len(block.headings) :]
        side = tuple(row.cell(edge - 1) for row in rows) if edge > block.left else None
        top = next(filter(None, map(doubled, lines)), None)
        rows = [SheetRow(line, cells[edge:]) for line, cells in rows]
        whole = rectangular(Grid(self._sheet, rows, edge, side, titles=tuple(block.above)))
        grids = [replace(whole.part(columns=slice(k, None, 2)), column_names=top) for k in (0, 1)]
        owners = next((line[:2] for line in lines if all(line) and line[:2] == line[2:4]), ("", ""))
        order = players.order(*owners) or players.order_in_cells(whole)
        return exact_matrices(trial, in_order(trial, grids, order or (None if any(owners) else 0)))

    def _list(self, trial: Trial, players: PlayerWords) -> list[Payoffs]:
        first, second, *owners = [*list_header(self._block), *[""] * 4][:4]
        column_first = players.order(first, second) < 0
        players.learn(*(second, first) if column_first else (first, second))
        grids = list_grids(self._block, column_first=column_first)
        if len(grids) > 1:
            grids = in_order(trial, grids, players.order(*owners))
        return exact_matrices(trial, grids)


def _whole(trial: Trial, grid: Grid) -> Grid:
    return rectangular(without_margins(trial, grid))


def _two_blocks(trial: Trial, players: PlayerWords, blocks: list[RowBlock]) -> list[Payoffs]:
    grids = [
        _whole(trial, find_grid(trial, block, blocks[1 - k])) for k, block in enumerate(blocks)
    ]
    grids, is_transposed = two_matrices(trial, players, grids)
    first, second = exact_matrices(trial, grids)
    if is_transposed:
        rows = tuple(zip(*second.rows, strict=True))
        second = Payoffs(second.origin, rows, second.column_names, second.row_names)
    # Matching by name here lets a mismatch count against the reading.
    names = first.row_names or second.row_names, first.column_names or second.column_names
    return [first, Payoffs(second.origin, paired(first, second).B, *names)]

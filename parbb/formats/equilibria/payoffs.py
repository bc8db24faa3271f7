"""A small game's payoffs as they were read, so that a glance shows whether they were meant."""

import io
from typing import TextIO

from parbb.formats.writing import write_table
from parbb.games.game import Game
from parbb.numbers import number_text

_MOST_STRATEGIES = 6
_LINE = 100


def write_payoffs(stream: TextIO, game: Game) -> None:
    """Both payoffs in each cell, exactly. Nothing, if the table is too large to take in."""
    if max(game.shape) > _MOST_STRATEGIES:
        return
    rows = (
        [name, *(f"{number_text(a)}, {number_text(b)}" for a, b in zip(ours, theirs, strict=True))]
        for name, ours, theirs in zip(game.row_names, game.A, game.B, strict=True)
    )
    header = [" \\ ".join(game.players), *game.column_names]
    table = io.StringIO()
    write_table(table, header, rows, align="<" + ">" * len(game.column_names))
    if max(map(len, table.getvalue().splitlines())) <= _LINE:
        stream.write("\n" + table.getvalue())

"""`parbb generate game`: a seeded test game."""

import re
from typing import Annotated

import typer

from parbb.cli.flags import Seed
from parbb.cli.output import Output
from parbb.errors import InputError
from parbb.formats.games.writers import write_game
from parbb.games.generators import DEFAULT_LEVELS, generate

FORMATS = ("nfg", "lrsnash", "txt", "json", "csv")


def command(
    output: Output,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="See above.")] = "random",
    size: Annotated[
        str, typer.Option(metavar="N|MxN", help="The numbers of rows and columns.")
    ] = "10",
    seed: Seed = 0,
    levels: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=f"Draw payoffs from 0 to N-1, so few make ties. Default: {DEFAULT_LEVELS:,}.",
        ),
    ] = None,
) -> None:
    """Write a game. The format txt is lrsnash's.

    \b
    Kinds:
      random               independent payoffs
      zero-sum             random, and the column player pays the row player
      symmetric            random, and the same for both players
      coordination         1 for matching, else 0: it has 2^N - 1 equilibria
      first-price-auction  bids from 0 to N-1 for a prize worth N-1
      all-pay-auction      the same, but the loser pays too
      travellers-dilemma   claims from 2 to N+1
      cournot              quantities from 0 to N-1, sold at N less their sum
      blotto               N ways to split an army over three fields

    \b
    Example:
      parbb generate game random --size 20 --seed 7 --output game.nfg
      parbb generate game blotto --size 12x10 | parbb nash -
    """
    shape = re.fullmatch(r"([0-9]{1,30})(?:[xX,]([0-9]{1,30}))?", size.strip())
    if shape is None:
        raise InputError(f"--size {size}: give one number, or rows and columns as in 12x8.")
    game = generate(kind, int(shape[1]), int(shape[2] or shape[1]), seed=seed, levels=levels)
    with output.text() as stream:
        write_game(stream, game, output.format)

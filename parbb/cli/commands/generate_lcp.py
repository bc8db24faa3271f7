"""`parbb generate lcp`: a seeded linear complementarity problem."""

from typing import Annotated, Any

import typer

from parbb.cli.flags import Seed
from parbb.cli.output import Output
from parbb.formats.writing import write_json

FORMATS = ("json", "npz")


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="One of the kinds above.")],
    output: Output,
    size: Annotated[int, typer.Option(min=1, metavar="N", help="The number of variables.")] = 10,
    seed: Seed = 0,
) -> None:
    """Write a linear complementarity problem.

    \b
    Kinds:
      crowding  M = -(uniform on [0, 1]) and q = 1: many isolated solutions
      random    whole numbers of both signs: often no solution
      monotone  M + M' is positive definite: exactly one solution
      boxed     random, with -1 <= x <= 1: at least one solution
      ties      entries 0, -1 and -2, and q = 1: continua

    \b
    Example:
      parbb generate lcp crowding --size 30 --seed 7 --output problem.json
    """
    import numpy as np

    from parbb.lcp.generators import generate

    arrays: dict[str, Any] = generate(kind, size, seed)
    if output.format == "npz":
        with output.binary() as file:
            np.savez(file, **arrays)
    else:
        with output.text() as stream:
            write_json(stream, arrays | {"M": iter(arrays["M"])})

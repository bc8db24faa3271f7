"""`parbb generate model`: a seeded optimisation model, in the LP format."""

from typing import Annotated

import typer

from parbb.cli.flags import Seed
from parbb.cli.output import Output
from parbb.errors import InputError
from parbb.formats.text import suffix_of

FORMATS = ("lp",)
_LARGEST = {"yu": 2000, "hu": 2000, "tajima": 100_000, "bilevel": 2000, "knapsack": 100_000}


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(_LARGEST)}.")],
    output: Output,
    size: Annotated[
        int, typer.Option(min=1, metavar="N", help="Pairs, blocks, follower's variables or items.")
    ] = 20,
    seed: Seed = 0,
) -> None:
    """Write a model in the LP format. Each pair is an SOS1, so other solvers can read it too.

    \b
    yu        a monotone LPCC, after Yu, Mitchell and Pang
    hu        a general LPCC, after Hu, Mitchell, Pang, Bennett and Kunapuli
    tajima    small followers under one budget, after Tajima, Yamashita and Fukushima
    bilevel   a linear bilevel program, as its optimality conditions
    knapsack  a 0-1 knapsack with five rows

    \b
    Example:
      parbb generate model yu --size 100 --seed 7 --output model.lp
    """
    if kind not in _LARGEST:
        raise InputError(f"There is no kind of model {kind!r}. Choose {', '.join(_LARGEST)}.")
    if size > _LARGEST[kind]:
        raise InputError(f"--size {size}: the limit for {kind} is {_LARGEST[kind]:,}.")
    if output.path and suffix_of(output.path) in (".mps", ".nl"):
        raise InputError(f"{output.path}: this command writes the LP format. End the name in .lp.")
    from parbb.formats.models.lp_writer import write_lp
    from parbb.models import generators

    model = getattr(generators, kind)(size, seed)
    with output.text() as stream:
        write_lp(stream, model._formulation)

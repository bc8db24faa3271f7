"""An .nl file as a complementarity problem: which row goes with which variable."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from parbb.errors import InputError
from parbb.formats.models.nl import NlFile, NlRow
from parbb.formats.models.nl.expressions import Affine
from parbb.numbers import quoted

USE_SOLVE = "For a linear model with side conditions or an objective, use parbb solve"
NO_BOUNDS = (-math.inf, math.inf)


class RowPartners(NamedTuple):
    pairs: dict[int, NlRow]
    """By the column of the partner."""
    equations: list[Affine]
    """Each is to be zero."""
    unpaired: list[int]
    """The other variables, but for those that are fixed."""


def pairing_of(file: NlFile, names: Sequence[str]) -> RowPartners:
    if file.integers or any(any(file.suffixes.get(k, {}).values()) for k in ("sos", "sosno")):
        raise InputError(f"the model has integers or SOS sets. {USE_SOLVE}")
    if file.has_objective:
        raise InputError(f"the model has an objective. {USE_SOLVE}")
    pairs: dict[int, NlRow] = {}
    equations = []
    for number, row in enumerate(file.rows, 1):
        j = row.partner
        if j is None and row.lower == row.upper:
            equations.append(Affine(dict(row.terms), row.constant - row.lower))
        elif j is None and (row.lower, row.upper) != NO_BOUNDS:
            raise InputError(f"row {number} is an inequality with no partner. {USE_SOLVE}")
        elif j in pairs:
            raise InputError(f"{quoted(names[j])} is in two pairs. {USE_SOLVE}")
        elif j is not None:
            pairs[j] = row
    unpaired = [j for j in range(len(names)) if j not in pairs and file.lower[j] != file.upper[j]]
    return RowPartners(pairs, equations, unpaired)


def linear_functions(file: NlFile, names: Sequence[str]) -> list[Affine]:
    """Each variable's function, where every bound belongs to a pair.

    Equations go to the free variables, in any order.
    """
    pairs, equations, free = pairing_of(file, names)
    for j, row in pairs.items():
        if (row.lower, row.upper) != (file.lower[j], file.upper[j]):
            raise InputError(f"{quoted(names[j])} has a bound outside its pair. {USE_SOLVE}")
    for j in free:
        if (file.lower[j], file.upper[j]) != NO_BOUNDS:
            raise InputError(f"{quoted(names[j])} has a bound but no partner. {USE_SOLVE}")
    if len(equations) > len(free):
        raise InputError(
            f"the model has {len(equations)} equations for {len(free)} free variables without a "
            f"partner. {USE_SOLVE}"
        )
    functions: dict[int, Affine] = {**pairs, **dict(zip(free, equations, strict=False))}
    return [functions.get(j, Affine()) for j in range(len(names))]

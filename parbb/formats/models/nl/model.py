"""From an .nl file to a model, and from its result to the .sol file that answers it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from parbb.errors import InputError
from parbb.formats.models.nl import NlFile
from parbb.formats.models.nl.expressions import Affine
from parbb.formats.models.nl.polynomials import expanded
from parbb.models.reformulate.conditions import Mixed
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Linear, Row

_WITH_TOLERANCE = "3"
"""A second option of this value announces one more number on the first line."""


def formulation_of(file: NlFile, names: Sequence[str]) -> Formulation:
    """The model, with one name for each column."""
    if term := file.nonlinear_term(file.rows):
        raise InputError(
            f"{term} is not supported: the constraints must be linear. For one solution of a "
            "nonlinear complementarity problem with no objective, use parbb lcp."
        )
    model = Formulation(integers=set(file.integers))
    for name, lower, upper in zip(names, file.lower, file.upper, strict=True):
        model.add_column(name, float(lower), float(upper))
    if len(file.objectives) > 1:
        raise InputError(f"{len(file.objectives)} objectives are not supported. Keep one active.")
    for objective in file.objectives:
        try:
            constant, terms, model.products = expanded(file, objective)
        except InputError as error:
            raise InputError(f"{error}. The objective must be linear or quadratic.") from None
        model.objective, model.maximize = Linear(terms, constant), objective.maximize
    for row in file.rows:
        body, lower, upper = _linear(row), float(row.lower), float(row.upper)
        if row.partner is None:
            model.rows.append(Row(body.terms, lower - body.constant, upper - body.constant))
        else:
            model.conditions.append(Mixed(row.partner, lower, upper, body))
    _add_sets(model, file.suffixes.get("sosno", {}), file.suffixes.get("ref", {}))
    # AMPL adds these when it turns a piecewise-linear term into linear rows.
    if any(file.suffixes.get("sos", {}).values()):
        raise InputError("a piecewise-linear term is not supported. Write it as an SOS2.")
    return model


def _linear(function: Affine) -> Linear:
    return Linear({k: float(a) for k, a in function.terms.items()}, float(function.constant))


def _add_sets(model: Formulation, numbers: dict[int, Any], weights: dict[int, Any]) -> None:
    """A positive number marks an SOS1, and a negative one an SOS2."""
    sets: dict[Any, list[tuple[int, float]]] = defaultdict(list)
    for column, number in numbers.items():
        if number:
            sets[number].append((column, float(weights.get(column, 0))))
    for number, members in sets.items():
        model.add_ordered_set(members, 1 if number > 0 else 2)


def solution_text(file: NlFile | None, message: str, values: Sequence[float], code: int) -> str:
    """A .sol file with no duals. `file` is None if the .nl could not be read."""
    given = file.options if file else []
    options = given[1 : 1 + int(given[0])] if given else []
    options = [
        "0" if k == 1 and word == _WITH_TOLERANCE else word for k, word in enumerate(options)
    ]
    options += ["1", "1", "0"][len(options) :]
    sizes = [len(file.rows), 0, len(file.lower), len(values)] if file else [0] * 4
    # A blank line ends the message.
    lines = [" ".join(message.split()), "", "Options", len(options), *options, *sizes]
    return "".join(f"{line}\n" for line in (*lines, *values, f"objno 0 {code}"))

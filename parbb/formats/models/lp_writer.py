"""Writing a model in the LP format, with each pair as an SOS1, so that other solvers read it."""

from collections.abc import Iterable, Iterator
from itertools import count, islice
from math import inf
from typing import TextIO

from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Terms

_WORDS_A_LINE = 8
_PLAIN_BRACKETS = str.maketrans("[]", "()")


def write_lp(stream: TextIO, model: Formulation) -> None:
    """Write the reduced model. Its names must be ones that the format allows, brackets aside."""
    program = model.reduced()
    program.unmix()
    names = _names(model, len(program.lower))
    lines = [f"\\ {model.title}", "Maximize" if model.maximize else "Minimize"]
    constant = [f"{_number(model.objective.constant):+}"] * bool(model.objective.constant)
    products = [
        f"{_number(2 * a):+} {names[i]} " + ("^2" if i == j else f"* {names[j]}")
        for (i, j), a in model.products.items()
    ]
    bracket = ["+ [", *products, "] / 2"] if products else []
    lines += _wrapped(["objective:", *_terms(model.objective.terms, names), *bracket, *constant])
    lines.append("Subject To")
    labels = count(1)
    for row in program.rows:
        for side in _sides(row.lower, row.upper):
            lines += _wrapped([f"row{next(labels)}:", *_terms(row.terms, names), side])
    lines.append("Bounds")
    for name, lower, upper in zip(names, program.lower, program.upper, strict=True):
        if (lower, upper) != (0, inf):
            lines.append(f" {_number(lower)} <= {name} <= {_number(upper):+}")
    if program.integers:
        lines += ["Generals", *_wrapped(names[column] for column in sorted(program.integers))]
    if program.pairs:
        lines.append("SOS")
    for k, (first, second) in enumerate(program.pairs, 1):
        lines.append(f" pair{k}: S1:: {names[first]}:1 {names[second]}:2")
    stream.writelines(f"{line}\n" for line in (*lines, "End"))


def _names(model: Formulation, width: int) -> list[str]:
    own = [name.translate(_PLAIN_BRACKETS) for name in model.names]
    taken = set(own)
    fresh = (name for k in count(1) if (name := f"w{k}") not in taken)
    return [name or next(fresh) for name in own + [""] * (width - len(own))]


def _terms(terms: Terms, names: list[str]) -> list[str]:
    return [f"{_number(a):+} {names[column]}" for column, a in (terms or {0: 0.0}).items()]


def _sides(lower: float, upper: float) -> list[str]:
    if lower == upper:
        return [f"= {_number(lower)}"]
    both = ((">=", lower), ("<=", upper))
    return [f"{relation} {_number(side)}" for relation, side in both if abs(side) < inf]


def _number(value: float) -> float:
    return int(value) if abs(value) < 1e15 and value == int(value) else value


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    remaining = iter(words)
    while line := list(islice(remaining, _WORDS_A_LINE)):
        yield " " + " ".join(line)

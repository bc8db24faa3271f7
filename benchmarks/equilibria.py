"""Success rates on published equilibrium models, written by Pyomo as .nl files and read back.

A random start gives each variable a value between 0.01 and 100: uniform for half the starts, and
with a uniform logarithm for the other half. A start is solved if the residual reaches 1e-8.
Takes about three minutes.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from benchmarks.equilibrium_models import MODELS, Published
from benchmarks.report import print_machine, print_table
from parbb.formats.models.nl import column_names, parse_nl
from parbb.formats.models.nl.square import square_model
from parbb.formats.text import read_source
from parbb.nonlinear.square import LocalSolution, SquareModel


def write(model: Any, path: Path) -> Path:
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return path


def read_back(model: Any) -> SquareModel:
    with tempfile.TemporaryDirectory() as folder:
        source = read_source(write(model, Path(folder) / "model.nl"))
        file = parse_nl(source)
        return square_model(file, column_names(source, len(file.lower)))


def from_random_starts(model: SquareModel, count: int, seed: int = 0) -> Iterator[SquareModel]:
    random = np.random.default_rng(seed)
    for k in range(count):
        draw = random.uniform(0, 1, len(model.names))
        yield replace(model, start=10 ** (4 * draw - 2) if k % 2 else 0.01 + 99.99 * draw)


def is_published(published: Published, found: LocalSolution) -> bool:
    """Whether this is a solution and, where any are in print, one of those."""
    distances = [
        max(abs(found.values[name] - value) for name, value in answer.items())
        for answer in published.answers
    ]
    return found.complete and min(distances, default=0) <= published.digits


def rows(count: int, seed: int) -> Iterator[list[object]]:
    for name, published in MODELS.items():
        model = read_back(published.build())
        standard, starts = model.solve(), list(from_random_starts(model, count, seed))
        found = [start.solve() for start in starts]
        yield [
            name,
            len(model.unknowns),
            standard.iterations if is_published(published, standard) else "not solved",
            sum(each.complete for each in found),
            sum(is_published(published, each) for each in found) if published.answers else "",
            sum(start.solve(method="newton", maxiter=100).complete for start in starts),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=100, help="random starts for each model")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print_machine()
    header = ["Model", "Variables", "Steps from the standard start", "Solved"]
    header += ["At a published solution", 'By 100 steps of `"newton"`']
    print_table(header, rows(arguments.starts, arguments.seed))


if __name__ == "__main__":
    main()

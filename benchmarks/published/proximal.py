"""Tables 1 and 2 of Tajima, "A study of the practicality of the proximal point method for
nonlinear complementarity problems" (2000), beside the same experiments run here.

The thesis stops when the merit's gradient is small, and looks only between subproblems. So
that the counts compare, this does the same; `parbb.solve_ncp` goes by the residual.
Takes about two minutes, or 12 seconds with --quick.
"""

import argparse
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.ncp_problems import TAJIMA, Case
from benchmarks.report import print_table
from parbb.nonlinear.box import Bounds
from parbb.nonlinear.functions import Function
from parbb.nonlinear.methods.newton import NcpSystem, Newton, Point
from parbb.nonlinear.methods.proximal import RULES, proximal_iterates

METHODS = ("pp", "pp2", "pp3", "newton")
_MOST_OUTER_ITERATIONS = 200

# For each problem: successes in 100 starts, and mean Newton systems. PP under R1 to R5.
TABLE_1 = {
    1: [(100, 24.45), (100, 25.45), (100, 24.45), (100, 24.45), (100, 12.70)],
    2: [(100, 28.89), (100, 30.85), (100, 28.86), (100, 28.95), (100, 25.83)],
    3: [(100, 33.52), (100, 33.80), (100, 33.53), (100, 33.47), (100, 33.76)],
    4: [(100, 16.10), (100, 18.05), (100, 16.15), (100, 16.27), (100, 15.81)],
    5: [(100, 64.71), (100, 65.85), (100, 64.16), (100, 65.43), (6, 13.83)],
    6: [(58, 25.83), (54, 30.61), (58, 22.50), (58, 24.76), (55, 22.36)],
    7: [(99, 36.97), (99, 32.44), (99, 36.81), (99, 33.93), (99, 30.48)],
}
# The same for METHODS, under R1.
TABLE_2 = {
    1: [(100, 26.77), (100, 9.00), (100, 8.32), (100, 6.00)],
    2: [(100, 28.45), (100, 13.03), (100, 14.12), (100, 14.74)],
    3: [(100, 47.91), (100, 10.14), (100, 10.11), (100, 12.54)],
    4: [(100, 20.11), (100, 8.84), (100, 18.63), (100, 8.18)],
    5: [(100, 56.21), (100, 33.20), (100, 29.42), (2, 13.50)],
    6: [(43, 28.00), (72, 8.46), (76, 18.74), (95, 7.77)],
    7: [(99, 40.90), (99, 56.84), (99, 73.64), (99, 21.08)],
}


class Outcome(NamedTuple):
    percent_solved: float
    mean_steps: float  # over the successful runs


def _is_stationary(point: Point) -> bool:
    return bool(point.gradient @ point.gradient < 1e-8)


def _newton_systems(case: Case, x0: np.ndarray, method: str, rule: str) -> int | None:
    """How many one run solves, or None if it fails."""
    system = NcpSystem(Function(case.fun, case.jac, x0), Bounds.checked(0, None, case.size))
    if method == "newton":
        points = Newton().iterates(system.at(x0), _is_stationary)
    else:
        points = proximal_iterates(system.at(x0), method, rule)
    outer = ((steps, point) for steps, point in enumerate(points, 1) if point.system is system)
    for _, (steps, point) in zip(range(_MOST_OUTER_ITERATIONS), outer, strict=False):
        if _is_stationary(point):
            return steps if point.residual < 1e-2 else None
    return None


@cache
def measure(problem: int, method: str, rule: str, starts: int = 100) -> Outcome:
    case = TAJIMA[problem]
    with np.errstate(all="ignore"):
        runs = [_newton_systems(case, x0, method, rule) for x0 in case.starts(starts)]
    solved = [steps for steps in runs if steps is not None]
    return Outcome(100 * len(solved) / starts, float(np.mean(solved)) if solved else np.nan)


def _cell(percent_solved: float, mean_steps: float) -> str:
    return f"{mean_steps:.2f} ({percent_solved:.0f}%)" if percent_solved else "none solved"


def _rows(published: dict, settings: list[tuple[str, str]], starts: int) -> Iterator[list[str]]:
    for problem, cells in published.items():
        yield [f"{problem}, thesis", *(_cell(*cell) for cell in cells)]
        yield [f"{problem}, parbb", *(_cell(*measure(problem, *pair, starts)) for pair in settings)]


def main(quick: bool = False) -> None:
    starts = 10 if quick else 100
    print(f"Mean Newton systems over the successful runs (and their share of {starts} starts).\n")
    print("Table 1: PP under the five rules\n")
    print_table(["Problem", *RULES], _rows(TABLE_1, [("pp", rule) for rule in RULES], starts))
    print("Table 2: the four methods under R1\n")
    header = ["Problem", "PP", "PP2", "PP3", "GN"]
    print_table(header, _rows(TABLE_2, [(method, "R1") for method in METHODS], starts))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="10 starts in place of 100")
    main(parser.parse_args().quick)

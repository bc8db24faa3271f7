"""Success rates of `solve_ncp` beside scipy.optimize.root, from 100 seeded starts.

SciPy is given the Fischer-Burmeister equations with their generalised Jacobian, and a tight
tolerance of its own. Every solver's answer is judged by the natural residual.
Takes about a minute, or 7 seconds with --quick.
"""

import argparse
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.optimize import root

import parbb
from benchmarks.ncp_problems import HELD_OUT, TAJIMA, Case
from benchmarks.report import print_machine, print_table
from parbb.nonlinear.box import Bounds
from parbb.nonlinear.functions import Function
from parbb.nonlinear.methods.newton import NcpSystem

TOLERANCE = 1e-8
SCIPY_METHODS = ("hybr", "lm")


def scipy_root(case: Case, x0: np.ndarray, method: str) -> np.ndarray:
    system = NcpSystem(Function(case.fun, case.jac, x0), Bounds.checked(0, None, case.size))
    with np.errstate(all="ignore"):
        return root(
            lambda x: system.at(x).equations,
            x0,
            jac=lambda x: system.at(x).matrix,
            method=method,
            tol=1e-13,
        ).x


def rows(cases: Iterable[Case], count: int) -> Iterator[list[object]]:
    for case in cases:
        starts = case.starts(count)
        results = [parbb.solve_ncp(case.fun, x0, jac=case.jac) for x0 in starts]
        answers = [[result.x for result in results]]
        answers += [[scipy_root(case, x0, name) for x0 in starts] for name in SCIPY_METHODS]
        solved = [sum(case.residual(x) <= TOLERANCE for x in points) for points in answers]
        yield [case.name, case.size, *solved, float(np.mean([result.nit for result in results]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="10 starts in place of 100")
    count = 10 if parser.parse_args().quick else 100
    print_machine()
    print(f"Starts, out of {count}, that end with a natural residual of at most {TOLERANCE:g}.\n")
    header = ["Problem", "Variables", "parbb", "root, hybr", "root, lm", "parbb's mean steps"]
    print("The problems on which the default was chosen\n")
    print_table(header, rows(TAJIMA.values(), count))
    print("Other problems\n")
    print_table(header, rows(HELD_OUT, count))


if __name__ == "__main__":
    main()

"""Takagi's mean node counts on random games, ours beside his.

About 15 minutes, or 20 s with --quick. The four sizes that matter most take 2 minutes:
--sizes 10x10 13x13 3x100 5x50 --methods eai eee
"""

import argparse
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import fmean

import parbb
from benchmarks.report import print_table
from parbb.games.generators import generate
from parbb.games.published.problem import PublishedGameProblem

METHODS = ("eai", "eee", "eai1", "eai2", "eai3")
LITERAL = "literal"
"""EAI with the best payoffs held at the parent's values, as the thesis's formula has them."""

# Jun Takagi, "A branch-and-bound method for mixed complementarity problems and its application to
# bimatrix games": the mean number of equilibria of ten games, then the nodes of each method.
THESIS = {
    "4x4": (2.8, 41.8, 45.0, 48.4, 41.4, 45.0),
    "7x7": (5.8, 181.2, 203.0, 191.0, 194.0, 205.0),
    "10x10": (10.2, 630.4, 736.0, 645.4, 695.6, 712.2),
    "13x13": (23.2, 2074.6, 2424.6, 2099.0, 2331.8, 2358.2),
    "16x16": (55.8, 9071.2, 10229.4, 9101.8, 9953.8, 9999.8),
    "3x5": (2.2, 33.8, 34.2, 39.0, 33.2, 35.0),
    "3x10": (2.6, 78.4, 95.6, 94.8, 78.2, 93.6),
    "3x20": (3.6, 182.2, 221.0, 207.2, 188.6, 223.8),
    "3x100": (5.0, 1484.2, 1889.8, 1709.0, 1766.8, 1980.6),
    "3x130": (5.8, 2049.8, 2814.2, 2436.4, 2400.2, 2828.8),
    "5x8": (3.8, 104.4, 116.2, 118.0, 109.0, 117.4),
    "5x10": (4.0, 153.4, 172.0, 171.0, 157.2, 178.6),
    "5x20": (7.4, 533.0, 622.6, 571.8, 583.8, 629.2),
    "5x50": (11.8, 2491.4, 2998.6, 2606.8, 3033.8, 3182.2),
}
_QUICK_SIZES = ("4x4", "7x7", "3x10", "5x8")


@cache
def _solved(size: str, seed: int, method: str) -> parbb.Equilibria:
    if method == "eai3":
        return _solved(size, seed, "eee")  # the same tree
    game = generate("random", *map(int, size.split("x")), seed=seed)
    if method != LITERAL:
        return parbb.equilibria(game, method=method, workers=1)
    problem = PublishedGameProblem(game, "eai")
    problem.variant = problem.variant._replace(payoff_cost=0.0)
    return problem.conclude(parbb.solve(problem, workers=1))


def mean_nodes(size: str, method: str, games: int) -> float:
    """Over seeded games. Each result is checked against the default method's."""
    results = [_solved(size, seed, method) for seed in range(games)]
    for seed, result in enumerate(results):
        if list(result) != list(_solved(size, seed, "labels")):
            raise SystemExit(f"{method} and the default differ on {size}, seed {seed}.")
    return fmean(result.nodes for result in results)


def _rows(sizes: Sequence[str], methods: Sequence[str], games: int) -> Iterator[list[str]]:
    for size in sizes:
        published = dict(zip(METHODS, THESIS[size][1:], strict=True))
        published[LITERAL] = published["eai"]
        count = fmean(len(_solved(size, seed, "labels")) for seed in range(games))
        cells = [f"{mean_nodes(size, m, games):,.0f} ({published[m]:,.0f})" for m in methods]
        default = f"{mean_nodes(size, 'labels', games):,.0f}"
        yield [size, f"{count:.1f} ({THESIS[size][0]})", *cells, default]
        _solved.cache_clear()


def main(
    quick: bool = False,
    sizes: Sequence[str] = (),
    methods: Sequence[str] = METHODS,
    games: int = 30,
) -> None:
    sizes = sizes or (_QUICK_SIZES if quick else list(THESIS))
    print(f"Mean nodes over {games} games. The thesis's means over 10 are in brackets.\n")
    header = ["Game", "Equilibria", *(method.upper() for method in methods), "Default"]
    print_table(header, _rows(sizes, methods, games))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="four small sizes")
    parser.add_argument("--sizes", nargs="+", choices=THESIS, default=())
    parser.add_argument("--methods", nargs="+", choices=[*METHODS, LITERAL], default=METHODS)
    parser.add_argument("--games", type=int, default=30)
    main(**vars(parser.parse_args()))

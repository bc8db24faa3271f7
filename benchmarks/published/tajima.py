"""Three-way branching against Bard and Moore's, from Tajima, Yamashita and Fukushima,
"A branch-and-bound method for mathematical programs with mixed complementarity constraints".

    python -m benchmarks.published.tajima [--quick]

The paper's data are not given, so ours are means over seeded draws from the same range. It
takes about 40 seconds. --quick leaves out the two larger sizes.
"""

import sys

import numpy as np

from benchmarks.published.trees import agreeing, search_tree
from benchmarks.report import print_table
from parbb.models.generators import tajima

# Blocks: iterations and seconds by Bard and Moore's method, then by three-way branching.
_PUBLISHED = {
    6: (142, 1, 238, 1),
    8: (478, 7, 1182, 6),
    10: (2208, 51, 5800, 45),
    12: (7262, 222, 22896, 216),
}
_DRAWS = 5


def mean_trees(blocks: int) -> np.ndarray:
    """Nodes, pivots and seconds, for each of the three methods."""
    draws = [
        agreeing(
            search_tree(tajima(blocks, seed, mixed=False), method="bard-moore"),
            search_tree(tajima(blocks, seed), method="tajima"),
            search_tree(tajima(blocks, seed)),
        )
        for seed in range(_DRAWS)
    ]
    return np.mean(draws, axis=0)[:, 1:]


def main(quick: bool = False) -> None:
    measured = {blocks: mean_trees(blocks) for blocks in list(_PUBLISHED)[: 2 if quick else None]}
    methods = ["Bard-Moore", "three-way", "default"]
    published = ["blocks", "Bard-Moore, published", "three-way, published"]
    print("Tajima: published iterations, and our nodes / pivots\n")
    print_table(
        published + methods,
        (
            [blocks, *_PUBLISHED[blocks][::2], *(f"{n:,.0f} / {p:,.0f}" for n, p, _ in means)]
            for blocks, means in measured.items()
        ),
    )
    print("Tajima: CPU seconds\n")
    print_table(
        published + methods,
        ([blocks, *_PUBLISHED[blocks][1::2], *means[:, 2]] for blocks, means in measured.items()),
    )


if __name__ == "__main__":
    main("--quick" in sys.argv)

"""Estimate the tree of a random game by sampling, before spending an hour on it.

    python -m benchmarks.tree_size SIZE [SIZE ...] [--seeds COUNT]

It goes down the tree level by level, and keeps a weighted sample of each (Chen, "Heuristic
sampling: a method for predicting the performance of tree searching programs"). A game takes about
half a minute. Most of a tree lies below a few nodes, so an estimate can be off by a factor of two.
"""

import argparse
from math import inf

import numpy as np

from benchmarks.report import print_table
from parbb.games.generators import generate
from parbb.games.tree.problem import GameProblem
from parbb.polyhedra.marks import TIGHT
from parbb.search.problem import Budget, Node

SAMPLE = 2500
FEW_STEPS = Budget(3, inf, inf, inf, "depth", lambda objective: objective)


def depth(node):
    return np.count_nonzero(np.frombuffer(node.state, np.uint8) & TIGHT)


def thinned(sample, rng):
    """About SAMPLE of the nodes, each with the number of nodes that it now stands for."""
    if len(sample) <= SAMPLE:
        return sample
    # A node's share of the tree is only a rough guide to its size, so it is flattened.
    promise = np.array([count * node.weight**0.7 for node, count in sample])
    chances = np.minimum(1, SAMPLE * promise / promise.sum())
    pairs = zip(sample, chances, strict=True)
    return [(node, count / chance) for (node, count), chance in pairs if rng.random() < chance]


def estimated_nodes(game):
    problem, rng = GameProblem(game), np.random.default_rng(0)
    problem.prepare()
    sample, nodes, level = [(Node(problem.root(), None, 1.0), 1.0)], 0.0, 0
    while sample:
        deeper = []
        while sample:
            node, count = sample.pop()
            if depth(node) > level:
                deeper.append((node, count))
            else:
                report = problem.explore([node], FEW_STEPS)
                nodes += count * report.nodes
                sample += [(child, count) for child in report.open]
        sample, level = thinned(deeper, rng), level + 2
    return nodes


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sizes", nargs="+", type=int)
    parser.add_argument("--seeds", type=int, default=1, help="games of each size, from seed 0 on")
    options = parser.parse_args()
    rows = (
        [size, seed, estimated_nodes(generate("random", size, seed=seed)) / 1e6]
        for size in options.sizes
        for seed in range(options.seeds)
    )
    print_table(["size", "seed", "million nodes"], rows)


if __name__ == "__main__":
    main()

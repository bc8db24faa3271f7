"""Writes an unfinished checkpoint of every kind, which all later versions must resume.

    python -m tests.api.old_checkpoints [--replace]

Run it when a kind or a format is added. Never replace a checkpoint that a release could write.
"""

import itertools
import json
import shutil
import sys
from functools import partial
from pathlib import Path

import parbb
from benchmarks.structured import trees
from examples.maximum_collection import MaximumCollection
from parbb.games.generators import generate
from parbb.lcp.generators import generate as generate_lcp
from parbb.models.generators import bilevel, knapsack, tajima, yu
from parbb.search.storage.manifest import FORMAT
from tests.games.extensive.nested import built
from tests.models.quadratic_programs import indefinite_model

FOLDER = Path(__file__).with_name("checkpoints")

_GAME = generate("random", 6, seed=3, levels=5)
_TREE = built(trees.tree("signalling", 2, 2, 3, 2))
_LCP = [[1 + (row != column) * (1 + row % 2) for column in range(5)] for row in range(5)], [-1] * 5
OWN_PROBLEM = MaximumCollection(
    prizes=[0, 31, 17, 45, 23, 38, 12, 29],
    times=[[10 + (37 * start + 53 * end * end) % 41 for end in range(8)] for start in range(8)],
    limit=110,
)


def _equilibria(result):
    return [[list(map(str, each.x)), list(map(str, each.y))] for each in result]


def _sets(result):
    return [[list(each.rows), list(each.columns), list(each.dimensions)] for each in result]


def _tree_sets(result):
    ranges = [[str(end) for ends in each.payoff_ranges for end in ends] for each in result]
    return [ranges, [list(each.dimensions) for each in result], result.components]


def _pieces(result):
    return sorted(sorted(list(map(str, x)) for x in piece.vertices) for piece in result.pieces)


def _objective(result):
    return f"{result.objective:.4g}"


def _large_game(size, **levels):
    return partial(parbb.equilibria, generate("random", size, seed=1, **levels)), _equilibria


def _large_lcp(kind, order):
    return partial(parbb.lcp_solutions, **generate_lcp(kind, order, seed=1)), _pieces


CASES = {
    "own": (partial(parbb.solve, OWN_PROBLEM, keep=3), lambda result: list(result.objectives)),
    "nash": (partial(parbb.equilibria, _GAME), _equilibria),
    "nash-perfect": (partial(parbb.equilibria, _GAME, perfect=True), _equilibria),
    "nash-sets": (partial(parbb.equilibria, _GAME, sets=True), _sets),
    "nash-tree-sets": (partial(parbb.equilibria, _TREE, sets=True), _tree_sets),
    "nash-published": (partial(parbb.equilibria, _GAME, method="eee"), _equilibria),
    "best-nash": (
        partial(parbb.best_equilibrium, generate("random", 8)),
        lambda result: str(result.objective),
    ),
    "lcp": (partial(parbb.lcp_solutions, *_LCP), _pieces),
    "lcp-takagi": (partial(parbb.lcp_solutions, *_LCP, method="takagi2"), _pieces),
    "model": (partial(parbb.solve, knapsack(15)), _objective),
    # The kernels leave hints in a node that the interpreter does not.
    "nash-compiled": _large_game(13),
    "nash-compiled-ties": _large_game(12, levels=5),
    "lcp-compiled": _large_lcp("crowding", 13),
    "lcp-compiled-ties": _large_lcp("ties", 13),
    "model-pairs": (partial(parbb.solve, yu(50, seed=2)), _objective),
    "model-mixed-pairs": (partial(parbb.solve, tajima(8)), _objective),
    "model-follower": (partial(parbb.solve, bilevel(10, seed=1)), _objective),
    "model-quadratic": (partial(parbb.solve, indefinite_model()), _objective),
}
"""For each kind, the call that searches and the part of its result that must stay the same."""


def write(name, folder):
    search, answer = CASES[name]
    shutil.rmtree(folder, ignore_errors=True)
    for doublings in itertools.count():
        search(checkpoint=folder, workers=1, node_limit=2**doublings)
        saved = parbb.inspect(folder)
        if saved.complete:
            shutil.rmtree(folder)
            raise SystemExit(f"{name} ends with its first solution. Give it a larger problem.")
        if saved.solution_count:
            break
    (folder / ".lock").unlink()
    (folder / "answer.json").write_text(json.dumps(answer(search(workers=1))) + "\n")
    print(f"{name}: {saved.nodes} nodes, {saved.open_nodes} open, {saved.solution_count} found")


if __name__ == "__main__":
    for name in CASES:
        folder = FOLDER / f"format-{FORMAT}" / name
        if "--replace" in sys.argv or not (folder / "answer.json").exists():
            write(name, folder)

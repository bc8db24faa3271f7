"""All solutions for M = -(uniform on [0, 1]) and q = 1 on one thread, beside NumPy's brute force.

Then a box on frictional contacts, whose solutions are large pieces.
About a minute, or 15 s with --quick.
"""

import argparse
from collections.abc import Iterator
from itertools import combinations, islice
from time import perf_counter, process_time

import numpy as np

import parbb
from benchmarks.report import print_machine, print_table
from benchmarks.structured.lcps import problem as structured
from parbb.lcp.generators import generate

_BATCH = 8192


def all_patterns(M: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The solutions of a problem without ties, from one batched solve for each size of support."""
    order = len(q)
    found = [np.zeros((int(q.min() >= 0), order))]
    for size in range(1, order + 1):
        supports = combinations(range(order), size)
        while batch := list(islice(supports, _BATCH)):
            support = np.array(batch)
            blocks = M[support[:, :, None], support[:, None, :]]
            values = np.linalg.solve(blocks, -q[support, None])[:, :, 0]
            positive = (values >= 0).all(axis=1)
            x = np.zeros((positive.sum(), order))
            np.put_along_axis(x, support[positive], values[positive], axis=1)
            found.append(x[(x @ M.T + q >= -1e-9).all(axis=1)])
    return np.vstack(found)


def _timed(order: int, seed: int, method: str = "default") -> tuple[float, int, int]:
    """Seconds from the arrays to every exact point, the number of solutions, and the nodes."""
    problem, started = generate("crowding", order, seed), perf_counter()
    result = parbb.lcp_solutions(**problem, method=method, workers=1)
    points = [piece.point for piece in result.pieces]
    assert result.complete
    return perf_counter() - started, len(points), result.nodes


def _beside_numpy(seeds: range) -> Iterator[list[object]]:
    for seed in seeds:
        seconds, solutions, nodes = min(_timed(20, seed) for _ in range(5))
        started = perf_counter()
        expected = all_patterns(**generate("crowding", 20, seed))
        peer = perf_counter() - started
        assert len(expected) == solutions
        yield [20, seed, solutions, nodes, seconds, peer, peer / seconds]


def _large(orders: list[int], seeds: range) -> Iterator[list[object]]:
    for order in orders:
        for seed in seeds:
            seconds, solutions, nodes = _timed(order, seed)
            yield [order, seed, solutions, nodes, seconds]


def _methods(order: int) -> Iterator[list[object]]:
    for method in ("takagi1", "takagi2", "default"):
        seconds, solutions, nodes = _timed(order, 0, method)
        yield [order, method, solutions, nodes, seconds]


def _with_ties(sizes: list[int]) -> Iterator[list[object]]:
    for contacts in sizes:
        problem, started = structured("friction", contacts, 1), process_time()
        result = parbb.lcp_solutions(**problem, workers=1)
        searched = process_time()
        assert result.complete and result.components and all(p.ranges for p in result.pieces)
        seconds = searched - started, process_time() - searched
        yield [contacts, 6 * contacts, len(result.pieces), result.nodes, *seconds]


def main(quick: bool = False) -> None:
    print_machine()
    _timed(20, 0)
    seeds, header = range(1 if quick else 3), ["Order", "Seed", "Solutions", "Nodes", "Seconds"]
    print_table([*header, "NumPy, all patterns", "Ratio"], _beside_numpy(seeds))
    print_table(header, _large([50] if quick else [30, 40, 50], seeds))
    columns = ["Contacts", "Variables", "Pieces", "Nodes", "Search", "Components and ranges"]
    print_table(columns, _with_ties([8] if quick else [8, 10, 12]))
    if not quick:
        print_table(["Order", "Method", *header[2:]], _methods(13))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one seed, orders 20 and 50")
    main(parser.parse_args().quick)

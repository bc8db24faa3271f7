"""The one label tree, as a family of problems sees it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import Any, Generic

import numpy as np

from parbb.enumeration import loading
from parbb.enumeration.exact.search import ExactSearch
from parbb.enumeration.leaves import Leaves
from parbb.enumeration.nodes import Pairing
from parbb.enumeration.symmetry import WithImages, halved, label_images
from parbb.polyhedra.exact.comparisons import is_worth_comparing
from parbb.polyhedra.marks import TIGHT
from parbb.polyhedra.polyhedron import Polyhedron
from parbb.search.problem import Budget, Found, Node, Report, Solution

FEW_PAIRS, _FEW_CELLS = 12, 64
"""With no more undecided pairs or cells, the interpreter is done before kernels could load."""
_MODEST_PAIRS, _MODEST_CELLS = 44, 500
"""With no more, it may be done before missing kernels are built. Its branchings are the poorer
ones, so a larger tree would pay for them to the end."""
_DISTINCT_SHARE = 0.9


class LabelTree(Generic[Solution]):
    """Lists the faces on which each of the first `paired` labels or its partner is tight.

    Of two polyhedra, a label's partner is the same label in the other. In one, labels 2k and
    2k + 1 are partners. A node's state is the marks of each polyhedron, end to end.

    If the tree `lists_vertices`, each pair of vertices comes once. If not, two polyhedra give each
    maximal pair of faces once, and one gives faces that may lie inside each other.

    `solutions_of` runs on the workers. `arithmetic` is for tests: "interpreted" and "words" keep
    to the exact tree, and "floating" uses all kernels however small the problem is.
    """

    def __init__(
        self,
        polyhedra: Sequence[Polyhedron],
        paired: int,
        solutions_of: Callable[[Leaves], list[Found[Solution]]],
        *,
        lists_vertices: bool = False,
        arithmetic: str | None = None,
    ) -> None:
        self.pairing = Pairing(tuple(polyhedra), paired, lists_vertices, solutions_of)
        self._arithmetic = arithmetic
        self._images = label_images(self.pairing)
        self._idle: dict[str, list[tuple[Any, WithImages]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_idle": {}}

    def root(self) -> bytes:
        return self.pairing.state(polyhedron.root() for polyhedron in self.pairing.polyhedra)

    def arithmetic_for(self, state: bytes) -> str:
        """How a lease that begins with this node is searched."""
        compiles = loading.is_due() or not self._is_within(state, FEW_PAIRS, _FEW_CELLS)
        return self._arithmetic or ("floating" if compiles else "interpreted")

    def prepare(self) -> None:
        if self.arithmetic_for(self.root()) != "interpreted" and not self._stands_in(self.root()):
            self._load()

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Solution]:
        if self._images is None:
            return self._explore(nodes, budget, b"")
        size = 2 * self.pairing.width
        suffix = nodes[-1].state[size:]
        alike = [replace(n, state=n.state[:size]) for n in nodes if n.state[size:] == suffix]
        report = self._explore(alike, budget, suffix)
        others = [node for node in nodes if node.state[size:] != suffix]
        report.open = others + [replace(node, state=node.state + suffix) for node in report.open]
        return report

    def halved(self, root: Node[bytes], budget: Budget) -> list[Node[bytes]]:
        """In place of a node that holds every solution, nodes that use the polyhedra's symmetry."""
        if self._images is None or self._arithmetic_within(root.state, budget) != "floating":
            return [root]
        self._load()
        with self._search("floating", b"") as search:
            parts = halved(
                self.pairing.marks([root.state])[0], self._images, search.first_branching
            )
        return [replace(part, weight=part.weight * root.weight) for part in parts]

    def _explore(
        self, nodes: list[Node[bytes]], budget: Budget, suffix: bytes
    ) -> Report[bytes, Solution]:
        arithmetic = self._arithmetic_within(nodes[0].state, budget)
        waited = 0.0 if arithmetic == "interpreted" else self._load()
        started = perf_counter()
        with self._search(arithmetic, suffix) as search:
            report: Report[bytes, Solution] = search.explore(nodes, budget)
        if arithmetic == "interpreted" and not self._arithmetic:
            loading.count_interpreted(perf_counter() - started)
        report.setup_seconds += waited
        return report

    def _load(self) -> float:
        return loading.load(self._needs)

    @cached_property
    def _needs(self) -> int:
        """The kernels that are worth waiting for. The interpreter settles an unexpected tie."""
        polyhedra = self.pairing.polyhedra
        if any(is_worth_comparing(each.whole) for each in polyhedra):
            return loading.EVERYTHING
        entries = [each.table[:, 1:] for each in polyhedra]
        repeats = any(len(set(each.flat)) < _DISTINCT_SHARE * each.size for each in entries)
        return loading.WITH_TIES if repeats or self._arithmetic else loading.WITHOUT_TIES

    def _arithmetic_within(self, state: bytes, budget: Budget) -> str:
        is_timed = budget.seconds < math.inf  # a repeatable run cannot depend on a compiler's pace
        return "interpreted" if is_timed and self._stands_in(state) else self.arithmetic_for(state)

    def _stands_in(self, state: bytes) -> bool:
        """Whether the interpreter searches below this node while the kernels are being built."""
        if self._arithmetic or not loading.is_being_built(self._needs):
            return False
        return self._is_within(state, _MODEST_PAIRS, _MODEST_CELLS)

    def _is_within(self, state: bytes, pairs: int, cells: int) -> bool:
        pairing = self.pairing
        if all(len(each.rows) * len(each.columns) <= cells for each in pairing.polyhedra):
            return True
        slack = pairing.marks([state])[0, :, : pairing.paired] & TIGHT == 0
        undecided = slack[0] & slack[-1, np.arange(pairing.paired) ^ pairing.shared]
        return int(undecided.sum()) >> pairing.shared <= pairs

    @contextmanager
    def _search(self, arithmetic: str, suffix: bytes) -> Iterator[Any]:
        """One that no other thread is using."""
        idle = self._idle.setdefault(arithmetic, [])
        try:
            search, reporting = idle.pop()
        except IndexError:
            reporting = WithImages(self.pairing, self._images)
            search = _new_search(self.pairing._replace(solutions_of=reporting), arithmetic)
        reporting.suffix = suffix
        yield search
        # A search that an exception cut short may hold half a report, and is never used again.
        idle.append((search, reporting))


def _new_search(pairing: Pairing, arithmetic: str) -> Any:
    if arithmetic != "floating":
        return ExactSearch(pairing, compiled=arithmetic == "words", alone=True)
    from parbb.enumeration.lease import MixedSearch

    return MixedSearch(pairing)

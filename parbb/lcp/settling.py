"""Settles one node exactly, in the cheapest arithmetic that is wide enough for it."""

from collections.abc import Callable
from functools import cache, cached_property
from time import perf_counter

import numpy as np

from parbb.lcp.definition import as_lcp
from parbb.lcp.exact_tree import EMPTY, PIECE, settle_node
from parbb.lcp.large_numbers import at_marked_basis, corner_leaf, corner_slacks
from parbb.lcp.leaves import Leaf, leaf_of_face
from parbb.lcp.polyhedron import Form
from parbb.polyhedra.exact.arithmetic import WORD_LIMIT
from parbb.polyhedra.exact.dictionary import PIVOTS, Face, duplicate
from parbb.polyhedra.marks import BARRED, TIGHT
from parbb.search.problem import Found

Settle = Callable[[Face, Face, np.ndarray, int], int]


def children(marks: np.ndarray, label: int) -> list[bytes]:
    """The two sides of a branching, the one to try first in front."""
    first, second = marks.copy(), marks.copy()
    first[label] |= TIGHT
    second[label] |= BARRED
    second[label ^ 1] |= TIGHT
    return [first.tobytes(), second.tobytes()]


class Settler:
    """Tries FLINT for a leaf without ties, then machine words, then Python's integers."""

    def __init__(self, form: Form, compiled: bool) -> None:
        self._form, self._compiled = form, compiled
        self.found: list[Found[Leaf]] = []
        self.nodes = self.pivots = 0
        self.loading_seconds = 0.0

    def settle(self, state: bytes) -> list[bytes]:
        """The node's children. A piece goes to `found`."""
        self.nodes += 1
        if self._took_simple_leaf(state):
            return []
        marks = np.frombuffer(state, np.uint8).copy()
        face, verdict = self._shrink(marks)
        self.pivots += int(face.size[PIVOTS])
        face.size[PIVOTS] = 0
        if verdict == PIECE:
            self.found.append(leaf_of_face(self._form, face, marks))
        return [] if verdict in (EMPTY, PIECE) else children(marks, verdict)

    def _shrink(self, marks: np.ndarray) -> tuple[Face, int]:
        pairs = len(self._form.pairs)
        if self._compiled and self._in_words is not None:
            face, whole = self._in_words
            try:
                return face, self._kernel(face, whole, marks, pairs)
            except OverflowError:
                pass
        face = duplicate(self._form.whole)
        face.size[PIVOTS] = 0
        return face, settle_node(face, at_marked_basis(self._form.whole, marks), marks, pairs)

    @cached_property
    def _kernel(self) -> Settle:
        """Only a problem with ties needs it, so it is loaded when the first one is met."""
        started = perf_counter()
        kernel = _loaded_kernel()
        self.loading_seconds += perf_counter() - started
        return kernel

    @cached_property
    def _in_words(self) -> tuple[Face, Face] | None:
        whole = self._form.whole
        if max(np.abs(whole.table).max(), whole.divisor[0]) >= WORD_LIMIT:
            return None
        whole = _as_words(whole)
        return duplicate(whole), whole

    def _took_simple_leaf(self, state: bytes) -> bool:
        """Settle a node whose tight labels, one of each pair, meet in one point."""
        tight = [bool(mark & TIGHT) for mark in state]
        if any(tight[k] == tight[k + 1] for k in range(0, 2 * len(self._form.pairs), 2)):
            return False
        solved = corner_slacks(self._form, tight)
        if solved is None:
            return False
        marked = zip(solved[0], state, strict=False)
        if not any(slack < 0 if slack else mark & BARRED for slack, mark in marked):
            self.found.append(corner_leaf(self._form, *solved))
        return True


def _as_words(face: Face) -> Face:
    table = np.ascontiguousarray(face.table, np.int64)
    return face._replace(table=table, divisor=face.divisor.astype(np.int64))


@cache
def _loaded_kernel() -> Settle:
    from parbb.lcp.kernels import settle_in_words

    form = Form(as_lcp([[1]], [1]))
    whole = _as_words(form.whole)
    settle_in_words(duplicate(whole), whole, form.root(), 1)
    return settle_in_words

"""What is the same in the evaluation of a node in Python, whatever its objective."""

from collections import Counter
from dataclasses import replace

import numpy as np

from parbb.lp.kernels import Floats, Integers
from parbb.lp.linear_program import NumericalError
from parbb.lp.tiny_numbers import likely_cause
from parbb.models.tree.disjunctions import ON_SIDE
from parbb.models.tree.nodes import OpenNode, Step
from parbb.models.tree.relaxation import LpRelaxation
from parbb.models.tree.violations import PointInBox, confine, confine_to_piece, measure

_RAY_LENGTH = 1e4  # so that ON_SIDE overlooks only rounding error in a ray


class NodeWork:
    """Serves one thread. The attributes describe the node in hand."""

    _box: PointInBox
    _taken: Integers
    _basis: bytes

    def __init__(self, relaxation: LpRelaxation) -> None:
        self._relaxation, self._choices = relaxation, relaxation.choices.private()
        self._misses = np.zeros(self._choices.limits.size - 1)
        self._counts: Counter[str] = Counter()
        self._dropped = self._cutoff = np.inf

    def evaluate(self, node: OpenNode, cutoff: float) -> Step:
        """Solve the node's relaxation, and branch."""
        self._load(node, cutoff)
        try:
            step = self._work(node)
        except NumericalError:
            step = self.split(node)
        return replace(step, dropped=self._dropped, counts=self._counts.copy())

    def split(self, node: OpenNode) -> Step:
        """Branch on the node just evaluated, whose LP or whose optimum has failed a check."""
        latest = self._box.value
        self._box, self._taken, self._basis = self._relaxation.unpack(node.record)
        box, c = self._box, self._choices
        whole = c.variable[: 2 * c.steps.size : 2]
        box.value[:] = latest
        box.value[whole] = np.clip(latest[whole], box.lower[whole], box.upper[whole] - c.steps)
        self._violated()
        undecided = self._taken == 0
        undecided[: whole.size] = box.lower[whole] < box.upper[whole]
        if not undecided.any():
            program = self._relaxation.program
            raise NumericalError(
                "One piece of the model could not be solved to the required accuracy. "
                + likely_cause(program.matrix, program.cost)
            )
        k = int(np.where(undecided, np.minimum.reduceat(self._misses, c.sides[:-1]), -1.0).argmax())
        sides = [side for side in self._sides(k) if self._misses[side] < np.inf]
        return Step([self._child(node, k, side, len(sides)) for side in sides])

    def _load(self, node: OpenNode, cutoff: float) -> None:
        self._counts.clear()
        self._dropped, self._cutoff = np.inf, cutoff
        self._box, self._taken, self._basis = self._relaxation.unpack(node.record)

    def _work(self, node: OpenNode) -> Step:
        raise NotImplementedError

    def _packed(self, node: OpenNode, box: PointInBox, taken: Integers) -> OpenNode:
        """The node with this box, and with the basis in hand."""
        raise NotImplementedError

    def _closes(self, bound: float) -> bool:
        if bound >= self._cutoff:
            self._dropped = min(self._dropped, bound)
        return bound >= self._cutoff

    def _violated(self) -> Integers:
        listed = np.empty(self._taken.size, np.int64)
        return listed[: measure(self._choices, self._box, self._taken, self._misses, listed)]

    def _sides(self, k: int) -> range:
        return range(*self._choices.sides[k : k + 2])

    def _candidate(self, node: OpenNode, *, unbounded: bool = False) -> Step:
        unsettled = self._packed(node, self._box, self._taken)
        confine_to_piece(self._choices, self._box, self._taken)
        values = self._relaxation.rounded(self._box)
        return Step(unsettled=unsettled, values=values, unbounded=unbounded)

    def _follow_ray(self, node: OpenNode, ray: Floats) -> Step:
        """An unbounded relaxation proves nothing until its half-line lies within one piece."""
        c = self._choices
        self._violated()
        rate = (ray * _RAY_LENGTH / np.abs(ray).max())[c.variable]
        leaves = np.maximum(-rate * (c.low > -np.inf), rate * (c.high < np.inf))
        # Whole numbers recur along a ray of rational slope, so only the point has to meet them.
        leaves[: 2 * c.steps.size] = 0.0
        misses = np.maximum(self._misses, np.maximum.reduceat(leaves, c.limits[:-1]))
        least = np.minimum.reduceat(misses, c.sides[:-1]) * (self._taken == 0)
        if least.max(initial=0.0) <= ON_SIDE:
            return self._candidate(node, unbounded=True)
        # A choice that the ray has no part in would leave every child unbounded.
        cuts_ray = (np.maximum.reduceat(leaves, c.limits[c.sides[:-1]]) > ON_SIDE) & (
            least > ON_SIDE
        )
        k = int(np.where(cuts_ray | ~cuts_ray.any(), least, 0.0).argmax())
        sides = [side for side in self._sides(k) if misses[side] < np.inf]
        return Step([self._child(node, k, side, len(sides)) for side in sides])

    def _take(self, box: PointInBox, taken: Integers, k: int, side: int) -> None:
        confine(self._choices, box, side)
        if k >= self._choices.steps.size:
            taken[k] = side - self._choices.sides[k] + 1

    def _child(self, node: OpenNode, k: int, side: int, siblings: int) -> OpenNode:
        box = self._box._replace(lower=self._box.lower.copy(), upper=self._box.upper.copy())
        taken = self._taken.copy()
        self._take(box, taken, k, side)
        return self._packed(node._replace(share=node.share / siblings), box, taken)

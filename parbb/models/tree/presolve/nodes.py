"""Propagation in the tree."""

import numpy as np

from parbb.models.tree.nodes import OpenNode
from parbb.models.tree.presolve.propagation import ends_of, propagate, take_implied_sides
from parbb.models.tree.presolve.root import Deductions
from parbb.models.tree.relaxation import LpRelaxation

_SWEEPS = 2
_FIRST_CREDIT, _MOST_CREDIT, _IDLE_CREDIT = 20.0, 200.0, 0.02
_FOR_CLOSING = 3.0


class NodePropagation:
    """Serves one thread. It runs on credit, which it earns by closing nodes."""

    def __init__(self, relaxation: LpRelaxation, deductions: Deductions) -> None:
        self._relaxation, self._known = relaxation, deductions
        self._weights = np.zeros(deductions.most.size)
        self._credit = _FIRST_CREDIT
        self.fixings = 0

    def narrowed(self, node: OpenNode) -> OpenNode | None:
        """The node with the sides that its bounds imply, or None if it has no solution."""
        relaxation, known = self._relaxation, self._known
        self.fixings = 0
        self._credit = min(self._credit + _IDLE_CREDIT, _MOST_CREDIT)
        if self._credit < 1:
            return node
        self._credit -= 1
        box, taken, basis = relaxation.unpack(node.record)
        most = np.minimum(ends_of(box.lower, box.upper)[: known.most.size], known.most)
        if not propagate(known.form, known.conflicts, most, self._weights, _SWEEPS):
            self._credit += _FOR_CLOSING
            return None
        self.fixings = take_implied_sides(relaxation.choices, most, taken)
        return node._replace(record=node.record[: relaxation.sides_at] + taken.tobytes() + basis)

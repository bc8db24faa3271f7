"""Propagation in the tree."""

import numpy as np

from parbb.lp.kernels import Floats
from parbb.models.tree.nodes import OpenNode
from parbb.models.tree.presolve.propagation import ends_of, propagate, take_implied_sides
from parbb.models.tree.presolve.root import Deductions
from parbb.models.tree.relaxation import LpRelaxation

_SWEEPS = 2
_FIRST_CREDIT, _MOST_CREDIT, _IDLE_CREDIT = 20.0, 200.0, 0.02
_FOR_CLOSING, _FOR_NEW_ROWS = 4.0, 2.0
_WORTH_NEW_ROWS = 0.8  # U or V in the node, as a mean share of that at the root


class NodePropagation:
    """Serves one thread. It runs on credit, which it earns where it saves the LP work."""

    def __init__(self, relaxation: LpRelaxation, deductions: Deductions, *, rows: bool) -> None:
        self._relaxation, self._known = relaxation, deductions
        self._weights = np.zeros(deductions.most.size)
        self._hull = deductions.hull if rows else None
        self._credit = _FIRST_CREDIT
        self.reaches: Floats | None = None
        """U and V for the hull rows of the latest node, if they are well below the root's."""
        self.fixings = 0

    @property
    def pays(self) -> bool:
        return self._credit >= 1

    def narrowed(self, node: OpenNode) -> OpenNode | None:
        """The node with the sides that its bounds imply, or None if it has no solution."""
        relaxation, known = self._relaxation, self._known
        self.reaches, self.fixings = None, 0
        self._credit = min(self._credit + _IDLE_CREDIT, _MOST_CREDIT)
        if not self.pays:
            return node
        self._credit -= 1
        box, taken, basis = relaxation.unpack(node.record)
        most = np.minimum(ends_of(box.lower, box.upper)[: known.most.size], known.most)
        if not propagate(known.form, known.conflicts, most, self._weights, _SWEEPS):
            self._credit += _FOR_CLOSING
            return None
        self.fixings = take_implied_sides(relaxation.choices, most, taken)
        if self._hull is not None:
            reaches = self._hull.reaches(most)
            shares = np.minimum(*(reaches / self._hull.at_root))
            # An end that is held at its origin gains nothing from its row.
            shares = shares[shares > 0.02]
            if shares.sum() < _WORTH_NEW_ROWS * shares.size:
                self.reaches, self._credit = reaches, self._credit + _FOR_NEW_ROWS
        return node._replace(record=node.record[: relaxation.sides_at] + taken.tobytes() + basis)

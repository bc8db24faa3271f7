"""Whole subtrees in compiled code, on a dense or sparse dictionary and without the GIL."""

import numpy as np

from parbb.lp.dictionary import BOUND, PIVOTS, SimplexDictionary, new_dictionary
from parbb.lp.form import OPTIMAL, UNBOUNDED, UNFINISHED
from parbb.lp.kernels import entry, inlined
from parbb.lp.simplex import solve
from parbb.models.tree.nodes import OpenNode, Step
from parbb.models.tree.relaxation import LpRelaxation
from parbb.models.tree.strong_branching import branch
from parbb.models.tree.violations import PointInBox, confine_to_piece, measure
from parbb.models.tree.workspace import (
    BOTTOM,
    CHOSEN,
    CUTOFF_AT,
    DROPPED,
    FIRST_SLOT,
    FIXINGS,
    MOST_SIDES,
    NODES,
    PROBES,
    SPARE_PIVOTS,
    TOP,
    Workspace,
    box_of,
    copy_slot,
    load,
    new_workspace,
)

_PAUSED, _FEASIBLE, _DOUBTFUL = range(3)
_NEAR_ROOT, _MORE_TRIALS = 0.01, 4
"""A node with this share of the tree tries so many times as many conditions. There are at most a
few hundred such branchings, and a poor one can multiply a large tree."""


class CompiledSearch:
    """Serves one thread."""

    def __init__(self, relaxation: LpRelaxation, *, sparse: bool) -> None:
        self._relaxation = relaxation
        self._dictionary = new_dictionary(relaxation.form, sparse=sparse)
        self._workspace = new_workspace(relaxation, self._dictionary)
        self._width = len(relaxation.root())

    def search(
        self, node: OpenNode, cutoff: float, reach: float, *, nodes: int, trials: int
    ) -> Step:
        """Search depth first below a node, and put off each child whose bound is past `reach`.

        It stops at a node whose LP optimum meets every choice, or whose LP is in doubt.
        """
        d, w = self._dictionary, self._workspace
        w.records[FIRST_SLOT, : self._width] = np.frombuffer(node.record, np.int8)
        w.bounds[FIRST_SLOT], w.shares[FIRST_SLOT] = node.bound, node.share
        w.counts[:] = d.counts[PIVOTS] = 0
        w.counts[TOP], w.counts[BOTTOM] = FIRST_SLOT + 1, w.bounds.size
        w.levels[CUTOFF_AT], w.levels[DROPPED] = cutoff, np.inf
        ending = _search_subtree(d, w, float(reach), nodes, trials, False)

        counts = w.counts.tolist()
        slots = [*range(counts[BOTTOM], w.bounds.size), *range(FIRST_SLOT, counts[TOP])]
        step = Step([self._node(slot) for slot in slots], counts[NODES], float(w.levels[DROPPED]))
        step.counts.update(
            lps=counts[NODES],
            pivots=int(d.counts[PIVOTS]) - counts[SPARE_PIVOTS],
            trial_pivots=counts[SPARE_PIVOTS],
            probes=counts[PROBES],
            fixings=counts[FIXINGS],
        )
        if ending != _PAUSED:
            step.unsettled = self._node(counts[TOP])
        if ending == _FEASIBLE:
            piece = PointInBox(d.lower.copy(), d.upper.copy(), d.value, d.place)
            confine_to_piece(w.choices, piece, w.taken)
            step.values = self._relaxation.rounded(piece)
        return step

    def _node(self, slot: int) -> OpenNode:
        w = self._workspace
        return OpenNode(
            w.bounds.item(slot), w.shares.item(slot), w.records[slot, : self._width].tobytes()
        )


@entry
def _search_subtree(
    d: SimplexDictionary, w: Workspace, reach: float, nodes: int, trials: int, primal: bool
) -> int:
    """Unless it ends _PAUSED, the node that ended it is in the slot just above the stack."""
    while w.counts[NODES] < nodes and FIRST_SLOT < w.counts[TOP] < w.counts[BOTTOM] - MOST_SIDES:
        w.counts[TOP] -= 1
        w.counts[NODES] += 1
        slot = w.counts[TOP]
        load(d, w, slot)
        status = solve(d, w.levels[CUTOFF_AT], primal)
        if status == UNBOUNDED or status == UNFINISHED:  # noqa: SIM109
            return _DOUBTFUL
        bound = w.bounds[slot] = max(w.bounds[slot], d.totals[BOUND])
        if status != OPTIMAL or bound >= w.levels[CUTOFF_AT]:
            w.levels[DROPPED] = min(w.levels[DROPPED], bound)
            continue
        violated = measure(w.choices, box_of(d), w.taken, w.misses, w.violated)
        if violated == 0:
            return _FEASIBLE
        _fix_by_reduced_costs(d, w)
        is_near_root = trials > 1 and w.shares[slot] >= _NEAR_ROOT  # a dive has a single trial
        branch(d, w, violated, _MORE_TRIALS * trials if is_near_root else trials, bound)
        _queue_children(w, w.shares[slot], reach)
    return _PAUSED


@inlined
def _fix_by_reduced_costs(d: SimplexDictionary, w: Workspace) -> None:
    """Settle each 0-1 column whose other value the check of the bound has priced out."""
    c = w.choices
    for k in range(c.steps.size, c.steps.size + c.binaries):
        limit = c.limits[c.sides[k]]
        at, price = d.place[c.variable[limit]], d.scratch[c.variable[limit]]
        other = d.totals[BOUND] + abs(price) * (d.upper[at] - d.lower[at])
        cheaper = d.lower[at] if price > 0.0 else d.upper[at]
        if w.taken[k] == 0 and other >= w.levels[CUTOFF_AT] and d.value[at] == cheaper:
            w.taken[k] = 1 if cheaper == c.low[limit] else 2
            d.lower[at] = d.upper[at] = cheaper
            w.levels[DROPPED] = min(w.levels[DROPPED], other)


@inlined
def _queue_children(w: Workspace, share: float, reach: float) -> None:
    """Stack the chosen children, the best on top, or put them off."""
    count = 0
    for side in range(MOST_SIDES):
        count += w.bounds[CHOSEN + side] < np.inf
    for _ in range(count):
        worst, highest = CHOSEN, -np.inf
        for child in range(CHOSEN, CHOSEN + MOST_SIDES):
            if highest <= w.bounds[child] < np.inf:
                worst, highest = child, w.bounds[child]
        if highest < reach:
            slot = w.counts[TOP]
            w.counts[TOP] += 1
        else:
            w.counts[BOTTOM] -= 1
            slot = w.counts[BOTTOM]
        copy_slot(w, slot, worst)
        w.shares[slot], w.bounds[worst] = share / count, np.inf

"""The presolve. It loses no solution, and keeps the columns, their units and the choices.

So a node means the same with or without it, in any process. Only its basis may not fit.
"""

from typing import NamedTuple

import numpy as np

from parbb import halting
from parbb.lp.compiled import DictionaryEngine
from parbb.lp.form import INFEASIBLE, OPTIMAL, LpData
from parbb.lp.kernels import Floats, Integers
from parbb.models.tree.presolve.conflicts import HullRows, list_conflicts, on_columns
from parbb.models.tree.presolve.propagation import (
    CLEARLY,
    Conflicts,
    ends_of,
    propagate,
    take_implied_sides,
)
from parbb.models.tree.relaxation import LpRelaxation

_SWEEPS = 12
_WIDEST_RATIO = 1e5  # between U and V
_SMALL_TABLE = 250_000  # entries, up to which LPs tighten the bounds
_FREE_TRIES, _TRIES_A_SUCCESS = 8, 6


class Deductions(NamedTuple):
    """What the tree needs to go on where the presolve stopped."""

    form: LpData
    """The LP without the hull rows."""
    conflicts: Conflicts
    most: Floats
    """The box that holds every solution, by ends."""
    pairs: Integers
    """The conflicts that the program states, where both ends can still be active."""


def presolve(relaxation: LpRelaxation) -> Deductions | None:
    """Strengthen the relaxation in place. None if there is nothing that bounds could tell."""
    if relaxation.delicate or (relaxation.lower > relaxation.upper).any():
        return None
    relaxation.absorb_short_rows()
    form, most = relaxation.form, ends_of(relaxation.lower, relaxation.upper)
    pairs, conflicts = list_conflicts(relaxation, most)
    if not propagate(form, conflicts, most, np.zeros(most.size), _SWEEPS):
        relaxation.lower[:], relaxation.upper[:] = 1.0, 0.0
        return None
    reaches = most[pairs] - conflicts.origin[pairs]
    ranges = most[::2] + most[1::2]
    if not ((ranges > CLEARLY) & (ranges < np.inf)).any():
        return None
    taken = np.zeros(relaxation.basis_at - relaxation.sides_at, np.int8)
    if take_implied_sides(relaxation.choices, most, taken):
        box = relaxation.unpack(relaxation.record(relaxation.lower, relaxation.upper, taken, b""))
        relaxation.lower, relaxation.upper = box[0].lower, box[0].upper
    least, largest = reaches.min(axis=0), reaches.max(axis=0)
    bounded = (least > 100 * CLEARLY) & (largest < _WIDEST_RATIO * least)
    if bounded.any():
        hull = HullRows(form, pairs[:, bounded], conflicts.origin, most)
        relaxation.add_rows(hull.starts, hull.columns, *hull.numbers(most))
        if np.prod(relaxation.shape) <= _SMALL_TABLE:
            _tighten_by_lps(relaxation, hull, conflicts, most)
            entries, sides = hull.numbers(most)
            relaxation.form.entries[form.entries.size :] = entries
            relaxation.upper[most.size // 2 :] = sides
    return Deductions(form, conflicts, most, pairs[:, least > 0])


def _tighten_by_lps(relaxation: LpRelaxation, hull: HullRows, c: Conflicts, most: Floats) -> None:
    """Maximise each end with its rivals inactive, for as long as that pays."""
    ends = np.random.default_rng(0).permutation(np.unique(hull.ends))
    engine, costs = DictionaryEngine(relaxation.form), -on_columns(relaxation.form, ends).toarray()
    basis: Integers = np.frombuffer(relaxation.basis_in(relaxation.root()), np.int8).copy()
    credit, root = _FREE_TRIES, ends_of(relaxation.lower, relaxation.upper)
    for e, cost in zip(ends.tolist(), costs, strict=True):
        halting.check()
        box, rivals = root.copy(), c.rivals[c.starts[e] : c.starts[e + 1]]
        box[rivals] = np.minimum(box[rivals], c.origin[rivals])
        if (box[::2] + box[1::2] < 0).any():
            continue
        engine.set_cost(cost)
        answer = engine.solve(-box[1::2], box[::2], basis, np.inf, True)
        basis, credit = answer.basis, credit - 1
        if answer.status in (OPTIMAL, INFEASIBLE):
            reach = max(-engine.bound - c.origin[e], 0.0)
            if reach < 0.95 * (most[e] - c.origin[e]):
                most[e], credit = c.origin[e] + reach, credit + _TRIES_A_SUCCESS
        if credit == 0:
            return

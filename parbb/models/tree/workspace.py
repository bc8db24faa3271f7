"""The memory of one thread's compiled search, and the moves between records and the LP."""

from typing import NamedTuple

import numpy as np

from parbb.lp.dictionary import SimplexDictionary, install, write_basis
from parbb.lp.kernels import Floats, Integers, inlined, inner
from parbb.models.tree.disjunctions import Disjunctions
from parbb.models.tree.relaxation import LpRelaxation
from parbb.models.tree.violations import PointInBox, confine_to_node

MOST_SIDES = 3
TOP, BOTTOM, NODES, PROBES, FIXINGS, SPARE_PIVOTS = range(6)  # entries of `counts`
CUTOFF_AT, DROPPED, USUAL_RATE, USUAL_GAIN, GAINS_SEEN, FLAT_SHARE = range(6)  # entries of `levels`
TRIAL, CHOSEN, FIRST_SLOT = 0, MOST_SIDES, 2 * MOST_SIDES  # slots

_SLOTS = 512


class Workspace(NamedTuple):
    """Nodes live in slots. The first ones hold the children of a trial and of the best trial.

    Those from FIRST_SLOT to `counts[TOP]` are a stack to search now, and those from
    `counts[BOTTOM]` on are put off for later.
    """

    choices: Disjunctions
    root: Floats
    """The root's lower bounds and upper bounds."""
    records: Integers
    whole: Floats
    """The start of each record, read as the bounds of general integers."""
    bounds: Floats
    shares: Floats
    taken: Integers
    """The sides taken at the loaded node."""
    misses: Floats
    violated: Integers
    scores: Floats
    rates: Floats
    """For each side, the sum of the gains per unit of miss that probes saw, and their number."""
    saved: Floats
    counts: Integers
    levels: Floats


def new_workspace(relaxation: LpRelaxation, d: SimplexDictionary) -> Workspace:
    choices = relaxation.choices.private()
    count, sides = choices.sides.size - 1, choices.limits.size - 1
    whole = np.zeros((_SLOTS, -(-len(relaxation.root()) // 8)))
    return Workspace(
        choices=choices,
        root=np.array([relaxation.lower, relaxation.upper]),
        records=whole.view(np.int8),
        whole=whole,
        bounds=np.zeros(_SLOTS),
        shares=np.zeros(_SLOTS),
        taken=np.zeros(count, np.int8),
        misses=np.zeros(sides),
        violated=np.zeros(count, np.int64),
        scores=np.zeros(count),
        rates=np.zeros((sides, 2)),
        saved=d.memory.copy(),
        counts=np.zeros(6, np.int64),
        levels=np.zeros(6),
    )


@inlined
def box_of(d: SimplexDictionary) -> PointInBox:
    return PointInBox(d.lower, d.upper, d.value, d.place)


@inner
def load(d: SimplexDictionary, w: Workspace, slot: int) -> None:
    """Give the LP the bounds and the basis of the node in a slot."""
    for at in range(d.variable.size):
        d.lower[at], d.upper[at] = w.root[0, d.variable[at]], w.root[1, d.variable[at]]
    rest = w.records[slot, 16 * w.choices.steps.size :]
    for k in range(w.taken.size):
        w.taken[k] = rest[k]
    confine_to_node(w.choices, box_of(d), w.whole[slot], w.taken)
    install(d, rest[w.taken.size :])


@inner
def store(d: SimplexDictionary, w: Workspace, slot: int) -> None:
    """The inverse of `load`."""
    for k in range(w.choices.steps.size):
        at = d.place[w.choices.variable[2 * k]]
        w.whole[slot, 2 * k], w.whole[slot, 2 * k + 1] = d.lower[at], d.upper[at]
    rest = w.records[slot, 16 * w.choices.steps.size :]
    for k in range(w.taken.size):
        rest[k] = w.taken[k]
    write_basis(d, rest[w.taken.size :])


@inlined
def copy_slot(w: Workspace, target: int, source: int) -> None:
    into, out_of = w.records[target], w.records[source]
    for j in range(into.size):
        into[j] = out_of[j]
    w.bounds[target] = w.bounds[source]

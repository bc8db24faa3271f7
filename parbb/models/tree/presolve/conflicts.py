"""The conflicts of a program, and the rows that they give where both ends are bounded."""

import numpy as np
from scipy import sparse

from parbb.lp.form import LpData, all_variables
from parbb.lp.kernels import Floats, Integers
from parbb.models.tree.presolve.propagation import CLEARLY, Conflicts
from parbb.models.tree.relaxation import LpRelaxation

_MOST_INDIRECT = 100_000


def list_conflicts(relaxation: LpRelaxation, most: Floats) -> tuple[Integers, Conflicts]:
    """The pairs of ends that conflict by the program's own conditions, and all that follow."""
    program, c = relaxation.program, relaxation.choices
    (u, v), (x, z) = program.pairs.T, program.mixed.T
    x, z = (each[program.lower[x] < program.upper[x]] for each in (x, z))
    zeros = np.zeros(4 * u.size + 2 * x.size)
    first, first_origin = relaxation.ends(
        np.concatenate([u, u, u, u, x, x]),
        np.concatenate([zeros[: 4 * u.size], program.lower[x], program.upper[x]]),
        np.repeat([0, 0, 1, 1, 0, 1], [u.size] * 4 + [x.size] * 2),
    )
    second, second_origin = relaxation.ends(
        np.concatenate([v, v, v, v, z, z]),
        zeros,
        np.repeat([0, 1, 0, 1, 0, 1], [u.size] * 4 + [x.size] * 2),
    )
    limits = c.limits[c.sides[c.steps.size : c.steps.size + c.binaries]]
    ends = np.hstack([[first, second], [2 * c.variable[limits], 2 * c.variable[limits] + 1]])
    origins = np.hstack([[first_origin, second_origin], [c.low[limits], -c.low[limits + 1]]])
    possible = ((most[ends] > origins) & (origins > -np.inf)).all(axis=0)
    ends, origins = ends[:, possible], origins[:, possible]
    # Of two origins for one end, the higher one makes the weaker claim.
    origin = np.full(most.size, -np.inf)
    np.maximum.at(origin, ends.ravel(), origins.ravel())
    origin[origin == -np.inf] = np.inf
    source, target = _with_indirect(np.hstack([ends, ends[::-1]]), origin)
    codes = np.unique(source * most.size + target)
    starts = np.searchsorted(codes, np.arange(most.size + 1) * most.size)
    return ends[:, ends[0] >> 1 != ends[1] >> 1], Conflicts(origin, starts, codes % most.size)


def _with_indirect(links: Integers, origin: Floats) -> Integers:
    """A rival that is inactive may make its other end active, which has rivals in turn."""
    turns = -origin[links[1]] > origin[links[1] ^ 1] + CLEARLY * (1 + abs(origin[links[1]]))
    source, middle = links[0, turns], links[1, turns] ^ 1
    if not 0 < np.bincount(links[0], minlength=origin.size)[middle].sum() <= _MOST_INDIRECT:
        return links
    reached = _graph(source, middle, origin.size) @ _graph(links[0], links[1], origin.size)
    indirect = np.array(reached.nonzero(), np.int64)
    return np.hstack([links, indirect[:, indirect[0] != indirect[1]]])


def _graph(source: Integers, target: Integers, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(source.size), (source, target)), shape=(size, size))


def on_columns(form: LpData, ends: Integers) -> sparse.csr_array:
    """Each of these ends as a linear function of the LP's columns."""
    variables = all_variables(form)
    return sparse.csr_array(sparse.diags_array(1.0 - 2 * (ends & 1)) @ variables[ends >> 1])


class HullRows:
    """For conflicting ends that can pass their origins by U and V: u / U + v / V <= 1.

    The rows keep their places and their pattern, whatever U and V become.
    """

    def __init__(self, form: LpData, ends: Integers, origin: Floats, most: Floats) -> None:
        self.ends, self._origins = ends, origin[ends]
        self._least = (most[ends] - self._origins) / 100  # or the rows would be badly scaled
        both = sparse.csr_array(on_columns(form, ends[0]) + 1j * on_columns(form, ends[1]))
        both.sort_indices()
        self.starts, self.columns = both.indptr, both.indices
        self._parts = np.array([both.data.real, both.data.imag])
        self._row = np.repeat(np.arange(ends.shape[1]), np.diff(both.indptr))

    def numbers(self, most: Floats) -> tuple[Floats, Floats]:
        """The rows' entries and their upper bounds, for a box."""
        reaches = np.maximum(most[self.ends] - self._origins, self._least)
        weights = reaches[::-1] / np.maximum(reaches[0], reaches[1])
        entries, sides = weights[:, self._row] * self._parts, weights * self._origins
        return entries[0] + entries[1], reaches[0] * weights[0] + sides[0] + sides[1]

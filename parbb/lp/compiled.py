"""The compiled dictionary, dense or sparse, as an LP engine."""

import numpy as np

from parbb.lp.dictionary import (
    BOUND,
    PIVOTS,
    install,
    new_dictionary,
    read_row,
    recompute,
    write_basis,
)
from parbb.lp.engine import Answer
from parbb.lp.form import UNBOUNDED, LpData
from parbb.lp.kernels import Floats, Integers
from parbb.lp.simplex import solve


class DictionaryEngine:
    def __init__(self, form: LpData, *, sparse: bool = False) -> None:
        self._dictionary = new_dictionary(form._replace(cost=form.cost.copy()), sparse=sparse)

    @property
    def bound(self) -> float:
        """The checked bound of the latest answer, unless that was unfinished or unbounded."""
        return float(self._dictionary.totals[BOUND])

    def set_cost(self, cost: Floats) -> None:
        self._dictionary.form.cost[:] = cost

    def solve(
        self, lower: Floats, upper: Floats, basis: Integers, cutoff: float, primal: bool
    ) -> Answer:
        d = self._dictionary
        d.lower[:], d.upper[:] = lower[d.variable], upper[d.variable]
        d.counts[PIVOTS] = 0
        install(d, basis)
        recompute(d)
        status = solve(d, cutoff, primal)
        reached = np.empty_like(basis)
        write_basis(d, reached)
        n = d.reduced.size
        ray = np.concatenate([d.row[:n], d.column])[d.place[:n]] if status == UNBOUNDED else None
        pivots = int(d.counts[PIVOTS])
        return Answer(status, d.value[d.place], reached, d.multipliers.copy(), pivots, ray)

    def row(self, variable: int) -> Floats:
        d = self._dictionary
        n = d.reduced.size
        read_row(d, int(d.place[variable]) - n)
        row = np.zeros(d.variable.size)
        row[d.variable[:n]] = d.row[:n]
        return row

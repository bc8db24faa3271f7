"""HiGHS's branch and cut, for a model in which every conflict has proved bounds.

Such a model is a mixed-integer program with one 0-1 column a conflict. HiGHS gets turns at the
whole of it between the tree's nodes. Its bound holds for every node, and its point only suggests
a piece, which the tree then solves and checks.
"""

import threading
from math import inf, isfinite
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse

from parbb.lp.form import rows_of
from parbb.lp.kernels import Floats
from parbb.models.tree.presolve.conflicts import on_columns
from parbb.models.tree.presolve.root import Deductions
from parbb.models.tree.relaxation import LpRelaxation
from parbb.search.problem import Budget

_WIDEST_REACH = 1e5  # scaled. Beyond this a bound is too weak a big-M for HiGHS's tolerances
_LARGE = 1000  # rows. Its cuts and heuristics then settle at once what costs the tree many nodes
_FIRST_AFTER, _FIRST_AFTER_WORK = 100, 1e8  # nodes of a large model; nodes times nonzeros
_SHARE = 0.1
"""Of the run so far, for a turn that is only a try. One that is likely to win ends by its nodes,
since a turn that the clock cuts short is lost."""
_DOUBT = 1e-7
_LEAST_SECONDS = 0.05
_FIRST_NODES, _GROWTH = 30, 10
_PATIENCE = 50  # the tree's time before the next turn, in units of a turn that it won


class BranchAndCut:
    """Serves all the threads of a process, one at a time."""

    def __init__(self, relaxation: LpRelaxation, deductions: Deductions) -> None:
        self.bound = -inf
        """No solution is below this, in scaled units."""
        self._relaxation, self._known = relaxation, deductions
        pairs = deductions.pairs
        self._reaches = deductions.most[pairs] - deductions.conflicts.origin[pairs]
        self._first = _FIRST_AFTER_WORK / (relaxation.nonzeros + 1000)
        self._share, self._born = _SHARE, perf_counter()
        if relaxation.shape[0] >= _LARGE:
            self._first, self._share = _FIRST_AFTER, inf
        self._next = 0.0 if (self._reaches < _WIDEST_REACH).all() else inf
        self._nodes = _FIRST_NODES
        self._lock = threading.Lock()

    def is_due(self, nodes: int) -> bool:
        """For a thread that has searched so many nodes."""
        return nodes >= self._first and perf_counter() >= self._next and not self._lock.locked()

    def take_turn(
        self, incumbent: float, rival: float, budget: Budget, seconds: float
    ) -> Floats | None:
        """Raise `bound`, and return the columns of a point, if any. `rival` is the tree's bound.

        While HiGHS is ahead of the tree, its next turn comes at once.
        """
        from parbb.lp.highs import run

        with self._lock:
            started, (highs, steps) = perf_counter(), self._model(budget)
            highs.setOptionValue("mip_max_nodes", min(self._nodes, 2**31 - 1))
            allowed = max(self._share * (started - self._born), _LEAST_SECONDS)
            highs.setOptionValue("time_limit", min(max(seconds, 0.0), allowed))
            run(highs)
            status, info = highs.getModelStatus().name, highs.getInfo()
            bound = inf if status == "kInfeasible" else -inf
            if status in ("kOptimal", "kSolutionLimit", "kTimeLimit") and info.mip_node_count >= 0:
                bound = info.mip_dual_bound - self._offset
            # A bound beyond a known solution shows that HiGHS has gone wrong.
            if bound <= incumbent + _DOUBT * (1 + abs(incumbent)):
                self.bound = max(self.bound, bound)
            now, is_ahead = perf_counter(), self.bound > rival
            self._next = now if is_ahead else now + _PATIENCE * (now - started)
            self._next = self._next if status in ("kSolutionLimit", "kTimeLimit") else inf
            self._share = inf if is_ahead else _SHARE
            self._nodes *= _GROWTH
            solution = highs.getSolution()
            return (
                np.array(solution.col_value[: steps.size]) * steps if solution.value_valid else None
            )

    @property
    def _offset(self) -> float:
        """With this, HiGHS measures a relative gap as the search does."""
        return -self._relaxation.to_scaled(0.0)

    def _model(self, budget: Budget) -> tuple[Any, Floats]:
        """And each column's unit there, in which an integer has steps of one."""
        from parbb.lp.highs import new_highs

        relaxation, known = self._relaxation, self._known
        form, (first, second), size = known.form, self._reaches, known.most.size // 2
        n, count, whole = form.cost.size, first.size, relaxation.whole_variables()
        steps = np.ones(n)
        steps[whole] = 1 / relaxation.units[whole]
        # One end may be active if the 0-1 column is 1, and the other if it is 0.
        rows = sparse.block_array(
            [
                [rows_of(form), sparse.csr_array((size - n, count))],
                [on_columns(form, known.pairs[0]), sparse.diags_array(-first)],
                [on_columns(form, known.pairs[1]), sparse.diags_array(second)],
            ],
            format="csr",
        )
        rows.data *= np.append(steps, np.ones(count))[rows.indices]
        origins = known.conflicts.origin[known.pairs]
        lower, upper = relaxation.lower[:size], relaxation.upper[:size]
        highs, columns = new_highs(), np.arange(n + count, dtype=np.int32)
        highs.addVars(n, lower[:n] / steps, upper[:n] / steps)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsCost(n, columns[:n], form.cost * steps)
        highs.changeObjectiveOffset(self._offset)
        marked = np.append(columns[whole], columns[n:])
        highs.changeColsIntegrality(marked.size, marked, np.ones(marked.size, np.uint8))
        highs.addRows(
            rows.shape[0],
            np.append(lower[n:], np.full(2 * count, -inf)),
            np.concatenate([upper[n:], origins[0], origins[1] + second]),
            rows.nnz,
            rows.indptr[:-1].astype(np.int32),
            rows.indices.astype(np.int32),
            rows.data,
        )
        # The gaps show in the cutoffs that better solutions would bring.
        vast, near = -relaxation.sign * 1e100, budget.incumbent if isfinite(budget.incumbent) else 0
        absolute = relaxation.to_scaled(near) - relaxation.to_scaled(budget.cutoff_after(near))
        relative = abs(budget.cutoff_after(vast) / vast - 1)
        highs.setOptionValue("mip_abs_gap", 0.9 * absolute)
        highs.setOptionValue("mip_rel_gap", 0.9 * relative)
        highs.setOptionValue("small_matrix_value", 1e-12)
        return highs, steps

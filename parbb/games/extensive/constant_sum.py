"""An equilibrium of a constant-sum sequence form, from one sparse LP.

The first player maximises v[0] over plans x with F'v <= A'x, where Fy = (1, 0, ...) defines the
second player's plans. The multipliers are an optimal y. HiGHS only proposes the basis.
"""

import random
from collections.abc import Generator, Iterator
from fractions import Fraction

import numpy as np

from parbb.games.extensive.sequence_form import Plans, SequenceForm
from parbb.numbers import over_one_denominator
from parbb.polyhedra.exact.sparse import Entry, solve_sparse


def optimal_plans(form: SequenceForm) -> Generator[None, None, list[np.ndarray] | None]:
    """Both plans in integers, proved to be an equilibrium. None if this way does not lead there."""
    if not seems_constant_sum(form):
        return None
    m, n = (own.size for own in form.plans)
    # The columns are x and then v. The rows are the second player's sequences and then Ex = e.
    entries = [
        *zip(form.cells[1].tolist(), form.cells[0].tolist(), -form.amounts[0], strict=True),
        *((sequence, m + k, sign) for k, sequence, sign in _equations(form.plans[1])),
        *((n + k, sequence, sign) for k, sequence, sign in _equations(form.plans[0])),
    ]
    yield None
    basis = _optimal_basis(entries, m, n)
    if basis is None:
        return None
    rows, columns = basis
    core = [entry for entry in entries if rows[entry[0]] and columns[entry[1]] and entry[2]]
    primal = yield from solve_sparse(core, {n: 1})
    dual = yield from solve_sparse([(j, i, value) for i, j, value in core], {m: 1})
    if primal is None or dual is None:
        return None
    plans = [
        np.array(over_one_denominator([values.get(k, 0) for k in range(size)])[0], object)
        for values, size in ((primal, m), (dual, n))
    ]
    return plans if all(form.is_best_reply(player, plans) for player in (0, 1)) else None


def seems_constant_sum(form: SequenceForm) -> bool:
    """Whether the payoffs have one sum at a few random pairs of plans. It only steers."""
    draw, sums = random.Random(0), set()
    for _ in range(4):
        x, y = (own.pure([draw.choice(o) for _, o in own.choices]) for own in form.plans)
        sums.add(sum(form.payoffs(x, y), Fraction(0)))
    return len(sums) == 1


def _equations(plans: Plans) -> Iterator[Entry]:
    yield 0, 0, 1
    for k, (parent, own) in enumerate(plans.choices, 1):
        yield k, parent, -1
        yield from ((k, sequence, 1) for sequence in own)


def _optimal_basis(entries: list[Entry], m: int, n: int) -> tuple[list[bool], list[bool]] | None:
    """Flags for the rows that are tight, and for the columns that are basic."""
    import highspy

    rows, columns, whole = (np.array(part, object) for part in zip(*entries, strict=True))
    rows, columns = rows.astype(np.int32), columns.astype(np.int32)
    pays = (rows < n) & (columns < m)
    whole[pays] /= np.abs(whole[pays]).max(initial=1)
    height, width, order = rows.max() + 1, columns.max() + 1, rows.argsort(kind="stable")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    for tolerance in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        highs.setOptionValue(tolerance, 1e-10)
    highs.addVars(width, np.where(np.arange(width) < m, 0, -np.inf), np.full(width, np.inf))
    highs.changeColCost(m, -1.0)
    upper = (np.arange(height) == n).astype(float)
    lower = np.where(np.arange(height) < n, -np.inf, upper)
    starts = np.searchsorted(rows[order], np.arange(height)).astype(np.int32)
    values = whole[order].astype(float)
    highs.addRows(height, lower, upper, len(order), starts, columns[order], values)
    highs.run()
    basis, basic = highs.getBasis(), highspy.HighsBasisStatus.kBasic
    if not basis.valid:
        return None
    return [status != basic for status in basis.row_status], [s == basic for s in basis.col_status]

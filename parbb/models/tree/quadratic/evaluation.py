"""One node of a model with a quadratic objective.

A node's `cuts` hold a row for each factor: its column and both its bounds. Its basis ends with
the entries of the envelopes' columns and rows.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from parbb.lp.form import AT_LOWER, BASIC, INFEASIBLE, OPTIMAL
from parbb.lp.kernels import Floats, Integers
from parbb.lp.quadratic_program import QpSolution, QuadraticProgram
from parbb.lp.tiny_numbers import tiny_numbers_matter
from parbb.models.tree.node_work import NodeWork
from parbb.models.tree.nodes import OpenNode, Step
from parbb.models.tree.presolve.propagation import CLEARLY, ends_of, propagate
from parbb.models.tree.presolve.root import Deductions
from parbb.models.tree.quadratic.envelopes import Envelopes
from parbb.models.tree.quadratic.terms import Terms
from parbb.models.tree.relaxation import LpRelaxation
from parbb.models.tree.violations import PointInBox, confine_to_piece
from parbb.models.tree.workspace import MOST_SIDES

_TRIALS = 2
_LEAST_GAIN = 1e-7
_EXACT = 1e-10  # the envelopes' error, beside the bound
_NARROWEST = 1e-7
_LEAST_SHARE = 0.2  # of a factor's range, for either child
_SWEEPS = 2


class _Branch(NamedTuple):
    """A node that is not yet packed."""

    box: PointInBox
    taken: Integers
    ranges: Floats
    """Both bounds of each column, as branching on factors has left them."""


class QuadraticEvaluator(NodeWork):
    """Branches on a choice or on a factor's range, whichever gains more in a trial."""

    def __init__(
        self, relaxation: LpRelaxation, deductions: Deductions | None, terms: Terms, sparse_: bool
    ) -> None:
        super().__init__(relaxation)
        self._terms, self._known = terms, deductions
        self._factors = np.unique(terms.factors)
        self._envelopes = envelopes = Envelopes(relaxation.form, terms)
        (m, n), count, form = relaxation.shape, envelopes.count, relaxation.form
        convex = sparse.block_diag([terms.convex, sparse.csr_array((count, count))], format="csr")
        bounds = relaxation.lower, relaxation.upper
        assert relaxation.hessian is not None
        self._hessian = relaxation.hessian
        linear = form._replace(cost=form.cost * (np.diff(self._hessian.indptr) == 0))
        delicate = tiny_numbers_matter(linear, *bounds)
        self._qp = QuadraticProgram(envelopes.form, convex, sparse=sparse_, delicate=delicate)
        self._local = QuadraticProgram(form, self._hessian, sparse=sparse_)
        columns, added, rows, last = np.split(
            np.arange(n + m + 2 * count), np.cumsum([n, count, m])
        )
        self._places = np.concatenate([columns, rows, added, last])
        """Where the QP has each variable of a node's basis."""
        self._qp_box = np.repeat([[0.0], [np.inf]], self._places.size, axis=1)
        self._new_statuses = bytes([AT_LOWER]) * count + bytes([BASIC]) * count
        self._ranges = terms.box
        self._weights = np.zeros(deductions.most.size if deductions else 0)
        self._rates = np.zeros((2, self._choices.sides.size - 1 + n, MOST_SIDES))
        """For each side of each choice and column: the sum of gains per miss, and their number."""
        self._chances = 0

    def _load(self, node: OpenNode, cutoff: float) -> None:
        super()._load(node, cutoff)
        self._basis = self._basis + self._new_statuses * (len(self._basis) < self._places.size)
        self._ranges = self._terms.box.copy()
        saved = np.frombuffer(node.cuts).reshape(-1, 3)
        self._ranges[:, saved[:, 0].astype(np.int64)] = saved[:, 1:].T

    def _work(self, node: OpenNode) -> Step:
        solution = self._solve(_Branch(self._box, self._taken, self._ranges))
        self._counts["lps"] += 1
        self._basis, self._box.value[:] = self._basis_of(solution), self._values_of(solution)
        if solution.ray is not None:
            return self._follow_ray(node, solution.ray[self._places[: self._box.value.size]])
        node = node._replace(bound=max(node.bound, solution.bound))
        if self._closes(node.bound) or solution.status != OPTIMAL:
            return Step()
        violated, errors = self._violated(), self._errors(node.bound)
        if not violated.size and not errors.any():
            self._dropped = min(self._dropped, node.bound if self._factors.size else np.inf)
            step = self._candidate(node)
            step.values = self._polished() if self._factors.size else step.values
            return step
        values = None if violated.size else self._improvement()
        self._narrow_by_prices(solution)
        return Step(self._branch(node, violated, errors), values=values)

    def _solve(self, branch: _Branch) -> QpSolution:
        """The branch's ranges shrink to what its bounds imply."""
        box, n, f = self._qp_box, branch.ranges.shape[1], self._factors
        constant = self._terms.constant
        box[:, self._places[: branch.box.lower.size]] = branch.box.lower, branch.box.upper
        basis = np.empty(self._places.size, np.int8)
        basis[self._places] = np.frombuffer(self._basis, np.int8)
        if (box[0] > box[1]).any() or (f.size and not self._propagate(branch)):
            return QpSolution(INFEASIBLE, np.inf, np.zeros(basis.size), basis, np.zeros(n), 0)
        if f.size:
            box[:, f] = branch.ranges[:, f]
            self._qp.cost[:], constant, entries, sides = self._envelopes.numbers(box)
            box[0, basis.size - sides.size :] = sides
            self._qp.rewrite_last_rows(entries)
        solution = self._qp.solve(box, basis, self._cutoff - constant)
        self._counts["pivots"] += solution.pivots
        bound = solution.bound + constant
        closed = solution.bound >= self._cutoff - constant
        return solution._replace(bound=max(bound, self._cutoff) if closed else bound)

    def _propagate(self, branch: _Branch) -> bool:
        """False if the branch has no solution. Ranges that cross only by rounding meet."""
        (box, _, ranges), n, known = branch, branch.ranges.shape[1], self._known
        most = ends_of(box.lower, box.upper)
        most[: 2 * n] = np.minimum(most[: 2 * n], ends_of(*ranges))
        if known:
            most = np.minimum(most[: known.most.size], known.most)
            if not propagate(known.form, known.conflicts, most, self._weights, _SWEEPS):
                return False
        low, high = -most[1 : 2 * n : 2], most[: 2 * n : 2]
        if (low > high + CLEARLY * (1 + np.minimum(abs(high), 1e300))).any():
            return False
        ends = np.array([np.minimum(low, high), np.maximum(low, high)])
        ranges[:] = np.minimum(np.maximum(ends, box.lower[:n]), box.upper[:n])
        return True

    def _basis_of(self, solution: QpSolution) -> bytes:
        return solution.basis[self._places].tobytes()

    def _values_of(self, solution: QpSolution) -> Floats:
        return solution.values[self._places[: self._box.value.size]]

    def _errors(self, bound: float) -> Floats:
        """Each column's share in the envelopes' error. A factor that is still wide takes more."""
        factors, root, n = self._terms.factors, self._terms.box, self._ranges.shape[1]
        if not factors.size:
            return np.zeros(0)
        errors = self._envelopes.errors(self._ranges, self._box.value)
        widths = self._ranges[1, factors] - self._ranges[0, factors]
        shares = widths * (widths > _NARROWEST) / (root[1, factors] - root[0, factors] + 1e-300)
        shares *= errors / (shares.sum(axis=0) + 1e-300)
        return np.bincount(factors.ravel(), shares.ravel(), n) * (
            errors.sum() > _EXACT * (1 + abs(bound))
        )

    def _narrow_by_prices(self, solution: QpSolution) -> None:
        """Cut off the part of each range where the price alone would reach the cutoff."""
        f, ranges = self._factors, self._ranges
        if f.size and self._cutoff < np.inf:
            prices, low, high = solution.prices[f], *ranges[:, f]
            room = (self._cutoff - solution.bound) / np.maximum(abs(prices), CLEARLY)
            ranges[0, f] = np.where(prices < -CLEARLY, np.maximum(low, high - room), low)
            ranges[1, f] = np.where(prices > CLEARLY, np.minimum(high, low + room), high)
            if (ranges[1, f] - ranges[0, f] < high - low).any():
                self._dropped = min(self._dropped, self._cutoff)

    def _improvement(self) -> Floats | None:
        """A better solution near the point. A point that is no better is tried ever more rarely."""
        self._chances += 1
        if self._chances & (self._chances - 1) and self._value(self._box.value) >= self._cutoff:
            return None
        values = self._polished()
        return values if self._value(values) < self._cutoff else None

    def _value(self, values: Floats) -> float:
        columns = values[: self._ranges.shape[1]]
        return float((self._relaxation.form.cost + self._hessian @ columns / 2) @ columns)

    def _polished(self) -> Floats:
        """A local minimum of the true objective, in the piece of the point."""
        box = self._box
        piece = box._replace(lower=box.lower.copy(), upper=box.upper.copy())
        confine_to_piece(self._choices, piece, self._taken)
        values = self._local.local_minimum(np.array(piece[:2]), self._relaxation.rounded(piece))
        return self._relaxation.rounded(piece._replace(value=values))

    def _branch(self, node: OpenNode, violated: Integers, errors: Floats) -> list[OpenNode]:
        best, chosen = -1.0, []
        for key, misses in self._candidates(violated, errors, self._cutoff - node.bound):
            children, gains = [], [np.inf, np.inf]
            for side in np.flatnonzero(misses < np.inf).tolist():
                branch = self._side(key, side)
                solution = self._solve(branch)
                self._counts["probes"] += 1
                gain = max(min(solution.bound, self._cutoff) - node.bound, 0.0)
                if gain < np.inf:
                    self._rates[:, key, side] += gain / misses[side], 1.0
                if not self._closes(bound := max(node.bound, solution.bound)):
                    children.append((bound, branch, self._basis_of(solution)))
                    gains.append(gain + _LEAST_GAIN)
            if (merit := float(np.prod(sorted(gains)[:2]))) > best:
                best, chosen = merit, children
            if best == np.inf:
                self._counts["fixings"] += 1
                break
        share, packed = node.share / max(len(chosen), 1), []
        for bound, (box, taken, self._ranges), self._basis in sorted(chosen, key=lambda c: -c[0]):
            packed.append(self._packed(node._replace(bound=bound, share=share), box, taken))
        return packed

    def _candidates(
        self, violated: Integers, errors: Floats, gap: float
    ) -> list[tuple[int, Floats]]:
        """The choices and the factors whose earlier trials promise most, with their misses."""
        c, count, columns = self._choices, self._taken.size, np.flatnonzero(errors)
        sides = c.sides[violated, None] + np.arange(MOST_SIDES)
        exists = sides < c.sides[violated + 1, None]
        of_choices = np.where(exists, self._misses[sides * exists], np.inf)
        kinds = [(violated, of_choices, slice(count))] * bool(violated.size)
        if columns.size:
            of_factors = np.array([errors[columns], errors[columns], np.inf + columns]).T
            kinds.append((count + columns, of_factors, slice(count, None)))
        listed = []
        for keys, misses, kind in kinds:
            total, trials = self._rates[:, kind].sum(axis=(1, 2))
            rates = (self._rates[0, keys] + (total + 1e-9) / (trials + 1e-9)) / (
                self._rates[1, keys] + 1
            )
            gains = np.sort(np.minimum(misses * (rates + 1e-300) + _LEAST_GAIN, gap))
            order = np.lexsort((-misses.min(axis=1), -gains[:, 0] * gains[:, 1]))
            listed += [(int(keys[k]), misses[k]) for k in order[: _TRIALS // len(kinds)]]
        return listed

    def _side(self, key: int, side: int) -> _Branch:
        box = self._box._replace(lower=self._box.lower.copy(), upper=self._box.upper.copy())
        branch, column = (
            _Branch(box, self._taken.copy(), self._ranges.copy()),
            key - self._taken.size,
        )
        if column < 0:
            self._take(box, branch.taken, key, self._choices.sides[key] + side)
            return branch
        low, high = branch.ranges[:, column]
        margin = _LEAST_SHARE * (high - low)
        branch.ranges[1 - side, column] = min(max(box.value[column], low + margin), high - margin)
        return branch

    def _packed(self, node: OpenNode, box: PointInBox, taken: Integers) -> OpenNode:
        record = self._relaxation.record(box.lower, box.upper, taken, self._basis)
        ranges = np.vstack([self._factors, self._ranges[:, self._factors]]).T
        return node._replace(record=record, cuts=ranges.tobytes())

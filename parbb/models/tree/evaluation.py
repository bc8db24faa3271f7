"""One node at a time, on either LP engine: the published methods, and every doubtful node."""

from contextlib import suppress

import numpy as np

from parbb.lp.form import BASIC, rows_of
from parbb.lp.kernels import Floats, Integers
from parbb.lp.linear_program import EngineName, LinearProgram, LPSolution, NumericalError
from parbb.models.settings import MethodSettings
from parbb.models.tree.branching_rules import violations
from parbb.models.tree.cuts import Need, cut, delta_needs
from parbb.models.tree.node_work import NodeWork
from parbb.models.tree.nodes import OpenNode, Step
from parbb.models.tree.relaxation import LpRelaxation
from parbb.models.tree.violations import PointInBox

_WORTHWHILE_GAIN = 1e-3  # of the bound, from one cut
_MOST_CUTS_AT_A_NODE = 50
_IDLE_CUTS_KEPT = 200  # by the cutting-plane method


class Evaluator(NodeWork):
    """For a linear objective."""

    def __init__(
        self, relaxation: LpRelaxation, settings: MethodSettings, engine: EngineName
    ) -> None:
        super().__init__(relaxation)
        self._settings = settings
        self._rows = rows_of(relaxation.form)
        n = relaxation.shape[1]
        lower, upper = relaxation.lower, relaxation.upper
        self._lp = LinearProgram(
            relaxation.form.cost,
            self._rows,
            lower=lower[:n],
            upper=upper[:n],
            row_lower=lower[n:],
            row_upper=upper[n:],
            engine=engine,
        )
        self._cuts = np.empty((0, n + 1))

    def set_cost(self, cost: Floats) -> None:
        self._lp.set_cost(cost)

    def solved(self, node: OpenNode, cutoff: float) -> tuple[OpenNode, int]:
        """The node with the basis at which its LP ends, and the pivots that took."""
        self._load(node, cutoff)
        with suppress(NumericalError):
            self._solve()
        return self._packed(node, self._box, self._taken), self._counts["pivots"]

    def _load(self, node: OpenNode, cutoff: float) -> None:
        super()._load(node, cutoff)
        if node.cuts != self._cuts.tobytes():
            self._lp.keep_rows(self._rows.shape[0])
            self._cuts = self._cuts[:0]
            self._add_rows(np.frombuffer(node.cuts).reshape(-1, self._cuts.shape[1]))

    def _work(self, node: OpenNode) -> Step:
        cutting = bool(self._settings.cuts)
        while True:
            solution = self._solve()
            if solution.ray is not None:
                return self._follow_ray(node, solution.ray)
            before, node = node.bound, node._replace(bound=max(node.bound, solution.bound))
            if self._closes(node.bound) or solution.status != "optimal":
                return Step()
            violated = self._violated()
            if not violated.size:
                return self._candidate(node)
            units = self._relaxation.units
            scores = violations(
                self._settings.branching, self._choices, self._box.value, units, violated
            )
            node, worst = (
                node._replace(priority=float(scores.sum())),
                int(violated[scores.argmax()]),
            )
            cutting = cutting and self._cuts_pay(before, node.bound)
            if cutting and self._add_cuts(solution, worst):
                if self._settings.method == "cutting-plane":
                    return Step([self._packed(node, self._box, self._taken, _IDLE_CUTS_KEPT)])
                continue
            children = self._branch(node, violated, worst)
            if children is not None:
                return Step(children)

    def _solve(self) -> LPSolution:
        box, start = self._box, self._settings.warm_start
        self._lp.set_bounds(slice(box.lower.size), box.lower, box.upper)
        solution = self._lp.solve(
            basis=b"" if start == "cold" else self._basis,
            cutoff=self._cutoff,
            primal=start == "primal" and not self._counts["lps"],
        )
        self._counts.update(lps=1, pivots=solution.pivots)
        self._basis, box.value[:] = solution.basis, solution.values[: box.value.size]
        return solution

    def _branch(self, node: OpenNode, violated: Integers, worst: int) -> list[OpenNode] | None:
        """The children, or None if penalties have fixed a side and the LP must be solved again."""
        rule = self._settings.branching
        candidates = violated.tolist() if rule == "penalty" else [worst]
        options = {k: self._open_sides(k, node.bound) for k in candidates}
        if not all(options.values()):
            return []
        forced = [(k, sides[0][1]) for k, sides in options.items() if len(sides) == 1]
        if forced and rule in ("penalty", "hybrid"):
            self._counts["fixings"] += len(forced)
            for k, side in forced:
                self._take(self._box, self._taken, k, side)
            return None if (self._box.lower <= self._box.upper).all() else []
        k = max(options, key=lambda k: options[k][0][0] - options[k][-1][0])
        sides = options[k]
        return [self._child(node._replace(bound=at), k, side, len(sides)) for at, side in sides]

    def _open_sides(self, k: int, bound: float) -> list[tuple[float, int]]:
        """Each side that may hold a better point, after its bound. The nearest one is last."""
        priced = []
        for side in sorted(self._sides(k), key=self._misses.__getitem__, reverse=True):
            reached = bound if self._misses[side] < np.inf else np.inf
            if reached < np.inf and self._settings.branching in ("penalty", "hybrid"):
                c, limit = self._choices, self._worst_limit(side)
                reached = max(
                    bound, self._lp.bound_within(c.variable[limit], c.low[limit], c.high[limit])
                )
            if not self._closes(reached):
                priced.append((reached, side))
        return sorted(priced, key=lambda entry: -entry[0])

    def _worst_limit(self, side: int) -> int:
        c = self._choices
        limits = np.arange(*c.limits[side : side + 2])
        at = self._box.value[c.variable[limits]]
        return int(limits[np.maximum(c.low[limits] - at, at - c.high[limits]).argmax()])

    def _packed(
        self, node: OpenNode, box: PointInBox, taken: Integers, idle_cuts: int = 0
    ) -> OpenNode:
        """The node with the basis in hand, and with only the newest of the cuts that are slack."""
        size = box.lower.size
        statuses = np.frombuffer(self._basis.ljust(size + len(self._cuts), bytes([BASIC])), np.int8)
        kept = statuses[size:] != BASIC
        kept[max(kept.size - idle_cuts, 0) :] = True
        basis = self._basis[:size] + statuses[size:][kept].tobytes()
        record = self._relaxation.record(box.lower, box.upper, taken, basis)
        return node._replace(record=record, cuts=self._cuts[kept].tobytes())

    def _cuts_pay(self, before: float, bound: float) -> bool:
        if not self._counts["cuts"]:
            return True
        now, earlier = map(self._relaxation.to_objective, (bound, before))
        gained = abs(now - earlier) > _WORTHWHILE_GAIN * abs(now)
        return gained and self._counts["cuts"] < _MOST_CUTS_AT_A_NODE

    def _add_cuts(self, solution: LPSolution, k: int) -> bool:
        c, values = self._choices, self._box.value
        limits = [self._worst_limit(side) for side in self._sides(k) if self._misses[side] < np.inf]
        targets = np.clip(values[c.variable[limits]], c.low[limits], c.high[limits])
        needs = list(zip(c.variable[limits].tolist(), targets.tolist(), strict=True))
        made = [cut(self._lp, solution, each) for each in (needs, *self._delta_needs())]
        rows = np.array([self._on_columns(each) for each in made if each is not None])
        self._counts["cuts"] += len(rows)
        self._add_rows(rows)
        return len(rows) > 0

    def _delta_needs(self) -> list[list[Need]]:
        """For the first pair member that is no multiple of delta, if there is one."""
        if self._settings.delta is None:
            return []
        members = self._relaxation.program.pairs.ravel()
        lattice = self._relaxation.multiples(members, self._settings.delta)
        each = (
            delta_needs(v, self._box.value[v], *grid) for v, *grid in zip(*lattice, strict=True)
        )
        return [needs for needs in each if needs][:1]

    def _on_columns(self, inequality: Floats) -> Floats:
        m, n = self._rows.shape
        on_rows, on_cuts = inequality[n : n + m], inequality[n + m : -1]
        entries = inequality[:n] + on_rows @ self._rows + on_cuts @ self._cuts[:, :n]
        # What cancellation leaves behind would upset the scaling.
        entries[np.abs(entries) < 1e-13 * np.abs(inequality[:-1]).max(initial=0.0)] = 0.0
        return np.append(entries, inequality[-1])

    def _add_rows(self, cuts: Floats) -> None:
        if len(cuts):
            self._lp.add_rows(cuts[:, :-1], lower=cuts[:, -1])
            self._cuts = np.vstack([self._cuts, cuts])

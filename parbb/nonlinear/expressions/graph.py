"""Functions given as an expression graph, with their exact sparse Jacobian.

The nodes are the variables and then the operations. Each operand, and each function, is an affine
function of nodes. Operations of one depth and one operator are evaluated together.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from parbb.nonlinear.expressions.operators import OPERATORS, Operator
from parbb.nonlinear.matrices import Vector
from parbb.numbers import nearest_float


class Combination(Protocol):
    """An affine function of nodes."""

    @property
    def terms(self) -> Mapping[int, Any]: ...

    @property
    def constant(self) -> Any: ...


class _Combinations:
    def __init__(self, combinations: Sequence[Combination], nodes: int) -> None:
        starts = np.cumsum([0, *(len(each.terms) for each in combinations)])
        columns = np.array([node for each in combinations for node in each.terms], np.int64)
        entries = [nearest_float(a) for each in combinations for a in each.terms.values()]
        self.matrix = sparse.csr_array(
            (entries, columns, starts), (len(combinations), nodes), float
        )
        self._constants = np.array([nearest_float(each.constant) for each in combinations])

    def __call__(self, values: Vector) -> Vector:
        return self.matrix @ values + self._constants


class _Batch(NamedTuple):
    operator: Operator
    nodes: np.ndarray
    operands: _Combinations
    """The first operand of every node, then the second of every node, and so on."""

    def arguments(self, values: Vector) -> Vector:
        return self.operands(values).reshape(-1, len(self.nodes))


class ExpressionGraph:
    """An operation is an operator's name and its operands, which use only earlier nodes."""

    def __init__(
        self,
        width: int,
        operations: Sequence[tuple[str, Sequence[Combination]]],
        functions: Sequence[Combination],
    ) -> None:
        self._width, self._nodes = width, width + len(operations)
        depths, groups = [0] * width, defaultdict(list)
        for node, (name, operands) in enumerate(operations, width):
            depths.append(1 + max((depths[j] for each in operands for j in each.terms), default=0))
            groups[depths[node], name].append(node)
        self._depth = max(depths, default=0)
        self._batches = []
        for (_, name), nodes in sorted(groups.items()):
            by_position = zip(*(operations[node - width][1] for node in nodes), strict=True)
            stacked = _Combinations([each for part in by_position for each in part], self._nodes)
            self._batches.append(_Batch(OPERATORS[name], np.array(nodes), stacked))
        self._functions = _Combinations(functions, self._nodes)
        # One row for each variable, and then for each operand: its node, and its terms.
        self._terms = sparse.vstack(
            [sparse.eye_array(width, self._nodes), *(b.operands.matrix for b in self._batches)],
            format="csr",
        )
        owners = (np.resize(b.nodes, b.operands.matrix.shape[0]) for b in self._batches)
        self._owners = np.concatenate([np.arange(width), *owners])

    def __call__(self, x: Vector) -> Vector:
        return self._functions(self._values(x))

    def jacobian(self, x: Vector) -> sparse.csr_array:
        """The chain rule for all functions at once, from the top of the graph to the variables."""
        values, slopes = self._values(x), [np.ones(self._width)]
        with np.errstate(all="ignore"):
            for batch in self._batches:
                partials = batch.operator.partials(values[batch.nodes], *batch.arguments(values))
                slopes += [np.full(len(batch.nodes), partial, float) for partial in partials]
        flat = np.concatenate(slopes)
        # Leaving out zeros keeps the chain from entering a branch that is not taken.
        used = np.flatnonzero(flat)
        weights = sparse.csr_array(
            (flat[used], (self._owners[used], used)), (self._nodes, len(flat))
        )
        step, rows = weights @ self._terms, self._functions.matrix
        for _ in range(self._depth):
            rows = rows @ step
        return rows[:, : self._width]

    def _values(self, x: Vector) -> Vector:
        values = np.zeros(self._nodes)
        values[: self._width] = x
        with np.errstate(all="ignore"):
            for batch in self._batches:
                values[batch.nodes] = batch.operator.value(*batch.arguments(values))
        return values

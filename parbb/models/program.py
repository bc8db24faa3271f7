"""The flat form that the tree solves. Models and files are reduced to it."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

FEASIBILITY = 1e-6
"""The most by which a reported point misses a bound, row, pair or whole number.

A bound's miss is relative to max(1, |bound|), and a row's to max(1, sum of |a_j x_j|).
"""


def _no_pairs() -> Indices:
    return np.empty((0, 2), np.int64)


@dataclass(eq=False, kw_only=True)
class Program:
    """Optimise `objective` over `row_lower <= matrix @ x <= row_upper` and the bounds."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    pairs: Indices = field(default_factory=_no_pairs)
    """Columns (u, v), of which at least one is zero. They may have any sign, and overlap."""
    mixed: Indices = field(default_factory=_no_pairs)
    """Columns (x, z): z >= 0 at x's lower bound, z <= 0 at its upper bound, z = 0 between."""
    integers: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    products: Indices = field(default_factory=_no_pairs)
    """Columns (x, y) whose product is in the objective, times its entry of `weights`."""
    weights: Floats = field(default_factory=lambda: np.empty(0))
    offset: float = 0.0
    maximize: bool = False

    def __post_init__(self) -> None:
        for name in ("cost", "row_lower", "row_upper", "lower", "upper", "weights"):
            setattr(self, name, np.array(getattr(self, name), np.float64))
        self.matrix = sparse.csr_array(self.matrix, dtype=np.float64, copy=True)
        self.matrix.sum_duplicates()
        self.matrix.eliminate_zeros()
        self.pairs = np.array(self.pairs, np.int64).reshape(-1, 2)
        self.mixed = np.array(self.mixed, np.int64).reshape(-1, 2)
        self.products = np.array(self.products, np.int64).reshape(-1, 2)
        self.integers = np.array(self.integers, np.int64)
        self.offset, self.maximize = float(self.offset), bool(self.maximize)

    def objective(self, point: Floats) -> float:
        quadratic = self.weights @ point[self.products].prod(axis=1) if self.weights.size else 0.0
        return float(self.cost @ point + quadratic) + self.offset

    def hessian(self) -> sparse.csr_array:
        half = sparse.csr_array((self.weights, self.products.T), shape=(self.cost.size,) * 2)
        return sparse.csr_array(half + half.T)

    def violation(self, point: Floats) -> float:
        """The largest miss at `point`, measured as for `FEASIBILITY`."""
        activity = self.matrix @ point
        size = np.maximum(1.0, abs(self.matrix) @ np.abs(point))
        x, z = self.mixed.T
        whole = point[self.integers]
        misses = (
            np.maximum(self.row_lower - activity, activity - self.row_upper) / size,
            -_clearance(point, self.lower),
            -_clearance(-point, -self.upper),
            np.abs(point[self.pairs]).min(axis=1),
            np.minimum(point[z], _clearance(point[x], self.lower[x])),
            np.minimum(-point[z], _clearance(-point[x], -self.upper[x])),
            np.abs(whole - np.round(whole)),
        )
        return float(np.concatenate(misses).max(initial=0.0))

    def to_data(self) -> dict[str, Any]:
        """Plain arrays and numbers, as a checkpoint stores them."""
        data = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        starts, columns = self.matrix.indptr, self.matrix.indices
        data["matrix"] = (self.matrix.data, columns.astype(np.int64), starts.astype(np.int64))
        if not self.weights.size:  # as in checkpoints from before quadratic objectives
            del data["products"], data["weights"]
        return data

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Program":
        shape = (len(data["row_lower"]), len(data["cost"]))
        return cls(**{**data, "matrix": sparse.csr_array(tuple(data["matrix"]), shape=shape)})


def _clearance(point: Floats, lower: Floats) -> Floats:
    """How far each value lies above its lower bound, relative to that bound."""
    return (point - lower) / np.where(np.isfinite(lower), np.maximum(1.0, np.abs(lower)), 1.0)

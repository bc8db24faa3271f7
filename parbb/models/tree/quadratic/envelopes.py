"""McCormick's convex envelope of each product, over the box of a node.

Measure both factors from a corner of the box. Their product is then its tangent plane there, plus
a remainder s t, where s in [0, S] and t in [0, T] are the distances from the corner. The remainder
gets a column that is at least zero, and one row that keeps it above T s + S t - S T. The tangent
plane goes into the costs. A concave square needs no row: its plane is the secant.
"""

import numpy as np
from scipy import sparse

from parbb.lp.form import LpData, compressed, rows_of
from parbb.lp.kernels import Floats
from parbb.models.tree.quadratic.terms import Terms


class Envelopes:
    """The LP with the remainders' columns and rows after its own."""

    def __init__(self, form: LpData, terms: Terms) -> None:
        self._terms, self._cost, form = terms, terms.cost, form._replace(cost=terms.cost)
        self._with_row = np.flatnonzero(terms.factors[0] != terms.factors[1])
        self.count = count = self._with_row.size
        self._signs = np.sign(terms.weights)
        self.form = form
        if count:
            n, rows = form.cost.size, rows_of(form)
            columns = np.vstack([terms.factors[:, self._with_row], n + np.arange(count)]).T.ravel()
            added = sparse.csr_array((np.ones(3 * count), columns, 3 * np.arange(count + 1)))
            rows.resize(rows.shape[0], n + count)
            whole = sparse.vstack([rows, added], format="csr")
            self.form = compressed(whole, np.append(form.cost, np.zeros(count)))

    def numbers(self, box: Floats) -> tuple[Floats, float, Floats, Floats]:
        """The costs and their constant, the added rows' entries, and their lower bounds."""
        (x, y), weights, n = self._terms.factors, self._terms.weights, self._cost.size
        at_x, at_y, widths = self._corner(box)
        slopes = np.bincount(x, weights * at_y, n) + np.bincount(y, weights * at_x, n)
        # In this unit of the remainder, the largest entry of its row is one.
        unit = np.maximum(np.maximum(*widths), 1e-300)
        on_x, on_y = -widths[1] / unit, -self._signs * widths[0] / unit
        sides = on_x * (at_x + widths[0]) + on_y * at_y
        k = self._with_row
        cost = np.concatenate([self._cost + slopes, (abs(weights) * unit)[k]])
        entries = np.array([on_x[k], on_y[k], np.ones(k.size)]).T.ravel()
        return cost, self._terms.constant - float(weights @ (at_x * at_y)), entries, sides[k]

    def errors(self, box: Floats, values: Floats) -> Floats:
        """By how much each envelope lies below its product, at these values of the columns."""
        (x, y), (at_x, at_y, widths) = self._terms.factors, self._corner(box)
        s, t = abs(values[x] - at_x), abs(values[y] - at_y)
        errors = np.minimum(s * t, (widths[0] - s) * (widths[1] - t))
        return abs(self._terms.weights) * np.maximum(errors, 0.0)

    def _corner(self, box: Floats) -> tuple[Floats, Floats, Floats]:
        x, y = factors = self._terms.factors
        widths = box[1, factors] - box[0, factors]
        return box[0, x], np.where(self._signs > 0, box[0, y], box[1, y]), widths

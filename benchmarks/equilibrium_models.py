"""Published equilibrium models, written in Pyomo from their equations.

A variable's initial value is the model's standard start. No price is kept away from zero by a
bound, although most demands are undefined there.
"""

import math
import runpy
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.mpec import ComplementarityList, complements

from benchmarks.ncp_problems import TAJIMA


class Published(NamedTuple):
    build: Callable[[], Any]
    answers: Sequence[dict[str, float]] = ()
    """Values in print, for each solution that is known."""
    digits: float = 1e-3
    """How far their rounding may take them from the truth."""


def _named(name: str, *values: float, first: int = 0) -> dict[str, float]:
    return {f"{name}[{i}]": value for i, value in enumerate(values, first)}


def _standard_form(start: Sequence[float], functions: Callable[[Any], Sequence[Any]]) -> Any:
    """0 <= x, 0 <= functions(x), and each product is zero."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(start)), initialize=dict(enumerate(start)))
    m.pairs = ComplementarityList()
    x = np.array(list(m.x.values()), object)
    for variable, function in zip(m.x.values(), functions(x), strict=True):
        m.pairs.add(complements(variable >= 0, function >= 0))
    return m


def kojima_shindo() -> Any:
    """Kojima and Shindo, "Extension of Newton and quasi-Newton methods to systems of PC1
    equations". One of its two solutions is degenerate."""
    return _standard_form([0] * 4, TAJIMA[6].fun)


def josephy() -> Any:
    """Josephy, "Newton's method for generalized equations". Linearised at 0, it is unsolvable."""

    def functions(x: Any) -> list[Any]:
        a, b, c, d = x
        return [
            3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
            2 * a**2 + a + b**2 + 3 * c + 2 * d - 2,
            3 * a**2 + a * b + 2 * b**2 + 2 * c + 3 * d - 1,
            a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
        ]

    return _standard_form([0] * 4, functions)


def _cournot(costs: list[float], betas: list[float], scale: float, gamma: float, start: int) -> Any:
    def marginal_losses(x: Any) -> list[Any]:
        price = (5000 / sum(x)) ** (1 / gamma)
        return [
            cost + (scale * own) ** (1 / beta) - price + own * price / (gamma * sum(x))
            for cost, beta, own in zip(costs, betas, x, strict=True)
        ]

    return _standard_form([start] * len(costs), marginal_losses)


def five_firms() -> Any:
    """Murphy, Sherali and Soyster, "A mathematical programming approach for determining
    oligopolistic market equilibrium"."""
    return _cournot([10, 8, 6, 4, 2], [1.2, 1.1, 1, 0.9, 0.8], 1 / 5, 1.1, start=10)


def ten_firms() -> Any:
    """Harker, "Accelerating the convergence of the diagonalization and projection algorithms"."""
    betas = [1.2, 1, 0.9, 0.6, 1.5, 1, 0.7, 1.1, 0.95, 0.75]
    return _cournot([5, 3, 8, 5, 1, 3, 7, 4, 6, 3], betas, 10, 1.2, start=1)


def spatial_prices() -> Any:
    """Dantzig's two canneries and three markets, with demands of constant elasticity, as in
    Rutherford, "Extension of GAMS for complementarity problems"."""
    costs = 0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]])
    markets = [(325, 0.225, 1.5), (300, 0.153, 1.2), (275, 0.126, 2.0)]

    def functions(x: Any) -> list[Any]:
        shipped, rents, prices = x[:6].reshape(2, 3), x[6:8], x[8:]
        wanted = [d * (p0 / p) ** e for (d, p0, e), p in zip(markets, prices, strict=True)]
        losses = [rents[i] + costs[i, j] - prices[j] for i in range(2) for j in range(3)]
        return [*losses, *([350, 600] - shipped.sum(axis=1)), *(shipped.sum(axis=0) - wanted)]

    return _standard_form([1] * 11, functions)


class Consumer(NamedTuple):
    owns: dict[str, float]
    wants: dict[str, float]
    """The weights of a CES utility."""
    substitution: float = 1.0


def _walrasian(
    numeraire: str, consumers: list[Consumer], activities: list[dict[str, float]], price: float = 1
) -> Any:
    """No activity makes a profit, no demand exceeds supply, and incomes are endowments' values."""
    bundles = [*activities, *(part for each in consumers for part in (each.owns, each.wants))]
    goods = list(dict.fromkeys(good for bundle in bundles for good in bundle))
    m = pyo.ConcreteModel()
    m.price = pyo.Var(goods, initialize=1)
    m.level = pyo.Var(range(len(activities)), initialize=1)
    m.income = pyo.Var(range(len(consumers)), initialize=1)
    m.price[numeraire].fix(price)
    m.pairs, m.budgets = ComplementarityList(), pyo.ConstraintList()
    excess = dict.fromkeys(goods, 0)
    for level, activity in zip(m.level.values(), activities, strict=True):
        m.pairs.add(complements(level >= 0, sum(a * m.price[g] for g, a in activity.items()) <= 0))
        excess |= {good: excess[good] + a * level for good, a in activity.items()}
    for income, (owns, wants, s) in zip(m.income.values(), consumers, strict=True):
        m.budgets.add(income == sum(amount * m.price[good] for good, amount in owns.items()))
        index = sum(weight * m.price[good] ** (1 - s) for good, weight in wants.items())
        excess |= {good: excess[good] + amount for good, amount in owns.items()}
        excess |= {g: excess[g] - w * income / (m.price[g] ** s * index) for g, w in wants.items()}
    for good in goods:
        if good != numeraire:
            m.pairs.add(complements(m.price[good] >= 0, excess[good] >= 0))
    return m


def _bundle(goods: str, *amounts: float) -> dict[str, float]:
    return {good: a for good, a in zip(goods.split(), amounts, strict=True) if a}


def mathiesen() -> Any:
    """Mathiesen, "An algorithm based on a sequence of linear complementarity problems applied to a
    Walrasian equilibrium model: an example"."""
    consumer = Consumer({"labour": 5, "land": 3}, {"good": 0.9, "labour": 0.1})
    return _walrasian("labour", [consumer], [{"good": 1, "labour": -1, "land": -1}])


def kehoe() -> Any:
    """Kehoe, "Multiplicity of equilibria and comparative statics": it has three equilibria."""
    goods = "a b c d"
    consumers = [
        Consumer({"a": 5}, _bundle(goods, 0.52, 0.4, 0.04, 0.04)),
        Consumer({"b": 5}, _bundle(goods, 0.86, 0.1, 0.02, 0.02)),
        Consumer({"c": 40}, _bundle(goods, 0.5, 0.2, 0.2975, 0.0025)),
        Consumer({"d": 40}, _bundle(goods, 0.06, 0.25, 0.0025, 0.6875)),
    ]
    activities = [_bundle(goods, 6, -1, -4, -1), _bundle(goods, -1, 3, -1, -1)]
    return _walrasian("b", consumers, activities, price=0.25)


def scarf_unstable() -> Any:
    """Scarf, "Some examples of global instability of the competitive equilibrium". Each trader owns
    one good, and wants it and the next in equal amounts. Prices that follow demand circle for ever.
    """
    m = pyo.ConcreteModel()
    m.price = pyo.Var(range(3), initialize={0: 0.7, 1: 0.2, 2: 0.1})
    bought = [m.price[i] / (m.price[i] + m.price[(i + 1) % 3]) for i in range(3)]
    m.slack = pyo.Var(initialize=0)
    m.simplex = pyo.Constraint(expr=sum(m.price.values()) == 1)
    m.pairs = ComplementarityList()
    for i in range(3):
        m.pairs.add(complements(m.price[i] >= 0, 1 - bought[i] - bought[i - 1] + m.slack >= 0))
    return m


def scarf() -> Any:
    """The economy with six goods in Scarf and Hansen, "The Computation of Economic Equilibria"."""
    owned, wanted = "old skilled unskilled durables", "new skilled unskilled perishables durables"
    consumers = [
        Consumer(_bundle(owned, 3, 5, 0.1, 1), _bundle(wanted, 4, 0.2, 0, 2, 3.2), 1.2),
        Consumer(_bundle(owned, 0.1, 0.1, 7, 2), _bundle(wanted, 0.4, 0, 0.6, 4, 1), 1.6),
        Consumer(_bundle(owned, 2, 6, 0.1, 1.5), _bundle(wanted, 2, 0.5, 0, 2, 1.5), 0.8),
        Consumer(_bundle(owned, 1, 0.1, 8, 1), _bundle(wanted, 5, 0, 0.2, 5, 4.5), 0.5),
        Consumer(_bundle(owned, 6, 0.1, 0.5, 2), _bundle(wanted, 3, 0, 0.2, 4, 2), 0.6),
    ]
    activities = [
        (4, -5.3, -2, -1, 0, 4),
        (4, -5, -1, -6, 0, 3.5),
        (1.6, -2, -2, -3, 6, 0),
        (1.6, -2, -4, -1, 8, 0),
        (1.6, -2, -1, -8, 7, 0),
        (0.9, -1, 0, 0, 0, 0),
        (7, -4, -3, -1, 0, 0),
        (8, -5, -2, -8, 0, 0),
    ]
    goods = "new old skilled unskilled perishables durables"
    return _walrasian("new", consumers, [_bundle(goods, *each) for each in activities])


def hansen() -> Any:
    """The open economy with 14 goods and 26 activities in the same book."""
    owned = "old_houses old_capital labour"
    wanted = "crops food cloth services leisure houses capital"
    consumers = [
        Consumer(_bundle(owned, 2, 3, 0.6), _bundle(wanted, 1, 2, 1, 1, 1, 3, 1)),
        Consumer(_bundle(owned, 0.4, 2, 0.8), _bundle(wanted, 2, 2, 1, 1, 1, 1, 2)),
        Consumer(_bundle(owned, 0, 0, 1), _bundle(wanted, 3, 2, 3, 1, 1, 0, 0)),
        Consumer(_bundle(owned, 0.8, 7.5, 0.6), _bundle(wanted, 1, 2, 1, 1, 1, 1, 3)),
    ]
    goods = f"{wanted} steel coal timber {owned}"
    domestic = [
        (5, -0.9, -0.2, -1, 0, 0, 0.4, -0.2, -1, -0.5, 0, -0.5, -0.4),
        (-3.5, 5, -0.5, -2, 0, 0, 1.3, -0.4, -0.1, -0.4, 0, -1.5, -0.2),
        (-0.1, -0.1, 2, -2, 0, 0, 1.2, -0.2, -0.1, -0.3, 0, -1.5, -0.2),
        (0, 0, -0.1, 2, 0, 0.32, 0, -0.1, -1, -0.3, -0.4, -0.1, -0.02),
        (-0.7, -0.8, -0.1, -2, 4, 0, 0, 0, 0, 0, 0, -0.1, -0.4),
        (0, 0, -0.8, -0.4, 0, 0.8, 1.1, -1, 0, -3, 0, -1.5, -0.3),
        (0, 0, -0.4, -1.8, 0, 0, 6, -2, -0.2, -0.2, 0, -2.5, -0.1),
        (0, 0, -0.1, -1.6, 0, 0, 1.8, 2, -1, -0.2, 0, -2.5, -0.1),
        (0, 0, -0.1, -0.8, 0, 0, 1.2, -0.5, 2, -0.5, 0, -1.5, -0.4),
        (0, 0, -0.1, -0.2, 0, 0, 0.4, -0.2, -0.2, 1, 0, -0.5, -0.4),
        (0, 0, 0, 0, 0, 0, 0.9, 0, 0, 0, 0, -1, 0),
        (0, 0, 0, 0, 0, 0.36, 0, 0, 0, 0, -0.4, 0, 0),
    ]
    activities = [_bundle(goods, *each) for each in domestic]
    traded = "crops food cloth capital steel coal timber"
    for good, price in _bundle(traded, 0.5, 0.4, 0.8, 1.2, 0.6, 0.7, 0.4).items():
        size = 0.5 if good in ("food", "cloth") else 1
        handling = {"services": -0.4 * size, "old_capital": -0.2 * size, "labour": -0.04 * size}
        activities.append({good: 1, "currency": -price} | handling)
        if good == "crops":
            handling["services"] = -0.2
        activities.append({good: -1, "currency": price} | handling)
    return _walrasian("crops", consumers, activities)


def shoven_whalley() -> Any:
    """The example with a tax of 50%."""
    example = Path(__file__).parents[1] / "examples" / "pyomo_equilibrium.py"
    return runpy.run_path(str(example))["economy"](0.5)


def _prices(goods: str, *values: float) -> dict[str, float]:
    return {f"price[{good}]": value for good, value in _bundle(goods, *values).items()}


_DEGENERATE = _named("x", math.sqrt(6) / 2, 0, 0, 0.5)
MODELS = {
    "Kojima-Shindo": Published(kojima_shindo, [_DEGENERATE, _named("x", 1, 0, 3, 0)], 1e-6),
    "Josephy": Published(josephy, [_DEGENERATE], 1e-6),
    "Cournot, five firms": Published(
        five_firms, [_named("x", 36.933, 41.818, 43.707, 42.659, 39.179)]
    ),
    "Cournot, ten firms": Published(
        ten_firms, [_named("x", 7.4415467, 4.0978104, 2.5906437)], 1e-6
    ),
    "Spatial prices": Published(spatial_prices, [_named("x", 0.225, 0.153, 0.126, first=8)], 1e-6),
    "Mathiesen": Published(mathiesen, [_prices("good land", 6, 5) | _named("level", 3)], 1e-6),
    "Kehoe": Published(
        kehoe,
        [
            _prices("a c d", 0.25, 0.25, 0.25),
            _prices("a c d", 0.15942, 0.03865, 0.55193),
            _prices("a c d", 0.27514, 0.30865, 0.16621),
        ],
        1e-5,
    ),
    "Scarf, unstable exchange": Published(scarf_unstable, [_named("price", *[1 / 3] * 3)], 1e-6),
    "Scarf, production": Published(scarf),
    "Hansen": Published(hansen, [_named("income", 5.154939, 2.827535, 0.587581, 8.559968)], 1e-5),
    "Shoven-Whalley": Published(
        shoven_whalley, [_prices("manufactures other", 1.467, 1.006) | {"rent": 1.128}]
    ),
}

"""A general equilibrium in Pyomo: who bears a tax on capital in manufacturing?

The economy is that of Shoven and Whalley, "Applied general-equilibrium models of taxation and
international trade". Two sectors hire capital from the rich and labour from the poor. A sector
runs only if it breaks even, and a price is positive only if its market clears. The wage is 1.

It needs Pyomo, and the `parbb` command on the PATH.
"""

import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

GOODS = ("manufactures", "other")
SCALE = {"manufactures": 1.5, "other": 2.0}
LABOUR_WEIGHT = {"manufactures": 0.6, "other": 0.7}
FACTOR_SUBSTITUTION = {"manufactures": 2.0, "other": 0.5}

HOUSEHOLDS = ("rich", "poor")
CAPITAL, LABOUR = {"rich": 25, "poor": 0}, {"rich": 0, "poor": 60}
TASTE = {"rich": {"manufactures": 0.5, "other": 0.5}, "poor": {"manufactures": 0.3, "other": 0.7}}
SUBSTITUTION = {"rich": 1.5, "poor": 0.75}
SHARE_OF_REVENUE = {"rich": 0.4, "poor": 0.6}


def economy(tax=0.0):
    m = pyo.ConcreteModel()
    m.price = pyo.Var(GOODS, initialize=1)
    m.rent = pyo.Var(initialize=1)
    m.output = pyo.Var(GOODS, initialize=1)
    m.income = pyo.Var(HOUSEHOLDS, initialize=1)

    def rent_paid(good):
        return m.rent * (1 + tax if good == "manufactures" else 1)

    def unit_cost(good):
        s, weight = FACTOR_SUBSTITUTION[good], LABOUR_WEIGHT[good]
        mix = weight**s + (1 - weight) ** s * rent_paid(good) ** (1 - s)
        return mix ** (1 / (1 - s)) / SCALE[good]

    def capital_used(good):
        s, scale = FACTOR_SUBSTITUTION[good], SCALE[good]
        relative = (1 - LABOUR_WEIGHT[good]) * scale * unit_cost(good) / rent_paid(good)
        return m.output[good] * relative**s / scale

    def demand(household, good):
        s, taste = SUBSTITUTION[household], TASTE[household]
        index = sum(taste[each] * m.price[each] ** (1 - s) for each in GOODS)
        return taste[good] * m.income[household] / (m.price[good] ** s * index)

    @m.Complementarity(GOODS)
    def breaks_even(m, good):
        return complements(m.output[good] >= 0, unit_cost(good) >= m.price[good])

    @m.Complementarity(GOODS)
    def market(m, good):
        wanted = sum(demand(household, good) for household in HOUSEHOLDS)
        return complements(m.price[good] >= 0, m.output[good] >= wanted)

    # By Walras's law the market for labour then clears too.
    hired = sum(capital_used(good) for good in GOODS)
    m.capital = Complementarity(expr=complements(m.rent >= 0, hired <= sum(CAPITAL.values())))

    @m.Constraint(HOUSEHOLDS)
    def budget(m, household):
        revenue = tax * m.rent * capital_used("manufactures")
        earned = m.rent * CAPITAL[household] + LABOUR[household]
        return m.income[household] == earned + SHARE_OF_REVENUE[household] * revenue

    return m


if __name__ == "__main__":
    for tax in (0.0, 0.5):
        m = economy(tax)
        results = pyo.SolverFactory("asl:parbb").solve(m)
        pyo.assert_optimal_termination(results)
        prices = ", ".join(f"{good} {m.price[good].value:.3f}" for good in GOODS)
        print(f"tax {tax:.0%}: rent {m.rent.value:.3f}, {prices}")

"""A second-price auction, whose equilibria form a continuum.

Two bidders value a good at 3 and at 2. The higher bid wins and pays the lower, and a coin settles
a tie. Bidding one's value is an equilibrium, but so is much else.
"""

from fractions import Fraction

import parbb

BIDS = range(5)


def surplus(value, own_bid, other_bid):
    chance = Fraction(1, 2) if own_bid == other_bid else own_bid > other_bid
    return chance * (value - other_bid)


A = [[surplus(3, row, column) for column in BIDS] for row in BIDS]
B = [[surplus(2, column, row) for column in BIDS] for row in BIDS]

result = parbb.equilibria(A, B)
print(result)

sets = parbb.equilibria(A, B, sets=True)
print(f"{sets}. Components: {len(sets.components)}.")
for each in sets:
    (least, most), _ = each.payoff_ranges
    print(f"Bids {each.rows} against {each.columns}: the first bidder gains {least} to {most}")

truthful = ([int(bid == 3) for bid in BIDS], [int(bid == 2) for bid in BIDS])
print("Bidding one's value is an equilibrium:", any(truthful in each for each in sets))

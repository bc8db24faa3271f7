"""Spence's job market: a degree teaches nothing, yet able workers take one to show who they are."""

import parbb
from parbb import Chance, Move

PRODUCT = {"able": 8, "weak": 2}
COST_OF_DEGREE = {"able": 2, "weak": 5}
WAGE = {"manager": 6, "clerk": 2}


def hire(ability, education):
    """The firm sees the education, but not the ability. Any clerk produces 3."""
    cost = COST_OF_DEGREE[ability] if education == "degree" else 0
    profit = {"manager": PRODUCT[ability] - WAGE["manager"], "clerk": 3 - WAGE["clerk"]}
    offers = {job: (WAGE[job] - cost, profit[job]) for job in WAGE}
    return Move("Firm", offers, knows=education)


def study(ability):
    choices = {education: hire(ability, education) for education in ("degree", "no degree")}
    return Move("Worker", choices, knows=ability)


TREE = parbb.GameTree(
    Chance({"able": ("1/3", study("able")), "weak": ("2/3", study("weak"))}), title="Job market"
)

if __name__ == "__main__":
    sets = parbb.equilibria(TREE, sets=True)
    for number, component in enumerate(sets.components, 1):
        print(
            f"Component {number}:",
            *(", ".join(end.actions) for end in sets.outcomes(component)),
            sep="\n  ",
        )
        low, high = sets[component[0]].ranges("Firm", "degree")["manager"]
        print(f"  A degree leads to a manager's job with a probability from {low} to {high}.")

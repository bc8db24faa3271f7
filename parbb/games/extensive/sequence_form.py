"""The sequence form (von Stengel, "Efficient computation of behavior strategies").

With perfect recall a history is called a sequence. A player's *plan* gives each of their sequences
the probability that they would play all of it. Payoffs are bilinear in the two plans. A table is
the case of one move each.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from parbb.games.extensive.histories import Histories
from parbb.numbers import over_one_denominator


class Plans:
    """One player's plans. Sequence 0 is the empty one, and has the weight 1.

    At each information set, the weights of a range of sequences add up to that of their parent.
    """

    def __init__(self, choices: Sequence[tuple[int, range]]) -> None:
        self.choices = choices
        """The parent and the range for each information set, parents first."""
        self.size = choices[-1][1].stop if choices else 1

    @cached_property
    def lengths(self) -> np.ndarray:
        """The number of moves in each sequence."""
        lengths = np.zeros(self.size, int)
        for parent, own in self.choices:
            lengths[own.start : own.stop] = lengths[parent] + 1
        return lengths

    def best_reply(self, earnings: np.ndarray) -> tuple[list[int], np.ndarray]:
        """The best sequence at each information set, and the most that each sequence leads to."""
        totals, picks = earnings.copy(), []
        for parent, own in reversed(self.choices):
            picks.append(own[totals[own.start : own.stop].argmax()])
            totals[parent] += totals[picks[-1]]
        return picks[::-1], totals

    def pure(self, picks: Sequence[int]) -> np.ndarray:
        """The plan that takes these sequences, one at each information set."""
        plan = np.zeros(self.size, object)
        plan[0] = 1
        for (parent, _), pick in zip(self.choices, picks, strict=True):
            plan[pick] = plan[parent]
        return plan

    def behaviour(self, plan: np.ndarray) -> Iterator[tuple[Fraction, ...]]:
        """The actions' probabilities at each set. They are even where the plan never leads.

        The weights are integers in any unit. With a column for each power of e, the result is the
        limit as e vanishes.
        """
        plan = plan.reshape(self.size, -1)
        for parent, own in self.choices:
            if (powers := plan[parent].nonzero()[0]).size:
                weights = plan[own.start : own.stop, powers[0]]
                yield tuple(Fraction(weight, plan[parent, powers[0]]) for weight in weights)
            else:
                yield (Fraction(1, len(own)),) * len(own)


class Departures:
    """One player's plans, as departures from a pure strategy. This eliminates the equations.

    Every method takes a row for each sequence, and treats any further columns alike.
    """

    def __init__(self, plans: Plans, picks: list[int]) -> None:
        self.plans, self.picks = plans, picks
        self.picked = np.zeros(plans.size, bool)
        self.picked[picks] = True
        sizes = [len(own) for _, own in plans.choices]
        self._pick_beside = np.repeat([0, *picks], [1, *sizes])
        self._starts = [0, *(own.start for _, own in plans.choices)]

    def plan(self, weights: np.ndarray) -> np.ndarray:
        """Fill in the picked sequences, at zero so far, so that the weights add up."""
        plan, taken = weights.copy(), np.add.reduceat(weights, self._starts)[1:]
        for (parent, _), pick, others in zip(self.plans.choices, self.picks, taken, strict=True):
            plan[pick] = plan[parent] - others
        return plan

    def totals(self, earnings: np.ndarray) -> np.ndarray:
        """What each sequence leads to, if only picked ones follow."""
        totals = earnings.copy()
        for (parent, _), pick in zip(reversed(self.plans.choices), self.picks[::-1], strict=True):
            totals[parent] += totals[pick]
        return totals

    def regrets(self, earnings: np.ndarray) -> np.ndarray:
        """What each action loses beside the picked one, if only picked ones follow."""
        totals = self.totals(earnings)
        return totals[self._pick_beside] - totals


class SequenceForm:
    """Both players' plans, and sparse payoffs in integers, for histories with perfect recall."""

    def __init__(self, histories: Histories) -> None:
        moves, cells = histories
        self.plans = [
            Plans([(parent, own) for (parent, _), own in each.choices.items()]) for each in moves
        ]
        self.sets = [[number for _, number in each.choices] for each in moves]
        """For each player and each of `Plans.choices`, the position in `Nodes.sets`."""
        self.cells = np.array(list(cells), int).reshape(-1, 2).T
        """For each player, their sequence in each cell that pays."""
        scaled = [over_one_denominator([pair[k] for pair in cells.values()]) for k in (0, 1)]
        self.amounts = [np.array(whole, object) for whole, _ in scaled]
        """For each player, what each cell pays, times that player's unit."""
        self.units = [unit for _, unit in scaled]

    def matrix(self, player: int) -> np.ndarray:
        """The player's `amounts`, with a row for each of the first player's sequences."""
        matrix = np.zeros((self.plans[0].size, self.plans[1].size), object)
        matrix[self.cells[0], self.cells[1]] = self.amounts[player]
        return matrix

    def earnings(self, player: int, other_plan: np.ndarray) -> np.ndarray:
        """What each of the player's sequences earns at once against a plan, in `amounts`."""
        return self._by_sequence(player, self.amounts[player] * other_plan[self.cells[1 - player]])

    def takings(self, player: int, plan: np.ndarray) -> np.ndarray:
        """What the player's plan earns against each of the other's sequences, in `amounts`."""
        return self._by_sequence(1 - player, self.amounts[player] * plan[self.cells[player]])

    def _by_sequence(self, player: int, in_cells: np.ndarray) -> np.ndarray:
        sums = np.zeros(self.plans[player].size, object)
        np.add.at(sums, self.cells[player], in_cells)
        return sums

    def is_best_reply(self, player: int, plans: Sequence[np.ndarray]) -> bool:
        """Whether the player's weights are a plan, and a best reply to the other's."""
        own, plan = self.plans[player], plans[player]
        if plan[0] <= 0 or plan.min() < 0:
            return False
        if any(plan[parent] != plan[o.start : o.stop].sum() for parent, o in own.choices):
            return False
        earnings = self.earnings(player, plans[1 - player])
        return bool(earnings @ plan == own.best_reply(earnings)[1][0] * plan[0])

    def write_behaviour(
        self, plans: Sequence[np.ndarray], by_set: list[tuple[Fraction, ...]]
    ) -> None:
        """Put what both plans do into a list that is laid out as `Nodes.sets`."""
        for own, numbers, plan in zip(self.plans, self.sets, plans, strict=True):
            for number, chosen in zip(numbers, own.behaviour(plan), strict=True):
                by_set[number] = chosen

    def payoffs(self, x: np.ndarray, y: np.ndarray) -> tuple[Fraction, Fraction]:
        """The expected payoffs, for two plans of integers, each in any unit."""
        weights = x[self.cells[0]] * y[self.cells[1]]
        first, second = (
            Fraction((amounts * weights).sum(), unit * x[0] * y[0])
            for amounts, unit in zip(self.amounts, self.units, strict=True)
        )
        return first, second

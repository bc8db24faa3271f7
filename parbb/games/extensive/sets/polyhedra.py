"""The two polytopes of a sequence form, for the label tree.

Each holds one player's plans, with a value for each information set of the *other* player. Every
sequence but an empty one is a label. Its slack is its weight in its owner's polytope, and its
regret in the other: the set's value, less what the sequence earns and the values that follow it.
Two points are an equilibrium exactly when every label is tight in one of them.

Nothing in that keeps a value from rising, which would let any regret vanish, so that little is ever
forced. So each value has a *ceiling*: what its player would get at best from the nodes of that set,
in proportion to their chance of being reached. The true values never exceed it, so no equilibrium
is lost. Where a plan shuts a set out, its value and all its regrets are then zero.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from parbb import halting
from parbb.games.extensive.nodes import CHANCE, ENDING
from parbb.games.extensive.sequence_form import Departures, SequenceForm
from parbb.games.extensive.sets.prospects import Prospects, prospects_of
from parbb.games.extensive.tree import GameTree
from parbb.numbers import Exact, over_one_denominator
from parbb.polyhedra.polyhedron import Polyhedron


class PlanPolytopes:
    """The first player's sequences are the first labels. The ceilings follow, and have no pair."""

    def __init__(self, tree: GameTree) -> None:
        self.tree, self.form = tree, SequenceForm(tree.histories)
        m, n = (own.size - 1 for own in self.form.plans)
        self.paired = m + n
        self.labels = range(m), range(m, m + n)
        """For each player, of their sequences from 1 on."""
        self.choices = {
            number: choice
            for numbers, own in zip(self.form.sets, self.form.plans, strict=True)
            for number, choice in zip(numbers, own.choices, strict=True)
        }
        """From a position in `Nodes.sets` to the sequence that leads there and those that leave."""
        self._departures = [
            Departures(own, [actions[0] for _, actions in own.choices]) for own in self.form.plans
        ]

    def label(self, player: int, sequence: int) -> int:
        return self.labels[player][sequence - 1]

    def plan_at(self, player: int, coordinates: Sequence[int] | np.ndarray) -> np.ndarray:
        """The plan at a point of the player's polytope."""
        own = self._departures[player]
        weights = np.zeros(own.plans.size, object)
        weights[~own.picked] = coordinates[: own.plans.size - len(own.picks)]
        return own.plan(weights)

    @cached_property
    def prospects(self) -> Prospects:
        return prospects_of(self.tree.nodes)

    @cached_property
    def polyhedra(self) -> tuple[Polyhedron, Polyhedron]:
        return self._polyhedron(0), self._polyhedron(1)

    @cached_property
    def arrivals(self) -> dict[int, dict[int, Exact]]:
        """For each set, the other player's sequences that lead to it, each with the most that its
        player could then get there, weighted by chance."""
        nodes, most = self.tree.nodes, self.prospects.most
        arrivals: dict[int, dict[int, Exact]] = {number: {} for number in self.choices}
        pending: list[tuple[int, int, Exact]] = [(0, 0, 1)]
        for node, number in enumerate(nodes.set_of):
            first, second, chance = pending.pop()
            if number == ENDING:
                continue
            halting.check()
            player, _, _, chances = nodes.sets[number]
            if player == CHANCE:
                pending += [(first, second, chance * share) for share in reversed(chances)]
                continue
            best = most[node][player] - (nodes.payoffs[node] or (0, 0))[player]
            ways, other = arrivals[number], first if player else second
            ways[other] = ways.get(other, 0) + chance * best
            following = reversed(self.choices[number][1])
            pending += [(first, s, chance) if player else (s, second, chance) for s in following]
        return arrivals

    @property
    def is_constant_sum(self) -> bool:
        form = self.form
        sums = form.matrix(0) * form.units[1] + form.matrix(1) * form.units[0]
        return not self._over_plans(1, self._over_plans(0, sums)).ravel()[1:].any()

    def _over_plans(self, player: int, forms: np.ndarray) -> np.ndarray:
        """Each column, a linear form in the weights, as a row: a constant, and what the weight of
        each departure adds."""
        own = self._departures[player]
        return np.vstack([own.totals(forms)[:1], -own.regrets(forms)[~own.picked][1:]]).T

    def _polyhedron(self, player: int) -> Polyhedron:
        """At the vertex of a pure plan and the best reply to it, which makes it feasible."""
        own, plans = self._departures[player], self.form.plans[1 - player]
        pays = self.form.matrix(1 - player)
        earnings = self._over_plans(player, pays.T if player else pays)
        reply = Departures(plans, plans.best_reply(earnings[:, 0])[0])
        # The regret of a picked reply is a column. It raises the value of its set as earnings do.
        earnings = np.hstack([earnings, _unit_columns(plans.size, reply.picks)])
        linear = self._over_plans(
            player,
            np.hstack([_unit_columns(own.plans.size, own.picks), self._ceilings(1 - player)]),
        )
        linear = np.hstack([linear, np.zeros((len(linear), len(reply.picks)), object)])
        weights, most = np.split(linear, [len(own.picks)])
        room = [
            over_one_denominator(list(row))[0] for row in most - reply.totals(earnings)[reply.picks]
        ]
        table = np.vstack(
            [
                weights,
                reply.regrets(earnings)[~reply.picked][1:],
                np.array(room, object).reshape(most.shape),
            ]
        )
        table[:, 1:] *= -1
        rows = [self.label(player, sequence) for sequence in own.picks]
        rows += self._unpicked(1 - player, reply)
        rows += range(self.paired, self.paired + len(room))
        columns = self._unpicked(player, own)
        columns += [self.label(1 - player, sequence) for sequence in reply.picks]
        return Polyhedron(table, rows, columns)

    def _unpicked(self, player: int, departures: Departures) -> list[int]:
        return [self.labels[player][k] for k in np.flatnonzero(~departures.picked[1:]).tolist()]

    def _ceilings(self, player: int) -> np.ndarray:
        """A column for each of the player's sets: a linear form in the other's plan."""
        form = self.form
        forms = np.zeros((form.plans[1 - player].size, len(form.sets[player])), object)
        for column, number in enumerate(form.sets[player]):
            for sequence, most in self.arrivals[number].items():
                forms[sequence, column] = most * form.units[player]
        return forms


def _unit_columns(height: int, rows: list[int]) -> np.ndarray:
    columns = np.zeros((height, len(rows)), object)
    columns[rows, range(len(rows))] = 1
    return columns

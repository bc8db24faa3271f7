"""A subgame perfect equilibrium: each subgame is solved, smallest first, and becomes an ending."""

from collections.abc import Generator
from fractions import Fraction
from functools import lru_cache

import numpy as np

from parbb.errors import InputError
from parbb.games.extensive.histories import histories_of
from parbb.games.extensive.nodes import CHANCE, ENDING, Nodes, Pair
from parbb.games.extensive.results import Behaviour, OneTreeEquilibrium, TreeEquilibrium
from parbb.games.extensive.sequence_form import SequenceForm
from parbb.games.extensive.tree import GameTree
from parbb.games.stepwise import Stepwise
from parbb.search.result import Result

MAX_SEQUENCES = 5_000
"""For Lemke's method, of both players together, in a part that no subgame divides."""
_MOST_CONSTANTS, _MOST_CELLS = 2_000_000, 500_000
_MOST_FOR_PIVOTING = 400
"""Past so many sequences, a constant-sum part goes to the LP."""
_NODES_A_STEP = 200


class SubgamePerfectProblem(Stepwise[tuple[Behaviour, Pair], OneTreeEquilibrium]):
    def __init__(self, tree: GameTree) -> None:
        self.tree = tree

    def __str__(self) -> str:
        return f"one equilibrium of a tree of {len(self.tree.nodes):,} nodes"

    def steps(self) -> Generator[None, None, tuple[Behaviour, Pair]]:
        return subgame_perfect(self.tree.nodes)

    def present(self, solution: tuple[Behaviour, Pair]) -> list[TreeEquilibrium]:
        return [TreeEquilibrium(self.tree, *solution)]

    def conclude(self, result: Result[tuple[Behaviour, Pair]]) -> OneTreeEquilibrium:
        found = self.present(result.solution) if result.solution else []
        return OneTreeEquilibrium(self.tree, self.as_one_of_many(result), found)


def subgame_perfect(nodes: Nodes) -> Generator[None, None, tuple[Behaviour, Pair]]:
    """An equilibrium and its payoffs, after a None for each small step. It needs perfect recall."""
    behaviour: Behaviour = [()] * len(nodes.sets)
    solved: dict[int, Pair] = {}
    for step, root in enumerate(reversed(nodes.subgames() or [0])):
        children = list(nodes.children(root))
        if children and all(c in solved or nodes.set_of[c] == ENDING for c in children):
            options = [solved.pop(c, nodes.payoffs[c] or (0, 0)) for c in children]
            solved[root] = _last_move(nodes, root, options, behaviour)
        else:
            form = SequenceForm(histories_of(nodes, root, solved))
            plans = yield from _equilibrium(form, nodes.origin)
            form.write_behaviour(plans, behaviour)
            first, second = form.payoffs(plans[0][:, 0], plans[1][:, 0])
            solved[root] = nodes.bounded(first), nodes.bounded(second)
        if step % _NODES_A_STEP == 0:
            yield None
    return behaviour, solved[0]


def _last_move(nodes: Nodes, root: int, options: list[Pair], behaviour: Behaviour) -> Pair:
    """A step of backward induction. Of equally good actions, the first is taken."""
    player, _, _, chances = nodes.sets[nodes.set_of[root]]
    if player == CHANCE:
        a, b = (sum(p * o[k] for p, o in zip(chances, options, strict=True)) for k in (0, 1))
    else:
        own = [option[player] for option in options]
        best = own.index(max(own))
        behaviour[nodes.set_of[root]], (a, b) = _pure(best, len(options)), options[best]
    if paid := nodes.payoffs[root]:
        a, b = a + paid[0], b + paid[1]
    return nodes.bounded(a), nodes.bounded(b)


@lru_cache(256)
def _pure(action: int, count: int) -> tuple[Fraction, ...]:
    zero = (Fraction(0),)
    return (*zero * action, Fraction(1), *zero * (count - action - 1))


def _equilibrium(form: SequenceForm, origin: str) -> Generator[None, None, list[np.ndarray]]:
    """Both plans, with a column for each power of e."""
    size = form.plans[0].size + form.plans[1].size - 2
    depth = max(int(own.lengths.max()) for own in form.plans)
    if size == 0:
        return [np.ones((1, 1), object)] * 2
    if size > _MOST_FOR_PIVOTING:
        from parbb.games.extensive.constant_sum import optimal_plans

        if optimal := (yield from optimal_plans(form)):
            return [plan[:, None] for plan in optimal]
    if size > MAX_SEQUENCES or size * depth > _MOST_CONSTANTS:
        raise InputError(
            f"{origin}: a part of the tree that no subgame divides has {size:,} actions, and is "
            f"{depth:,} moves of one player deep. Unless its payoffs have a constant sum, the "
            f"limit is {MAX_SEQUENCES:,} actions, and {_MOST_CONSTANTS:,} for actions times depth."
        )
    if (cells := form.cells.shape[1]) > _MOST_CELLS:
        raise InputError(
            f"{origin}: in a part of the tree that no subgame divides, {cells:,} pairs of the "
            f"players' histories pay. Unless the sum is constant, the limit is {_MOST_CELLS:,}."
        )
    from parbb.games.extensive.lemke import path_ends

    paths = path_ends(form.plans, form.matrix(0), form.matrix(1))
    while (plans := next(paths)) is None:
        yield None
    return plans

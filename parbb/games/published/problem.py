"""The published trees for games: Takagi's EAI and its variants, and EEE.

EEE is from Audet, Hansen, Jaumard and Savard, "Enumeration of all extreme equilibria of bimatrix
games". Floating point steers both. A node is discarded only on a certificate, and the label
tree's exact search settles each leaf, and each node whose LP fails.
"""

import math
import threading
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from parbb.enumeration.exact.search import square_leaf
from parbb.games.game import Game
from parbb.games.published.relaxation import BEST_REPLY, UNDECIDED, UNPLAYED, GameLp
from parbb.games.results.blocks import Block
from parbb.games.tree.problem import BaseGameProblem, GameProblem
from parbb.polyhedra.marks import BARRED, TIGHT
from parbb.search.problem import Budget, Found, Node

State = tuple[bytes, bytes, bytes] | bytes
"""The choice made for each strategy, the parent's basis and the costs. Or a label tree's node."""

_NO_PRODUCT = 1e-10
_ONE_NODE = Budget(1, math.inf, math.inf, math.inf, "depth", float)


class Variant(NamedTuple):
    max_rule: bool
    hull_cuts: bool
    payoff_cost: float = 1.0
    """The cost of each player's best payoff. Takagi's formula holds both at the parent's values,
    which makes it 0, but his node counts are met only with 1, as in EEE: see docs/published.md."""


VARIANTS = {
    "eai": Variant(max_rule=True, hull_cuts=True),
    "eai1": Variant(max_rule=True, hull_cuts=False),
    "eai2": Variant(max_rule=False, hull_cuts=True),
    "eai3": Variant(max_rule=False, hull_cuts=False),
    # EEE's two LPs share no variable. Solved as one, they are the LP of EAI3.
    "eee": Variant(max_rule=False, hull_cuts=False),
}


class PublishedGameProblem(BaseGameProblem):
    """Each strategy in turn is made unplayed or a best reply, with one LP for each node."""

    kind = "nash-published"

    def __init__(self, game: Game, method: str) -> None:
        super().__init__(game)
        self.method = method
        self.variant = VARIANTS[method]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_threads"}

    def definition(self) -> dict[str, Any]:
        return {"game": super().definition(), "method": self.method}

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        return cls(Game(**definition["game"]), definition["method"])

    def root(self) -> State:
        return bytes(sum(self.game.shape)), b"", b""

    def prepare(self) -> None:
        list(self.expand(self.root(), math.inf))

    def expand(self, state: State, cutoff: float) -> Iterator[Node[State] | Found[Block]]:
        if isinstance(state, bytes):
            yield from self._settle_exactly(state)
            return
        lp, choices = self._lp, np.frombuffer(state[0], np.uint8)
        basis = np.frombuffer(state[1], np.int8).copy() if state[1] else lp.first_basis()
        cost = np.frombuffer(state[2]) if state[2] else self._cost(np.zeros(len(choices)))
        outcome = lp.solve(choices, cost, basis)
        if outcome.empty:
            return
        if outcome.values is None or UNDECIDED not in choices:
            marks = self._marks(choices)
            found = square_leaf(self._label_tree.tree.pairing, marks)
            yield from self._settle_exactly(marks.tobytes()) if found is None else found
            return
        shares, regrets = outcome.values[: len(choices)], outcome.values[lp.regrets]
        strategy = self._branching_strategy(shares, regrets, choices)
        inherited = outcome.basis.tobytes(), self._cost(regrets).tobytes()
        for choice in (UNPLAYED, BEST_REPLY):
            child = choices.copy()
            child[strategy] = choice
            yield Node((child.tobytes(), *inherited))

    @cached_property
    def _threads(self) -> threading.local:
        return threading.local()

    @property
    def _lp(self) -> GameLp:
        """A node rewrites the LP's cuts and basis, so each thread has an LP of its own."""
        if not hasattr(self._threads, "lp"):
            self._threads.lp = GameLp(self.game, self.variant.hull_cuts)
        return self._threads.lp

    @cached_property
    def _label_tree(self) -> GameProblem:
        return GameProblem(self.game, "interpreted")

    def _cost(self, regrets: np.ndarray) -> np.ndarray:
        return np.append(regrets, [self.variant.payoff_cost] * 2)

    def _branching_strategy(
        self, shares: np.ndarray, regrets: np.ndarray, choices: np.ndarray
    ) -> int:
        """The largest product. Ties go to the first strategy, so to a row before a column."""
        scores = np.where(choices == UNDECIDED, shares * regrets, -1.0)
        if scores.max() <= _NO_PRODUCT:
            sizes = np.maximum(shares, regrets) if self.variant.max_rule else 0.0
            scores = np.where(choices == UNDECIDED, sizes, -1.0)
        return int(scores.argmax())

    def _marks(self, choices: np.ndarray) -> np.ndarray:
        """The same node in the label tree, whose bars leave each tied pair to one leaf."""
        m = self.game.shape[0]
        on_rows_side = (choices == UNPLAYED) == (np.arange(len(choices)) < m)
        on_p, decided = on_rows_side != self.polytopes.swapped, choices != UNDECIDED
        marks = np.array([np.where(on_p, TIGHT, BARRED), ~on_p * TIGHT]) * decided
        return np.roll(marks.astype(np.uint8), -m * self.polytopes.swapped, axis=1)

    def _settle_exactly(self, marks: bytes) -> list[Node[Any] | Found[Block]]:
        report = self._label_tree.explore([Node(marks)], _ONE_NODE)
        return [*report.found, *report.open]

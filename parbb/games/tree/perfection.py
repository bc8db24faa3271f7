"""The perfect equilibria: those in which neither strategy is weakly dominated by any mixture.

A mixed strategy is undominated exactly when it is a best reply to some mixture that uses every
strategy of the opponent (van Damme, "Stability and Perfection of Nash Equilibria"). So only its
support matters, and the test is whether a face of the opponent's polytope has such a point.
"""

from functools import cached_property

import numpy as np

from parbb.games.game import Game
from parbb.games.one.paths import whole_payoffs
from parbb.games.results.blocks import Block, PlainVertex
from parbb.games.results.equilibria import Equilibria
from parbb.games.tree.problem import GameProblem
from parbb.polyhedra.exact.dictionary import whole_polytope
from parbb.polyhedra.exact.face import fix, tighten
from parbb.polyhedra.marks import TIGHT
from parbb.search.problem import Budget, Found, Node, Report

_MOST_COMPARISONS = 2 * 10**9
"""For finding the strategies that another one dominates. Without that, the LPs find them."""


class PerfectEquilibria(Equilibria):
    """The result of `perfect=True`."""

    wanted = "perfect"
    index_sum = None


class Admissibility:
    """Which supports of one player are undominated. `payoffs` has a row for each own strategy."""

    def __init__(self, payoffs: np.ndarray) -> None:
        self._payoffs = payoffs
        self.dominated = _dominated_by_another(payoffs)
        """Flags for strategies that are known to be dominated."""
        self._verdicts: dict[bytes, bool] = {}
        self._best_replies: list[int] = []
        """Sets of all the best replies to a full mixture, as bits. Their subsets need no LP."""

    def allows(self, vertex: PlainVertex) -> bool:
        bits = np.unpackbits(np.frombuffer(vertex[0], np.uint8), count=len(self._payoffs))
        if (key := bits.tobytes()) not in self._verdicts:
            self._verdicts[key] = self._is_undominated(bits == 0)
        return self._verdicts[key]

    def _is_undominated(self, support: np.ndarray) -> bool:
        if (support & self.dominated).any():
            return False
        rivals = ~self.dominated
        used = _as_bits(support[rivals])
        if any(used & ~replies == 0 for replies in self._best_replies):
            return True
        m, n = rivals.sum(), self._payoffs.shape[1]
        face = whole_polytope(self._payoffs[rivals], 1, range(m), range(m, m + n), object)
        if not all(fix(face, label) for label in np.flatnonzero(support[rivals]).tolist()):
            return False
        tighten(face)
        if not face.place[m:].all():
            return False
        self._best_replies.append(_as_bits(face.place[:m] == 0))
        return True


def _as_bits(flags: np.ndarray) -> int:
    return int.from_bytes(np.packbits(flags).tobytes())


def _dominated_by_another(payoffs: np.ndarray) -> np.ndarray:
    if len(payoffs) * payoffs.size > _MOST_COMPARISONS:
        return np.zeros(len(payoffs), bool)
    ranks = np.unique(payoffs, return_inverse=True)[1].reshape(payoffs.shape).astype(np.int32)
    totals = ranks.sum(axis=1)
    return np.array([(ranks[totals > row.sum()] >= row).all(axis=1).any() for row in ranks])


class PerfectProblem(GameProblem):
    """The label tree, whose workers pass on only the perfect equilibria."""

    kind = "nash-perfect"
    concludes_as = PerfectEquilibria

    def __init__(self, game: Game, arithmetic: str | None = None) -> None:
        super().__init__(game, arithmetic)
        self.slow_nodes = True  # one lease may need thousands of LPs

    def __str__(self) -> str:
        return "the perfect equilibria of a {}x{} game".format(*self.game.shape)

    @cached_property
    def _players(self) -> tuple[Admissibility, Admissibility]:
        A, B = whole_payoffs(self.polytopes)
        return Admissibility(A), Admissibility(B.T)

    def narrowed_root(self) -> np.ndarray:
        """No perfect equilibrium uses a dominated strategy. Those that are left keep their rivals,
        so the corners are still those of the whole game."""
        marks, polytopes = super().narrowed_root(), self.polytopes
        players = self._players[:: -1 if polytopes.swapped else 1]
        for own, polytope, player in zip(marks, (polytopes.p, polytopes.q), players, strict=True):
            own[np.array(polytope.columns)[player.dominated]] |= TIGHT
        return marks

    def explore(self, nodes: list[Node[bytes]], budget: Budget) -> Report[bytes, Block]:
        report = super().explore(nodes, budget)
        report.found = [kept for found in report.found if (kept := self._perfect_part(found)).count]
        return report

    def _perfect_part(self, found: Found[Block]) -> Found[Block]:
        xs, ys, sign = found.solution
        if sign:  # without a tie, an equilibrium survives every small tremble
            return found
        xs = tuple(filter(self._players[0].allows, xs))
        ys = tuple(filter(self._players[1].allows, ys if xs else ()))
        return Found(Block(xs, ys, 0), None, len(xs) * len(ys))

"""Parallel branch and bound for complementarity problems.

Each public name is imported on first use, so a small game never waits for numba or Ray.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from parbb.version import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:  # for editors and type checkers, which cannot follow `__getattr__`
    from parbb.api.games import EquilibriumSearch as EquilibriumSearch
    from parbb.api.games import equilibria as equilibria
    from parbb.api.games import iter_equilibria as iter_equilibria
    from parbb.api.resuming import Snapshot as Snapshot
    from parbb.api.resuming import inspect as inspect
    from parbb.api.resuming import resume as resume
    from parbb.api.searching import solve as solve
    from parbb.errors import InputError as InputError
    from parbb.errors import ParbbError as ParbbError
    from parbb.formats.games import read_game as read_game
    from parbb.formats.games import read_tree as read_tree
    from parbb.formats.lcp import read_lcp as read_lcp
    from parbb.formats.models.reading import read_model as read_model
    from parbb.formats.tntp import read_network as read_network
    from parbb.games.best.problem import best_equilibrium as best_equilibrium
    from parbb.games.best.result import BestEquilibrium as BestEquilibrium
    from parbb.games.extensive.building import Chance as Chance
    from parbb.games.extensive.building import Move as Move
    from parbb.games.extensive.results import TreeEquilibrium as TreeEquilibrium
    from parbb.games.extensive.sets.results import TreeNashSubset as TreeNashSubset
    from parbb.games.extensive.sets.results import TreeNashSubsets as TreeNashSubsets
    from parbb.games.extensive.tree import GameTree as GameTree
    from parbb.games.game import Game as Game
    from parbb.games.results.equilibria import Equilibria as Equilibria
    from parbb.games.results.equilibrium import Equilibrium as Equilibrium
    from parbb.games.results.subset import NashSubset as NashSubset
    from parbb.games.results.subsets import NashSubsets as NashSubsets
    from parbb.lcp.piece import Piece as Piece
    from parbb.lcp.result import LcpSolutions as LcpSolutions
    from parbb.lcp.solve import lcp_solutions as lcp_solutions
    from parbb.lp.linear_program import LinearProgram as LinearProgram
    from parbb.lp.linear_program import LPSolution as LPSolution
    from parbb.models.model import Model as Model
    from parbb.models.result import ModelResult as ModelResult
    from parbb.nonlinear.ncp import solve_ncp as solve_ncp
    from parbb.nonlinear.result import NcpResult as NcpResult
    from parbb.nonlinear.result import ViResult as ViResult
    from parbb.nonlinear.vi import solve_vi as solve_vi
    from parbb.plots import plot as plot
    from parbb.search.checker import check as check
    from parbb.search.problem import Budget as Budget
    from parbb.search.problem import Found as Found
    from parbb.search.problem import Node as Node
    from parbb.search.problem import Problem as Problem
    from parbb.search.problem import Report as Report
    from parbb.search.result import Progress as Progress
    from parbb.search.result import Result as Result
    from parbb.search.solutions import Solutions as Solutions
    from parbb.traffic.network import Network as Network
    from parbb.traffic.result import TrafficResult as TrafficResult
    from parbb.traffic.solve import traffic_equilibrium as traffic_equilibrium

_HOMES = {
    "parbb.errors": ["InputError", "ParbbError"],
    "parbb.search.problem": ["Budget", "Found", "Node", "Problem", "Report"],
    "parbb.search.result": ["Progress", "Result"],
    "parbb.search.checker": ["check"],
    "parbb.api.searching": ["solve"],
    "parbb.api.resuming": ["Snapshot", "inspect", "resume"],
    "parbb.api.games": ["EquilibriumSearch", "equilibria", "iter_equilibria"],
    "parbb.games.game": ["Game"],
    "parbb.games.results.equilibrium": ["Equilibrium"],
    "parbb.games.results.equilibria": ["Equilibria"],
    "parbb.games.results.subset": ["NashSubset"],
    "parbb.games.results.subsets": ["NashSubsets"],
    "parbb.games.best.problem": ["best_equilibrium"],
    "parbb.formats.games": ["read_game", "read_tree"],
    "parbb.games.extensive.building": ["Chance", "Move"],
    "parbb.games.extensive.results": ["TreeEquilibrium"],
    "parbb.games.extensive.sets.results": ["TreeNashSubset", "TreeNashSubsets"],
    "parbb.games.extensive.tree": ["GameTree"],
    "parbb.formats.lcp": ["read_lcp"],
    "parbb.formats.models.reading": ["read_model"],
    "parbb.formats.tntp": ["read_network"],
    "parbb.lp.linear_program": ["LPSolution", "LinearProgram"],
    "parbb.models.model": ["Model"],
    "parbb.lcp.solve": ["lcp_solutions"],
    "parbb.nonlinear.ncp": ["solve_ncp"],
    "parbb.nonlinear.vi": ["solve_vi"],
    "parbb.traffic.network": ["Network"],
    "parbb.traffic.solve": ["traffic_equilibrium"],
    "parbb.games.best.result": ["BestEquilibrium"],
    "parbb.lcp.piece": ["Piece"],
    "parbb.lcp.result": ["LcpSolutions"],
    "parbb.models.result": ["ModelResult"],
    "parbb.nonlinear.result": ["NcpResult", "ViResult"],
    "parbb.search.solutions": ["Solutions"],
    "parbb.traffic.result": ["TrafficResult"],
    "parbb.plots": ["plot"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'parbb' has no attribute {name!r}")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return __all__

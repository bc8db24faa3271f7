"""The built-in kinds of problem. A checkpoint names only a kind, so it can import nothing else."""

from importlib import import_module
from typing import Any

from parbb.search.family import Family

KINDS = {
    "best-nash": ("parbb.games.best.problem", "BestProblem", "nash"),
    "lcp": ("parbb.lcp.problem", "LcpProblem", "lcp"),
    "lcp-takagi": ("parbb.lcp.takagi", "TakagiProblem", "lcp"),
    "model": ("parbb.models.problem", "ModelProblem", "solve"),
    "nash": ("parbb.games.tree.problem", "GameProblem", "nash"),
    "nash-perfect": ("parbb.games.tree.perfection", "PerfectProblem", "nash"),
    "nash-sets": ("parbb.games.tree.subsets", "SubsetProblem", "nash"),
    "nash-tree-sets": ("parbb.games.extensive.sets.problem", "TreeSetsProblem", "nash"),
    "nash-published": ("parbb.games.published.problem", "PublishedGameProblem", "nash"),
}
"""The module and name of each kind's `Family`, and the command whose `report` prints its result."""


def family_of(kind: str) -> type[Family[Any, Any, Any]]:
    module, name, _ = KINDS[kind]
    return getattr(import_module(module), name)

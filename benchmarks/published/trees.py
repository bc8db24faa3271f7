"""Runs a method on a model in a single lease, so that nodes are taken in exactly its order."""

from math import inf
from time import process_time
from typing import Any, NamedTuple

from parbb import Budget, Model, Node
from parbb.models.settings import MethodSettings
from parbb.models.tree.problem import ProgramProblem


class Tree(NamedTuple):
    objective: float
    nodes: int
    pivots: int
    seconds: float
    """CPU time."""


def search_tree(model: Model, **settings: Any) -> Tree:
    problem = ProgramProblem(model._formulation.to_program(), MethodSettings(**settings))
    problem.prepare()
    sign = -1 if problem.goal == "maximize" else 1

    def cutoff_after(objective: float) -> float:
        return objective - sign * max(1e-6 * abs(objective), 1e-9)

    budget = Budget(10**9, inf, sign * inf, sign * inf, problem.order, cutoff_after)
    started = process_time()
    report = problem.explore([Node(problem.root())], budget)
    seconds = process_time() - started
    return Tree(report.found[-1].objective, report.nodes, report.counts["pivots"], seconds)


def agreeing(*trees: Tree) -> tuple[Tree, ...]:
    """Stops the benchmark unless all the methods found one optimum."""
    objectives = [tree.objective for tree in trees]
    if max(objectives) - min(objectives) > 2e-6 * max(1.0, abs(objectives[0])):
        raise SystemExit(f"The methods disagree on the optimum: {objectives}.")
    return trees

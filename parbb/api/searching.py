"""Solve a problem of one's own, or a model."""

from typing import Any, Unpack

from parbb.search.options import SearchOptions
from parbb.search.problem import Problem, checked_problem
from parbb.search.run import run


def solve(problem: Any, **options: Unpack[SearchOptions]) -> Any:
    """Search a `Problem` and return its `Result`, or solve a `Model`.

    Every search option is a keyword, such as `workers`, `ray`, `checkpoint` and `time_limit`.
    docs/reference.md lists them.
    """
    if not isinstance(problem, Problem):
        from parbb.models.model import Model

        if isinstance(problem, Model):
            return problem.solve(**options)
    advice = " solve also takes a parbb.Model. For a game, call parbb.equilibria."
    return run(checked_problem(problem, advice), **options)

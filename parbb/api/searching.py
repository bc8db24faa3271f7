"""Solve a problem of one's own, or a model."""

from typing import Any, Unpack

from parbb.errors import InputError
from parbb.search.options import SearchOptions
from parbb.search.problem import Problem
from parbb.search.run import run


def solve(problem: Any, **options: Unpack[SearchOptions]) -> Any:
    """Search a `Problem` and return its `Result`, or solve a `Model`.

    Every option is a keyword, and docs/own-problem.md describes each: `workers`, `ray`,
    `checkpoint`, `checkpoint_every`, `checkpoint_note`, `time_limit`, `node_limit`,
    `solution_limit`, `order`, `relative_gap`, `absolute_gap`, `keep`, `incumbent`, `repeatable`,
    `progress`, `on_solution`, `lease_nodes`, `lease_timeout` and `pool_megabytes`.
    """
    if isinstance(problem, Problem):
        return run(problem, **options)
    if isinstance(problem, type):
        raise InputError(f"solve needs an instance: write {problem.__name__}(...), with brackets.")
    from parbb.models.model import Model

    if isinstance(problem, Model):
        return problem.solve(**options)
    raise InputError(
        f"solve takes a parbb.Problem or a parbb.Model, not a {type(problem).__name__}. "
        "For a game, call parbb.equilibria."
    )

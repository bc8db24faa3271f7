"""A computation with no tree, run by the engine for the sake of its limits and signals."""

from collections.abc import Generator
from dataclasses import replace
from time import perf_counter
from typing import Any

from parbb import halting
from parbb.errors import InputError
from parbb.search.family import Conclusion, Family
from parbb.search.problem import Budget, Found, Node, Report, Solution
from parbb.search.result import Result

_SPARE_SECONDS = 0.75
"""How far past its limit a search may go for the sake of one equilibrium."""


def finish(steps: Generator[None, None, Solution]) -> Solution:
    """Take the steps here and now."""
    try:
        while True:
            halting.check()
            next(steps)
    except StopIteration as end:
        return end.value


def in_spare_time(steps: Generator[None, None, Solution]) -> Solution | None:
    """For a search that has stopped. None if that takes too long, even within a single step."""
    found: list[Solution] = []
    halting.within(_SPARE_SECONDS, lambda: found.append(finish(steps)), lambda _: None)
    return found[0] if found else None


class Stepwise(Family[None, Solution, Conclusion]):
    """Finds one solution. Each step counts as a node, and all are taken by one thread."""

    goal = "enumerate"
    slow_nodes = True
    _under_way: Generator[None, None, Solution] | None = None

    def steps(self) -> Generator[None, None, Solution]:
        """Yields after each small step, and returns the solution."""
        raise NotImplementedError

    def root(self) -> None:
        return None

    def adjust_options(self, given: dict[str, Any]) -> dict[str, Any]:
        if "checkpoint" in given:
            raise InputError("The search for one equilibrium keeps no checkpoint, so drop that.")
        return {**given, "workers": 1, "ray": None}

    def explore(self, nodes: list[Node[None]], budget: Budget) -> Report[None, Solution]:
        self._under_way = self._under_way or self.steps()
        deadline, taken = perf_counter() + budget.seconds, 0
        try:
            while not taken or (taken < budget.nodes and perf_counter() < deadline):
                taken += 1
                next(self._under_way)
        except StopIteration as end:
            return Report([Found(end.value)], nodes=taken)
        return Report(open=nodes, nodes=taken)

    @staticmethod
    def as_one_of_many(result: Result[Solution]) -> Result[Solution]:
        """The steps have ended, but there may be other solutions."""
        return replace(result, status="solution_limit") if result.solutions else result

"""The label tree with no corner listed: its maximal leaves are the maximal Nash subsets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from parbb.enumeration.tree import LabelTree
from parbb.games.results import blocks
from parbb.games.results.subset import NashSubset, StoredSubset, around, subsets_of
from parbb.games.results.subsets import NashSubsets
from parbb.games.tree.problem import TreeProblem
from parbb.search.result import Result
from parbb.search.solutions import Solutions


class SubsetProblem(TreeProblem):
    """Every maximal Nash subset, once."""

    kind = "nash-sets"

    def __str__(self) -> str:
        return "all sets of equilibria of a {}x{} game".format(*self.game.shape)

    @cached_property
    def tree(self) -> LabelTree[StoredSubset]:
        sides = self.polytopes
        stored = partial(subsets_of, sides)
        return LabelTree((sides.p, sides.q), sides.labels, stored, arithmetic=self.arithmetic)

    def present(self, solution: Any) -> Any:
        return [NashSubset(self.polytopes, solution)]

    def conclude(self, result: Result[Any]) -> Any:
        if not result.complete and not result.solutions:
            from parbb.games.one.problem import with_one_to_show

            found = with_one_to_show(result, self.polytopes).solutions
            grown = [around(self.polytopes, block) for block in found]
            result = replace(result, solutions=Solutions(None, recent=grown))
        return NashSubsets(self.polytopes, result)

    def to_columns(self, solutions: Sequence[Any]) -> Mapping[str, Any]:
        import pyarrow as pa

        extents = pa.array([each.extent for each in solutions], pa.large_string())
        return blocks.to_columns(solutions) | {"extent": extents}

    def from_columns(self, columns: Mapping[str, list[Any]]) -> list[Any]:
        stored = zip(blocks.from_columns(columns), columns["extent"], strict=True)
        return [StoredSubset(*block, extent) for block, extent in stored]  # type: ignore[arg-type]

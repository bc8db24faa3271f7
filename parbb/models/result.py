"""The outcome of solving a model, in the user's own variables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from parbb.errors import InputError, ParbbError
from parbb.models.language.expressions import Expression
from parbb.notebook import html_table
from parbb.search.outcome import Outcome


@dataclass(frozen=True, repr=False, eq=False)
class ModelResult(Outcome):
    """`result[x]` is the value of a variable, a name or an expression, or of several."""

    _names: Sequence[str]

    @property
    def objective(self) -> float | None:
        """That of the best solution found. None if there is none, or the model is unbounded."""
        return None if self.status == "unbounded" else self.search.objective

    @property
    def bound(self) -> float | None:
        """No solution is better than this. None if no finite bound is known."""
        return None if self.status == "unbounded" else self.search.bound

    @property
    def gap(self) -> float | None:
        """The distance from objective to bound, as a share of the objective."""
        return None if self.status == "unbounded" else self.search.gap

    @cached_property
    def values(self) -> dict[str, float]:
        """Each variable's value in the best solution, by name. Empty if there is no objective."""
        return named_values(self._names, self._point) if self.objective is not None else {}

    @cached_property
    def _point(self) -> list[float]:
        if self.objective is None:
            raise ParbbError(f"There is no solution to read: the status is {self.status}.")
        return np.asarray(self.search.solution).tolist()

    def __getitem__(self, item: Any) -> Any:
        point = self._point
        if isinstance(item, str):
            return self.values[item]
        if isinstance(item, Expression):
            return self._evaluate(item, point)
        if isinstance(item, Mapping):
            return {key: self[member] for key, member in item.items()}
        if isinstance(item, Iterable):
            return np.array([self[member] for member in item])
        raise InputError(f"Expected a variable, a name or an expression, not {item!r}.")

    def _evaluate(self, expression: Expression, point: list[float]) -> float:
        linear, products = expression._parts()
        for column in (*linear.terms, *(column for pair in products for column in pair)):
            if column >= len(self._names) or expression._owner.names[column] != self._names[column]:
                raise InputError(f"{expression} was not part of the model that was solved.")
        paid = sum(a * point[i] * point[j] for (i, j), a in products.items())
        return linear.value(point) + paid + 0.0

    def summary(self) -> str:
        """The status, objective, bound and effort, on one line."""
        parts = [self._status_text()]
        if self.objective is not None:
            parts.append(f"objective {self.objective + 0.0:.10g}")
        elif not self.complete:
            parts.append("no solution yet")
        if self.bound is not None:
            parts.append(f"bound {self.bound + 0.0:.10g}")
        if self.gap is not None and not self.complete:
            parts.append(f"gap {self.gap:.2%}")
        parts.append(f"{self.nodes:,} node{'s' * (self.nodes != 1)}")
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"<ModelResult: {self.summary()}>"

    def _repr_html_(self) -> str:
        values = self.values
        return html_table(self.summary(), ["variable", "value"], values.items(), len(values))


def named_values(names: Sequence[str], point: Iterable[float]) -> dict[str, float]:
    """The user's variables among a program's columns. Adding zero drops the sign of -0.0."""
    return {name: float(value) + 0.0 for name, value in zip(names, point, strict=False) if name}

"""A model as a search problem: its flat program, and the means to report in the user's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from parbb.errors import InputError
from parbb.models.language.expressions import as_float
from parbb.models.program import FEASIBILITY, Floats, Program
from parbb.models.reformulate.bilevel import BestReply
from parbb.models.reformulate.conditions import (
    Absolute,
    Complementary,
    Condition,
    Either,
    Implication,
    Mixed,
    OrderedSet,
)
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Linear, Row
from parbb.models.result import ModelResult, named_values
from parbb.models.settings import MethodSettings
from parbb.models.tree.problem import ProgramProblem
from parbb.search.problem import Found
from parbb.search.result import Result
from parbb.search.run import run

# Checkpoints hold these keys, and the values of each class's fields in their order.
_STORED: dict[str, Any] = {
    "linear": Linear,
    "row": Row,
    "pair": Complementary,
    "mixed": Mixed,
    "set": OrderedSet,
    "implication": Implication,
    "either": Either,
    "absolute": Absolute,
    "follower": BestReply,
}
_KEYS = {kind: key for key, kind in _STORED.items()}
_METHOD_OPTIONS = [entry.name for entry in fields(MethodSettings)]
_NESTED = (dict, list, tuple, *_KEYS)


class ModelProblem(ProgramProblem):
    """Accepts only points that meet the conditions as the user stated them."""

    kind = "model"

    def __init__(
        self,
        program: Program,
        settings: MethodSettings,
        names: Sequence[str],
        conditions: Sequence[Condition],
    ) -> None:
        super().__init__(program, settings)
        self.names = list(names)
        self.start: Found[Floats] | None = None
        # A copy, since a follower goes on changing with its model.
        self._stored = _plain(list(conditions))
        self._conditions: list[Condition] = _restored(self._stored)

    def admits(self, point: Floats) -> bool:
        # The program's first columns and rows are the user's, as written.
        if not super().admits(point):
            return False
        values = point[: len(self.names)].tolist()
        return all(condition.miss(values) <= FEASIBILITY for condition in self._conditions)

    def name_of(self, column: int) -> str:
        return self.names[column] or "(an absolute value or a payment)"

    def definition(self) -> dict[str, Any]:
        return {**super().definition(), "names": self.names, "conditions": self._stored}

    @classmethod
    def from_definition(cls, definition: dict[str, Any]) -> "ModelProblem":
        flat = ProgramProblem.from_definition(definition)
        conditions = _restored(definition["conditions"])
        return cls(flat.program, flat.settings, definition["names"], conditions)

    def adjust_options(self, given: dict[str, Any]) -> dict[str, Any]:
        if "incumbent" in given:
            raise InputError("A model takes a known solution as start={name: value, ...}.")
        return super().adjust_options(given) | {"incumbent": self.start}

    def present(self, solution: Floats) -> list[dict[str, float]]:
        return [named_values(self.names, solution)]

    def conclude(self, result: Result[Floats]) -> ModelResult:
        return ModelResult(result, self.names)

    def __str__(self) -> str:
        return f"a model with {sum(map(bool, self.names)):,} variables"


def solve_model(
    model: Formulation, start: Mapping[str, float] | None, options: dict[str, Any]
) -> ModelResult:
    """See `Model.solve`."""
    chosen = {name: options.pop(name, None) for name in _METHOD_OPTIONS}
    settings = MethodSettings(
        **{name: value for name, value in chosen.items() if value is not None}
    )
    problem = ModelProblem(model.to_program(), settings, model.names, model.all_conditions())
    if start is not None:
        problem.start = _completed(problem, start)
    return problem.conclude(run(problem, **options))


def _completed(problem: ModelProblem, start: Mapping[str, float]) -> Found[Floats]:
    """The solution that has these values, with the columns that the reductions added."""
    columns = {name: column for column, name in enumerate(problem.names) if name}
    for name in start.keys() ^ columns.keys():
        fault = "no value for" if name in columns else "a value for the unknown variable"
        raise InputError(f"start has {fault} {name!r}.")
    given = np.array([as_float(start[name], f"The start of {name}") for name in columns])
    program, named = problem.program, list(columns.values())
    # Rows pin the values, because a mixed pair takes its meaning from its column's bounds.
    pins = sparse.eye_array(len(program.cost), format="csr")[named]
    room = FEASIBILITY / 100 * np.maximum(1.0, np.abs(given))
    pinned = replace(
        program,
        products=program.products[:0],
        weights=program.weights[:0],
        matrix=sparse.vstack([program.matrix, pins]),
        row_lower=np.concatenate([program.row_lower, given - room]),
        row_upper=np.concatenate([program.row_upper, given + room]),
    )
    point = run(ProgramProblem(pinned, MethodSettings()), workers=1, solution_limit=1).solution
    if point is None or not problem.admits(point):
        raise InputError("start is not a solution of the model.")
    return Found(point, program.objective(point))


def _plain(value: Any) -> Any:
    """Conditions as lists, dicts and tuples. A tuple that begins with a string is an object."""
    if type(value) in _KEYS:
        return (_KEYS[type(value)], *(_plain(getattr(value, f.name)) for f in fields(value)))
    if isinstance(value, dict):
        return {k: _plain(v) if isinstance(v, _NESTED) else v for k, v in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _restored(value: Any) -> Any:
    if isinstance(value, tuple) and isinstance(value[0], str):
        return _STORED[value[0]](*map(_restored, value[1:]))
    if isinstance(value, dict):
        return {k: _restored(v) if isinstance(v, _NESTED) else v for k, v in value.items()}
    return [_restored(item) for item in value] if isinstance(value, list) else value

"""Follows a method's iterates: keeps the best, and decides when and why to stop."""

from collections.abc import Callable, Collection, Iterable
from numbers import Integral, Real
from typing import Any, Generic, Protocol, TypeVar

from parbb.errors import InputError
from parbb.nonlinear.deadline import Deadline, OutOfTime
from parbb.nonlinear.matrices import Vector


class _Iterate(Protocol):
    x: Vector

    @property
    def residual(self) -> float: ...


Iterate = TypeVar("Iterate", bound=_Iterate)
Callback = Callable[[Vector, float], object]


class Monitor(Generic[Iterate]):
    """Methods only propose points. Success is decided here, by the residual and nothing else."""

    def __init__(
        self,
        start: Iterate,
        *,
        tol: float,
        maxiter: int,
        deadline: Deadline,
        callback: Callback | None,
    ) -> None:
        require_positive(tol, "tol")
        _require_count(maxiter, "maxiter")
        self.best = start
        self.iterations = 0
        self._least = start.residual
        self._tol = tol
        self._maxiter = maxiter
        self._callback = callback
        self.deadline = deadline

    def solves(self, point: Iterate) -> bool:
        return point.residual <= self._tol

    def offer(self, point: Iterate) -> float:
        """Keep the point if it is the best so far, and return its residual."""
        residual = point.residual
        if residual < self._least:
            self.best, self._least = point, residual
        return residual

    def follow(self, points: Iterable[Iterate]) -> str:
        """Draw points until there is a reason to stop, and return it as a status."""
        remaining = iter(points)
        while not (status := self._reason_to_stop()):
            try:
                point = next(remaining, None)
            except OutOfTime:
                return "time_limit"
            if point is None:
                return "stalled"
            self.iterations += 1
            residual = self.offer(point)
            if self._callback:
                self._callback(point.x.copy(), residual)
        return status

    def _reason_to_stop(self) -> str | None:
        if self._least <= self._tol:
            return "solved"
        if self.deadline.seconds_left() == 0:
            return "time_limit"
        return "iteration_limit" if self.iterations >= self._maxiter else None


def deadline_after(time_limit: float | None) -> Deadline:
    if time_limit is not None:
        require_positive(time_limit, "time_limit")
    return Deadline(time_limit)


def _require_count(value: Any, name: str) -> None:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}.")


def require_positive(value: Any, name: str) -> None:
    if not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"{name} must be a positive number, not {value!r}.")


def require_choice(value: Any, name: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")

"""The generalised Newton method of De Luca, Facchinei and Kanzow."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parbb.nonlinear.box import Bounds
from parbb.nonlinear.functions import Function
from parbb.nonlinear.matrices import Matrix, Vector, add_diagonal, norm, solve


@dataclass(frozen=True)
class NcpSystem:
    """The complementarity problem for F(x) + weight * (x - centre)."""

    function: Function
    box: Bounds
    weight: float = 0.0
    centre: Vector | float = 0.0

    def at(self, x: Vector) -> "Point":
        return Point(self, x, self.function(x))


class Point:
    """A point of a system, where `fun` is F(x) without the proximal term."""

    def __init__(self, system: NcpSystem, x: Vector, fun: Vector) -> None:
        self.system, self.x, self.fun = system, x, fun
        self._value = fun + system.weight * (x - system.centre) if system.weight else fun
        self.equations = system.box.equations(x, self._value)
        merit = float(self.equations @ self.equations) / 2
        self.merit = np.inf if np.isnan(merit) else merit

    @property
    def residual(self) -> float:
        """The natural residual of the user's problem."""
        return self.system.box.residual(self.x, self.fun)

    @cached_property
    def feasible(self) -> "Point":
        """The nearest point within the bounds.

        Only such a point may pass for a solution. A hair below a price of zero, income / price is
        hugely negative, so every market seems to have excess supply and the residual is that hair.
        """
        x = self.system.box.project(self.x)
        # A twin, since a point that held itself would keep its Jacobian until the next collection.
        return Point(self.system, x, self.fun if (x == self.x).all() else self.system.function(x))

    @cached_property
    def matrix(self) -> Matrix:
        jacobian = self.system.function.jacobian(self.x, self.fun)
        if self.system.weight:
            jacobian = add_diagonal(jacobian, np.full(len(self.x), self.system.weight))
        return self.system.box.equations_jacobian(self.x, self._value, jacobian)

    @cached_property
    def gradient(self) -> Vector:
        """Of the merit."""
        return self.matrix.T @ self.equations


Test = Callable[[Point], bool]


@dataclass(frozen=True)
class Newton:
    """Newton steps with a line search. The defaults are those of Tajima's experiments."""

    decrease: float = 0.01  # the share of the predicted fall in merit that a step must achieve
    steepness: float = 1e-8  # a direction d must fall by at least this times |d|^2.4
    trials: int = 60
    memory: int = 1  # a step must improve on the worst of this many latest merits
    projects: bool = False  # whether a trial outside F's domain is moved into the bounds

    def iterates(self, point: Point, accepts: Test) -> Iterator[Point]:
        """One point for each Newton system, until no step is found.

        A full step that `accepts` passes needs no line search.
        """
        merits = deque([point.merit], maxlen=self.memory)
        while following := self._step(point, max(merits), accepts):
            point = following
            merits.append(point.merit)
            yield point

    def _step(self, point: Point, reference: float, accepts: Test) -> Point | None:
        direction = self._direction(point)
        slope = float(direction @ point.gradient)
        if not slope < 0:
            return None
        for halvings in range(self.trials):
            length = 0.5**halvings
            trial = self._trial(point.system, point.x + length * direction)
            if trial.merit - reference <= self.decrease * length * slope:
                return trial
            if halvings == 0 and trial.merit < np.inf and accepts(trial):
                return trial
        return None

    def _direction(self, point: Point) -> Vector:
        direction = solve(point.matrix, -point.equations)
        if direction is not None:
            least_fall = self.steepness * np.power(norm(direction), 2.4)
            if direction @ point.gradient < -least_fall:
                return direction
        return -point.gradient

    def _trial(self, system: NcpSystem, x: Vector) -> Point:
        trial = system.at(x)
        if self.projects and trial.merit == np.inf:
            # Halving alone never reaches a solution on the edge of the domain.
            return system.at(system.box.project(x))
        return trial

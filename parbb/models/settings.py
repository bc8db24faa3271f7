"""Which method searches the tree, and with which parts."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any, Literal, get_args

from parbb.errors import InputError

Method = Literal["default", "tajima", "bard-moore", "ibaraki", "cutting-plane"]
Engine = Literal["auto", "dense", "sparse", "highs"]
Branching = Literal["hybrid", "product", "phi", "penalty"]
WarmStart = Literal["dual", "primal", "cold"]

_PARTS = ("branching", "warm_start", "cuts", "heuristics")
_PARTS_OF: dict[Method, tuple[Branching, WarmStart, bool, bool]] = {
    "default": ("hybrid", "dual", False, True),
    "tajima": ("phi", "primal", False, False),
    "bard-moore": ("product", "dual", False, False),
    "ibaraki": ("penalty", "dual", True, False),
    "cutting-plane": ("product", "dual", True, False),
}


@dataclass(frozen=True, kw_only=True)
class MethodSettings:
    """A method, and the parts of it that the user replaces. None keeps the method's own."""

    method: Method = "default"
    engine: Engine = "auto"
    branching: Branching | None = None
    warm_start: WarmStart | None = None
    cuts: bool | None = None
    heuristics: bool | None = None
    presolve: bool | None = None
    delta: float | None = None
    """For the cutting-plane method: at some optimum, each pair member is a multiple of this."""

    def __post_init__(self) -> None:
        _check_choice("method", self.method, get_args(Method))
        _check_choice("engine", self.engine, get_args(Engine))
        _check_choice("branching", self.branching, (None, *get_args(Branching)))
        _check_choice("warm_start", self.warm_start, (None, *get_args(WarmStart)))
        _check_choice("cuts", self.cuts, (None, True, False))
        _check_choice("heuristics", self.heuristics, (None, True, False))
        _check_choice("presolve", self.presolve, (None, True, False))
        if self.method == "cutting-plane" and self.cuts is False:
            raise InputError("The cutting-plane method cannot do without cuts.")
        if self.delta is None:
            return
        if self.method != "cutting-plane":
            raise InputError("delta applies only to the cutting-plane method.")
        if not isinstance(self.delta, int | float) or not 0 < self.delta < inf:
            raise InputError(f"delta must be a positive number, not {self.delta!r}.")

    def check_for_quadratic(self) -> None:
        """The other methods and their parts are defined for LPs only."""
        own = MethodSettings().resolved()
        for name in ("method", "branching", "warm_start", "cuts"):
            if (value := getattr(self, name)) not in (None, getattr(own, name)):
                raise InputError(f"{name}={value!r} needs a linear objective. Leave it out.")
        if self.engine == "highs":
            raise InputError("engine='highs' needs a linear objective. Leave it out.")

    def resolved(self) -> "MethodSettings":
        """These settings, with the method's own part wherever none was chosen."""
        own: dict[str, Any] = dict(zip(_PARTS, _PARTS_OF[self.method], strict=True))
        own["presolve"] = self.method == "default" and not self.cuts
        return replace(self, **{name: own[name] for name in own if getattr(self, name) is None})


def _check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        listed = ", ".join(str(choice) for choice in choices if choice is not None)
        raise InputError(f"{name} must be one of {listed}, not {value!r}.")

"""Every solution of a linear mixed complementarity problem."""

from typing import Any, Unpack

from parbb.errors import InputError
from parbb.lcp.definition import Lcp, as_lcp
from parbb.lcp.problem import BaseLcpProblem, LcpProblem
from parbb.lcp.result import LcpSolutions
from parbb.lcp.takagi import TakagiProblem
from parbb.search.options import SearchOptions
from parbb.search.run import run

METHODS = ("default", "takagi1", "takagi2")


def lcp_solutions(
    M: Any,
    q: Any = None,
    lower: Any = None,
    upper: Any = None,
    *,
    method: str = "default",
    max_rule: bool | None = None,
    hull_cuts: bool | None = None,
    **options: Unpack[SearchOptions],
) -> LcpSolutions:
    """Every x in [lower, upper] where F = Mx + q is >= 0 at lower, <= 0 at upper and 0 between.

    The box defaults to x >= 0. A bound is one number for all variables or one for each, and may
    be infinite. `M` may also be a whole problem from `parbb.read_lcp`. `max_rule` and `hull_cuts`
    are off in "takagi1" and on in "takagi2" unless given. The options are those of
    `parbb.solve`, such as `workers`, `ray`, `checkpoint` and `time_limit`.
    """
    if isinstance(M, Lcp) and any(part is not None for part in (q, lower, upper)):
        raise InputError("The first argument is a whole problem. Leave out q, lower and upper.")
    lcp = M if isinstance(M, Lcp) else as_lcp(M, q, lower, upper)
    problem = _problem(lcp, method, max_rule, hull_cuts)
    return problem.conclude(run(problem, **options))


def _problem(
    lcp: Lcp, method: str, max_rule: bool | None, hull_cuts: bool | None
) -> BaseLcpProblem:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. The methods are {', '.join(METHODS)}.")
    switches = (max_rule, hull_cuts)
    if method != "default":
        return TakagiProblem(
            lcp, *(method == "takagi2" if s is None else bool(s) for s in switches)
        )
    if switches != (None, None):
        raise InputError("The max rule and the hull cuts need the method takagi1 or takagi2.")
    return LcpProblem(lcp)

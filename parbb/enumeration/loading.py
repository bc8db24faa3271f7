"""When this process loads the tree's kernels. Until it has, the interpreter stands in."""

from functools import cache
from time import perf_counter

from parbb.jit.building import Order
from parbb.jit.kernel import may_interpret, ordering

_PATIENCE_SECONDS = 0.2
"""Once small problems have cost a process this long, loading kernels has become the faster way."""

WITHOUT_TIES, WITH_TIES, EVERYTHING = range(3)
"""Ever more kernels. Only faces that are questioned, or rows that are compared, need them all."""

_is_loaded = False
_interpreted_seconds = 0.0


def is_due() -> bool:
    """Whether even a small problem should use the kernels."""
    return _is_loaded or _interpreted_seconds > _PATIENCE_SECONDS


def count_interpreted(seconds: float) -> None:
    global _interpreted_seconds
    _interpreted_seconds += seconds


def is_being_built(needs: int = WITH_TIES) -> bool:
    """Whether the interpreter should go on for now. This orders the kernels that are missing."""
    return may_interpret() and any(order.content is None for order in orders(needs))


def load(needs: int = WITH_TIES) -> float:
    """Fetch the kernels from the cache, or wait until they are built. Returns the seconds taken."""
    global _is_loaded
    started = perf_counter()
    for order in orders(needs):
        order.wait()
    _is_loaded = True
    return perf_counter() - started


@cache
def orders(needs: int) -> list[Order]:
    from parbb.enumeration.kernels import call_all

    with ordering() as placed:
        call_all(needs >= WITH_TIES, needs == EVERYTHING)
    return placed

"""A road network with its demand."""

from collections.abc import Hashable, Iterable, Mapping
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from parbb.arrays.floats import float_vector
from parbb.errors import InputError
from parbb.notebook import html_table


class LinkError(InputError):
    """A link's data are wrong. A reader turns `link` into a line of its file."""

    def __init__(self, link: int, ends: tuple[Hashable, Hashable], cause: str) -> None:
        super().__init__(f"Link {link}, from {ends[0]!r} to {ends[1]!r}: {cause}.")
        self.link, self.cause = link, cause


class Network:
    """One-way links between nodes, and the trips that are to be made over them.

    With flow x a link costs `fixed_cost + free_flow_time * (1 + b * (x / capacity) ** power)`.
    Each of these five is one number for all links, or one for each link.

    Args:
        links: Pairs (tail, head). A node is any name or number. Links may be parallel.
        demand: Maps (origin, destination) to a number of trips. Trips from a node to itself
            use no link and are left out.
        centroids: Nodes at which a route may start or end, but which it may not pass through.

    Raises:
        InputError: A shape or a value is wrong, or the demand names a node that has no link.
    """

    def __init__(
        self,
        links: Iterable[tuple[Any, Any]],
        demand: Mapping[tuple[Any, Any], float],
        *,
        free_flow_time: ArrayLike = 1.0,
        capacity: ArrayLike = 1.0,
        b: ArrayLike = 0.15,
        power: ArrayLike = 4.0,
        fixed_cost: ArrayLike = 0.0,
        centroids: Iterable[Hashable] = (),
    ) -> None:
        self.links = tuple(_pair(link, "A link") for link in links)
        if not self.links:
            raise InputError("The network has no links.")
        self.nodes = tuple(dict.fromkeys(node for link in self.links for node in link))
        self.free_flow_time = self._column(free_flow_time, "free_flow_time")
        self.capacity = self._column(capacity, "capacity")
        self.b = self._column(b, "b")
        self.power = self._column(power, "power")
        self.fixed_cost = self._column(fixed_cost, "fixed_cost")
        congested = (self.free_flow_time > 0) & (self.b > 0) & (self.power > 0)
        self._refuse(congested & (self.capacity == 0), "its capacity is 0, so its cost is infinite")

        known = set(self.nodes)
        self.demand = _trips(demand, known)
        self.centroids = frozenset(centroids)
        for node in self.centroids - known:
            raise InputError(f"The centroid {node!r} is on no link.")

    def _column(self, values: ArrayLike, name: str) -> NDArray[np.float64]:
        column = float_vector(values, name, len(self.links), fill=True)
        self._refuse(~np.isfinite(column), f"its {name} is not a finite number")
        self._refuse(column < 0, f"its {name} is negative")
        column.flags.writeable = False
        return column

    def _refuse(self, wrong: NDArray[np.bool_], cause: str) -> None:
        if wrong.any():
            link = int(wrong.argmax())
            raise LinkError(link, self.links[link], cause)

    def _describe(self) -> str:
        return (
            f"nodes: {len(self.nodes):,}, links: {len(self.links):,}, "
            f"pairs: {len(self.demand):,}, trips: {sum(self.demand.values()):,.10g}"
        )

    def __repr__(self) -> str:
        return f"<Network with {self._describe()}>"

    def _repr_html_(self) -> str:
        columns = zip(
            self.links, self.free_flow_time, self.capacity, self.b, self.power, strict=True
        )
        rows = ((*link, *values) for link, *values in columns)
        header = ["from", "to", "free-flow time", "capacity", "b", "power"]
        return html_table(f"Network with {self._describe()}", header, rows, len(self.links))


def _pair(ends: Any, what: str) -> tuple[Any, Any]:
    try:
        first, second = ends
        hash((first, second))
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a pair of nodes, not {ends!r}.") from None
    return _plain(first), _plain(second)


def _plain(node: Any) -> Any:
    return node.item() if isinstance(node, np.generic) else node


def _trips(demand: Any, nodes: set[Hashable]) -> dict[tuple[Any, Any], float]:
    if not hasattr(demand, "items"):
        raise InputError("demand must map each (origin, destination) to a number of trips.")
    trips: dict[tuple[Any, Any], float] = {}
    for key, value in demand.items():
        origin, destination = pair = _pair(key, "A key of demand")
        try:
            amount = float(value)
        except (TypeError, ValueError):
            amount = np.nan
        if not 0 <= amount < inf:
            raise InputError(
                f"The demand from {origin!r} to {destination!r} is {value!r}, "
                "where a finite number, 0 or more, is needed."
            )
        if amount and origin != destination:
            if origin not in nodes or destination not in nodes:
                raise InputError(
                    f"There are trips from {origin!r} to {destination!r}, "
                    f"but {destination if origin in nodes else origin!r} is on no link."
                )
            # A pandas Series can hold the same pair twice.
            trips[pair] = trips.get(pair, 0.0) + amount
    return trips

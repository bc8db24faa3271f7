"""A square matrix of exact numbers that stores only those that are not zero."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from parbb.arrays.exact import exact_entries, items
from parbb.errors import InputError
from parbb.numbers import Exact, NumberError, exact_number, quoted, short_text

MAX_SPARSE_ORDER = 500_000
_KEYS = ("rows", "columns", "values")


class SparseRows(Sequence[tuple[Exact, ...]]):
    """It reads like a tuple of rows, each of which is written out when it is asked for."""

    def __init__(self, nonzeros: Sequence[dict[int, Exact]]) -> None:
        self.nonzeros = nonzeros

    @classmethod
    def of_entries(cls, order: int, entries: Iterable[tuple[int, int, Exact]]) -> "SparseRows":
        """Entries in one place add up, as they do in SciPy and CSparse."""
        check_sparse_order(order)
        rows: list[dict[int, Exact]] = [{} for _ in range(order)]
        for i, j, value in entries:
            if value := exact_number(rows[i].pop(j) + value) if j in rows[i] else value:
                rows[i][j] = value
        return cls([dict(sorted(row.items())) for row in rows])

    @classmethod
    def of_scipy(cls, matrix: Any) -> "SparseRows":
        order = matrix.shape[0]
        if matrix.shape != (order, order):
            shape = " by ".join(map(str, matrix.shape))
            raise InputError(
                f"M is not square: it is {shape}. Give it one row and one column for each variable."
            )
        check_sparse_order(order)
        matrix = matrix.tocoo()
        entries = []
        for i, j, value in zip(
            *(items(a, "M") for a in (matrix.row, matrix.col, matrix.data)), strict=True
        ):
            try:
                entries.append((i, j, exact_number(value)))
            except NumberError as error:
                raise InputError(f"M[{i}][{j}]: {error}.") from None
        return cls.of_entries(order, entries)

    @classmethod
    def of_triplets(cls, members: Mapping[str, Any], order: int) -> "SparseRows":
        """From three lists, whose positions count from 0."""
        if set(members) != set(_KEYS):
            given = ", ".join(quoted(str(key)) for key in list(members)[:5]) or "none"
            raise InputError(
                f"A sparse M has the keys rows, columns and values. This one has {given}."
            )
        lists = [exact_entries(items(members[key], f"M.{key}"), f"M.{key}") for key in _KEYS]
        if len(set(map(len, lists))) > 1:
            lengths = ", ".join(str(len(each)) for each in lists)
            raise InputError(f"M's rows, columns and values differ in length: {lengths}.")
        for key, positions in zip(_KEYS, lists[:2], strict=False):
            for k, position in enumerate(positions):
                if not (isinstance(position, int) and 0 <= position < order):
                    raise InputError(
                        f"M.{key}[{k}] is {short_text(position)}, and q has {order} entries. "
                        f"Positions are whole numbers from 0 to {order - 1}."
                    )
        return cls.of_entries(order, zip(*lists, strict=True))

    def triplets(self) -> dict[str, list[Any]]:
        rows = [i for i, row in enumerate(self.nonzeros) for _ in row]
        columns = [j for row in self.nonzeros for j in row]
        values = [value for row in self.nonzeros for value in row.values()]
        return dict(zip(_KEYS, (rows, columns, values), strict=True))

    def __len__(self) -> int:
        return len(self.nonzeros)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        row: list[Exact] = [0] * len(self)
        for j, value in self.nonzeros[index].items():
            row[j] = value
        return tuple(row)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SparseRows):
            return self.nonzeros == other.nonzeros
        return isinstance(other, tuple) and len(other) == len(self) and other == self[:]

    def __hash__(self) -> int:
        return hash(self[:])

    def __repr__(self) -> str:
        return f"<SparseRows of order {len(self)}, with {sum(map(len, self.nonzeros))} entries>"


def check_sparse_order(order: int) -> None:
    if order > MAX_SPARSE_ORDER:
        raise InputError(
            f"A dimension of {order:,} is past the limit of {MAX_SPARSE_ORDER:,} variables for a "
            "sparse M. For one solution of a larger problem, use parbb.solve_ncp."
        )

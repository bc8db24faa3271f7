"""Siconos's .dat files: the order, the kind of storage, the shape of M, M, q, and any remarks."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from parbb.errors import InputError
from parbb.formats.text import Source, line_of
from parbb.lcp.definition import MAX_ORDER, Lcp, as_lcp
from parbb.lcp.sparse_rows import MAX_SPARSE_ORDER, SparseRows
from parbb.numbers import Exact, NumberError, parse_number, quoted

_DENSE, _BLOCKS, _CSPARSE = 0, 1, 2
_COMMENT_OR_WORD = re.compile(r"#.*|([^\s#]+)")
_CSPARSE_HEAD = re.compile(
    r"\s*+C\w*Sparse Version[^\n]*\s*+(triplet:)?\s*+([0-9]{1,9})-by-([0-9]{1,9}),"
    r"\s*+nzmax:\s*+[0-9]+\s*+nnz:\s*+([0-9]{1,12})[^\n]*"
)

Entries = Iterator[tuple[int, int, Exact]]


def starts_like_siconos(text: str) -> bool:
    first = next((word[1] for word in _COMMENT_OR_WORD.finditer(text) if word[1]), "")
    return first.isdigit()


def parse_siconos(source: Source, text: str) -> Lcp:
    words = _Words(source, text)
    order, storage = words.numbers(2, "the header of a Siconos .dat file")
    if storage not in (_DENSE, _BLOCKS, _CSPARSE):
        raise source.error(
            "the second number must be the storage: 0 for dense, 1 for blocks or 2 for CSparse"
        )
    most = MAX_ORDER if storage == _DENSE else MAX_SPARSE_ORDER
    if not (isinstance(order, int) and 1 <= order <= most):
        raise source.error(f"the first number must be the order, from 1 to {most:,}")
    if set(words.numbers(4 if storage == _DENSE else 2, "the shape of M")) != {order}:
        raise source.error(f"M is not square of order {order}. Correct the header")
    M: Any
    if storage == _DENSE:
        columns = [words.numbers(order, f"column {j + 1} of M") for j in range(order)]
        M = list(zip(*columns, strict=True))
    else:
        M = SparseRows.of_entries(
            order, (_blocks if storage == _BLOCKS else _csparse)(words, order)
        )
    q = words.numbers(order, "q")
    words.refuse_more_numbers()
    return as_lcp(M, q)


def _blocks(words: "_Words", order: int) -> Entries:
    """Where the blocks of rows and of columns end, compressed rows of blocks, and then each block's
    number and its entries column by column."""
    [count] = words.positions(1, "the count of blocks", order * order)
    if count == 0:
        return
    edges = []
    for side, length in zip(
        ("rows", "columns"), words.positions(2, "the blocks", order), strict=True
    ):
        edges.append([0, *words.positions(length, f"the ends of the blocks of {side}", order)])
        if edges[-1] != sorted(edges[-1]) or edges[-1][-1] != order:
            raise words.error(f"the ends of the blocks of {side} must rise to {order}")
    heights, widths = ([range(*pair) for pair in pairwise(side)] for side in edges)
    [filled] = words.positions(1, "the length of the row index", len(heights) + 1)
    [listed] = words.positions(1, "the length of the column index", count)
    starts = words.positions(filled, "the row index", count)
    places = words.positions(listed, "the column index", len(widths) - 1)
    if starts != sorted(starts) or starts[:1] != [0] or starts[-1] != count or listed != count:
        raise words.error(f"the indices do not list the {count} blocks in order")
    for rows, (first, end) in zip(heights, pairwise(starts), strict=False):
        for block in range(first, end):
            words.expect(str(block), f"the number of block {block}")
            for j in widths[places[block]]:
                column = words.numbers(len(rows), f"a column of block {block}")
                yield from ((i, j, value) for i, value in zip(rows, column, strict=True))


def _csparse(words: "_Words", order: int) -> Entries:
    """As CSparse prints a matrix: "i j : value" for triplets, or else by compressed columns."""
    words.numbers(1, "the kind of CSparse matrix")
    head = words.match(_CSPARSE_HEAD, 'the lines "CSparse Version ..." and "n-by-n, nzmax: ..."')
    if {int(head[2]), int(head[3])} != {order}:
        raise words.error(f"M is not square of order {order}. Correct the header")

    def entry(indices: int, number: int) -> list[Any]:
        place = words.positions(indices, what := f"entry {number} of M", order - 1)
        words.expect(":", what)
        return [*place, *words.numbers(1, what)]

    if head[1]:
        yield from (tuple(entry(2, k)) for k in range(int(head[4])))
        return
    done = 0
    for j in range(order):
        for word in ("col", str(j), ":", "locations", str(done), "to"):
            words.expect(word, f"the head of column {j}")
        [last] = words.positions(1, f"the head of column {j}", int(head[4]) - 1, least=done - 1)
        for k in range(done, last + 1):
            i, value = entry(1, k)
            yield i, j, value
        done = last + 1
    if done != int(head[4]):
        raise words.error(f"the columns have {done} entries, where the header says {head[4]}")


class _Words:
    def __init__(self, source: Source, text: str) -> None:
        self._source, self._text = source, text
        self._continue_at(0)

    def numbers(self, count: int, what: str) -> list[Exact]:
        numbers: list[Exact] = []
        try:
            for _ in range(count):
                if (word := self._next()) is None:
                    raise NumberError("the file ends here. It may be cut short")
                numbers.append(parse_number(word))
        except NumberError as error:
            raise self.error(str(error), f"{what}, number {len(numbers) + 1} of {count}") from None
        return numbers

    def positions(self, count: int, what: str, most: int, least: int = 0) -> list[int]:
        numbers: list[Any] = self.numbers(count, what)
        if not all(isinstance(number, int) and least <= number <= most for number in numbers):
            raise self.error(f"this needs whole numbers from {least} to {most}", what)
        return numbers

    def expect(self, expected: str, what: str) -> None:
        if (word := self._next()) != expected:
            found = "the end of the file" if word is None else quoted(word)
            raise self.error(f"expected {quoted(expected)}, but found {found}", what)

    def match(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        if not (found := pattern.match(self._text, self._end)):
            raise self.error(f"{what} must follow")
        self._continue_at(found.end())
        return found

    def refuse_more_numbers(self) -> None:
        """A line of nothing but numbers is no remark: the header does not fit the data."""
        if (first := self._next()) is None:
            return
        try:
            for word in (first, *self._text[self._end :].partition("\n")[0].split()):
                parse_number(word)
        except NumberError:
            return
        raise self.error("there are more numbers than M and q need. Check the order in the header")

    def error(self, cause: str, place: str = "") -> InputError:
        return self._source.error(cause, line=line_of(self._text, self._end), place=place)

    def _continue_at(self, position: int) -> None:
        self._end = position
        self._words = (word for word in _COMMENT_OR_WORD.finditer(self._text, position) if word[1])

    def _next(self) -> str | None:
        if word := next(self._words, None):
            self._end = word.end()
        return word[1] if word else None

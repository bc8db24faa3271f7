"""Linear complementarity problems from JSON, .npz, Siconos's .dat and AMPL's .nl."""

import logging
import re
from collections.abc import Iterator, Mapping
from typing import Any

from parbb.errors import InputError
from parbb.formats.arrays import read_arrays
from parbb.formats.models.nl import NlFile, column_names, parse_nl
from parbb.formats.models.nl_pairs import linear_functions
from parbb.formats.text import NPY_MARK, ZIP_MARK, FilePath, Source, line_of, read_source
from parbb.lcp.definition import MAX_ORDER, Lcp, as_lcp, check_order
from parbb.numbers import Exact, NumberError, parse_number, quoted

_log = logging.getLogger(__name__)
_KEYS = ("M", "q", "lower", "upper", "names")
_REMARKS = ("title", "name", "comment", "description", "source")
_LIKE_A_BOUND = re.compile(r"(?i)\s*(x_?)?([lu]b?s?|lo|hi|(low|up|high|min|max|bo[ux]).*)\s*")
_NL_START = re.compile(r"\s*+[gb]\s*+[0-9]")
_COMMENT_OR_WORD = re.compile(r"#.*|([^\s#]+)")


def read_lcp(path: FilePath, *, encoding: str | None = None) -> Lcp:
    """Read a .json, .npz, Siconos .dat or linear .nl file, which may be gzipped.

    The content decides the format. "-" is standard input.
    """
    return read_complementarity(path, encoding=encoding, nonlinear=False)


def read_complementarity(path: FilePath, *, encoding: str | None, nonlinear: bool = True) -> Any:
    """An `Lcp`, or the `SquareModel` of a nonlinear .nl file."""
    source = read_source(path)
    if source.data.startswith((ZIP_MARK, NPY_MARK)):
        return _from_members(source, read_arrays(source))
    if re.match(rb"b[0-9 ]", source.data) or _NL_START.match(text := source.text(encoding)):
        file = parse_nl(source, encoding=encoding)
        return _from_nl(source, file, column_names(source, len(file.lower), encoding), nonlinear)
    if not text.strip():
        raise source.error("the file is empty")
    if source.suffix == ".json" or text.lstrip().startswith(("{", "[")):
        return _from_members(source, source.json(encoding))
    if source.suffix != ".dat" and not _starts_like_siconos(text):
        raise source.error(
            "this is not an LCP in a known format: .json, .npz, .dat or .nl. "
            'The simplest is JSON, such as {"M": [[2, 1], [1, 2]], "q": [-1, -1]}'
        )
    return _from_siconos(source, text)


def _starts_like_siconos(text: str) -> bool:
    first = next((word[1] for word in _COMMENT_OR_WORD.finditer(text) if word[1]), "")
    return first.isdigit()


def _from_members(source: Source, members: Any) -> Lcp:
    if not isinstance(members, Mapping):
        raise source.error('this is not an object such as {"M": [[2]], "q": [-1]}')
    keys = f"The keys are M and q, and if needed {', '.join(_KEYS[2:])}"
    for key in _KEYS[:2]:
        if key not in members:
            raise source.error(f"there is no {key!r}. {keys}")
    unknown = [key for key in members if key not in _KEYS and key not in _REMARKS]
    for key in unknown:
        # Ignoring a misspelt bound would solve another problem.
        if _LIKE_A_BOUND.fullmatch(key):
            raise source.error(f"the key {quoted(key)} is not known. {keys}")
    if unknown:
        _log.warning("%s: ignoring %s. %s.", source.name, ", ".join(map(quoted, unknown[:5])), keys)
    try:
        return as_lcp(*map(members.get, _KEYS))
    except InputError as error:
        raise source.error(str(error)) from None


def _from_siconos(source: Source, text: str) -> Lcp:
    """The order, 0 for dense, the shape twice, M column by column, q, and then any remarks."""
    words = (word for word in _COMMENT_OR_WORD.finditer(text) if word[1])

    def numbers(count: int, what: str) -> Iterator[Exact]:
        for position in range(count):
            word, place = next(words, None), f"{what}, number {position + 1} of {count}"
            if word is None:
                raise source.error("the file ends here. It may be cut short", place=place)
            try:
                yield parse_number(word[1])
            except NumberError as error:
                line = line_of(text, word.start())
                raise source.error(str(error), line=line, place=place) from None

    order, storage = numbers(2, "the header of a Siconos .dat file")
    if not (isinstance(order, int) and 1 <= order <= MAX_ORDER):
        raise source.error(f"the first number must be the order, from 1 to {MAX_ORDER:,}")
    if storage != 0:
        raise source.error("only dense storage is supported, where the second number is 0")
    if set(numbers(4, "the shape of M")) != {order}:
        raise source.error(f"M is not square of order {order}. Correct the header")
    columns = [list(numbers(order, f"column {j + 1} of M")) for j in range(order)]
    q = list(numbers(order, "q"))
    _refuse_more_numbers(source, text, words)
    return as_lcp(list(zip(*columns, strict=True)), q)


def _refuse_more_numbers(source: Source, text: str, words: Iterator[re.Match[str]]) -> None:
    """A line of nothing but numbers is no remark: the header does not fit the data."""
    for word in words:
        try:
            for each in text[word.start() :].partition("\n")[0].split():
                parse_number(each)
        except NumberError:
            return
        cause = "there are more numbers than M and q need. Check the order in the header"
        raise source.error(cause, line=line_of(text, word.start()))


def _from_nl(source: Source, file: NlFile, names: list[str], nonlinear: bool) -> Any:
    try:
        if nonlinear and file.nonlinear_term(file.rows):
            from parbb.formats.models.nl_square import square_model

            return square_model(file, names)
        if term := file.nonlinear_term(file.rows):
            raise InputError(f"{term} has no place in an LCP. For one solution, run parbb lcp")
        check_order(len(names))
        rows = linear_functions(file, names)
        M = [[row.terms.get(j, 0) for j in range(len(names))] for row in rows]
        return as_lcp(M, [row.constant for row in rows], file.lower, file.upper, names)
    except InputError as error:
        raise source.error(str(error)) from None

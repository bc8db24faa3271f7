"""Linear complementarity problems from JSON, .npz, Siconos's .dat and AMPL's .nl."""

import logging
import re
from collections.abc import Mapping
from typing import Any

from parbb.errors import InputError
from parbb.formats.arrays import read_arrays
from parbb.formats.models.nl import NlFile, column_names, parse_nl
from parbb.formats.models.nl.pairs import linear_functions
from parbb.formats.siconos import parse_siconos, starts_like_siconos
from parbb.formats.text import NPY_MARK, ZIP_MARK, FilePath, Source, read_source
from parbb.lcp.definition import Lcp, as_lcp
from parbb.lcp.sparse_rows import SparseRows
from parbb.numbers import quoted

_log = logging.getLogger(__name__)
_KEYS = ("M", "q", "lower", "upper", "names")
_REMARKS = ("title", "name", "comment", "description", "source")
_LIKE_A_BOUND = re.compile(r"(?i)\s*(x_?)?([lu]b?s?|lo|hi|(low|up|high|min|max|bo[ux]).*)\s*")
_NL_START = re.compile(r"\s*+[gb]\s*+[0-9]")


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
    if source.suffix != ".dat" and not starts_like_siconos(text):
        raise source.error(
            "this is not an LCP in a known format: .json, .npz, .dat or .nl. "
            'The simplest is JSON, such as {"M": [[2, 1], [1, 2]], "q": [-1, -1]}'
        )
    return parse_siconos(source, text)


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


def _from_nl(source: Source, file: NlFile, names: list[str], nonlinear: bool) -> Any:
    try:
        if nonlinear and file.nonlinear_term(file.rows):
            from parbb.formats.models.nl.square import square_model

            return square_model(file, names)
        if term := file.nonlinear_term(file.rows):
            raise InputError(f"{term} has no place in an LCP. For one solution, run parbb lcp")
        rows = linear_functions(file, names)
        entries = ((i, j, a) for i, row in enumerate(rows) for j, a in row.terms.items())
        M = SparseRows.of_entries(len(rows), entries)
        return as_lcp(M, [row.constant for row in rows], file.lower, file.upper, names)
    except InputError as error:
        raise source.error(str(error)) from None

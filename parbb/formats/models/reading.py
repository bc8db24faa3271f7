"""Reading a model: which format a file has, and which files belong with it."""

import logging
import os
import re
from pathlib import Path

from parbb.errors import InputError
from parbb.formats.models.follower_file import add_follower
from parbb.formats.models.lp import parse_lp
from parbb.formats.models.mps import parse_mps
from parbb.formats.models.nl import column_names, parse_nl
from parbb.formats.models.nl.model import formulation_of
from parbb.formats.text import FilePath, Source, read_source
from parbb.models.model import Model
from parbb.models.reformulate.formulation import Formulation
from parbb.numbers import parse_float

_log = logging.getLogger(__name__)
_SUFFIXES = (".lp", ".mps", ".nl")
_OPENINGS = {
    ".nl": re.compile(r"[gb][0-9 ]"),
    ".mps": re.compile(r"(?i)\*|(NAME|ROWS|OBJSENSE)\b"),
    ".lp": re.compile(r"(?i)\\|min|max"),
}


def read_model(
    path: FilePath, *, aux: FilePath | None = None, encoding: str | None = None
) -> Model:
    """Read an .lp, .mps or .nl file, which may be gzipped. "-" is standard input.

    `aux` names the file that describes a follower. By default it is the .aux beside an .mps.
    """
    source = read_source(path)
    suffix = source.suffix if source.suffix in _SUFFIXES else _format_by_content(source, encoding)
    if suffix == ".nl":
        if aux is not None:
            raise source.error("an .aux file goes with an .mps or .lp file, not with an .nl")
        model = _read_nl(source, encoding)
    else:
        model, rows = (parse_lp if suffix == ".lp" else parse_mps)(source, encoding)
        if aux is None and os.fspath(path) != "-":
            aux = _follower_beside(Path(path), suffix)
        if aux is not None:
            add_follower(model, rows, read_source(aux), encoding)
    if not model.names:
        raise source.error("the model has no variables")
    return Model._of(model)


def _read_nl(source: Source, encoding: str | None) -> Formulation:
    file = parse_nl(source, parse_float, encoding)
    names = column_names(source, len(file.lower), encoding)
    try:
        return formulation_of(file, names)
    except InputError as error:
        raise source.error(str(error)) from None


def _format_by_content(source: Source, encoding: str | None) -> str:
    if source.suffix == ".aux":
        raise source.error("this describes only a follower. Name the .mps file that goes with it")
    text = "b " if re.match(rb"b[0-9]", source.data) else source.text(encoding).lstrip()
    for suffix, opening in _OPENINGS.items():
        if opening.match(text):
            return suffix
    raise source.error("this is not a model in a known format: .lp, .mps or .nl")


def _follower_beside(path: Path, suffix: str) -> Path | None:
    stem = Path(re.sub(r"(?i)\.gz$", "", path.name)).stem
    endings = (".aux", ".aux.gz", ".AUX", ".AUX.GZ", ".AUX.gz", ".Aux")
    for candidate in filter(os.path.isfile, (path.with_name(stem + end) for end in endings)):
        # Beside an .lp it may well describe the .mps of the same name, or be LaTeX's.
        if suffix == ".lp":
            _log.warning("%s is not used. To make the model bilevel, name it as aux.", candidate)
            return None
        _log.info("The follower is described by %s.", candidate)
        return candidate
    return None

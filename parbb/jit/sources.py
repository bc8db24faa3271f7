"""Which sources can shape a kernel's machine code, and a digest of them."""

import hashlib
import re
from functools import cache
from pathlib import Path

from parbb.errors import ParbbError

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from parbb\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_NEVER_COMPILED = ("arrays", "errors", "halting", "jit.kernel", "numbers", "search")
"""Kernels take no function, constant or type from these."""
_EXACT = _PACKAGE / "polyhedra" / "exact"
_JIT = _PACKAGE / "jit"
_COMPILED_AS = {
    _EXACT / "arithmetic.py": _EXACT / "words.py",
    _JIT / "vectors.py": _JIT / "vector_code.py",
}
"""The second module replaces functions of the first in compiled code, without being imported."""
_COMPILER = [
    _JIT / f"{name}.py" for name in ("compiler", "entry", "machine", "units", "vector_code")
]


@cache
def digest_behind(source: Path) -> str:
    """It changes with any code that `source` can call, but not with paths, dates or line ends."""
    texts = sorted(_read(path)[0] for path in (*sources_behind(source), *_COMPILER))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()


def sources_behind(source: Path) -> set[Path]:
    seen: set[Path] = set()
    waiting = [source]
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            waiting += _read(path)[1]
    return seen


@cache
def _read(path: Path) -> tuple[str, list[Path]]:
    """A module's text, and the modules that it may take compiled code or constants from."""
    try:
        text = path.read_text(encoding="utf-8")
    except OSError as error:
        raise ParbbError(
            f"{path}: the source behind a kernel cannot be read ({error.strerror}), so cached "
            "machine code might be stale. Install parbb again, with its .py files."
        ) from None
    imported = [_COMPILED_AS[path]] if path in _COMPILED_AS else []
    for module, names in _OWN_IMPORT.findall(text):
        if module.startswith(_NEVER_COMPILED):
            continue
        stem = _PACKAGE.joinpath(*module.split("."))
        if not stem.is_dir():
            imported.append(stem.with_suffix(".py"))
            continue
        members = [stem / f"{name}.py" for name in re.findall(r"\w+", names)]
        imported += [member if member.exists() else stem / "__init__.py" for member in members]
    return text, imported

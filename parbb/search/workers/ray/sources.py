"""The user's own modules, carried to workers that share no disk with the master."""

import dis
import hashlib
import importlib.machinery
import importlib.util
import shutil
import site
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType


@dataclass(frozen=True)
class ModuleSource:
    """The Python files of one top-level module or package."""

    root: str
    """The folder that the master imports it from."""
    files: dict[str, bytes]

    def is_on_this_disk(self) -> bool:
        return all(_read(Path(self.root, name)) == text for name, text in self.files.items())

    def unpack(self, scratch: Path) -> Path:
        """One copy serves all workers of a host, and so does numba's cache inside it."""
        root = scratch / hashlib.sha256(repr(self.files).encode()).hexdigest()[:16]
        draft = Path(tempfile.mkdtemp(dir=scratch))
        for name, text in self.files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(text)
        try:
            draft.rename(root)
        except OSError:
            shutil.rmtree(draft)  # Another worker was first.
        return root


def make_importable(sources: list[ModuleSource], scratch: Path) -> None:
    """Use the originals where this machine has them, since data files may lie beside them.

    Copies go first on the path: the folder of one original may hold a stale version of another.
    """
    originals = [source for source in sources if source.is_on_this_disk()]
    copies = [str(source.unpack(scratch)) for source in sources if source not in originals]
    sys.path[:0] = dict.fromkeys([*copies, *(source.root for source in originals)])
    importlib.invalidate_caches()


def collect(modules: Iterable[str]) -> list[ModuleSource]:
    """Those of `modules` that are the user's own, and the ones that they import in turn."""
    sources = []
    seen = {"__main__", "parbb", *sys.stdlib_module_names}
    waiting = list(modules)
    while waiting:
        name = waiting.pop().partition(".")[0]
        if name in seen:
            continue
        seen.add(name)
        for source in _sources_of(name):
            sources.append(source)
            for text in source.files.values():
                waiting.extend(_imported_by_text(text))
    return sources


def imported_by(code: CodeType) -> Iterator[str]:
    """The modules named by import statements, even those in functions that have not run."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for dots, step in zip(steps, steps[2:], strict=False):
        if step.opname == "IMPORT_NAME" and dots.argval == 0:
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from imported_by(constant)


def _is_installed(path: Path) -> bool:
    """Whether `path` is part of the Python environment, which every host has for itself."""
    return any(path.resolve().is_relative_to(folder) for folder in _environment_folders()) or any(
        part in ("site-packages", "dist-packages") for part in path.parts
    )


@cache
def _environment_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    return [Path(folder).resolve() for folder in [*folders, site.getusersitepackages()]]


def _sources_of(name: str) -> Iterator[ModuleSource]:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return
    if spec is None:
        return
    if spec.submodule_search_locations is not None:
        for folder in map(Path, spec.submodule_search_locations):
            if not _is_installed(folder) and not _has_machine_code(folder):
                yield _source(folder.parent, _package_files(name, folder))
    elif spec.origin and spec.origin.endswith(".py") and not _is_installed(Path(spec.origin)):
        yield _source(Path(spec.origin).parent, {f"{name}.py": Path(spec.origin)})


def _source(root: Path, paths: dict[str, Path]) -> ModuleSource:
    texts = {name: _read(path) for name, path in paths.items()}
    return ModuleSource(
        str(root.absolute()), {n: text for n, text in texts.items() if text is not None}
    )


def _package_files(name: str, folder: Path) -> dict[str, Path]:
    paths = {path.relative_to(folder): path for path in sorted(folder.rglob("*.py"))}
    return {
        f"{name}/{inside.as_posix()}": path
        for inside, path in paths.items()
        if all(part.isidentifier() for part in inside.with_suffix("").parts)
    }


def _has_machine_code(folder: Path) -> bool:
    """Half of such a package would only hide the whole one that a host has installed."""
    return any(any(folder.rglob(f"*{end}")) for end in importlib.machinery.EXTENSION_SUFFIXES)


def _imported_by_text(text: bytes) -> Iterable[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return imported_by(compile(text, "", "exec"))
    except (SyntaxError, ValueError):
        return ()


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None

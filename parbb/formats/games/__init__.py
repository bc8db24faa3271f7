"""Reading a game from a file. The format is told by the content, so standard input works too."""

import os
import re
from functools import cache
from typing import Any

from parbb.errors import InputError
from parbb.formats.games.documents import read_document
from parbb.formats.games.efg import read_efg
from parbb.formats.games.gam import is_gam, read_gam
from parbb.formats.games.gambit import Tokens
from parbb.formats.games.gbt import enclosed_game, is_gbt
from parbb.formats.games.lrsnash import LrsnashText
from parbb.formats.games.nfg import read_nfg
from parbb.formats.games.options import Hints, answers_of
from parbb.formats.games.readings import (
    LONE_MATRIX,
    NOT_ZERO_SUM,
    WHOLE_GAME,
    Reader,
    Trial,
    best_reading,
)
from parbb.formats.text import NPY_MARK, ZIP_MARK, FilePath, Source, read_source
from parbb.games.convert import Payoffs, is_zero_sum, paired, zero_sum_game
from parbb.games.extensive.tree import GameTree
from parbb.games.game import Game

_GAMBIT = re.compile(r"\s*+([NE]FG)\s+[0-9]+\s+[A-Z]\b", re.IGNORECASE)
_JSON_OBJECT = re.compile(r'\s*+\{\s*"')
_JSON_LIST = re.compile(r"\s*+\[\s*\[")
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def read_game(
    path: FilePath,
    B: FilePath | None = None,
    *,
    zero_sum: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    names: str | None = None,
    sheet: str | None = None,
    layout: str | None = None,
) -> Game:
    """Read a game exactly from .nfg, .efg, .gbt, .gam, lrsnash text, a table, .xlsx, JSON or .npz.

    Args:
        path: The game, or the row player's matrix. "-" is standard input.
        B: The column player's matrix, with the same rows and columns.
        zero_sum: The file holds one matrix: what the column player pays the row player.
        encoding: The text's encoding, such as "cp1251".
        decimal: The decimal mark: "point" or "comma".
        delimiter: What divides cells: "comma", "semicolon", "tab", "space" or "bar".
        names: The strategies that a table names: "none", "rows", "columns" or "both".
        sheet: The sheet of a workbook to read.
        layout: How a table is arranged, in words such as "stacked" or "pairs,column-first".

    The last six are needed only where a file is ambiguous, and the error then says so.

    Raises:
        InputError: The message names the file, the place and the cause.
    """
    answers = answers_of(layout, decimal, delimiter, names)
    game = read_game_or_tree(path, B, Hints(zero_sum, B is not None, encoding, sheet, answers))
    return game.strategic_form() if isinstance(game, GameTree) else game


def read_tree(source: Any, *, encoding: str | None = None) -> GameTree:
    """Read a game tree exactly, from a .efg or .gbt file or from a pygambit game.

    Args:
        source: The name of the file, or the game. "-" is standard input.
        encoding: The text's encoding, such as "cp1251".

    Raises:
        InputError: The message names the file, the place and the cause.
    """
    if is_gambit_tree(source):
        text = source.to_efg()
        given = Source("The pygambit game", ".efg", b"")
        return read_efg(Tokens(given, text), given.name)
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"read_tree takes the name of a file or a pygambit tree, not a {kind}.")
    given = read_source(source)
    tree = _content(given, Hints(encoding=encoding))
    if not isinstance(tree, GameTree):
        raise given.error("it holds a table of payoffs and no tree. parbb.read_game reads it")
    return tree


def is_gambit_tree(game: Any) -> bool:
    """Up to version 16 a game says so, and later its class does."""
    is_tree = getattr(game, "is_tree", type(game).__name__ == "ExtensiveGame")
    return hasattr(game, "to_efg") and is_tree


def read_game_or_tree(path: FilePath, B: FilePath | None, hints: Hints) -> Game | GameTree:
    """As `read_game`, but a tree stays a tree."""
    zero_sum = hints.zero_sum
    for given in (path, path if B is None else B):
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"read_game takes the name of a file, not a {type(given).__name__}.")
    if zero_sum and B is not None:
        raise InputError("--zero-sum takes one matrix, but two files were given.")
    if B is not None and os.fspath(path) == os.fspath(B) == "-":
        raise InputError("Standard input can hold only one of the two matrices.")
    source = read_source(path)
    if B is not None:
        return paired(_one_matrix(source, hints), _one_matrix(read_source(B), hints))
    content = _content(source, hints)
    if isinstance(content, list) and len(content) == 1:
        if zero_sum:
            return zero_sum_game(content[0])
        raise source.error(LONE_MATRIX)
    game = paired(*content) if isinstance(content, list) else content
    if zero_sum and not (game.is_zero_sum if isinstance(game, GameTree) else is_zero_sum(game)):
        raise source.error(NOT_ZERO_SUM)
    return game


def _one_matrix(source: Source, hints: Hints) -> Payoffs:
    content = _content(source, hints)
    if not isinstance(content, list) or len(content) > 1:
        raise source.error(WHOLE_GAME)
    return content[0]


def _content(source: Source, hints: Hints) -> Game | GameTree | list[Payoffs]:
    if source.data.startswith(_OLD_EXCEL_MARK):
        raise source.error("this is an old or a locked Excel file. Save it as plain .xlsx or .csv")
    if source.data.startswith((ZIP_MARK, NPY_MARK)):
        return _binary_content(source, hints)
    text = source.text(hints.encoding)
    if not text or text.isspace():
        raise source.error("it is empty")
    if is_gbt(source, text):
        text = enclosed_game(source, text)
    if gambit := _GAMBIT.match(text):
        tokens = Tokens(source, text)
        return read_nfg(tokens) if gambit[1].upper() == "NFG" else read_efg(tokens, source.name)
    if source.suffix == ".json" or _JSON_OBJECT.match(text):
        return read_document(source, source.json(hints.encoding))
    if _JSON_LIST.match(text) and (content := _json_list(source, hints)):
        return read_document(source, content)
    if source.suffix in (".nfg", ".efg"):
        start = "NFG 1 R" if source.suffix == ".nfg" else "EFG 2 R"
        raise source.error(f"a {source.suffix} file must begin with {start}", line=1)
    if source.suffix == ".gam" or is_gam(text):
        return read_gam(Tokens(source, text))
    return _typed_matrices(source, text, hints)


def _json_list(source: Source, hints: Hints) -> Any:
    """The value, or None for what only begins like JSON, as a matrix printed by NumPy does."""
    try:
        return source.json(hints.encoding)
    except InputError:
        return None


def _typed_matrices(source: Source, text: str, hints: Hints) -> list[Payoffs]:
    """Of lrsnash's text or of a table, whose reader is imported only if it is needed."""
    is_csv = source.suffix in (".csv", ".tsv") and (hints.one_matrix or re.search("[,;\t]", text))
    may_have_size = hints.answers.get("format", "table" if is_csv else "lrsnash") == "lrsnash"
    lrsnash = LrsnashText(source, text if may_have_size else "")
    formats = lrsnash.doubts(one_matrix=hints.one_matrix)

    @cache
    def table() -> Reader:
        from parbb.formats.games.tables import text_reader

        return text_reader(source, text, hints)

    def read(trial: Trial) -> list[Payoffs]:
        question = source.error("its first two numbers may be the game's size or payoffs")
        is_lrsnash = trial.choose("format", formats, question) == "lrsnash"
        return lrsnash.read(trial) if is_lrsnash else table()(trial)

    return best_reading(source, hints, read)


def _binary_content(source: Source, hints: Hints) -> Game | list[Payoffs]:
    from parbb.formats.arrays import open_zip, read_arrays

    if source.data.startswith(ZIP_MARK):
        members = open_zip(source).namelist()
        if "[Content_Types].xml" in members:
            from parbb.formats.games.tables import workbook_reader

            return best_reading(source, hints, workbook_reader(source, hints))
        if not any(member.endswith(".npy") for member in members):
            raise source.error(
                "this archive is neither .xlsx nor .npz. Save it as one, or unpack it"
            )
    return read_document(source, read_arrays(source))

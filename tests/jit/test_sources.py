from pathlib import Path

import pytest

import parbb
from parbb.jit.sources import digest_behind, sources_behind

PACKAGE = Path(parbb.__file__).parent


def test_a_kernel_depends_on_all_the_code_behind_it_and_on_no_other():
    found = sources_behind(PACKAGE / "enumeration" / "exact" / "tree.py")
    behind = ["jit/vector_code.py", "enumeration/nodes.py", "polyhedra/exact/words.py"]
    assert {PACKAGE / name for name in behind} <= found
    assert not [path for path in found if path.parent.name in ("search", "games", "cli")]


def test_only_the_text_of_a_source_matters(tmp_path):
    texts = {"a.py": b"X = 1\n", "b.py": b"X = 1\r\n", "c.py": b"X = 2\n"}
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text)
    first, moved, changed = (digest_behind(tmp_path / name) for name in texts)
    assert first == moved != changed


def test_a_missing_source_is_an_error(tmp_path):
    (tmp_path / "caller.py").write_text("from parbb.moved.away import callee\n")
    with pytest.raises(parbb.ParbbError, match=r"away\.py: the source behind a kernel"):
        sources_behind(tmp_path / "caller.py")

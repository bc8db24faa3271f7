import os
import subprocess
import sys
from pathlib import Path

import pytest

import parbb
from parbb.jit import sources

PACKAGE = Path(parbb.__file__).parent
KERNEL = """
from parbb.jit.kernel import kernel

@kernel()
def double(x):
    return 2 * x

print(double(21))
"""


def test_a_cache_is_keyed_on_all_the_code_behind_a_kernel():
    found = sources.sources_behind(PACKAGE / "enumeration" / "exact_tree.py")
    behind = ["jit/vectors.py", "enumeration/nodes.py", "polyhedra/exact/words.py"]
    assert {PACKAGE / name for name in behind} <= found


def test_a_missing_source_is_an_error(tmp_path):
    (tmp_path / "caller.py").write_text("from parbb.moved.away import callee\n")
    with pytest.raises(parbb.ParbbError, match=r"away\.py: the source behind a kernel"):
        sources.sources_behind(tmp_path / "caller.py")


def test_machine_code_is_kept_away_from_its_source(tmp_path):
    (tmp_path / "source").mkdir()
    script = tmp_path / "source" / "doubling.py"
    script.write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert subprocess.check_output([sys.executable, script], env=environment).strip() == b"42"
    assert list((tmp_path / "cache").glob("parbb/kernels/*"))
    assert list(script.parent.iterdir()) == [script]

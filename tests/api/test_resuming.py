import json
import shutil

import pytest

import parbb
from parbb.api.kinds import KINDS
from parbb.search.storage.manifest import FORMAT
from tests.api.old_checkpoints import CASES, FOLDER, OWN_PROBLEM
from tests.search.problems import Subsets

KEPT = sorted(FOLDER.glob("format-*/*"))


def test_a_checkpoint_of_every_kind_is_kept():
    kinds = {parbb.inspect(folder).kind for folder in (FOLDER / f"format-{FORMAT}").iterdir()}
    assert kinds == {*KINDS, "MaximumCollection"}


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_kept_checkpoint_still_resumes(kept, tmp_path):
    search, answer = CASES[kept.name]
    expected = json.loads((kept / "answer.json").read_text())
    problem = OWN_PROBLEM if kept.name == "own" else None
    resumed = parbb.resume(shutil.copytree(kept, tmp_path / "resumed"), problem)
    rerun = search(checkpoint=shutil.copytree(kept, tmp_path / "rerun"))
    for result in (resumed, rerun, parbb.inspect(tmp_path / "resumed", problem).result):
        assert result.complete and answer(result) == expected
    partial = parbb.inspect(kept, problem).result
    assert type(partial) is type(resumed) and partial.status == "node_limit"
    assert 0 < partial.nodes < resumed.nodes


def test_a_snapshot_shows_a_users_text_as_text(tmp_path):
    problem = type("Marked", (Subsets,), {"__str__": lambda self: "<b>bold</b>"})(8)
    parbb.solve(problem, checkpoint=tmp_path, node_limit=100)
    snapshot = parbb.inspect(tmp_path)
    assert "<b>" not in snapshot._repr_html_() and "&lt;b&gt;" in snapshot._repr_html_()
    assert "node_limit (partial)" in repr(snapshot) and "100 evaluated" in repr(snapshot)


def test_arguments_in_the_wrong_places_are_named(tmp_path):
    parbb.solve(Subsets(3), checkpoint=tmp_path)
    with pytest.raises(parbb.InputError, match="first argument must be a checkpoint folder"):
        parbb.resume(Subsets(3), tmp_path)
    with pytest.raises(parbb.InputError, match="needs only the folder"):
        parbb.resume(tmp_path, [[1, 2], [3, 4]])

import errno
import gc
import json
import os
import threading
from dataclasses import dataclass
from fractions import Fraction

import pyarrow as pa
import pyarrow.dataset
import pytest

import parbb
from parbb import Found, InputError, Node
from parbb.search.run import Search
from tests.search.problems import Subsets, Tour, tree


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class InColumns(Subsets):
    def to_columns(self, solutions):
        return {"members": pa.array(solutions, pa.list_(pa.int8()))}

    def from_columns(self, columns):
        return [tuple(members) for members in columns["members"]]


@pytest.mark.parametrize("limit", [{"node_limit": 150}, {"solution_limit": 15}], ids=str)
@pytest.mark.parametrize("kind", [Subsets, InColumns])
def test_rerunning_continues_with_any_number_of_workers(kind, limit, tmp_path):
    runs = []
    while not (runs and runs[-1].complete):
        workers = 1 + len(runs) % 4
        runs.append(parbb.solve(kind(9), checkpoint=tmp_path, workers=workers, **limit))
    assert len(runs) > 2
    assert sorted(runs[-1].solutions) == kind(9).brute_force()
    assert runs[-1].nodes == kind(9).tree_size
    assert [run.fraction for run in runs] == sorted(run.fraction for run in runs)


@pytest.mark.parametrize("order", ["depth", "best", "plunge"])
def test_an_optimisation_keeps_exact_objectives_and_its_options(order, tmp_path):
    problem = Tour(7, goal="maximize", unit=Fraction(10**25, 7))
    result = parbb.solve(problem, checkpoint=tmp_path, keep=4, order=order, node_limit=20)
    while not result.complete:
        saved = parbb.inspect(tmp_path)
        assert (saved.objective, saved.bound) == (result.objective, result.bound)
        assert saved.result.objectives == result.objectives
        result = parbb.resume(tmp_path, problem, node_limit=40)
    assert list(result.objectives) == problem.brute_force()[:4]


def test_limits_are_not_inherited_and_counts_add_up(tmp_path):
    class Counting(Subsets):
        def explore(self, nodes, budget):
            report = super().explore(nodes, budget)
            report.counts["steps"] = report.nodes
            return report

    first = parbb.solve(Counting(8), checkpoint=tmp_path, node_limit=9, checkpoint_note={"id": 7})
    result = parbb.resume(tmp_path, Counting(8))
    assert (result.status, result.counts) == ("complete", {"steps": 511})
    saved = parbb.inspect(tmp_path)
    assert saved.note == {"id": 7}
    assert saved.seconds == pytest.approx(first.seconds + result.seconds)


def test_a_finished_checkpoint_gives_its_result_and_is_left_alone(tmp_path):
    first = parbb.solve(Tour(7), checkpoint=tmp_path)
    before, again = contents(tmp_path), parbb.resume(tmp_path, Tour(7))
    assert (again.status, again.nodes, again.solution) == ("optimal", first.nodes, first.solution)
    assert contents(tmp_path) == before


def test_a_gap_is_inherited_and_cannot_be_tightened_after_it_has_pruned(tmp_path):
    problem = Tour(10)
    parbb.solve(problem, checkpoint=tmp_path, relative_gap=0.2, node_limit=1)
    parbb.resume(tmp_path, problem, relative_gap=0.1, node_limit=200)
    with pytest.raises(InputError, match=r"made with relative_gap=0\.1"):
        parbb.solve(problem, checkpoint=tmp_path)
    with pytest.raises(InputError, match="made with keep=1"):
        parbb.resume(tmp_path, problem, keep=2)
    result = parbb.resume(tmp_path, problem)
    assert result.gap == pytest.approx(0.1)
    assert result.bound <= parbb.solve(problem).objective


@dataclass(slots=True)
class Slotted(Subsets):
    size: int
    modulus: int = 5


class Private(Subsets):
    size = property(lambda self: self._size)
    modulus = 5

    def __init__(self, size):
        self._size, self._seen, self._lock = size, set(), threading.Lock()

    def expand(self, state, cutoff):
        self._seen.add(state)
        return Subsets.expand(self, state, cutoff)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (Subsets(8), Subsets(8, modulus=3), "differs in 'modulus'"),
        (Subsets(8), Tour(5), "this one is Tour"),
        (Tour(8), Tour(8, goal="maximize"), "its goal is to minimize"),
        (Slotted(8), Slotted(9), "differs in 'size'"),
        (Private(8), Private(9), "differs in '_size'"),
    ],
)
def test_a_different_problem_is_refused_and_nothing_is_overwritten(
    first, second, message, tmp_path
):
    parbb.solve(first, checkpoint=tmp_path, node_limit=50)
    before = contents(tmp_path)
    for attempt in (parbb.resume, parbb.inspect):
        with pytest.raises(InputError, match=f"different problem.*{message}"):
            attempt(tmp_path, second)
    with pytest.raises(InputError, match="different problem"):
        parbb.solve(second, checkpoint=tmp_path)
    assert contents(tmp_path) == before
    assert parbb.resume(tmp_path, first).complete


def test_a_second_run_is_refused_but_inspecting_is_not(tmp_path):
    def intrude(moment):
        with pytest.raises(InputError, match="another run is using"):
            parbb.resume(tmp_path, Subsets(100))
        assert parbb.inspect(tmp_path).status == "interrupted"
        raise StopIteration

    assert not parbb.solve(Subsets(100), checkpoint=tmp_path, progress=intrude).complete
    assert parbb.resume(tmp_path, Subsets(100), node_limit=1).status == "node_limit"


def test_inspecting_survives_a_save_in_the_middle_of_reading(tmp_path, monkeypatch):
    from parbb.search.storage import saved

    def overtaken(folder, entry):
        monkeypatch.undo()
        parbb.resume(tmp_path, Subsets(8), node_limit=10)
        saved.verify(folder, entry)

    parbb.solve(Subsets(8), checkpoint=tmp_path, node_limit=10)
    monkeypatch.setattr(saved, "verify", overtaken)
    assert parbb.inspect(tmp_path).nodes == 20


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, caplog):
    def refuse(descriptor):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr("parbb.search.storage.lock.try_lock", refuse)
    assert parbb.solve(Subsets(3), checkpoint=tmp_path).complete
    assert "has no locks" in caplog.text


def test_other_files_in_the_folder_are_left_alone(tmp_path):
    (tmp_path / "solutions").mkdir()
    for name in ("notes.txt", "nodes-1.arrow", "solutions/mine.arrow"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    parbb.solve(Subsets(5), checkpoint=tmp_path)
    assert before.items() <= contents(tmp_path).items()


def test_an_error_in_the_problem_leaves_a_save_and_says_so(tmp_path):
    class Fragile(Subsets):
        fails = True

        def expand(self, state, cutoff):
            if self.fails and state == (3, ()):
                raise KeyError("oops")
            return super().expand(state, cutoff)

    with pytest.raises(KeyError) as caught:
        parbb.solve(Fragile(9), checkpoint=tmp_path, workers=1)
    assert f"saved in {tmp_path}" in caught.value.__notes__[0]
    assert parbb.inspect(tmp_path).nodes > 0
    Fragile.fails = False
    assert sorted(parbb.resume(tmp_path, Fragile(9)).solutions) == Fragile(9).brute_force()


def test_what_cannot_be_saved_is_named(tmp_path, caplog):
    holder = Subsets(3)
    holder.score = len
    with pytest.raises(InputError, match=r"Subsets\.score cannot be saved.*definition\(\)"):
        parbb.solve(holder, checkpoint=tmp_path / "a")
    with pytest.raises(InputError, match=r"A state cannot be saved: .* type object"):
        parbb.solve(tree(lambda n: [], root=object()), checkpoint=tmp_path / "b")
    with pytest.raises(InputError, match="checkpoint_note cannot be saved"):
        parbb.solve(Subsets(3), checkpoint=tmp_path / "c", checkpoint_note=len)
    result = parbb.solve(tree(lambda n: [Found(len, 1)]), checkpoint=tmp_path / "d")
    assert result.solution is len and "was not saved" in caplog.text


def test_a_folder_that_is_no_checkpoint_is_named(tmp_path):
    (tmp_path / "file").touch()
    for name, message in [("none", "no such"), ("", "holds no checkpoint"), ("file", "a folder")]:
        with pytest.raises(InputError, match=message):
            parbb.resume(tmp_path / name)
    with pytest.raises(InputError, match="is a folder"):
        parbb.solve(Subsets(3), checkpoint=tmp_path / "file")
    assert os.listdir(tmp_path) == ["file"]


def test_a_problem_of_ones_own_must_be_passed_again(tmp_path):
    parbb.solve(Subsets(8), checkpoint=tmp_path, node_limit=1)
    with pytest.raises(InputError, match=r"parbb.resume\(folder, Subsets\(...\)\)"):
        parbb.resume(tmp_path)
    with pytest.raises(InputError, match="copy the folder"):
        parbb.resume(tmp_path, Subsets(8), checkpoint=tmp_path / "other")


def test_solutions_open_in_plain_pyarrow_and_pandas(tmp_path):
    pandas = pytest.importorskip("pandas")
    for problem in (Subsets(8), InColumns(8)):
        parbb.solve(problem, checkpoint=tmp_path / type(problem).__name__, node_limit=200)
        parbb.resume(tmp_path / type(problem).__name__, problem)
    table = pyarrow.dataset.dataset(tmp_path / "Subsets/solutions", format="arrow").to_table()
    solutions = [tuple(json.loads(text)) for text in table["solution"].to_pylist()]
    assert sorted(solutions) == problem.brute_force()
    frame = pandas.concat(map(pandas.read_feather, (tmp_path / "InColumns/solutions").iterdir()))
    assert sorted(map(tuple, frame["members"])) == problem.brute_force()
    assert pandas.read_feather(tmp_path / "Subsets/save.arrow")["status"][0] == "complete"
    assert parbb.inspect(tmp_path / "InColumns").result.solution.keys() == {"members"}


def test_a_save_writes_only_the_new_solutions(tmp_path):
    parbb.solve(Subsets(8), checkpoint=tmp_path, node_limit=200)
    (old,) = (tmp_path / "solutions").iterdir()
    before = old.stat()
    parbb.resume(tmp_path, Subsets(8))
    assert (old.stat().st_ino, old.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


@pytest.mark.parametrize("saves", [False, True])
def test_the_master_does_not_hold_every_solution_as_an_object(saves, tmp_path, monkeypatch):
    def count_objects():
        return sum(type(each) is Found for each in gc.get_objects())

    monkeypatch.setattr("parbb.search.run._MOST_RECENT", 500)
    monkeypatch.setattr("parbb.search.storage.folder._MAPPED_FROM_BYTES", 0)
    problem, before = Subsets(13, modulus=1), count_objects()
    result = parbb.solve(problem, checkpoint=tmp_path if saves else None, lease_nodes=100)
    assert count_objects() - before < 700
    solutions = list(result.solutions)
    assert sorted(solutions) == problem.brute_force()
    assert result.solutions.take([8000, 3, -1]) == [solutions[index] for index in (8000, 3, -1)]
    assert result.solutions[490:1100:7] == solutions[490:1100:7]
    assert result.solutions.table().num_rows == result.solutions.total == 2**13


def test_an_iterator_begins_with_the_saved_solutions(tmp_path):
    parbb.solve(Subsets(8), checkpoint=tmp_path, node_limit=200)
    found = Search(Subsets(8), checkpoint=tmp_path)
    assert sorted(each.solution for each in found) == Subsets(8).brute_force()


class Renamed(Subsets):
    """Subsets as a later version might write it, with sets for solutions."""

    kind = "Subsets"
    layout = 2

    def definition(self):
        return {"numbers": self.size}

    def expand(self, state, cutoff):
        for item in super().expand((state["next"], state["taken"]), cutoff):
            if isinstance(item, Found):
                yield Found(set(item.solution))
            else:
                yield Node(self.migrate("state", item.state, 1))

    @classmethod
    def migrate(cls, part, value, layout):
        if part == "definition":
            return {"numbers": value["size"]}
        return set(value) if part == "solution" else {"next": value[0], "taken": value[1]}


def test_an_older_layout_is_migrated_and_a_newer_one_refused(tmp_path):
    parbb.solve(Subsets(8), checkpoint=tmp_path, node_limit=200)
    with pytest.raises(InputError, match=r"Write Subsets\.migrate"):
        parbb.resume(tmp_path, type("Subsets", (Subsets,), {"layout": 2})(8))
    parbb.resume(tmp_path, Renamed(8), node_limit=100)
    solutions = parbb.resume(tmp_path, Renamed(8)).solutions
    assert {type(each) for each in solutions} == {set}
    assert sorted(tuple(sorted(each)) for each in solutions) == Subsets(8).brute_force()
    with pytest.raises(InputError, match="layout 2 of Subsets, which is newer"):
        parbb.resume(tmp_path, Subsets(8))

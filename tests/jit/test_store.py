import os
import sys
import tempfile

import pytest

from parbb.jit import store


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    store.writable_folder.cache_clear()
    yield tmp_path / "parbb" / "kernels"
    store.writable_folder.cache_clear()


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:32], lambda data: data[:-1], lambda data: data[::-1]],
)
def test_a_damaged_file_is_a_miss_until_it_is_written_again(folder, damage):
    assert store.write("name", b"code")
    (folder / "name").write_bytes(damage((folder / "name").read_bytes()))
    assert store.read("name") is None
    assert store.write("name", b"code")
    assert store.read("name") == b"code"


def test_a_file_under_another_name_is_a_miss(folder):
    store.write("name", b"code")
    (folder / "name").rename(folder / "other")
    assert store.read("other") is None


def test_a_read_only_folder_is_read_and_another_is_written(folder, monkeypatch):
    store.write("old", b"code")
    store.writable_folder.cache_clear()
    make_file = tempfile.mkstemp

    def refuse(dir):  # permissions would not stop an administrator
        if dir == folder:
            raise PermissionError
        return make_file(dir=dir)

    monkeypatch.setattr(tempfile, "mkstemp", refuse)
    assert store.write("new", b"more")
    assert (store.read("old"), store.read("new")) == (b"code", b"more")
    assert os.listdir(folder) == ["old"]


@pytest.mark.skipif(sys.platform == "win32", reason="folders have no owner's number")
def test_a_folder_that_others_could_write_is_not_read(folder, monkeypatch):
    store.write("name", b"code")
    folder.parent.chmod(0o777)
    stranger = os.getuid() + 1
    monkeypatch.setattr(os, "getuid", lambda: stranger)
    assert store.read("name") is None


def test_files_that_no_run_reads_are_removed(folder):
    for name in ("used", "unused"):
        store.write(name, b"code")
        os.utime(folder / name, (1e9, 1e9))
    store.read("used")
    store.sweep()
    assert os.listdir(folder) == ["used"]

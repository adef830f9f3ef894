import importlib
import shutil
import sys

import pytest

from carasr import kernel_cache

HEAD = "from carasr.kernels import kernel\n"
INNER = HEAD + "@kernel\ndef scale(x):\n    return {} * x\n"
OUTER = HEAD + "from cached_inner import scale\n@kernel\ndef shift(x):\n    return scale(x) + 1\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a kernel afresh, as a new process would. Gives its answer, and whether it had to be compiled."""
    (tmp_path / "cached_inner.py").write_text(INNER.format(2))
    (tmp_path / "cached_outer.py").write_text(OUTER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "unsaved", [])
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def start():
        kernel_cache._file_digest.cache_clear()
        shift = importlib.import_module("cached_outer").shift
        answer = shift(10)
        del sys.modules["cached_inner"], sys.modules["cached_outer"]
        return answer, bool(shift.stats.cache_misses)

    assert start() == (21, True)
    return start


def refuse_writing(monkeypatch):
    def refuse(*_):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr("carasr.formats.atomic._replace", refuse)


DAMAGE = {
    "empty": lambda data: b"",
    "cut off": lambda data: data[: len(data) // 2],
    "a block of zeros": lambda data: data[:1000] + bytes(512) + data[1512:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_made_again(start, tmp_path, damage):
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [start(), start()] == [(21, True), (21, False)]


def test_a_warm_cache_is_used_though_nothing_can_be_written(start, monkeypatch, tmp_path):
    refuse_writing(monkeypatch)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "still empty"))
    assert start() == (21, False)


def test_with_nowhere_to_write_it_still_runs(start, monkeypatch, tmp_path):
    shutil.rmtree(tmp_path / "__pycache__")
    refuse_writing(monkeypatch)
    assert start() == (21, True)
    assert kernel_cache.unsaved == ["scale", "shift"]


def test_the_users_folder_stands_in_for_the_installs(start, tmp_path):
    shutil.rmtree(tmp_path / "__pycache__")
    (tmp_path / "__pycache__").touch()
    assert [start(), start()] == [(21, True), (21, False)]


def test_a_change_in_a_kernel_of_another_file_is_noticed(start, tmp_path):
    (tmp_path / "cached_inner.py").write_text(INNER.format(3))
    assert start() == (31, True)


def test_new_file_times_do_not_spoil_the_cache(start, tmp_path):
    (tmp_path / "cached_outer.py").touch()
    assert start() == (21, False)


def test_a_kernel_is_compiled_around_one_from_the_cache(start, tmp_path):
    (tmp_path / "cached_outer.py").write_text(OUTER.replace("+ 1", "+ 2"))
    assert [start(), start()] == [(22, True), (22, False)]

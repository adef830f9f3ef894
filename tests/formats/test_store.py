import errno
import io
import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.errors import CarasrError
from carasr.formats.atomic import atomic_write
from carasr.formats.store import VERSION, file_bytes, read_file, read_folder, write_file, write_folder

DESCRIPTION = {"name": "普通话", "states": [1, 2]}
ARRAYS = {
    "hmm.means": np.arange(6, dtype=np.float16).reshape(2, 3),
    "words": np.array(["是", "no"]),
    "file": np.array(3),
}


def fill_disk(monkeypatch, after=0):
    calls = iter(range(100))

    def fsync(_):
        if next(calls) >= after:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


def test_full_disk_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    path = tmp_path / "new" / "report.html"
    atomic_write(path, "old é")
    fill_disk(monkeypatch)
    with pytest.raises(CarasrError, match=r"report\.html: cannot be written: No space"):
        atomic_write(path, "new")
    assert path.read_bytes() == "old é".encode()
    assert list(path.parent.iterdir()) == [path]


def test_kill_leaves_the_old_file(tmp_path):
    path = tmp_path / "car"
    path.write_text("old")
    code = (
        "import os, sys; from carasr.formats.atomic import atomic_write;"
        "os.fsync = lambda _: os._exit(9); atomic_write(sys.argv[1], 'new')"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 9
    assert path.read_text() == "old"


def test_links_and_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(mode=0o600)
    link.symlink_to(real)
    atomic_write(link, b"new")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o600)


@pytest.mark.parametrize(("write", "read"), [(write_folder, read_folder), (write_file, read_file)])
def test_round_trip(tmp_path, write, read):
    write(tmp_path / "m", "model", DESCRIPTION, ARRAYS)
    first = read(tmp_path / "m", "model")
    assert first.description == DESCRIPTION
    assert first.arrays.keys() == ARRAYS.keys()
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(first.arrays[name], array, strict=True)
    with pytest.raises(CarasrError, match="m: is not a carasr car"):
        read(tmp_path / "m", "car")


def test_replacing_keeps_the_card_and_drops_the_old_arrays(tmp_path):
    (tmp_path / "README.md").write_text("card")
    write_folder(tmp_path, "model", {}, ARRAYS)
    write_folder(tmp_path, "model", {}, {"x": np.ones(2)})
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".json", ".md", ".npz"]


@pytest.mark.parametrize("writes_that_succeed", [0, 1])
def test_interrupted_replacement_leaves_the_old_model(tmp_path, monkeypatch, writes_that_succeed):
    write_folder(tmp_path, "model", DESCRIPTION, ARRAYS)
    fill_disk(monkeypatch, writes_that_succeed)
    with pytest.raises(CarasrError):
        write_folder(tmp_path, "model", {}, {"x": np.ones(2)})
    description, arrays = read_folder(tmp_path, "model")
    assert description == DESCRIPTION
    np.testing.assert_equal(arrays, ARRAYS)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": VERSION + 1}, f"has format {VERSION + 1}, newer"),
        ({"version": "one"}, "is damaged"),
        ({"arrays": {"file": "../other.npz", "sha256": ""}}, "names no arrays"),
    ],
)
def test_bad_headers(tmp_path, change, cause):
    write_folder(tmp_path, "model", {}, ARRAYS)
    header = tmp_path / "model.json"
    header.write_text(json.dumps(json.loads(header.read_text()) | change))
    with pytest.raises(CarasrError, match=cause):
        read_folder(tmp_path, "model")


def test_damaged_and_missing_folders(tmp_path):
    def refusal(folder=tmp_path):
        with pytest.raises(CarasrError) as raised:
            read_folder(folder, "model")
        assert raised.value.source == str(folder)
        return raised.value.cause

    assert refusal(tmp_path / "gone") == "no such model"
    assert "has no model.json" in refusal()
    write_folder(tmp_path, "model", {}, ARRAYS)
    (arrays,) = tmp_path.glob("*.npz")
    arrays.write_bytes(arrays.read_bytes()[:-1])
    assert "cut off" in refusal()
    arrays.unlink()
    assert "is missing" in refusal()
    (tmp_path / "model.json").write_text("{")
    assert "not valid JSON" in refusal()


def test_pickled_arrays_are_refused(tmp_path):
    write_file(tmp_path / "car", "car", {}, {})
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    with zipfile.ZipFile(tmp_path / "car", "a") as archive:
        archive.writestr("x.npy", pickled.getvalue())
    with pytest.raises(CarasrError, match="other than plain arrays"):
        read_file(tmp_path / "car", "car")


@given(st.data())
def test_a_flipped_byte_is_refused_or_harmless(tmp_path_factory, data):
    packed = bytearray(file_bytes("car", DESCRIPTION, ARRAYS))
    packed[data.draw(st.integers(0, len(packed) - 1))] ^= 0xFF
    path = tmp_path_factory.mktemp("flip") / "car"
    path.write_bytes(packed)
    try:
        stored = read_file(path, "car")
    except CarasrError:
        return
    assert stored.description == DESCRIPTION
    np.testing.assert_equal(stored.arrays, ARRAYS)


def test_equal_content_gives_equal_bytes():
    assert file_bytes("car", DESCRIPTION, ARRAYS) == file_bytes("car", DESCRIPTION, dict(reversed(ARRAYS.items())))

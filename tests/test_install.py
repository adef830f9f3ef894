"""As a stranger gets it: from a wheel or a git URL, in a new environment outside the checkout, with no torch."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import soundfile

from carasr.model.model import SHIPPED

pytestmark = pytest.mark.install
ROOT = Path(__file__).parents[1]
# How this machine reaches the hub.
NETWORK = {name: value for name, value in os.environ.items() if re.search("^HF_|_PROXY$|^SSL_|_CA_", name.upper())}


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def home(tmp_path_factory, wheel):
    home = tmp_path_factory.mktemp("home")
    run(sys.executable, "-m", "venv", home / "venv")
    run(home / "venv/bin/pip", "install", "--no-compile", wheel)
    shutil.copy(ROOT / "examples" / "drive.flac", home)
    return home


def carasr(home, *arguments, cache=".cache"):
    environment = NETWORK | {"PATH": os.defpath, "HOME": str(home), "XDG_CACHE_HOME": str(home / cache)}
    return run(home / "venv/bin/carasr", *arguments, cwd=home, env=environment)


def make_read_only(home):
    """Root may write anywhere, so files stand where the cache folders would go."""
    for folder in [*next(home.glob("venv/lib/*/site-packages/carasr")).glob("**")]:
        if folder.name == "__pycache__":
            shutil.rmtree(folder)
        elif not (folder / "__pycache__").is_dir():
            (folder / "__pycache__").touch()


def test_the_wheel_holds_the_models_and_the_page(wheel):
    files = {entry.filename: entry.file_size for entry in zipfile.ZipFile(wheel).infolist()}
    needed = [f"models/{name}/{file}" for name in SHIPPED for file in ("model.json", "README.md")]
    needed += [f"language/{code}/{file}.jsgf" for code in ("en", "zh") for file in ("car", "ready_made")]
    needed += ["py.typed", "web/example.flac", "web/example-zh.flac", "web/radio.opus"]
    assert all(f"carasr/{name}" in files for name in needed)
    assert sum(size for name, size in files.items() if "/models/" in name) < 36e6


def test_a_read_only_install_compiles_once_and_says_so(home):
    make_read_only(home)
    assert not [*home.glob("venv/lib/*/site-packages/torch")]
    first, second = (carasr(home, "recognize", "drive.flac", "--json") for _ in range(2))
    assert "compiling" in first.stderr and second.stderr == "" and first.stdout == second.stdout
    assert json.loads(first.stdout)["commands"][0]["text"] == "open the window"


def test_compiled_ahead_it_starts_at_once_even_after_a_power_cut(home):
    make_read_only(home)
    carasr(home, "compile")
    for command in ("recognize", "recognize --spot --model classic", "endpoints --detector emd-teo"):
        assert carasr(home, *command.split(), "drive.flac").stderr == ""
    for path in home.glob(".cache/**/*framing*.nbc"):
        path.write_bytes(b"")
    again = carasr(home, "recognize", "drive.flac")
    assert "compiling" in again.stderr and "open the window" in again.stdout


def test_with_nowhere_to_keep_a_cache(home):
    make_read_only(home)
    found = carasr(home, "endpoints", "drive.flac", "--model", "classic", "--json", cache="drive.flac")
    assert json.loads(found.stdout)["segments"][0]["start"] == pytest.approx(1.2, abs=0.1)


def test_a_missing_extra_is_named(home):
    with pytest.raises(AssertionError, match=r"pip install '\.\[live\]'"):
        carasr(home, "serve")


def test_from_a_git_url(home):
    run(home / "venv/bin/pip", "install", "--force-reinstall", "--no-deps", "--no-compile", f"git+{ROOT.as_uri()}")
    assert "call home" in carasr(home, "recognize", "drive.flac").stdout


def test_the_small_install(tmp_path):
    run("make", "runtime", f"RUNTIME={tmp_path}/venv", f"PYTHON={sys.executable}", cwd=ROOT)
    packages = next(tmp_path.glob("venv/lib/*/site-packages"))
    assert not (packages / "av").exists() and not (packages / "scipy").exists()
    soundfile.write(tmp_path / "drive.mp3", *soundfile.read(ROOT / "examples/drive.flac"))
    carasr(tmp_path, "compile")
    heard = carasr(tmp_path, "recognize", "drive.mp3")
    assert "call home" in heard.stdout and heard.stderr == ""
    assert int(run("du", "--summarize", "--block-size=1", tmp_path / "venv").stdout.split()[0]) < 450e6

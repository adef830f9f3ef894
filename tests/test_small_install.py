"""What `make runtime` promises, with PyAV and SciPy hidden. `test_install.py` builds the real thing."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.reference.encoders import FORMATS

EXAMPLES = Path(__file__).parents[1] / "examples"
PROGRAM = """
import json, sys
sys.modules["av"] = sys.modules["scipy"] = None
from carasr.cli import main
for arguments in json.loads(sys.argv[1]):
    try:
        main(arguments)
    except SystemExit as ended:
        print("status", ended.code, end="\\f")
        print(end="\\f", file=sys.stderr)
"""
KINDS = ("wav PCM_16", "flac", "vorbis", "opus", "mp3", "piped mp3")
WORKING = {
    **{kind: (["recognize", kind], "open the window") for kind in KINDS},
    "zh": (["recognize", f"{EXAMPLES}/drive-zh.flac", "--model", "zh"], "播放音乐"),
    "classic": (["recognize", "flac", "--model", "classic", "--single"], " the window"),
    "a stream": (["listen", "--stdin"], "open the window"),
    "the radio's echo": (["recognize", "wired", "--reference-channel", "2"], "open the window"),
    "endpoints": (["endpoints", "flac"], " - "),
    "help": (["--help"], "calibrate"),
}
REFUSED = {
    "m4a": (["recognize", "m4a"], "pip install av"),
    "training": (["train", f"{EXAMPLES}/corpus/manifest.csv", "-o", "model", "--jobs", "1"], "pip install scipy"),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """Each command's output and errors, all from one process."""
    folder, commands = tmp_path_factory.mktemp("small"), WORKING | REFUSED
    audio = soundfile.read(EXAMPLES / "drive.flac", 56_000, dtype="float32")
    for kind in (*KINDS, "m4a"):
        (folder / kind).write_bytes(FORMATS[kind](*audio))
    radio = np.random.default_rng(0).normal(0, 0.02, len(audio[0]))
    (folder / "wired").write_bytes(FORMATS["flac"](np.column_stack([audio[0] + radio, radio]), audio[1]))
    command = [sys.executable, "-c", PROGRAM, json.dumps([arguments for arguments, _ in commands.values()])]
    done = subprocess.run(command, cwd=folder, input=(folder / KINDS[0]).read_bytes(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    outputs = (output.decode().split("\f")[:-1] for output in (done.stdout, done.stderr))
    return dict(zip(commands, zip(*outputs, strict=True), strict=True))


@pytest.mark.parametrize("name", WORKING)
def test_it_works(answers, name):
    out, err = answers[name]
    assert WORKING[name][1] in out and out.endswith("status 0"), err


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_missing_is_named(answers, name):
    out, err = answers[name]
    assert REFUSED[name][1] in err and out.endswith("status 1")

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from matplotlib.image import imread

from carasr.formats.audio import Audio, read_audio, write_audio
from carasr.formats.labels import LABEL_FORMATS, read_labels

ENDPOINTS = "endpoints --detector hple"


def edges(answer):
    return np.array([(part["start"], part["end"]) for part in answer["segments"]])


@pytest.mark.parametrize("choice", ["", "--model classic", "--detector hple"])
def test_it_finds_the_speech_of_the_example(cli, choice):
    (answer,) = cli(f"endpoints drive.flac --json {choice}").answers
    assert list(answer) == ["audio", "segments"]
    for label in read_labels("drive.csv"):
        assert any(start < (label.start + label.end) / 2 < end for start, end in edges(answer))
    assert np.diff(edges(answer)).sum() < 12


def test_the_plain_output_and_a_bad_file(cli):
    write_audio("quiet.wav", Audio(np.zeros(16000), 16000))
    start, end = edges(cli(f"{ENDPOINTS} drive.flac --json").answers[0])[0]
    status, out, err = cli(f"{ENDPOINTS} quiet.wav gone.wav drive.flac")
    assert (status, err) == (1, "carasr: gone.wav: no such file\n")
    assert out.splitlines()[:3] == ["quiet.wav", "    no speech", "drive.flac"]
    assert out.splitlines()[3].split() == [f"{start:.2f}", "-", f"{end:.2f}", f"({end - start:.2f}", "s)"]


def test_every_label_format_reads_back(cli):
    (answer,) = cli(f"{ENDPOINTS} drive.flac --json -o out", *(f"--labels={name}" for name in LABEL_FORMATS)).answers
    assert answer["written"] == [f"out/drive{suffix}" for suffix in LABEL_FORMATS.values()]
    for file in answer["written"]:
        times = [label[:2] for label in read_labels(file) if label.text == "speech"]
        assert np.array(times) == pytest.approx(edges(answer), abs=1e-4)


def test_cuts_are_the_original_samples_of_the_chosen_channel(cli):
    speech = soxr.resample(read_audio("drive.flac").samples, 16000, 44100)
    soundfile.write("stereo.wav", np.stack([np.roll(speech, 50_000), speech], axis=1), 44100)
    (answer,) = cli(f"{ENDPOINTS} stereo.wav --channel 2 --cut -o out --json").answers
    original = read_audio("stereo.wav", channel=2).samples
    assert len(answer["written"]) >= 5
    for file, (start, end) in zip(answer["written"], edges(answer), strict=True):
        piece = read_audio(file)
        assert piece.rate == 44100
        assert np.array_equal(piece.samples, original[round(start * 44100) : round(end * 44100)])


def test_raw_samples_on_standard_input(cli, monkeypatch):
    pcm, _ = soundfile.read("drive.flac", dtype="int16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(pcm.tobytes()))))
    piped, file = cli(f"{ENDPOINTS} - drive.flac --rate 16000 --labels csv --cut -o out --json").answers
    assert piped["segments"] == file["segments"]
    assert Path("out/stdin-002.wav").read_bytes() == Path("out/drive-002.wav").read_bytes()


def test_the_picture_marks_each_segment(cli):
    (answer,) = cli(f"{ENDPOINTS} drive.flac --plot -o out --json").answers
    red, green, _, _ = imread("out/drive.png")[35].T
    assert (np.diff((green - red > 0.05).astype(int)) == 1).sum() == len(answer["segments"])


def test_equal_stems_do_not_collide(cli):
    for name in ("a/x.wav", "b/x.wav", "b/x.flac"):
        write_audio(name, read_audio("drive.flac"))
    answers = cli(f"{ENDPOINTS} a/x.wav b/x.wav b/x.flac --labels htk -o out --json").answers
    assert [answer["written"] for answer in answers] == [["out/a/x.lab"], ["out/b/x.wav.lab"], ["out/b/x.flac.lab"]]


def test_an_input_is_never_overwritten(cli):
    write_audio("drive-001.wav", read_audio("drive.flac"))
    before = Path("drive-001.wav").read_bytes()
    status, _, err = cli(f"{ENDPOINTS} drive.flac drive-001.wav --cut -o .")
    assert (status, Path("drive-001.wav").read_bytes()) == (1, before)
    assert "drive-001.wav: is also an input" in err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--detector best", "best: no such detector"),
        ("--model gone", "gone: no such model"),
        ("--detector hple --labels doc -o out", "doc: no such label format"),
        ("--detector hple --cut", "give both"),
        ("--detector hple -o out", "give both"),
        ("--detector hple --cut -o commands.txt", "commands.txt: is a file"),
    ],
)
def test_bad_options_get_one_line(cli, options, cause):
    status, out, err = cli(f"endpoints drive.flac drive.flac {options}")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert cause in err


def test_the_plain_path_imports_nothing_heavy(cli):
    code = (
        "import atexit, json, sys; atexit.register(lambda: print(json.dumps(list(sys.modules))));"
        "from carasr.cli import main; main(['endpoints', 'drive.flac'])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = {"librosa", "matplotlib", "torch", "av", "praatio", "dask", "jinja2", "scipy.signal"}
    assert not heavy & set(json.loads(done.stdout.splitlines()[-1]))

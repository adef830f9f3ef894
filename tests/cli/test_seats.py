"""A simulated cabin from `carasr mix`, through `recognize` and `endpoints`."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from carasr.cli import main
from carasr.evaluation.microphones import LAYOUTS, CabinAcoustics

SEATS = "--seat driver=1 --seat passenger=2"
EXAMPLES = Path(__file__).parents[2] / "examples"
SAID = {"driver": "open the window", "passenger": "next track"}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cabin")
    rows = [
        f"{EXAMPLES}/corpus/{voice}-{text.replace(' ', '-')}.flac,{text}"
        for voice, text in zip(("rms", "slt"), SAID.values(), strict=True)
    ]
    (folder / "two.csv").write_text("\n".join(["audio,text", *rows]))
    soundfile.write(
        folder / "road.wav", signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 0.01, 99999)), 16000
    )
    options = ["--noise", str(folder / "road.wav"), "--snr", "20", "--pad", "1", "--microphones", "two-seats"]
    with pytest.raises(SystemExit, match="0"):
        main(["mix", str(folder / "two.csv"), *options, "-o", str(folder / "out")])
    return folder / "out"


@pytest.fixture
def rows(cli, mixed):
    shutil.copytree(mixed, ".", dirs_exist_ok=True)
    return list(csv.DictReader(Path("manifest.csv").read_text().splitlines()))


def test_one_utterance_is_one_command_of_its_seat(cli, rows):
    assert {row["seat"]: row["text"] for row in rows} == SAID
    for row, answer in zip(rows, cli(f"recognize {SEATS} --json", *(r["audio"] for r in rows)).answers, strict=True):
        assert [(command["seat"], command["text"]) for command in answer["commands"]] == [(row["seat"], row["text"])]


def test_endpoints_of_each_seat(cli, rows):
    soundfile.write("both.wav", np.concatenate([soundfile.read(row["audio"])[0] for row in rows]), 16000)
    (found,) = cli("endpoints both.wav --seat driver=1 --seat ../p=2 --json --cut --labels csv -o out").answers
    assert [segment["seat"] for segment in found["segments"]] == ["driver", "../p"]
    names = ["both-driver.csv", "both-driver-001.wav", "both-___p.csv", "both-___p-001.wav"]
    assert found["written"] == [str(Path("out", name)) for name in names]
    assert cli(f"endpoints both.wav {SEATS}").out.splitlines()[-1].endswith("s)  passenger")


def test_an_unknown_layout_is_refused(cli):
    assert "choose from pair" in cli("mix corpus --noise drive.flac --snr 5 --microphones ring -o out").err


def test_the_noise_is_as_coherent_as_a_diffuse_field():
    rng = np.random.default_rng(0)
    noise = CabinAcoustics(LAYOUTS["pair"], 16000, 0).diffuse(rng.normal(size=200_000), 160_000, rng)
    frequencies, coherence = signal.coherence(*noise.T, 16000, nperseg=128)
    np.testing.assert_allclose(coherence[2:], np.sinc(2 * frequencies[2:] * 0.1 / 343) ** 2, atol=0.06)


def test_labels_keep_their_times():
    click = np.eye(1, 4000, 1000)[0]
    heard = CabinAcoustics(LAYOUTS["two-seats"], 16000, 0).hear(click, "passenger", np.random.default_rng(0))
    far, near = (np.abs(heard) > 0.3 * np.abs(heard).max(axis=0)).argmax(axis=0)
    assert 1000 <= near < 1016 and 10 < far - near < 40

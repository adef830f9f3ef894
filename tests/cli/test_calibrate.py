import io
from pathlib import Path

import numpy as np
import pytest
import soundfile

from carasr import load_model
from carasr.formats.audio import Audio, read_audio, wav_bytes, write_audio
from carasr.model.car import load_car


@pytest.mark.parametrize(
    ("model", "options", "shape", "variances"),
    [
        ("en", "", (600, 64), False),
        ("classic", "--table full --estimator aligned", (600, 26), True),
        ("classic", "--table compact", (300, 26), False),
    ],
)
def test_a_calibrated_car_is_used(cli, model, options, shape, variances):
    assert cli(f"calibrate corpus/manifest.csv -o my.car --model {model} --jobs 1 {options}").status == 0
    car = load_car("my.car", load_model(model))
    assert car.table.biases.shape == shape and (car.table.variance_factors is not None) == variances
    assert np.abs(car.table.biases).max() > 0.1 and (car.background is None) == (model == "en")
    line = f"recognize corpus/rms-next-track.flac --commands commands.txt --model {model} --single --json --car my.car"
    assert cli(line).answers[0]["commands"][0]["text"] == "next track"


def test_audio_alone_and_the_plot(cli):
    outcome = cli("calibrate drive.flac corpus/slt-call-home.flac -o my.car --plot table.png")
    assert outcome.status == 0 and Path("table.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_is_extended_in_place(cli):
    Path("drive.csv").unlink()
    first = cli("calibrate drive.flac -o my.car --commands commands.txt")
    assert "without a transcript: 5 utterances, of which 3" in first.out
    before = load_car("my.car", load_model())
    assert cli("calibrate drive.flac -o my.car --extend my.car --commands commands.txt").status == 0
    assert load_car("my.car", load_model()).speech == pytest.approx(2 * before.speech, rel=0.05)


def test_the_first_seat_is_calibrated(cli):
    voice = read_audio("corpus/slt-open-the-window.flac")
    samples = np.tile(voice.samples, 3)
    hiss = np.random.default_rng(0).normal(0, 0.003, len(samples))
    soundfile.write("seats.wav", np.c_[0.02 * samples + hiss, samples], voice.rate)
    assert cli("calibrate seats.wav -o my.car --seat passenger=2 --seat driver=1").status == 0
    assert "has no channel 3" in cli("calibrate seats.wav -o my.car --seat rear=3").err
    assert cli("calibrate seats.wav -o alone.car --channel 2").status == 0
    seat, alone = (load_car(name, load_model()).state_biases.ravel() for name in ("my.car", "alone.car"))
    assert np.corrcoef(seat, alone)[0, 1] > 0.8


def test_the_guide_asks_again_after_a_bad_take_and_shows_before_and_after(cli, monkeypatch):
    Path("one.txt").write_text("open the window")
    said = [*sorted(Path("corpus").glob("*-open-the-window.flac")), "corpus/slt-next-track.flac"]
    sounds = [read_audio(file) for file in [said[-1], *said[:-1]]]
    samples = np.concatenate([np.r_[sound.samples, np.tile(sound.samples[:4000], 4)] for sound in sounds])
    piped = io.BufferedReader(io.BytesIO(wav_bytes(Audio(samples, sounds[0].rate))))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(piped))
    status, out, _ = cli("calibrate --guided --stdin --commands one.txt -o my.car")
    assert status == 0 and [line.strip() for line in out.splitlines()[:4]] == [
        "1 of 12  Say: open the window",
        "Not used: it does not sound like 'open the window'",
        "1 of 12  Again: open the window",
        "2 of 12  Say: open the window",
    ]
    assert "% after (6, each held back)" in out and load_car("my.car", load_model()).state_biases is not None


def test_a_file_that_is_no_car_file_is_replaced_only_by_force(cli):
    line, before = (
        "calibrate corpus/slt-call-home.flac corpus/rms-call-home.flac -o drive.flac",
        Path("drive.flac").read_bytes(),
    )
    refused = cli(line)
    assert refused.status == 1 and "drive.flac: exists" in refused.err and "--force" in refused.err
    assert Path("drive.flac").read_bytes() == before
    assert cli(f"{line} --force").status == 0 and cli(line).status == 0 and load_car("drive.flac", load_model())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("drive.flac -o drive.flac", "drive.flac: is also an input"),
        ("drive.flac -o my.car --plot my.car", "my.car: "),
        ("plain.flac -o my.car --plot drive.flac", "drive.flac: exists"),
        ("-o my.car", "either recordings or --guided"),
        ("drive.flac -o my.car --stdin", "--guided takes"),
        ("drive.flac -o commands.txt --commands commands.txt", "commands.txt: is also an input"),
        ("drive.flac -o my.car --extend commands.txt", "commands.txt: is not a carasr car file"),
        ("quiet.wav -o my.car", "0.0 s of speech"),
        ("plain.flac -o my.car --estimator aligned", "plain.flac: it has no transcript"),
    ],
)
def test_refusals(cli, line, message):
    write_audio("quiet.wav", Audio(np.zeros(32000, np.float32), 16000))
    Path("plain.flac").write_bytes(before := Path("drive.flac").read_bytes())
    status, _, err = cli(f"calibrate {line}")
    assert status == 1 and message in err and not Path("my.car").exists() and Path("drive.flac").read_bytes() == before

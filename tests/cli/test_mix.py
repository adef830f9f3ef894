from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from carasr import Segment
from carasr.formats.audio import Audio, read_audio, write_audio
from carasr.formats.corpus import read_corpus
from tests.reference.layers import float_twin

RATE = 16000


@pytest.fixture(autouse=True)
def tone_and_noises(cli):
    times = np.arange(4 * RATE) / RATE
    write_audio("tone.wav", Audio(0.05 * np.sin(2000 * np.pi * times) * (abs(times - 2) < 1), RATE))
    Path("tone.csv").write_text("audio,text,speaker,start,end,car\ntone.wav,beep,ann,1,3,van\n")
    hiss = np.random.default_rng(0).normal(0, 0.02, 3 * 48000)
    write_audio("noises/hiss.wav", Audio(hiss, 48000))
    write_audio("noises/rumble.flac", Audio(hiss + 0.05 * np.sin(np.arange(len(hiss)) * 2 * np.pi * 50 / 48000), 48000))


@pytest.mark.parametrize(("noise", "snr"), [("hiss.wav", 10), ("rumble.flac", -5), (None, 20)])
def test_the_snr_is_of_active_speech_in_the_telephone_band(cli, noise, snr):
    assert cli(f"mix tone.csv --snr {snr} -o out", *(["--noise", f"noises/{noise}"] if noise else [])).status == 0
    added = read_audio("out/tone.wav").samples - read_audio("tone.wav").samples
    frequencies, density = signal.periodogram(added, RATE, ("tukey", 0.02))
    power = density[(frequencies >= 300) & (frequencies <= 3400)].sum() * frequencies[1]
    # A simulated car rumbles just under the band, and the meter's frames of 20 ms let some of that in.
    assert 10 * np.log10(0.05**2 / 2 / power) == pytest.approx(snr, abs=0.3 if noise else 0.5)


def test_padding_shifts_the_labels_and_keeps_the_columns(cli):
    cli("mix tone.csv --noise noises/hiss.wav --snr 40 --pad 0.5 -o out")
    (mixed,) = read_corpus("out").utterances
    assert (mixed.text, mixed.speaker, mixed.segments) == ("beep", "ann", (Segment(1.5, 3.5),))
    assert mixed.columns == {"car": "van", "noise": "hiss", "snr": "40"}
    samples = mixed.read().samples
    assert len(samples) == 5 * RATE
    assert np.flatnonzero(abs(samples) > 0.02)[[0, -1]] / RATE == pytest.approx([1.5, 3.5], abs=0.001)
    assert samples[: RATE // 2].std() > 1e-4


def test_the_seed_decides_the_noise(cli):
    for folder, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli(f"mix tone.csv --noise noises --snr 0 --seed {seed} -o {folder}")
    a, b, c = (Path(folder, "tone.wav").read_bytes() for folder in "abc")
    assert a == b != c


def test_noises_in_turn_spans_and_bad_files(cli):
    Path("spans.csv").write_text("audio,offset,duration\ntone.wav,0,2\ntone.wav,1,3\ngone.wav,,\n")
    status, out, err = cli("mix spans.csv --noise noises/hiss.wav noises/rumble.flac --snr 5 -o out")
    assert (status, out) == (0, "out/manifest.csv: 2 of 3 recordings, at 5 dB\n")
    assert err == "carasr: left out gone.wav: no such file\n"
    mixed = read_corpus("out").utterances
    assert [(one.columns["noise"], one.read().duration) for one in mixed] == [("hiss", 2), ("rumble", 3)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tone.csv --noise noises --snr 5 -o .", "tone.wav: is also an input"),
        ("corpus --noise noises --snr 5 -o corpus", "manifest.csv: is also an input"),
        ("tone.csv --noise silence.wav --snr 5 -o out", "silence.wav: is silent"),
        ("tone.csv --noise gone.wav --snr 5 -o out", "gone.wav: no such file"),
        ("tone.csv --noise noises --snr nan -o out", "an SNR must be"),
    ],
)
def test_a_refusal_writes_nothing(cli, line, cause):
    write_audio("silence.wav", Audio(np.zeros(RATE), RATE))
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    status, _, err = cli(f"mix {line}")
    assert (status, err.count("\n")) == (1, 1)
    assert cause in err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


@pytest.mark.parametrize("noise", ["", "--noise noises/hiss.wav --snr 5"])
def test_the_radios_level_leaves_out_its_pauses_and_the_noise(cli, noise):
    times = np.arange(4 * RATE) / RATE
    write_audio("talk.wav", Audio(0.3 * np.sin(4000 * np.pi * times) * (times % 1 < 0.5), RATE))
    assert "radio at -6 dB" in cli(f"mix tone.csv {noise} --radio talk.wav --radio-level -6 -o out").out
    (mixed,) = read_corpus("out").utterances
    assert (mixed.columns["radio"], mixed.columns["radio_level"], "snr" in mixed.columns) == ("talk", "-6", bool(noise))
    speech, radio = np.abs(np.fft.rfft(mixed.read().samples))[[4000, 8000]]  # each sounds half of the time
    assert 20 * np.log10(radio / speech) == pytest.approx(-6, abs=0.3)


@float_twin()
def test_evaluate_hears_the_radio_that_mix_adds(cli):
    def frame_accuracy(what):
        (answer,) = cli(f"evaluate {what} --detector hmm --json --jobs 1").answers
        return answer["scores"][0]["figures"]["frame_accuracy"]["value"]

    options = "--radio radio.opus --radio-level 10 --pad 1"
    cli(f"mix drive.csv {options} -o out")
    assert frame_accuracy(f"drive.csv {options}") == pytest.approx(frame_accuracy("out"), abs=1)
    assert frame_accuracy("out") < frame_accuracy("drive.csv") - 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "give --snr, or --radio"),
        ("--noise noises --radio radio.opus", "--noise needs --snr"),
        ("--noise noises --snr 5 --radio-level -5", "only with --radio"),
        ("--radio radio.opus --radio-level nan", "the radio's level must be"),
        ("--noise noises --snr 5 --radio radio.opus drive.flac", "drive.flac: give one corpus"),
    ],
)
def test_the_radios_options_must_fit_together(cli, options, cause):
    status, _, error = cli(f"mix tone.csv -o out {options}")
    assert status == 1 and cause in error

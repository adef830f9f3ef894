"""A radio that is louder than the driver, with what its loudspeakers are fed in the second channel."""

import csv
from pathlib import Path

import numpy as np
import pytest

from carasr import CarasrError, Recognizer, find_speech
from carasr.formats.audio import read_audio
from tests.reference.echo import programme, through_loudspeaker
from tests.reference.encoders import wav

RATE = 16000
# The first pass of `en` takes a little of what is left of the echo for the driver, as its card says.
MODELS = pytest.mark.parametrize(("model", "within"), [("en", 0.3), ("en-1", 0.1)])


@pytest.fixture(scope="module")
def cabin():
    """The driver says "open the window" from 4.8 to 5.7 s, while the loudspeakers play "call home" over and over."""
    drive, rng = read_audio(Path(__file__).parents[2] / "examples" / "drive.flac").samples, np.random.default_rng(0)
    pause, words = drive[38400:67200], drive[212_000:232_000]
    heard = np.concatenate([pause, pause[::-1], drive[: 3 * RATE]])
    fed = np.concatenate([programme(3, RATE, rng), np.resize(words, len(heard) - 3 * RATE)])
    return np.stack([heard + through_loudspeaker(fed, RATE, 0.06, rng), fed], axis=1).astype(np.float32) / 4


@pytest.fixture
def wired(cli, cabin):
    Path("wired.wav").write_bytes(wav(cabin, RATE))


@MODELS
def test_the_driver_can_interrupt(cli, wired, model, within):
    (plain,), (cancelled,) = (
        cli("recognize wired.wav --json --model", model, *more).answers
        for more in (["--channel", 1], ["--reference-channel", 2])
    )
    assert [command["text"] for command in plain["commands"]] != ["open the window"]
    (command,) = cancelled["commands"]
    assert command["text"] == "open the window"
    assert (command["start"], command["end"]) == pytest.approx((4.8, 5.69), abs=within)


@MODELS
def test_endpoints_and_their_cuts(cli, wired, model, within):
    (found,) = cli("endpoints wired.wav --reference-channel 2 --foreground --json --cut -o out --model", model).answers
    assert tuple(found["segments"][-1].values()) == pytest.approx((4.8, 5.69), abs=within)
    assert [command.text for command in Recognizer(single=True).recognize(found["written"][-1])] == ["open the window"]


def test_evaluate(cli, wired):
    Path("wired.csv").write_text("audio,text\nwired.wav,open the window\n")
    cli("evaluate wired.csv --reference-channel 2 --jobs 1 --details heard.csv")
    assert [row["heard"] for row in csv.DictReader(Path("heard.csv").read_text().splitlines())] == ["open the window"]


def test_files_arrays_and_streams_agree(cabin):
    recognizer = Recognizer()
    whole = recognizer.recognize(cabin, sample_rate=RATE, reference_channel=2)
    stream = recognizer.stream(RATE, reference_channel=[2])
    streamed = [command for block in np.array_split(cabin, 331) for command in stream.push(block)] + stream.close()
    assert [(one.text, one.start, one.end) for one in streamed] == [(one.text, one.start, one.end) for one in whole]
    assert streamed and find_speech(cabin.T, sample_rate=RATE, reference_channel=2, foreground=True) == whole.segments


@pytest.mark.parametrize("command", ["recognize", "endpoints", "calibrate -o my.car --jobs 1"])
def test_a_file_without_that_channel_is_refused(cli, command):
    status, _, error = cli(command, "drive.flac", "--reference-channel", 2)
    assert status == 1 and "drive.flac: has no channel 2: it has 1" in error


def test_a_mono_stream_has_no_reference():
    with pytest.raises(CarasrError, match="no channel 2"):
        Recognizer().stream(RATE, reference_channel=2).push(np.zeros(320))


@pytest.mark.parametrize(("command", "key"), [("recognize", "commands"), ("endpoints", "segments")])
def test_a_cut_off_file_is_read_only_on_request(cli, command, key):
    Path("cut.flac").write_bytes(Path("drive.flac").read_bytes()[:70_000])
    assert "cut off" in cli(command, "cut.flac").err
    (found,) = cli(command, "cut.flac", "--allow-cut-off", "--json").answers
    assert found[key][0]["start"] == pytest.approx(1.2, abs=0.1)

"""Nothing that was withdrawn is run, and nothing else is lost."""

import numpy as np
import pytest
import soundfile

from carasr import CarasrError, Command, NoCommand, Recognizer, TimedOut
from carasr.errors import collecting_warnings
from carasr.formats.audio import read_audio

RATE = 16000


@pytest.fixture(scope="module")
def streams(cases):
    return cases.parent / "streams"


def pushed(stream, samples):
    return [command.text for command in stream.push(samples) + stream.close()]


def samples_of(path):
    audio = read_audio(path)
    assert audio.rate == RATE
    return audio.samples


@pytest.mark.parametrize(
    ("name", "expected"),
    [("withdrawn", []), ("corrected", ["call the office"]), ("then-unfinished", ["open the window"])],
)
def test_a_default_stream_gives_the_files_commands(recognizer, streams, name, expected):
    path = streams / f"{name}.opus"
    assert pushed(recognizer.stream(RATE), samples_of(path)) == [c.text for c in recognizer.recognize(path)] == expected


@pytest.mark.parametrize("pause", [0.2, 0.7, 1.2])
def test_a_withdrawal_may_come_after_a_pause(recognizer, streams, pause):
    samples = samples_of(streams / "withdrawn.opus")
    noise = np.pad(samples[: RATE // 2], (0, RATE), "reflect")[: round((pause - 0.1) * RATE)]
    paused = np.concatenate([samples[: round(2.43 * RATE)], noise, samples[round(2.96 * RATE) :]])
    assert pushed(recognizer.stream(RATE), paused) == []


def test_a_command_with_a_wildcard_is_withdrawn_too(streams):
    recognizer, samples = Recognizer(grammar=streams / "nav.jsgf"), samples_of(streams / "nav-never-mind.opus")
    assert pushed(recognizer.stream(RATE), samples) == []
    assert pushed(recognizer.stream(RATE), samples[: round(3.7 * RATE)]) == ["navigate to …"]


@pytest.mark.parametrize("hold", [None, 2.5])
def test_cancel_needs_no_wake_phrase_of_its_own(streams, hold):
    recognizer, samples = Recognizer(wake="hey computer"), samples_of(streams / "wake-cancel.opus")
    assert pushed(recognizer.stream(RATE, hold=hold), samples) == []
    assert pushed(recognizer.stream(RATE, hold=hold), samples[: round(3.7 * RATE)]) == ["open the sunroof"]


def test_a_nearly_listed_command_withdraws_nothing(drive):
    recognizer = Recognizer(["open the window", "set the temperature to 21 degrees in the back"])
    assert [command.text for command in recognizer.recognize(drive[: 9 * RATE], sample_rate=RATE)] == [
        "open the window"
    ]


@pytest.mark.parametrize(("pause", "gain"), [(0.3, 4), (0.6, 1), (1.0, 4)])
def test_a_loud_radio_neither_takes_a_command_back_nor_keeps_it_waiting(recognizer, said, examples, pause, gain):
    radio = read_audio(examples / "radio.opus").samples[RATE // 2 : 9 * RATE]
    radio = radio * gain * said(1.2, 2.1).std() / radio.std() + np.resize(said(0, 1), len(radio))
    samples = np.concatenate([said(0, 2.09 + pause), radio])
    stream = recognizer.stream(RATE, cancellations=True, hold=1)
    assert [command.text for command in stream.push(samples[: 6 * RATE])] == ["open the window"]
    assert [command.text for command in recognizer.recognize(samples, sample_rate=RATE)] == ["open the window"]


def test_a_question_goes_on_after_its_reply_was_withdrawn(recognizer, streams):
    stream = recognizer.stream(RATE, hold=1)
    stream.ask(["yes", "no"], timeout=5)
    events = stream.events(samples_of(streams / "yes-never-mind.opus"))
    assert [event for event in events if isinstance(event, Command | TimedOut)] == [TimedOut(5)]


def test_the_cars_own_question_is_no_reply_while_the_canceller_learns(recognizer, streams):
    samples, rate = soundfile.read(streams / "own-question.flac")
    stream = recognizer.stream(rate, reference_channel=2)
    stream.push(samples[:rate])
    stream.ask(["yes", "no"], threshold=0.1)
    events = stream.events(samples[rate:], last=True)
    assert [type(event) for event in events if isinstance(event, Command | NoCommand | TimedOut)] == [TimedOut]


def test_the_driver_is_heard_while_the_canceller_learns(recognizer, said, examples):
    fed = read_audio(examples / "radio.opus").samples[RATE : 4 * RATE]
    echo = 0.2 * said(1.2, 2.1).std() / fed.std() * np.roll(fed, 500)
    assert pushed(recognizer.stream(RATE, reference_channel=2), np.c_[said(0, 3) + echo, fed]) == ["open the window"]


def test_the_cars_loud_voice_is_no_command_and_leaves_the_driver_the_nearest(recognizer, said):
    stream = recognizer.stream(RATE)
    assert not stream.push(said(0, 1.1))
    stream.speaking(True)
    assert not stream.push(10 * said(1.1, 2.2))
    stream.speaking(False)
    assert pushed(stream, said(13.1, 15)) == ["call home"]


def test_speech_that_the_cars_voice_cuts_off_is_not_run(said):
    stream = Recognizer(["set the temperature to twenty", "set the temperature to twenty one degrees"]).stream(RATE)
    heard = stream.push(said(3.4, 6.3))
    stream.speaking(True)
    assert heard + stream.push(said(6.3, 8.4)) + stream.close() == []


def dictated(said, repeats):
    return np.concatenate([said(3.4, 7.2), *[said(8.95, 10.75)] * repeats, said(2.4, 4.2)])


def test_a_wildcard_is_whole_up_to_a_minute_and_refused_beyond(said):
    recognizer = Recognizer(grammar="public <note> = set the temperature <GARBAGE> {words};")
    samples = dictated(said, 17)
    (command,) = recognizer.recognize(samples, sample_rate=RATE)
    assert command.spans["words"].end > len(samples) / RATE - 2.2 > 33
    with collecting_warnings() as warnings:
        commands = recognizer.recognize(dictated(said, 34), sample_rate=RATE)
    assert not [command for command in commands if command.start < 30]
    assert [*set(warnings)] == ["a command that lasts more than 60 s is not taken"]


def test_a_microphone_that_clips_gets_one_warning(recognizer, said):
    samples = np.r_[said(0, 3), said(13, 15)] / np.abs(said(1.2, 2.1)).max()
    for gain, count in ((0.99, 0), (10, 1)):
        with collecting_warnings() as warnings:
            recognizer.recognize(np.clip(gain * samples, -1, 1), sample_rate=RATE)
        assert ["clips" in warning for warning in warnings] == [True] * count


def test_a_hold_out_of_range_is_refused(recognizer):
    with pytest.raises(CarasrError, match="hold"):
        recognizer.stream(RATE, hold=-1)

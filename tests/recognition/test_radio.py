"""`en` follows the nearest voice."""

import json

import numpy as np
import pytest

from carasr import CarasrError, Command, Recognizer, Segment, SpeechStarted, find_speech
from carasr.cli import main
from carasr.formats.audio import read_audio
from carasr.units import to_amplitude

RATE = 16000
COMMANDS = ["open the sunroof", "set the temperature to twenty one degrees"]
EDGES = [(3.0, 4.06), (7.5, 10.3)]


@pytest.fixture(scope="module")
def over_the_radio(examples):
    return read_audio(examples / "drive-radio.flac").samples


def events_of(recognizer, samples, size):
    """Each with the time at which it came."""
    stream, ends = recognizer.stream(RATE, hold=0), range(size, len(samples) + size, size)
    return [
        (end / RATE, event)
        for end in ends
        for event in stream.events(samples[end - size : end], last=end >= len(samples))
    ]


def test_commands_over_the_radio_have_the_drivers_endpoints(recognizer, over_the_radio):
    result = recognizer.recognize(over_the_radio, sample_rate=RATE)
    assert [command.text for command in result] == COMMANDS
    assert np.allclose([(command.start, command.end) for command in result], EDGES, atol=0.2)


def test_they_come_promptly_whatever_the_blocks(recognizer, over_the_radio):
    small, whole = (events_of(recognizer, over_the_radio, size) for size in (320, len(over_the_radio)))
    assert [(type(event), event.start) for _, event in small] == [(type(event), event.start) for _, event in whole]
    delays = [time - event.end for time, event in small if isinstance(event, Command)]
    assert len(delays) == 2 and max(delays) < 0.6


def test_each_segment_was_announced(recognizer, over_the_radio):
    events = [e for _, e in events_of(recognizer, over_the_radio, RATE) if isinstance(e, SpeechStarted | Segment)]
    ends = [place for place, event in enumerate(events) if isinstance(event, Segment)]
    assert ends and all(events[place - 1] == SpeechStarted(events[place].start) for place in ends)


def test_spotting_and_the_wake_phrase(over_the_radio):
    spotted = Recognizer(["temperature", "sunroof"], spot=True).recognize(over_the_radio, sample_rate=RATE)
    assert [command.text for command in spotted] == ["sunroof", "temperature"]
    woken = Recognizer(COMMANDS[1:], wake=COMMANDS[0]).recognize(over_the_radio, sample_rate=RATE)
    assert [command.text for command in woken] == COMMANDS[1:]


def test_the_radio_alone_gives_no_command(recognizer, examples):
    result = recognizer.recognize(examples / "radio.opus")
    assert result.segments and not result.commands


def test_endpoints_are_everyones_unless_the_foreground_is_asked_for(examples, capsys):
    def spoken(*options):
        with pytest.raises(SystemExit):
            main(["endpoints", str(examples / "drive-radio.flac"), "--json", *options])
        segments = json.loads(capsys.readouterr().out)["segments"]
        return np.mean([any(part["start"] < time < part["end"] for part in segments) for time in beside_the_driver])

    beside_the_driver = np.r_[2.2:2.8:0.05, 4.3:4.9:0.05, 6.7:7.3:0.05]
    assert spoken() > 0.6 and spoken("--foreground") < 0.3


@pytest.mark.parametrize("options", [{"model": "classic"}, {"detector": "mfph"}])
def test_the_foreground_needs_a_network_that_knows_it(examples, options):
    with pytest.raises(CarasrError, match="foreground"):
        find_speech(examples / "drive.flac", foreground=True, **options)


@pytest.mark.parametrize("level", [-10, -20])
def test_a_quieter_second_person_is_heard(recognizer, said, level):
    samples = np.concatenate([said(0, 4), to_amplitude(level) * said(12.5, 15.5)])
    assert [command.text for command in recognizer.recognize(samples, sample_rate=RATE)] == [
        "open the window",
        "call home",
    ]


def test_the_drivers_own_commands_are_no_radio(recognizer, said):
    samples = np.concatenate([said(0, 1), np.tile(said(13.2, 14.9), 12)])
    assert [command.text for command in recognizer.recognize(samples, sample_rate=RATE)] == ["call home"] * 12


@pytest.fixture(scope="module")
def after_talk(said):
    """Some speech, after a remark that is said over and over at this level, in the same noise."""

    def scene(level, *speech):
        remark = to_amplitude(level) * said(8.8, 10.9)
        samples = np.concatenate([np.tile(remark, 4), *speech])
        return samples + np.resize(said(0, 1.1), len(samples))

    return scene


@pytest.mark.parametrize(("model", "times"), [("en", 1), ("en-1", 3)])
def test_a_command_is_surer_above_the_earlier_talk_than_amid_it(after_talk, said, model, times):
    def confidence(level):
        result = Recognizer(["call home"], model=model, threshold=0.1).recognize(
            after_talk(level, said(13, 15)), sample_rate=RATE
        )
        return result[-1].confidence

    doubt_above, doubt_amid = 1 - confidence(-12), 1 - confidence(0)
    assert times * doubt_above < doubt_amid < 0.5


def test_what_the_radio_began_the_driver_does_not_finish(after_talk, said):
    begun = to_amplitude(-8) * said(3.2, 7.4)
    recognizer = Recognizer(["set the temperature to twenty one degrees call home", "call home"])
    result = recognizer.recognize(after_talk(-8, begun, said(13.2, 15)), sample_rate=RATE)
    assert [command.text for command in result] == ["call home"]
    result = recognizer.recognize(after_talk(-8, said(3.2, 7.4), said(13.2, 15)), sample_rate=RATE)
    assert [command.text for command in result] == ["set the temperature to twenty one degrees call home"]

"""A channel that fails in the middle of a drive is left out, and gets one warning."""

import numpy as np
import pytest
import soxr

from carasr import Recognizer
from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import Wiring
from carasr.errors import collecting_warnings
from carasr.formats.audio import read_audio
from tests.conftest import ROOT
from tests.reference.cabin import RATE, heard, road, voice
from tests.reference.echo import programme, through_loudspeaker

FRONT = {"driver": 1, "passenger": 2}
FAILURES = {
    "zeros": lambda count: 0,
    "stuck": lambda count: 0.5,
    "a hiss": lambda count: np.random.default_rng(1).normal(0, 5e-5, count),
}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def failing(samples, column, failure, start, end=None):
    samples, span = samples.copy(), slice(start * RATE, end and end * RATE)
    samples[span, column] = FAILURES[failure](len(samples[span]))
    return samples


def staged(samples, *wiring, blocks=1):
    stage = ChannelStage(RATE, Wiring(*wiring))
    with collecting_warnings() as warnings:
        return stage, np.concatenate(list(stage.blocks(np.array_split(samples, blocks)))), warnings


def talk(rng, delays, gains):
    return 0.02 * heard(np.pad(voice(8, rng), (RATE, 0)), delays, gains, rng) + 0.002 * road(9 * RATE, len(gains), rng)


@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("bad", [0, 1])
def test_an_array_goes_on_with_the_other_microphone(rng, failure, bad):
    samples = talk(rng, [0, 3], [1, 1])
    _, sound, warnings = staged(failing(samples, bad, failure, 3))
    later = slice(7 * RATE // 2, None)
    assert abs(np.corrcoef(sound[later, 0], samples[later, 1 - bad])[0, 1]) > 0.99
    assert warnings == [f"the microphone on channel {bad + 1} went silent at 3 s: it is left out"]


@pytest.mark.parametrize("failure", FAILURES)
def test_seats_are_not_told_apart_while_one_is_deaf(rng, failure):
    samples = failing(talk(rng, [0, 22], [1, 0.5]), 0, failure, 3, 6)
    stage, seats, warnings = staged(samples, None, None, FRONT)
    assert [stage.tells_seats_apart(start, start + 1.5) for start in (1, 4, 7)] == [True, False, True]
    assert [[seat for seat in FRONT if stage.owns(seat, at, at + 1.5)] for at in (4, 7)] == [["passenger"], ["driver"]]
    assert len(warnings) == 1 and "the seat driver cannot be heard" in warnings[0]
    np.testing.assert_allclose(staged(samples, None, None, FRONT, blocks=77)[1], seats, atol=1e-6)


def test_a_seat_keeps_its_name_with_one_of_two_microphones(rng):
    samples = failing(talk(rng, [0, 2, 22], [1, 1, 0.5]), 0, "zeros", 3)
    stage, _, warnings = staged(samples, None, None, {"driver": [1, 2], "passenger": 3})
    assert stage.tells_seats_apart(4, 8) and [seat for seat in FRONT if stage.owns(seat, 4, 8)] == ["driver"]
    assert len(warnings) == 1


def test_the_drivers_commands_are_not_handed_to_the_passenger(rng):
    drive = heard(read_audio(ROOT / "examples/drive.flac").samples, [0, 22], [1, 0.5], rng)
    with collecting_warnings():
        result = Recognizer().recognize(failing(drive, 0, "zeros", 10), sample_rate=RATE, seats=FRONT)
    assert [command.seat for command in result] == ["driver", "driver", None, None]


def test_what_is_no_failure(rng):
    samples = talk(rng, [0, 3], [1, 1])
    car_stops, vent, in_turns = samples.copy(), samples.copy(), samples.copy()
    car_stops[3 * RATE :] *= 0.01
    vent[3 * RATE :, 0] += 0.5 * road(6 * RATE, 1, rng)[:, 0]
    in_turns[4 * RATE :, 0] = in_turns[: 4 * RATE, 1] = 0
    assert [staged(each)[2] for each in (car_stops, vent, vent[::-1], in_turns)] == [[]] * 4


@pytest.mark.parametrize("failure", FAILURES)
def test_a_reference_that_dies_is_told_from_a_radio_that_is_switched_off(rng, failure):
    fed, noise = programme(13, RATE, rng), 0.003 * road(13 * RATE, 1, rng)[:, 0]
    samples = failing(np.column_stack([through_loudspeaker(fed, RATE, 0.04, rng) + noise, fed]), 1, failure, 7)
    _, sound, warnings = staged(samples, None, 2, blocks=50)
    assert len(warnings) == 1 and "the reference channel 2 is silent since 7 s" in warnings[0]
    assert np.std((sound - samples)[9 * RATE :, 0]) < 0.01 * np.std(samples[:, 0])
    samples[7 * RATE :, 0] = noise[7 * RATE :]
    assert staged(samples, None, 2)[2] == []


@pytest.mark.parametrize("drift", [-100e-6, 0, 100e-6])
def test_a_reference_that_drifts_is_followed(rng, drift):
    """The echo starts 8 samples from the edge of a partition, and crosses it."""
    fed, noise = programme(15, RATE, rng), 0.001 * road(14 * RATE, 1, rng)[:, 0]
    echo = through_loudspeaker(fed, RATE, (640 + 8 * np.sign(drift)) / RATE, rng)[: 14 * RATE]
    samples = np.column_stack([echo + noise, soxr.resample(fed, RATE, RATE * (1 + drift))[: 14 * RATE]])
    _, sound, warnings = staged(samples, None, 2)
    assert np.std((sound[:, 0] - noise)[4 * RATE :]) < 0.06 * np.std(echo[4 * RATE :])
    assert ["drifts" in warning for warning in warnings] == [True] * bool(drift)
    np.testing.assert_allclose(staged(samples, None, 2, blocks=333)[1], sound, atol=1e-6)

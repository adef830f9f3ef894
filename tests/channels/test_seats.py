import numpy as np
import pytest

from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import Wiring
from tests.reference.cabin import RATE, heard, road, voice

pytestmark = pytest.mark.filterwarnings("error")
FRONT = {"driver": 1, "passenger": 2}


def front_seats(delay=22, leak=0.5):
    """The driver speaks from 1 to 5 s, and the passenger from 3 to 7 s."""
    rng = np.random.default_rng(0)
    driver = heard(np.pad(voice(4, rng), (RATE, 3 * RATE)), [0, delay], [1, leak], rng)
    passenger = heard(np.pad(voice(4, rng), (3 * RATE, RATE)), [delay, 0], [leak, 1], rng)
    return 0.02 * driver, 0.02 * passenger, 0.001 * road(8 * RATE, 2, rng)


def parted(samples, seats=FRONT):
    stage = ChannelStage(RATE, Wiring(seats=seats))
    return stage, stage.signals(samples, last=True)


def test_each_voice_is_taken_out_of_the_other_seat():
    driver, passenger, noise = front_seats()
    _, seats = parted(driver + passenger + noise)
    both, alone = slice(4 * RATE, 5 * RATE), slice(2 * RATE, 3 * RATE)
    for seat, (own, other) in enumerate([(driver, passenger), (passenger, driver)]):
        assert np.std(seats[both, seat] - own[both, seat]) < 0.5 * np.std(other[both, seat])
    assert np.std(seats[alone, 1]) < 0.2 * np.std(driver[alone, 1])


@pytest.mark.parametrize(
    ("cabin", "gains"),
    [({}, (1, 1)), ({}, (1, 2)), ({}, (2, -1)), ({"leak": 1}, (1, 1)), ({"delay": 0, "leak": 0.35}, (1, 1))],
    ids=["plain", "6 dB apart", "inverted", "by time alone", "by level alone"],
)
def test_who_spoke(cabin, gains):
    stage, _ = parted(sum(front_seats(**cabin)) * gains)
    for span, speakers in {(1, 1.5): ["driver"], (1, 3): ["driver"], (3, 5): [*FRONT], (5.2, 7): ["passenger"]}.items():
        assert [seat for seat in FRONT if stage.owns(seat, *span)] == speakers


def test_speech_that_is_nobodys_in_particular_goes_to_one_seat():
    stage, _ = parted(front_seats()[0][: RATE * 19 // 10, :1] * [1, 1])
    assert [stage.owns(seat, 1, 1.9) for seat in FRONT] == [True, False]


def test_a_seat_may_have_two_microphones_in_any_channels():
    rng = np.random.default_rng(0)
    samples = 0.02 * heard(np.pad(voice(2, rng), (RATE, 0)), [2, 25, 0], [1, 0.5, 1], rng)
    stage, seats = parted(samples + 0.001 * road(3 * RATE, 3, rng), {"rear": 2, "driver": [1, 3]})
    assert (stage.owns("rear", 1, 3), stage.owns("driver", 1, 3)) == (False, True)
    assert np.std(seats[-RATE:, 0]) < 0.15 * np.std(seats[-RATE:, 1])

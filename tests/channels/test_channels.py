import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.channels.downmix import Downmix, to_mono
from carasr.errors import CarasrError
from tests.reference.echo import programme, through_loudspeaker

RATE = 16000
_rng = np.random.default_rng(0)
FED = programme(2, RATE, _rng)
ECHO = through_loudspeaker(FED, RATE, 0.02, _rng)
# The second microphone is inverted, and the third comes alive half way.
CABIN = np.stack([ECHO, -ECHO, ECHO * (np.arange(len(ECHO)) > RATE), FED], axis=1).astype(np.float32)


def mixed(blocks, *choice):
    return np.concatenate(list(Downmix(RATE, *choice).blocks(blocks)))


@pytest.mark.parametrize("choice", [(), (2,), (None, 4), (1, [3, 4])])
@given(edges=st.lists(st.integers(0, len(CABIN)), max_size=12), length=st.integers(1, len(CABIN)))
def test_the_blocks_make_no_difference(choice, edges, length):
    whole = mixed([CABIN[:length]], *choice)
    assert len(whole) == length
    np.testing.assert_array_equal(mixed(np.split(CABIN[:length], sorted(edges)), *choice), whole)


def test_the_reference_is_cancelled_and_not_mixed_in():
    assert np.std(mixed([CABIN[:, [0, 1, 3]]], None, 3)[-RATE // 2 :]) < 0.15 * np.std(ECHO[-RATE // 2 :])


def test_rumble_that_is_opposite_by_chance_turns_no_channel_over():
    rumble = 0.3 * np.sin(2 * np.pi * 30 * np.arange(len(FED)) / RATE)
    np.testing.assert_allclose(to_mono(np.stack([FED + rumble, FED - rumble], axis=1))[2000:], FED[2000:], atol=1e-6)


def test_a_stream_may_change_its_number_of_channels():
    parts = [ECHO[:1000], CABIN[1000:2000, :2], ECHO[2000:3000, None]]
    np.testing.assert_allclose(mixed(parts), ECHO[:3000], atol=1e-6)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ((5,), "no channel 5: it has 4"),
        ((None, 0), "no channel 0"),
        ((2, [2]), "both the microphone and a reference"),
        ((None, [1, 2, 3, 4]), "none for the microphone"),
        ((None, "2"), "whole numbers"),
        (([1, 2],), "whole numbers"),
    ],
)
def test_a_wrong_choice_is_named(choice, cause):
    with pytest.raises(CarasrError, match=cause):
        mixed([CABIN], *choice)

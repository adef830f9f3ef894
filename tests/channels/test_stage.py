import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import Wiring, parse_seats
from carasr.errors import CarasrError, CarasrWarning
from tests.reference.cabin import RATE, heard, road, voice
from tests.reference.echo import programme, through_loudspeaker

pytestmark = pytest.mark.filterwarnings("error")
_rng = np.random.default_rng(0)
FED = programme(6, RATE, _rng)
ECHOES = np.stack([through_loudspeaker(FED, RATE, 0.03, _rng) for _ in range(3)], axis=1)
ECHOES += 0.002 * road(len(FED), 3, _rng)
TALK = 0.05 * heard(np.pad(voice(1, _rng), (RATE // 2, 0)), [0, 3, 20], [1, 1, 0.4], _rng)
CABIN = np.column_stack([TALK + 0.2 * ECHOES[: len(TALK)], FED[: len(TALK)]]).astype(np.float32)


def staged(blocks, *wiring, rate=RATE):
    return np.concatenate(list(ChannelStage(rate, Wiring(*wiring)).blocks(blocks)))


@pytest.mark.parametrize("wiring", [(), (2,), (None, 4), (1, [3, 4]), (None, 4, {"driver": [1, 2], "rear": 3})])
@settings(max_examples=12)
@given(edges=st.lists(st.integers(0, len(CABIN)), max_size=12), length=st.integers(65, len(CABIN)))
def test_the_blocks_make_no_difference(wiring, edges, length):
    whole = staged([CABIN[:length]], *wiring)
    assert whole.shape == (length, len(Wiring(*wiring).seat_names)) and whole.dtype == np.float32
    np.testing.assert_allclose(staged(np.split(CABIN[:length], sorted(edges)), *wiring), whole, atol=1e-7)


@pytest.mark.parametrize("rate", [1000, 11025, 16000, 96000])
@pytest.mark.parametrize("length", [1, 257, 5000])
@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1)])
def test_dual_mono_keeps_every_sample_in_its_place(rate, length, gains):
    samples = TALK[-length:, :1] + 0.1
    np.testing.assert_allclose(staged([samples * gains], rate=rate), samples, atol=1e-3)


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100, 48000])
def test_two_seats_with_a_stereo_reference_wait_under_50_ms(rate):
    stage, taken, given_back, longest = ChannelStage(rate, Wiring(None, [3, 4], {"a": 1, "b": 2})), 0, 0, 0
    for _ in range(rate // 80):
        taken, given_back = taken + 16, given_back + len(stage.signals(np.zeros((16, 4))))
        longest = max(longest, taken - given_back)
    assert longest < 0.05 * rate


def test_a_lone_microphone_is_not_even_copied():
    block = np.ones(320, np.float32)
    assert np.shares_memory(ChannelStage(RATE, Wiring()).signals(block), block)


def test_the_echo_is_cancelled_in_each_microphone():
    left = staged([np.column_stack([ECHOES, FED])], None, 4, {"a": 1, "b": 2, "c": 3})[-RATE:]
    assert (left.std(axis=0) < 0.15 * ECHOES[-RATE:].std(axis=0)).all()


def test_a_stream_may_change_its_number_of_channels():
    sound = ECHOES[:3000, :1]
    np.testing.assert_allclose(staged([sound[:1000, 0], sound[1000:2000] * [1, 1], sound[2000:]]), sound, atol=1e-3)


def test_only_so_many_microphones_are_combined():
    with pytest.warns(CarasrWarning, match="only the first 16"):
        assert staged([np.zeros((100, 40))]).shape == (100, 1)


@pytest.mark.parametrize("sizes", [[1], [9], [32], [64], [65], [2, 3], [2, 100, 1], [100, 2]])
@pytest.mark.parametrize("channels_first", [False, True])
def test_the_layout_is_settled_once(sizes, channels_first):
    if channels_first and sizes == [1]:
        sizes = [1, 1, 4]  # (2, 1) alone is two samples
    blocks = np.split(CABIN[:1000, :2], [edge for edge in np.cumsum(sizes * 1000) if edge < 1000])
    blocks = [block.T if channels_first else block for block in blocks]
    np.testing.assert_array_equal(staged(blocks, 2), CABIN[:1000, 1:2])


def test_a_block_the_other_way_round_is_refused():
    with pytest.raises(CarasrError, match=r"have the shape \(samples, channels\), which \(2, 320\) cannot be"):
        staged([np.zeros((320, 2)), np.zeros((2, 320))])


@pytest.mark.parametrize(
    ("wiring", "cause"),
    [
        ((5,), "no channel 5: it has 4"),
        ((None, 0), "no channel 0"),
        ((2, [2]), "both the microphone and a reference"),
        ((None, [1, 2, 3, 4]), "none for the microphone"),
        ((None, "2"), "whole numbers"),
        (([1, 2],), "whole numbers"),
        ((1, None, {"driver": 2}), "either a channel or seats"),
        ((None, None, {"driver": 1, "rear": [1, 2]}), "channel 1 cannot belong to two seats"),
        ((None, 2, {"driver": 2}), "both the microphone and a reference"),
        ((None, None, {"driver": 7}), "no channel 7"),
        ((None, None, {"driver": []}), "has no channel"),
        ((None, None, {1: 1}), "must be text"),
        ((None, None, "driver=1"), "maps names to channels"),
    ],
)
def test_a_wrong_choice_is_named(wiring, cause):
    with pytest.raises(CarasrError, match=cause):
        staged([CABIN], *wiring)


def test_seats_on_the_command_line():
    assert parse_seats(["driver=1, 2", "副驾=3"]) == {"driver": (1, 2), "副驾": (3,)}
    for wrong in ("driver", "=1", "driver=", "driver=0", "driver=1,", "driver=-1", "driver=1.5", "driver=²"):
        with pytest.raises(CarasrError, match="NAME=CHANNEL"):
            parse_seats([wrong])
    with pytest.raises(CarasrError, match="given twice"):
        parse_seats(["driver=1", "driver=2"])


@pytest.mark.parametrize(
    ("channels", "cause"),
    [
        ((ECHOES[:, 0], 0 * FED), "reference channel 2 is silent"),
        ((ECHOES[: 3 * RATE, 0], 1e-5 * _rng.normal(size=3 * RATE)), "reference channel 2 is silent"),
        ((FED, ECHOES[:, 0]), "swapped with the microphone: channel 2 holds an echo of channel 1"),
        ((ECHOES[:, 0], np.roll(FED, 4800)), "late: channel 2 comes 270 ms after its echo"),
        ((np.roll(ECHOES[:, 0], 8000), FED), "early: channel 2 comes 530 ms before its echo"),
    ],
)
def test_a_reference_that_is_wired_wrongly_gets_one_warning(channels, cause):
    with pytest.warns(CarasrWarning, match=cause) as warnings:
        staged(np.array_split(np.stack(channels, axis=1), 50), None, 2)
    assert len(warnings) == 1


@pytest.mark.parametrize("fed", [FED, 1e-4 * FED, FED[::-1]], ids=["right", "faint", "loudspeakers off"])
def test_other_references_get_none(fed):
    assert len(staged([np.stack([ECHOES[:, 0], fed], axis=1)], None, 2)) == len(fed)


@pytest.mark.parametrize(("gain", "cause"), [(0, "seat rear cannot be heard: channel 2"), (1, "the same signal")])
def test_seats_that_are_wired_wrongly(gain, cause):
    with pytest.warns(CarasrWarning, match=cause) as warnings:
        staged([ECHOES[:, :1] * [1, gain]], None, None, {"driver": 1, "rear": 2})
    assert len(warnings) == 1

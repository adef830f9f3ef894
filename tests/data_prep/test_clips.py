import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from carasr.features.learned import HOP, RATE
from data_prep.scenes.clips import Clip, change_pace
from tests.reference import pace


def tone(pitch, frames):
    return np.sin(2 * np.pi * pitch * np.arange(frames * HOP) / RATE).astype(np.float32)


@pytest.mark.parametrize("length", [2000, 3200, 4500])
def test_a_change_of_pace_matches_its_reference(length):
    samples = np.random.default_rng(0).standard_normal(3200, np.float32)
    assert_allclose(change_pace(samples, length), pace.change_pace(samples, length), atol=1e-5)


def test_the_same_pace_changes_nothing():
    samples = np.random.default_rng(0).standard_normal(3200, np.float32)
    assert_allclose(change_pace(samples, 3200), samples, atol=1e-5)


@pytest.mark.parametrize(("pitch", "slowness", "frames"), [(1.25, None, 80), (0.8, 0.7, 70), (1.2, 1.5, 150)])
def test_labels_follow_a_new_voice(pitch, slowness, frames):
    clip = Clip.joined([Clip(tone(200, 40), np.full(40, 1)), Clip(tone(330, 60), np.full(60, 2))])
    voiced = clip.revoiced(pitch, slowness)
    assert (len(voiced), len(voiced.samples)) == (frames, frames * HOP)
    for context, before in [(1, 200), (2, 330)]:
        samples = voiced.samples[voiced.contexts.repeat(HOP) == context]
        power, frequencies = abs(np.fft.rfft(samples)) ** 2, np.fft.rfftfreq(len(samples), 1 / RATE)
        assert power[abs(frequencies - pitch * before) < 15].sum() > 0.93 * power.sum()
        assert samples.var() == pytest.approx(0.5, rel=0.06)


@pytest.mark.parametrize(
    ("start", "stop", "expected"),
    [(1, 3, [2, 3]), (-2, 1, [0, 0, 1]), (2, 5, [3, 0, 0]), (-1, 4, [0, 1, 2, 3, 0]), (-3, -1, [0, 0]), (5, 6, [0])],
)
def test_a_cut_is_silent_outside_the_clip(start, stop, expected):
    cut = Clip(np.float32([1, 2, 3]).repeat(HOP), np.array([1, 2, 3])).cut(start, stop)
    assert_array_equal(cut.contexts, expected)
    assert_array_equal(cut.samples, np.repeat(expected, HOP))


def test_ramps_and_gain():
    samples = Clip(np.ones(HOP, np.float32), np.array([1])).faded(2, 4).louder(8).samples
    assert_allclose(samples, [2, 6, *[8] * (HOP - 6), 7, 5, 3, 1])

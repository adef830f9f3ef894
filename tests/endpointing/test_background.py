import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from carasr.endpointing.background import AdaptiveBackground, LevelAboveFloor, noise_floors
from tests.reference import endpointing as reference
from tests.reference.blocks import BLOCK_SIZES, in_blocks
from tests.reference.models import rngs


@given(rngs, st.integers(1, 120), st.integers(1, 40), st.sampled_from([0, 0.3, 0.95]))
def test_the_floor_is_a_low_percentile_of_the_window(rng, length, window, silence):
    # Whole numbers, so that the window holds equal levels.
    levels = np.where(rng.random(length) < silence, -36, rng.normal(-5, 3, length).round()).astype(np.float32)
    first = rng.integers(length + 1)
    assert_array_equal(noise_floors(levels, first, window), reference.noise_floors(levels, window)[first:])


@pytest.mark.parametrize("sizes", BLOCK_SIZES)
@pytest.mark.parametrize("length", [0, 60, 90, 400])
def test_levels_are_measured_from_the_floor_in_any_blocks(length, sizes):
    frames = np.random.default_rng(0).normal(-5, 2, (length, 2)).astype(np.float32)
    expected = frames.copy()
    found = np.concatenate(in_blocks(LevelAboveFloor(1, 100).above_floor, frames, sizes))
    assert_array_equal(frames, expected)
    expected[:, 1] = np.maximum(frames[:, 1] - reference.noise_floors(frames[:, 1], 90), -1)
    assert_allclose(found, expected, atol=1e-6)


def test_speech_from_the_first_frame_stands_above_the_noise_after_it():
    levels = np.repeat(np.float32([2, -3]), [80, 100])[:, None]
    assert_array_equal(LevelAboveFloor(0, 100).above_floor(levels, last=True)[:, 0], np.repeat([5, 0], [80, 100]))


def sound(level, colour, count=100):
    return np.random.default_rng(0).normal([level, colour], 0.1, (count, 2)).astype(np.float32)


def knows(background, level, colour):
    return np.mean(background.scores(sound(level, colour))) > -3


def test_the_background_learns_the_noise_and_forgets_it_after_three_seconds():
    background = AdaptiveBackground(np.full(2, 0.01), None, 100)
    background.learn(sound(0, 0, 19), np.zeros(19, bool))
    assert background.scores(sound(0, 0)) == -np.inf
    background.learn(np.concatenate([sound(0, 0), sound(0, 9)]), np.arange(200) >= 100)
    assert knows(background, 0, 0) and not knows(background, 0, 9)
    background.learn(sound(0, -9, 200), np.zeros(200, bool))
    assert knows(background, 0, 0) and knows(background, 0, -9)
    background.learn(sound(0, -9), np.zeros(100, bool))
    assert not knows(background, 0, 0)


def test_the_level_overrules_wrong_labels():
    background = AdaptiveBackground(np.full(2, 0.01), 0, 100)
    background.learn(np.concatenate([sound(0, 0), sound(5, 0)]), np.zeros(200, bool))
    assert knows(background, 0, 0) and not knows(background, 5, 0)
    background.learn(np.concatenate([sound(1.2, 9), sound(-1.5, 9)]), np.ones(200, bool))
    assert not knows(background, 1.2, 9) and not knows(background, -1.5, 9)
    background.learn(sound(0, 9), np.ones(100, bool))
    assert knows(background, 0, 9)

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from carasr.features.learned import RATE, default_filters
from carasr.features.pitch import PITCH_LEAD, PitchCueStream
from carasr.formats.audio import Audio
from carasr.model.model import load_model
from tests.reference.blocks import in_blocks
from tests.reference.network import random_network


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "tonal"])
def front_end(request):
    return random_network(tonal=request.param).export(default_filters())


def hum(pitch, level=0.1):
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    voice = sum(np.sin(k * phase) / k for k in range(1, 9)) + np.random.default_rng(0).normal(0, 0.01, len(pitch))
    return np.float32(level * voice)


def features(front_end, samples):
    return front_end.finish(front_end.frames(Audio(samples, RATE)).acoustic)


def test_no_later_sound_changes_a_frame_beyond_120_ms(front_end):
    start = hum(np.linspace(110, 160, RATE))
    quiet, shouted = (features(front_end, np.append(start, hum(np.full(RATE, 300), level))) for level in (0.001, 0.5))
    end_of_first_changed = ((quiet != shouted).any(axis=1).argmax() + 1) / front_end.frame_rate
    assert 0.09 < 1 - end_of_first_changed < front_end.look_ahead <= 0.12


def test_features_come_with_their_frames_and_are_those_of_the_whole(front_end):
    samples, finisher = hum(np.linspace(110, 160, RATE)), front_end.finisher()
    blocks = [finisher.finished(frames.acoustic) for frames in in_blocks(front_end.stream().frames, samples, "random")]
    assert_array_equal(np.concatenate(blocks), features(front_end, samples))
    assert len(blocks[-1]) == 6


def test_layers_that_look_ahead_are_refused(front_end):
    with pytest.raises(ValueError, match="only the lower layers"):
        replace(front_end, foreground=load_model("en-1").front_end.foreground)


def test_the_cues_show_a_rise_ahead_of_its_frame():
    cues = PitchCueStream().cues(hum(np.repeat([120, 150], RATE)), 100, last=True)
    voicing, octaves, height, slope = cues.T
    assert voicing[5:40].min() == 1 and abs(slope[5:90].argmax() + 5 - (50 - PITCH_LEAD)) <= 1
    assert octaves[60] - octaves[20] == pytest.approx(np.log2(150 / 120), abs=0.02)
    assert abs(height[20]) < 0.05 and height[55] > 0.8

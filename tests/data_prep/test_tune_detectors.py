from dataclasses import replace

import numpy as np
import pytest

from carasr.endpointing.classical import DETECTORS
from carasr.formats.audio import Audio
from carasr.units import Segment
from data_prep.tune_detectors import Clip, clean_speech, make_clips, score, tune


def burst(gain):
    samples = 1e-3 * np.random.default_rng(0).standard_normal(16_000, np.float32)
    samples[4000:8000] *= gain
    return samples


def test_score():
    audio = Audio(burst(1), 8000)
    clips = [Clip(audio, [Segment(0.5, 1)]), Clip(audio, [Segment(0.5, 1)]), Clip(audio, [])]
    result = score(clips, [[Segment(0.4, 0.7)], [], [Segment(0, 0.3)]])
    assert result == pytest.approx(((0.1 + 0.3 + 0.5 + 0.3) / 6, (0.1 + 0.3 + 1 + 1) / 4))


def test_only_clean_recordings_give_references():
    assert clean_speech(burst(300)) == [Segment(0.49, 1.01)]
    assert clean_speech(burst(30)) == []


def test_tuning_takes_away_pads_that_are_not_needed():
    clips = [Clip(Audio(burst(10), 8000), [Segment(0.5, 1)])]
    start = replace(DETECTORS["fbsm"], hangover=replace(DETECTORS["fbsm"].hangover, before=20, after=20))
    best = tune(start, clips)
    assert (best.hangover.before, best.hangover.after) == (0, 0)


@pytest.mark.slow
def test_the_detectors_keep_their_accuracy_on_real_speech(corpus):
    clips = make_clips(corpus / "train", 1)
    for name, detector in DETECTORS.items():
        least = {"lfsm": 0.72, "cqs": 0.82, "zcr": 0.83, "entropy": 0.84}.get(name, 0.85)
        assert 1 - score(clips, [detector(clip.audio) for clip in clips]).frame_error > least, name

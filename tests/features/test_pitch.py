import numpy as np
import pytest
from numpy.testing import assert_allclose

from carasr.features import pitch
from carasr.released import hindsight
from tests.reference import features as reference


def sung(hertz, noise=0.0):
    phase = 2 * np.pi * np.cumsum(hertz) / 16000
    voice = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 12))
    return (voice + np.random.default_rng(0).normal(0, noise, len(voice))).astype(np.float32)


def salience_of(samples):
    return pitch.SalienceStream().salience(samples, len(samples) // 320, last=True)


def test_the_track_matches_the_plain_one():
    salience = np.random.default_rng(0).normal(0, 0.3, (40, 20))
    assert hindsight.best_track(salience, 0.02, 0.5, 3).tolist() == reference.best_track(salience, 0.02, 0.5, 3)


@pytest.mark.parametrize(("start", "end"), [(90, 140), (180, 110), (220, 330)])
def test_a_gliding_voice_in_noise_is_followed_within_half_a_semitone(start, end):
    hertz = np.geomspace(start, end, 9600)
    octaves, voicing = hindsight.pitch_track(salience_of(sung(hertz, noise=0.3)))
    assert_allclose(octaves[1:-1], np.log2(hertz[160::320] / pitch.PITCHES[0])[1:-1], atol=1 / 24)
    assert voicing[1:-1].min() > 0.6


def test_a_rising_tone_is_the_same_for_a_man_and_a_woman_at_any_level():
    rise = np.geomspace(1, 1.4, 6400)
    man, woman = (
        hindsight.pitch_cues(salience_of(gain * sung(low * rise)))[2:-2] for low, gain in ((120, 1), (230, 1e-3))
    )
    assert_allclose(man[:, 2], woman[:, 2], atol=0.2)
    assert man[0, 2] < 0 < man[-1, 2] and man[:, 3].min() > 0


def test_noise_and_silence_are_not_voiced():
    noise = np.random.default_rng(0).normal(size=16000).astype(np.float32)
    assert hindsight.pitch_cues(salience_of(noise))[:, 0].mean() < 0.25
    assert not hindsight.pitch_cues(salience_of(0 * noise)).any()
    assert hindsight.pitch_cues(salience_of(noise[:0])).shape == (0, pitch.PITCH_CUES)

import numpy as np
import pytest
from numpy.testing import assert_allclose

from carasr.features import foreground
from carasr.features.learned import EMPHASIS, RATE, NetworkInputs, default_filters
from tests.reference import features as reference


def test_recent_peaks_match_the_plain_ones():
    levels = np.random.default_rng(0).normal(0, 4, 300)
    assert_allclose(foreground.recent_peaks(levels, 20), reference.recent_peaks(levels)[20:], atol=1e-4)


def test_peak_floors_match_the_plain_ones():
    peaks, taken = np.random.default_rng(0).normal(size=700).astype(np.float32), np.full(40, np.inf, np.float32)
    found = [foreground.peak_floors(peaks[at : at + 33], taken, at) for at in range(0, 700, 33)]
    assert_allclose(np.concatenate(found), reference.peak_floors(peaks))


def test_running_means_match_the_plain_ones():
    values, mean = np.random.default_rng(0).normal(size=(260, 3)), np.zeros(3)
    found = [foreground.running_means(values[at : at + 70], mean, at) for at in range(0, 260, 70)]
    assert_allclose(np.concatenate(found), reference.running_means(values, foreground.MEMORY_FRAMES))


@pytest.mark.parametrize(("pitch", "lowest", "highest"), [(100, -90, -20), (2500, -1.5, 1.5), (6000, -90, -20)])
def test_the_level_is_that_of_the_speech_band(pitch, lowest, highest):
    def decibels(pitch):
        tone = np.sin(2 * np.pi * pitch / RATE * np.arange(RATE), dtype=np.float32)
        spectra = NetworkInputs(default_filters()).spectra(tone, last=True)
        weights = foreground.speech_band_weights(default_filters(), RATE, EMPHASIS)
        return 10 / np.log(10) * foreground.coarse_spectra(spectra, weights)[25, -1]

    assert lowest < decibels(pitch) - decibels(600) < highest


def test_a_loud_sound_that_is_no_voice_sets_no_peak():
    coarse, is_horn = np.zeros((100, 21), np.float32), np.arange(100) < 20
    coarse[is_horn] = 4
    peaks = foreground.LevelTracker().levels(coarse, np.where(is_horn, -9.0, 9.0))[:, -2]
    assert peaks.max() == pytest.approx(0, abs=0.01)


def test_the_ceiling_is_that_of_the_earlier_talk_and_not_of_a_shout():
    def rows(*stretches):
        levels = np.concatenate([np.full(frames, decibels * np.log(10) / 10) for frames, decibels in stretches])
        return np.tile(levels[:, None], foreground.CUES)

    speech = rows((10, -30), (20, 0))
    assert foreground.voice_level(speech, rows((300, -40), (10, 5), (90, -12))) == pytest.approx((0, -30, -12))
    assert foreground.voice_level(speech, speech[:0]).ceiling == -np.inf

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from carasr.training.cabin.radio import Rivals
from data_prep.scenes import rough
from data_prep.scenes.band import popular_music

RATE = 16000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def level(samples, low=0, high=RATE):
    frequencies, density = signal.welch(samples, RATE)
    return 10 * np.log10(density[(frequencies >= low) & (frequencies < high)].mean())


def loud_then_soft(rng):
    return rng.standard_normal(2 * RATE, np.float32) * np.float32([1, 0.1]).repeat(RATE)


def swing(samples):
    return level(samples[2000:14000]) - level(samples[-14000:-2000])


def test_compression_takes_its_share_of_the_swing(rng):
    assert swing(rough.compressed(loud_then_soft(rng), RATE, 0.6, 0.1)) == approx(8, abs=0.5)


def test_a_raised_voice_is_brighter_and_its_vowels_stand_out(rng):
    raised = rough.raised(loud_then_soft(rng), RATE, 1)
    assert swing(raised) == approx(26, abs=1) and level(raised, 2000, 3000) - level(raised, 200, 500) > 9


@pytest.mark.parametrize("station", ["AM", "phone-in", "turned-down treble"])
def test_narrow_stations_lose_their_treble(rng, station):
    heard = rough.broadcast(loud_then_soft(rng), RATE, station, rng)
    assert level(heard, 5500) < level(heard, 500, 1500) - 30


def test_a_whine_is_a_few_tones(rng):
    power = np.sort(abs(np.fft.rfft(rough.whine(2, RATE, rng)[:1024] * np.hanning(1024))) ** 2)
    assert power[-30:].sum() > 0.98 * power.sum()


def test_overload_flattens_the_peaks_and_dropouts_spare_most(rng):
    samples = rng.standard_normal(4 * RATE, np.float32)
    for _ in range(6):
        driven = rough.overloaded(samples, rng)
        assert abs(driven).max() / driven.std() < 0.7 * abs(samples).max()
        assert 0 < np.mean(rough.with_dropouts(samples, RATE, rng) != samples) < 0.2


@pytest.mark.parametrize("fault", [rough.suppressed, rough.gated])
def test_suppressors_and_gates_lower_the_noise_and_spare_the_voice(rng, fault):
    heard = np.concatenate([loud_then_soft(rng), 0.1 * rng.standard_normal(RATE, np.float32)])
    for _ in range(4):
        cleaned = fault(heard, RATE, rng)
        assert swing(cleaned) > swing(heard) + 2 and level(cleaned[:RATE]) > level(heard[:RATE]) - 1.5


def test_every_rough_drive_is_whole_and_finite(rng):
    cabin, music = rough.RoughCabin(RATE, stock=1), popular_music(0.5, RATE, rng)
    for turn in range(80):
        speech = rng.standard_normal(len(music), np.float32) * (turn % 4)
        heard = cabin.drive(speech, 5, rng, rivals=Rivals(speech[::-1], 10, music * (turn % 3), 10))
        assert (heard.shape, heard.dtype) == (speech.shape, np.float32) and abs(heard).max() < 1

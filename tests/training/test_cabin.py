import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import signal

from carasr.formats.audio import Audio
from carasr.training.cabin import channel
from carasr.training.cabin.events import EVENTS, random_event
from carasr.training.cabin.mixing import HEADROOM, add_noise, excerpt
from carasr.training.cabin.noise import coloured, driving_noise
from carasr.training.cabin.simulator import CLIP_SECONDS, Cabin

RATE = 16000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def level(samples, rate=RATE):
    """Decibels behind a band-pass filter of 300-3400 Hz."""
    band = signal.sosfilt(signal.butter(4, [300, 3400], "band", fs=rate, output="sos"), samples)
    return 10 * np.log10(np.mean(band**2))


def level_between(samples, low, high):
    frequencies, density = signal.periodogram(samples, RATE, ("tukey", 0.05))
    return 10 * np.log10(density[(frequencies >= low) & (frequencies < high)].sum() * frequencies[1])


def utterance(rng, rate=RATE):
    """A second of sound between two seconds of silence."""
    return np.pad(0.01 * rng.standard_normal(rate, np.float32), rate)


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
@pytest.mark.parametrize("snr", [-5, 0, 20])
def test_noise_is_added_at_the_snr_of_the_speech_band_whatever_the_pauses_and_rumble(rng, rate, snr):
    speech = utterance(rng, rate)
    noise = rng.normal(size=4 * rate) + 10 * np.sin(2 * np.pi * 60 * np.arange(4 * rate) / rate)
    added = add_noise(speech, noise, rate, snr, rng) - speech
    assert level(speech[rate:-rate], rate) - level(added, rate) == approx(snr, abs=0.25)


def test_a_mix_that_would_clip_is_turned_down_whole(rng):
    speech, noise = utterance(rng), rng.normal(size=3 * RATE)
    quiet, loud = (add_noise(gain * speech, noise, RATE, 0, rng) for gain in (1, 100))
    assert_allclose(loud, quiet * HEADROOM / abs(quiet).max(), atol=1e-5)


def test_silence_on_either_side_changes_nothing(rng):
    speech, silence = utterance(rng), np.zeros(RATE, np.float32)
    assert_array_equal(add_noise(speech, silence, RATE, 10, rng), speech)
    assert_array_equal(add_noise(silence, speech, RATE, 10, rng), silence)
    assert len(add_noise(speech[:0], speech, RATE, 10, rng)) == 0


def test_a_short_noise_is_played_back_and_forth_without_a_jump(rng):
    assert_array_equal(abs(np.diff(excerpt(np.arange(5.0), 31, rng))), np.ones(30))


def test_coloured_noise_falls_by_its_slope(rng):
    noise = coloured(4 * RATE, RATE, rng, high=100, slope=12, depth=0)
    assert noise.var() == approx(1, abs=0.02)
    # The upper octave is also twice as wide.
    assert level_between(noise, 1000, 2000) - level_between(noise, 2000, 4000) == approx(12 - 3, abs=0.3)


@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize("make", [driving_noise, random_event])
def test_noises_have_unit_power_in_the_speech_band(rng, rate, make):
    assert np.median([abs(level(make(2, rate, rng), rate)) for _ in range(9)]) < 0.5


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize(("length", "rate"), [(800, 8000), (12345, 16000)])
def test_every_event_makes_a_sound_of_the_length_asked_for(rng, event, length, rate):
    for sound in (event(length, rate, rng) for _ in range(3)):
        assert sound.shape == (length,)
        assert 0 < abs(sound).max() < np.inf


def test_filtering_is_convolution_and_keeps_the_labels_in_place(rng):
    samples, microphone = rng.standard_normal(3000, np.float32), channel.colouring(RATE, rng)
    for response in (microphone, channel.echo(RATE, rng)):
        assert_allclose(channel.filtered(samples, response), np.convolve(samples, response)[:3000], atol=1e-4)
        assert abs(response).argmax() < RATE / 1000


def test_a_raised_voice_is_brighter_by_its_tilt():
    plain, raised = (np.fft.rfft(channel.colouring(RATE, np.random.default_rng(0), tilt=tilt)) for tilt in (0, 2))
    gains = 20 * np.log10(abs(raised / plain))
    assert gains[32] - gains[8] == approx(4, abs=0.1)


def test_a_telephone_passes_the_speech_band_and_nothing_above(rng):
    samples = rng.standard_normal(RATE + 1, np.float32)
    for heard in (channel.telephone(samples, RATE, rng) for _ in range(4)):
        assert len(heard) == len(samples)
        assert level_between(heard, 300, 3400) == approx(level_between(samples, 300, 3400), abs=0.5)
        assert level_between(heard, 4100, 8000) < level(heard) - 50


@pytest.mark.parametrize("snr", [0, 15])
def test_drives_have_the_stated_snr(rng, snr):
    # The car's speed varies, so its noise has unit power only over a whole clip.
    spoken = np.arange(CLIP_SECONDS * RATE) // (RATE // 2) % 2 == 0
    cabin, speech = Cabin(RATE, stock=4), spoken * rng.standard_normal(len(spoken), np.float32)
    drives = [cabin.drive(speech, snr, rng, eventful=0) for _ in range(11)]
    rises = [level(heard[spoken]) - level(heard[~spoken]) for heard in drives]
    assert np.median(rises) == approx(10 * np.log10(1 + 10 ** (snr / 10)), abs=0.7)


@pytest.mark.parametrize("seconds", [[], [0.2], [0.2, 5]])
def test_a_drive_is_as_long_as_its_speech_and_repeatable(rng, seconds):
    recordings = [Audio(rng.standard_normal(int(8000 * length), np.float32), 8000) for length in seconds]
    cabin = Cabin(RATE, recordings=recordings, stock=1)
    for seed in range(30):
        speech = rng.standard_normal(rng.integers(100, 9000), np.float32) * (seed % 3)
        heard, again = (cabin.drive(speech, 5, np.random.default_rng(seed), eventful=0.8) for _ in range(2))
        assert (heard.shape, heard.dtype) == (speech.shape, np.float32)
        assert abs(heard).max() < 1
        assert_array_equal(heard, again)

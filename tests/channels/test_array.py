import numpy as np
import pytest

from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import Wiring
from carasr.errors import collecting_warnings
from tests.reference.cabin import RATE, heard, road, voice

pytestmark = pytest.mark.filterwarnings("error")
PAUSE = slice(-RATE // 2, None)
SPEECH = slice(2 * RATE, 3 * RATE)


def scene(microphones, seed=0):
    """Two seconds of speech between two of silence, and the noise, which is as loud."""
    rng = np.random.default_rng(seed)
    speech = heard(np.pad(voice(2, rng), RATE), range(0, 3 * microphones, 3), [1] * microphones, rng)
    return 0.01 * speech, 0.01 * road(len(speech), microphones, rng)


def combined(samples):
    return ChannelStage(RATE, Wiring()).signals(samples, last=True)[:, 0]


def snr(sound):
    """Judged in the last second of speech, against the pause after it."""
    return 10 * np.log10(np.var(sound[SPEECH]) / np.var(sound[PAUSE]) - 1)


@pytest.mark.parametrize(("gains", "least"), [((1, 1), 1.8), ((1, -2), 1.8), ((1, 2, 1, 0.7), 4)])
def test_it_gains_in_diffuse_noise(gains, least):
    samples = sum(scene(len(gains))) * gains
    assert snr(combined(samples)) > max(map(snr, samples.T)) + least


def test_the_noise_stays_level_while_the_weights_change():
    sound = combined(sum(scene(4)))
    assert np.std(sound[PAUSE]) == pytest.approx(np.std(sound[RATE // 2 : RATE]), rel=0.2)


def gusts(count, rng):
    return road(count, 1, rng)[:, 0] * np.exp(np.sin(2 * np.pi * 1.7 * np.arange(count) / RATE))


FAULTS = {
    "dead": lambda sound, rng: 0 * sound,
    "hissing": lambda sound, rng: 3e-4 * rng.normal(size=len(sound)),
    "humming": lambda sound, rng: 1e-3 * np.sign(np.sin(2 * np.pi * 100.3 * np.arange(len(sound)) / RATE)),
    "in the wind": lambda sound, rng: sound + 0.05 * gusts(len(sound), rng),
    "in the wind from 1.5 s": lambda sound, rng: sound + 0.05 * gusts(len(sound), rng) * (np.arange(len(sound)) > 24e3),
    "unplugged at 1.5 s": lambda sound, rng: sound * (np.arange(len(sound)) < 24e3),
    "stuck": lambda sound, rng: 0 * sound + 0.5,
    "stuck from 1.5 s": lambda sound, rng: np.where(np.arange(len(sound)) < 24e3, sound, -1),
    "clipped": lambda sound, rng: (100 * sound).clip(-1, 1),
}


@pytest.mark.parametrize("bad", [0, 1])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_microphone_does_no_harm(fault, bad):
    speech, noise = scene(2)
    samples = speech + 0.3 * noise
    samples[:, bad] = FAULTS[fault](samples[:, bad], np.random.default_rng(1))
    with collecting_warnings():
        sound, good = combined(samples), samples[:, 1 - bad]
    assert snr(sound) > snr(good) - 1
    assert abs(np.corrcoef(sound[SPEECH], good[SPEECH])[0, 1]) > 0.9


def test_clear_speech_is_left_as_it_is():
    speech, noise = scene(2)
    samples = speech + 1e-3 * noise
    assert min(np.std(combined(samples) - one) / np.std(one) for one in samples.T) < 0.03


@pytest.mark.parametrize("level", [1e-4, 3e4, 2e10])
def test_the_level_does_not_matter(level):
    samples = sum(scene(2))
    np.testing.assert_allclose(combined(level * samples) / level, combined(samples), atol=1e-4)

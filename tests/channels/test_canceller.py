import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.channels.echo.canceller import EchoCanceller
from carasr.channels.echo.fourier import forward, inverse, plan
from tests.reference import echo as plain
from tests.reference.echo import programme, through_loudspeaker

RATE = 16000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def cancel(microphone, *references, rate=RATE):
    return EchoCanceller(rate, len(references)).cancelled(microphone, np.stack(references, axis=1), last=True)


def removed(echo, near, *references, rate=RATE, since):
    """By how many decibels the echo falls in the second after `since`. Any harm to the rest counts against it."""
    second = slice(round(since * rate), round((since + 1) * rate))
    left = cancel(echo + near, *references, rate=rate) - near
    return 20 * np.log10(np.std(echo[second]) / np.std(left[second]))


def hiss(count, rng):
    """30 dB under a programme."""
    return rng.normal(0, 0.0016, count)


@given(st.sampled_from([4, 16, 256, 2048]), st.floats(0.1, 1))
def test_the_fft_is_numpys(size, share):
    samples, again = np.random.default_rng(size).normal(size=size), np.empty(size)
    spectrum = np.empty(round(share * size / 2) + 1, complex)
    forward(plan(size), samples, spectrum)
    inverse(plan(size), spectrum, again)
    np.testing.assert_allclose(spectrum, np.fft.rfft(samples)[: len(spectrum)], atol=1e-10)
    np.testing.assert_allclose(again, np.fft.irfft(spectrum, size), atol=1e-10)


@pytest.mark.parametrize(("rate", "count"), [(16000, 1), (44100, 2)])
def test_the_kernel_agrees_with_its_plain_twin(rng, rate, count):
    fed = [programme(1.5, rate, rng) for _ in range(count)]
    heard = sum(through_loudspeaker(one, rate, 0.03, rng) for one in fed) + hiss(len(fed[0]), rng)
    expected = plain.cancel(heard, np.stack(fed, axis=1), rate)
    assert np.std(expected[rate:]) < 0.5 * np.std(heard[rate:])
    np.testing.assert_allclose(cancel(heard, *fed, rate=rate)[: len(expected)], expected, atol=1e-6)


@pytest.mark.parametrize("delay", [0, 0.013, 0.1, 0.25])
@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100, 48000])
def test_the_delay_is_found_at_any_rate(rng, rate, delay):
    fed = programme(4, rate, rng)
    assert removed(through_loudspeaker(fed, rate, delay, rng), hiss(len(fed), rng), fed, rate=rate, since=3) > 20


@pytest.mark.parametrize("gain", [1e-4, -1, 1e9])
def test_the_references_level_does_not_matter(rng, gain):
    fed = programme(4, RATE, rng)
    assert removed(through_loudspeaker(fed, RATE, 0.05, rng), hiss(len(fed), rng), gain * fed, since=3) > 20


@pytest.mark.parametrize("width", [0, 0.3, 1])
def test_stereo_of_any_width(rng, width):
    middle, side = programme(5, RATE, rng), width * programme(5, RATE, rng)
    fed = [middle + side, middle - side]
    echo = sum(through_loudspeaker(one, RATE, 0.04, rng) for one in fed)
    assert removed(echo, hiss(len(echo), rng), *fed, since=4) > 20


@pytest.mark.parametrize(("delay", "gain"), [(0.04, 1), (0.2, 1), (0.04, 4), (0.04, 0.5)])
def test_a_changed_path_is_followed_within_three_seconds(rng, delay, gain):
    fed = programme(9, RATE, rng)
    echo = through_loudspeaker(fed, RATE, 0.04, rng)
    echo[5 * RATE :] = gain * through_loudspeaker(fed, RATE, delay, rng)[5 * RATE :]
    assert removed(echo, hiss(len(fed), rng), fed, since=8) > 17


def test_the_driver_may_talk_over_it(rng):
    fed = programme(7, RATE, rng)
    driver = np.pad(programme(3, RATE, rng), (4 * RATE, 0)) + hiss(len(fed), rng)
    assert removed(through_loudspeaker(fed, RATE, 0.04, rng), driver, fed, since=6) > 17


def test_a_reference_that_starts_after_a_long_silence(rng):
    fed = np.pad(programme(3, RATE, rng), (30 * RATE, 0))
    assert removed(through_loudspeaker(fed, RATE, 0.04, rng), hiss(len(fed), rng), fed, since=32) > 17


def test_muted_loudspeakers_leave_no_echo_of_our_own_making(rng):
    fed = programme(6, RATE, rng)
    echo, near = through_loudspeaker(fed, RATE, 0.04, rng), hiss(len(fed), rng)
    echo[4 * RATE :] = 0
    assert np.std((cancel(echo + near, fed) - near)[5 * RATE :]) < 0.1 * np.std(near)


@pytest.mark.parametrize("level", [0, 1e-4, 1])
def test_a_silent_or_unrelated_reference_changes_no_sample(rng, level):
    heard = (programme(20, RATE, rng) + hiss(20 * RATE, rng)).astype(np.float32)
    np.testing.assert_array_equal(cancel(heard, level * programme(20, RATE, rng)), heard)


def test_digital_silence_stays_so(rng):
    assert not cancel(np.zeros(RATE), programme(1, RATE, rng)).any()


def test_less_than_two_hops_are_held_back():
    assert len(EchoCanceller(RATE, 1).cancelled(np.zeros(1000), np.zeros((1000, 1)))) == 6 * 128

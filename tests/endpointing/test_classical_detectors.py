import tracemalloc
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from carasr.endpointing.classical import DETECTORS
from carasr.features.framing import resample
from carasr.formats.audio import Audio

pytestmark = [pytest.mark.parametrize("name", DETECTORS), pytest.mark.filterwarnings("error::RuntimeWarning")]
RATE = 16_000


def hiss(seconds):
    """With a faint steady hum: in hiss alone, the two bins of lfsm wander enough to give false segments."""
    time = np.arange(round(seconds * RATE)) / RATE
    return 0.002 * (np.random.default_rng(1).standard_normal(len(time)) + np.sin(2 * np.pi * 40 * time)).astype("f")


def vowels(seconds, *starts):
    """A buzz of 0.6 s at each start, in hiss."""
    time = np.arange(round(0.6 * RATE)) / RATE
    buzz = sum(np.sin(2 * np.pi * 130 * k * time + k * k) / (1 + (k / 5) ** 2) for k in range(1, 30))
    samples = hiss(seconds)
    for start in starts:
        samples[round(start * RATE) :][: len(buzz)] += 0.1 * buzz
    return samples


def found(name, samples, rate=RATE):
    return np.array([astuple(segment) for segment in DETECTORS[name](Audio(samples, rate))])


def test_finds_each_utterance_also_across_a_block_edge(name):
    assert_allclose(found(name, vowels(12, 2, 9.7)), [[2, 2.6], [9.7, 10.3]], atol=0.25)


@pytest.mark.parametrize(
    ("rate", "gain", "offset"), [(8000, 1, 0), (22_050, 1, 0), (96_000, 1, 0), (RATE, 1e-3, 0), (RATE, 1, 0.3)]
)
def test_rate_level_and_offset_do_not_matter(name, rate, gain, offset):
    samples = vowels(3, 1)
    expected = found(name, samples)
    assert len(expected) == 1
    assert_allclose(found(name, gain * resample(samples, RATE, rate) + offset, rate), expected, atol=0.021)


def test_digital_silence_is_not_taken_for_the_noise(name):
    assert_allclose(found(name, np.pad(vowels(3, 1), 11 * RATE)), [[12, 12.6]], atol=0.25)


@pytest.mark.parametrize("samples", [hiss(0), hiss(0.0001), hiss(0.02), np.zeros(RATE), np.full(RATE, 0.5)])
def test_nothing_is_found_in_empty_tiny_or_silent_audio(name, samples):
    assert DETECTORS[name](Audio(samples.astype(np.float32), RATE)) == []


def test_a_long_hiss_is_not_speech(name):
    assert np.diff(found(name, hiss(30)).reshape(-1, 2)).sum() < 3


@given(pieces=st.lists(st.tuples(st.integers(0, 2500), st.sampled_from([0, 1e-6, 1, 300])), max_size=6))
def test_segments_are_ordered_and_inside_the_audio(name, pieces):
    samples = np.concatenate([hiss(0), *(gain * hiss(length / RATE) for length, gain in pieces)])
    edges = found(name, samples).ravel()
    assert (np.diff(edges) > 0).all()
    assert ((edges >= 0) & (edges <= len(samples) / RATE)).all()


def test_memory_grows_far_less_than_the_audio(name):
    def peak(samples):
        tracemalloc.start()
        found(name, samples)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    short, long = hiss(30), hiss(90)
    found(name, hiss(1))
    assert peak(long) - peak(short) < (long.nbytes - short.nbytes) / 10

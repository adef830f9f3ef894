import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from carasr.features.deltas import BothDeltas
from carasr.features.framing import Framer, Resampler, marking_last, resample
from carasr.features.high_pass import HighPass
from tests.reference import features as reference
from tests.reference.blocks import BLOCK_SIZES, in_blocks
from tests.reference.models import rngs


@given(rngs, st.sampled_from([(240, 80), (200, 80), (400, 160)]), st.integers(0, 500), st.sampled_from(BLOCK_SIZES))
def test_frames_are_centred_on_their_hops(rng, shape, extra, sizes):
    samples = rng.standard_normal(shape[0] + extra, np.float32)
    expected = reference.frames(samples, *shape, 0.95)
    assert_allclose(Framer(*shape, 0.95).frames(samples, last=True), expected, atol=1e-5)
    assert_allclose(np.concatenate(in_blocks(Framer(*shape, 0.95).frames, samples, sizes, rng)), expected, atol=1e-5)


@given(rngs, st.integers(1, 30), st.sampled_from(BLOCK_SIZES))
def test_deltas_are_regression_slopes(rng, count, sizes):
    static = rng.standard_normal((count, 3), np.float32)
    found = np.concatenate(in_blocks(BothDeltas(3).with_deltas, static, sizes, rng))
    assert_allclose(found, reference.with_deltas(static), atol=1e-5)


@pytest.mark.parametrize("sizes", BLOCK_SIZES)
@pytest.mark.parametrize("rate", [8000, 16000])
def test_the_high_pass_is_scipys_butterworth(rate, sizes):
    samples, ours = 3 + np.random.default_rng(0).standard_normal(2000, np.float32), HighPass(150, rate)
    found = np.concatenate(in_blocks(lambda block, last: ours.filtered(block), samples, sizes))
    assert_allclose(found, reference.high_pass(samples, 150, rate), atol=1e-5)


@pytest.mark.parametrize("sizes", BLOCK_SIZES)
@pytest.mark.parametrize("source", [8000, 16000, 44100])
def test_resampling_keeps_a_tone_in_time(source, sizes):
    def tone(rate):
        return np.sin(2 * np.pi * 440 * np.arange(rate // 10) / rate).astype(np.float32)

    whole = resample(tone(source), source, 16000)
    assert_allclose(whole[200:-200], tone(16000)[200:-200], atol=1e-3)
    assert_allclose(
        np.concatenate(in_blocks(Resampler(source, 16000).resampled, tone(source), sizes)), whole, atol=1e-6
    )


def test_there_is_always_one_last_block():
    assert [(len(block), last) for block, last in marking_last([np.ones(2), np.ones(3)])] == [(2, False), (3, True)]
    assert [(len(block), last) for block, last in marking_last([])] == [(0, True)]

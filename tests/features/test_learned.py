import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from carasr.features.learned import BANDS, RATE, NetworkInputs, default_filters
from carasr.formats.audio import Audio
from carasr.released.hindsight import HindsightFrontEnd
from tests.reference.blocks import BLOCK_SIZES, in_blocks
from tests.reference.features import remove_level
from tests.reference.layers import float_twin
from tests.reference.network import random_network


@pytest.fixture(scope="module")
def front_end():
    return HindsightFrontEnd(**vars(random_network().export(default_filters())))


def noise(seconds, seed=0):
    rng = np.random.default_rng(seed)
    loudness = rng.uniform(0.01, 0.2, round(seconds * 100)).repeat(RATE // 100)
    return rng.normal(0, loudness).astype(np.float32)


def features(front_end, samples):
    """The endpointer's columns, then the acoustic model's."""
    frames = front_end.frames(Audio(samples, RATE))
    return np.hstack([frames.endpoint, frames.foreground, front_end.finish(frames.acoustic)])


def test_the_level_is_a_running_mean_that_skips_digital_silence():
    rng, inputs = np.random.default_rng(0), NetworkInputs(default_filters())
    spectra, silent = rng.normal(-5, 7, (400, BANDS)).astype(np.float32), rng.random(400) < 0.1
    spectra[silent] = inputs.spectra(np.zeros(1000, np.float32))[0]
    found = np.concatenate([inputs.normalise(block) for block in np.array_split(spectra, 7)])
    assert_allclose(found, remove_level(spectra, silent), atol=1e-5)


@pytest.mark.parametrize(("sizes", "seconds"), [*zip(BLOCK_SIZES, [0.25, 1.01], strict=True), ("random", 0.05)])
def test_blocks_give_the_features_of_the_whole(front_end, sizes, seconds):
    blocks = in_blocks(front_end.stream().frames, noise(seconds), sizes)
    for whole, *parts in zip(front_end.stream().frames(noise(seconds), last=True), *blocks, strict=True):
        assert len(whole) == int(seconds * front_end.frame_rate)
        assert_allclose(np.concatenate(parts), whole, atol=1e-4)


def test_a_stream_looks_at_most_250_ms_ahead(front_end):
    first, second = (np.concatenate([noise(1), noise(1, seed)]) for seed in (1, 2))
    streamed = [np.hstack(front_end.frames(Audio(samples, RATE))) for samples in (first, second)]
    differs = np.abs(streamed[0] - streamed[1]).max(axis=1) > 1e-5
    assert 0.75 <= differs.argmax() / front_end.frame_rate < 1
    assert len(front_end.stream().frames(noise(1)).endpoint) / front_end.frame_rate >= 0.75


@pytest.mark.parametrize("gain", [0.001, 5])
@float_twin()
def test_the_recording_level_does_not_matter(front_end, gain):
    samples = np.concatenate([np.zeros(4000, np.float32), noise(1)])
    assert_allclose(features(front_end, gain * samples), features(front_end, samples), atol=0.01)


@pytest.mark.parametrize(("length", "frames"), [(0, 0), (399, 0), (400, 1), (16000, 50)])
def test_short_or_silent_recordings(front_end, length, frames):
    found = features(front_end, np.zeros(length, np.float32))
    assert found.shape == (frames, features(front_end, noise(0.1)).shape[1])
    assert np.isfinite(found).all()


@float_twin()
def test_it_is_stored_in_half_precision_without_harm(front_end):
    description, arrays = front_end.stored()
    loaded = HindsightFrontEnd.load(json.loads(json.dumps(description)), arrays)
    expected = features(front_end, noise(1))
    assert_allclose(features(loaded, noise(1)), expected, atol=0.01 * expected.std())
    assert_array_equal(loaded.filters, front_end.filters)

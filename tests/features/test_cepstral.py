import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, signal

from carasr.features.cepstral import ENERGY, CepstralFrontEnd
from carasr.features.lpc import LIFTER, lpc_cepstra
from carasr.features.mel import band_energies, mel_filters
from carasr.formats.audio import Audio
from tests.reference import features as reference
from tests.reference.blocks import BLOCK_SIZES, in_blocks
from tests.reference.models import rngs

FRONT_ENDS = {
    "lpc-26": CepstralFrontEnd.lpc(),
    "lpc-39": CepstralFrontEnd.lpc(39),
    "mfcc": CepstralFrontEnd.mfcc(),
    "mfcc-16k": CepstralFrontEnd.mfcc(16000),
}
each_front_end = pytest.mark.parametrize("front_end", FRONT_ENDS.values(), ids=list(FRONT_ENDS))


def swelling_noise(length):
    noise = signal.lfilter([1], [1, -1.2, 0.7], np.random.default_rng(0).normal(size=length))
    return (noise * np.geomspace(0.01, 0.1, length)).astype(np.float32)


def acoustic(front_end, samples):
    return front_end.finish(front_end.frames(Audio(samples, front_end.rate)).acoustic)


def librosa_filters(rate, size, bands):
    return librosa.filters.mel(sr=rate, n_fft=size, n_mels=bands, fmin=64, htk=True, norm=None).T


@given(rngs, st.floats(0, 0.99), st.floats(0.1, 3))
def test_lpc_cepstra_solve_the_normal_equations(rng, radius, angle):
    resonant = signal.lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], rng.normal(size=(3, 240)))
    frames = (resonant * np.hamming(240)).astype(np.float32)
    assert_allclose(lpc_cepstra(frames), [reference.lpc_cepstra(frame) for frame in frames], atol=1e-4)


def test_one_pole_has_the_cepstrum_of_its_powers():
    m, found = np.arange(1, 13), lpc_cepstra(0.8 ** np.arange(240, dtype=np.float32)[None])[0]
    assert_allclose(found[:12] / LIFTER, 0.8**m / m, atol=1e-4)
    assert found[ENERGY] == pytest.approx(-np.log(1 - 0.64), abs=1e-4)


@pytest.mark.parametrize("shape", [(8000, 256, 23), (16000, 512, 40)])
def test_mel_filters_are_librosas(shape):
    assert_allclose(mel_filters(*shape), librosa_filters(*shape), atol=1e-6)


def test_lpc_features_follow_the_paper():
    samples = swelling_noise(2000)
    frames = reference.frames(reference.high_pass(samples, 150, 8000), 240, 80, 0.95) * np.hamming(240)
    expected = reference.with_deltas(np.array([reference.lpc_cepstra(frame) for frame in frames]))
    found = FRONT_ENDS["lpc-26"].frames(Audio(samples, 8000))
    assert_allclose(found.endpoint, expected, atol=1e-3)
    assert_allclose(found.acoustic, np.hstack([expected[:, :12], expected[:, 13:26], expected[:, 38:]]), atol=1e-3)


@pytest.mark.parametrize("frames", [0, 1, 37])
def test_band_energies_are_the_product_with_the_filters(frames):
    power, filters = np.random.default_rng(0).random((frames, 129), np.float32), mel_filters(8000, 256, 23)
    assert_allclose(band_energies(power, filters), power @ filters, rtol=1e-5)


def test_mfcc_are_the_cosine_transform_of_log_mel_energies():
    samples, front_end = swelling_noise(2000), FRONT_ENDS["mfcc"]
    frames = reference.frames(reference.high_pass(samples, 150, 8000), 200, 80, 0.97) * np.hamming(200)
    power = np.abs(fft.rfft(frames, 256)) ** 2 / 256
    cepstra = fft.dct(np.log(power @ librosa_filters(8000, 256, 23)), norm="ortho")[:, 1:13]
    expected = reference.with_deltas(np.column_stack([cepstra, np.log(power.sum(axis=1))]))
    assert_allclose(front_end.frames(Audio(samples, 8000)).acoustic, expected, atol=5e-3)
    assert_allclose(front_end.spectra(samples) ** 2, power, atol=1e-6)


@each_front_end
@pytest.mark.parametrize("sizes", BLOCK_SIZES)
def test_blocks_give_the_features_of_the_whole(front_end, sizes):
    samples = swelling_noise(1234)
    blocks = in_blocks(front_end.stream().frames, samples, sizes)
    for whole, *parts in zip(front_end.stream().frames(samples, last=True), *blocks, strict=True):
        assert len(whole) == 1234 * 100 // front_end.rate
        assert_allclose(np.concatenate(parts), whole, atol=1e-5)


@each_front_end
def test_neither_level_nor_offset_matters(front_end):
    samples = swelling_noise(4000)
    assert_allclose(acoustic(front_end, 0.01 * (samples + 0.3)), acoustic(front_end, samples), atol=2e-3)


@each_front_end
def test_silence_and_pure_tones_give_finite_features(front_end):
    samples = np.concatenate([np.zeros(800), np.sin(np.arange(800)), np.zeros(8000)]).astype(np.float32)
    assert np.abs(acoustic(front_end, samples)).max() < 50


@each_front_end
@pytest.mark.parametrize("length", [0, 1, 199])
def test_less_than_a_window_gives_no_frames(front_end, length):
    assert acoustic(front_end, np.ones(length, np.float32)).shape == (0, front_end.dimensions)


@each_front_end
def test_a_stored_front_end_gives_the_same_features(front_end):
    samples = swelling_noise(1000)
    assert_array_equal(acoustic(CepstralFrontEnd.load(*front_end.stored()), samples), acoustic(front_end, samples))

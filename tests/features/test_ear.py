import errno
import hashlib
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import huggingface_hub
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose
from safetensors.numpy import save_file

from carasr import CarasrError, Recognizer, find_speech, load_model
from carasr.errors import CarasrWarning
from carasr.features.ear import hub, kernels
from carasr.features.ear.encoder import LONGEST_PIECE, Encoder, in_8_bits
from carasr.features.ear.spectra import log_spectra, slaney_filters
from tests.reference import encoder as reference

DRIVE = Path(__file__).parents[2] / "examples" / "drive.flac"
SPEECH = soundfile.read(DRIVE, dtype="float32")[0][16_000:40_000]
WIDTH, LAYERS = 128, 3


@cache
def random_weights():
    rng, shapes = np.random.default_rng(0), {"conv1": (WIDTH, 80, 3), "conv2": (WIDTH, WIDTH, 3)}
    for layer in range(LAYERS):
        own = {f"self_attn.{name}_proj": (WIDTH, WIDTH) for name in ("q", "k", "v", "out")}
        own |= {"fc1": (4 * WIDTH, WIDTH), "fc2": (WIDTH, 4 * WIDTH)}
        own |= {"self_attn_layer_norm": (WIDTH,), "final_layer_norm": (WIDTH,)}
        shapes |= {f"layers.{layer}.{name}": shape for name, shape in own.items()}
    weights = {"embed_positions.weight": rng.normal(0, 0.3, (1500, WIDTH))}
    for name, shape in shapes.items():
        weights[f"{name}.weight"] = rng.normal(0, np.prod(shape[1:]) ** -0.5, shape)
        weights[f"{name}.bias"] = rng.normal(0, 0.1, shape[0])
    return {name: own.astype(np.float32) for name, own in weights.items()}


def test_the_bands_are_whispers_at_any_level_and_offset():
    librosa = pytest.importorskip("librosa")
    assert_allclose(slaney_filters(), librosa.filters.mel(sr=16000, n_fft=400, n_mels=80).T, atol=1e-7)
    assert_allclose(log_spectra(SPEECH / 100 + 0.01, 80), log_spectra(SPEECH, 80), atol=0.01)


@pytest.mark.parametrize("frames", [1, 7, 70])
def test_the_kernels_match_their_references(frames):
    rng = np.random.default_rng(frames)
    rows, counts = 2 * rng.standard_normal((frames, 3 * WIDTH), np.float32), rng.random(frames, np.float32)
    assert_allclose(kernels.attended(rows, counts), reference.attended(*np.hsplit(rows, 3), counts), atol=2e-4)
    assert_allclose(kernels.normalised(rows, rows[0], -rows[0]), (reference.normalised(rows) - 1) * rows[0], atol=1e-4)
    kernels.gelu(bent := 4 * rows)
    assert_allclose(bent, reference.gelu(4 * rows), atol=1e-3)
    kernels.spread(spread := np.eye(3 * WIDTH, dtype=np.float32))
    assert_allclose(spread @ spread.T, kernels.SPREAD * np.eye(3 * WIDTH))
    assert (np.abs(spread).sum(axis=1) == kernels.SPREAD).all()


def test_the_encoder_in_8_bits_is_close_to_its_reference():
    weights = random_weights().__getitem__
    heard, exact = (
        Encoder(dict(in_8_bits(weights, LAYERS))).frames(SPEECH, 75),
        reference.encoded(weights, LAYERS, SPEECH, 75),
    )
    assert heard.shape == exact.shape and (heard - exact).std() < 0.05


def test_long_speech_is_heard_in_pieces_that_keep_their_places(monkeypatch):
    encoder, lengths, count = Encoder(dict(in_8_bits(random_weights().__getitem__, LAYERS))), [], 2001

    def first_samples(samples, frames):
        lengths.append(frames)
        return samples[::320, None]

    monkeypatch.setattr(encoder, "_piece", first_samples)
    rows = encoder.frames(np.arange(count, dtype=np.float32).repeat(320), count)
    assert rows[:, 0].tolist() == [*range(count)] and max(lengths) <= LONGEST_PIECE and sum(lengths) < 1.3 * count


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(320), np.zeros(16000), np.full(16000, 1e6)])
def test_audio_with_nothing_in_it_gives_finite_features(samples):
    count = len(samples) // 320
    features = load_model("en").ear.features(np.float32(samples), np.zeros((count, 64), np.float32))
    assert features.shape == (count, 64) and np.isfinite(features).all()


@pytest.fixture
def published(tmp_path, monkeypatch):
    """A tiny encoder on a hub that counts its downloads, and an empty folder for copies."""
    save_file({f"model.encoder.{name}": own for name, own in random_weights().items()}, source := tmp_path / "weights")
    digest, downloads = hashlib.sha256(source.read_bytes()).hexdigest(), []

    def download(repository, name, *, revision, local_dir):
        downloads.append(local_dir)
        return shutil.copy(source, Path(local_dir, name))

    monkeypatch.setitem(hub.ENCODERS, "tiny", hub.Published("nobody/tiny", "0" * 40, digest, LAYERS, WIDTH))
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
    monkeypatch.setattr(huggingface_hub, "try_to_load_from_cache", lambda *_, **__: None)
    monkeypatch.setattr(hub, "_loaded", hub._loaded.__wrapped__)
    monkeypatch.setenv(hub.FOLDER_VARIABLE, str(tmp_path / "copies"))
    return source, downloads


def test_only_the_first_use_downloads_and_a_damaged_copy_is_made_again(published):
    (copy,), downloads = hub.copies("tiny"), published[1]
    heard = [hub.load_encoder("tiny").frames(SPEECH, 20) for _ in range(2)]
    assert len(downloads) == 1 and not Path(downloads[0]).exists() and np.array_equal(*heard)
    whole = copy.read_bytes()
    for damaged in (whole[:-50], whole[:5000] + bytes(9) + whole[5009:], b""):
        copy.write_bytes(damaged)
        assert np.array_equal(hub.load_encoder("tiny").frames(SPEECH, 20), heard[0])
    assert len(downloads) == 4


def test_published_weights_in_the_users_folder_need_no_hub(published, tmp_path):
    (folder := tmp_path / "copies" / "tiny").mkdir(parents=True)
    shutil.copy(published[0], folder / "model.safetensors")
    assert hub.load_encoder("tiny").width == WIDTH and not published[1]


def test_a_download_with_another_digest_leaves_nothing(published, tmp_path):
    published[0].write_bytes(published[0].read_bytes()[:-1])
    with pytest.raises(hub.EncoderMissingError, match=r"is damaged, or is not the .* of nobody/tiny"):
        hub.load_encoder("tiny")
    assert not (tmp_path / "copies").exists() and not Path(published[1][0]).exists()


def test_a_full_disk_leaves_no_half_copy(published, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(CarasrWarning, match="No space left"):
        assert hub.load_encoder("tiny").width == WIDTH
    assert not [*(tmp_path / "copies").iterdir()]


def test_with_no_network_and_no_copy_the_small_model_serves(published, monkeypatch):
    def offline(*_, **__):
        raise OSError(errno.ENETUNREACH, "Network is unreachable")

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", offline)
    assert find_speech(DRIVE)
    with pytest.warns(CarasrWarning, match=r"less accurate model en-2.*Network is unreachable") as warnings:
        heard = Recognizer().recognize(DRIVE)
    assert len(warnings) == 1 and [*heard] == [*Recognizer(model="en-2").recognize(DRIVE)]
    own = replace(en := load_model("en"), first_pass=replace(en.first_pass, small=None))
    with pytest.raises(CarasrError, match="whisper-base: it could not be downloaded"):
        Recognizer(model=own)


@pytest.mark.parametrize("small", ["en-2", None])
def test_a_model_with_an_ear_is_stored_whole_or_beside_its_small_model(tmp_path, small):
    en = load_model("en")
    replace(en, first_pass=replace(en.first_pass, small=small)).save(tmp_path)
    loaded = load_model(tmp_path)
    assert (loaded.front_end is en.front_end) == bool(small)
    assert [*Recognizer(model=loaded).recognize(DRIVE)] == [*Recognizer().recognize(DRIVE)]

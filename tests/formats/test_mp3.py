"""libsndfile, given an MP3 that was put in order, reads all of it and nothing else."""

import io

import numpy as np
import pytest
import soundfile

from carasr.formats.mp3 import with_true_length
from tests.reference.encoders import FORMATS, by_ffmpeg, sweep

# A tag whose picture holds bytes that look like frames.
TAG = b"ID3\x03\0\0\0\0\x04\0" + (b"\xff\xf3\x18\xc4" + bytes(32)) * 14 + bytes(8)


def without_its_header(samples, rate):
    """A variable bit rate, so the first frame says nothing of the length."""
    data = FORMATS["mp3 by lame"](samples, rate)
    return data[data.index(data[:2], 100) :]


KINDS = {
    "lame": FORMATS["mp3 by lame"],
    "ffmpeg": FORMATS["mp3"],
    "piped": FORMATS["piped mp3"],
    "in a wav": by_ffmpeg("wav", "libmp3lame"),
    "no header": without_its_header,
    "tagged": lambda *audio: TAG + FORMATS["mp3 by lame"](*audio) + b"TAG" + bytes(125),
}


def read(data):
    return soundfile.read(with_true_length(io.BytesIO(data)), dtype="float32", always_2d=True)[0].mean(axis=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (22050, 2), (44100, 1), (48000, 2)])
def test_every_sample_is_in_its_place(kind, rate, channels):
    samples = sweep(rate, 1.0)
    found = read(KINDS[kind](np.column_stack([samples] * 2) if channels == 2 else samples, rate))
    assert len(samples) <= len(found) < len(samples) + 2 * 1152
    assert np.corrcoef(found[: len(samples)], samples)[0, 1] > 0.99


def test_a_joined_file_is_read_to_its_end():
    data = 2 * (TAG + FORMATS["mp3 by lame"](sweep(), 16000))
    assert 2 * len(sweep()) <= len(read(data)) < 2 * (len(sweep()) + 1152)


def test_what_libsndfile_would_misread_is_declined():
    two_rates = b"".join(FORMATS["mp3"](sweep(rate), rate) for rate in (16000, 44100))
    for data in (
        two_rates,
        by_ffmpeg("matroska", "libmp3lame")(sweep(), 16000),
        FORMATS["bare aac"](sweep(), 16000),
        b"",
    ):
        assert with_true_length(io.BytesIO(data)) is None

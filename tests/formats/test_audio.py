import os
import struct
import sys
import threading
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from carasr.channels.blocks import as_columns
from carasr.errors import CarasrError
from carasr.formats.audio import Audio, cut, decode_audio, open_audio, read_audio, read_span, wav_bytes, write_audio
from carasr.units import Segment
from tests.reference.encoders import FORMATS, SIZED, by_ffmpeg, float_wav, sweep, wav


@pytest.fixture
def saved(tmp_path):
    def save(data, name="take.wav"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


def assert_is_sweep(audio, seconds=3.0):
    expected = sweep(audio.rate, seconds)
    assert audio.samples.dtype == np.float32
    assert seconds - 0.002 <= audio.duration <= seconds + 0.1  # lossy encoders fill their last frame
    count = min(len(expected), len(audio.samples))
    assert np.std(audio.samples[:count] - expected[:count]) < 0.15 * np.std(expected)


@pytest.mark.parametrize("name", ["录音 one.WAV", "wrong.mp3", "bare"])
@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_under_any_name_without_a_shift(saved, kind, name):
    assert_is_sweep(read_audio(saved(FORMATS[kind](sweep(), 16000), name)))


@pytest.mark.parametrize("rate", [8000, 16000, 24000])
def test_webm_whose_delay_is_counted_at_the_recordings_rate(saved, rate):
    """As FFmpeg 5 writes it: 6.5 ms of the recording's samples, taken for samples at 48 kHz."""
    right, wrong = (b"\x56\xaa\x83" + round(6.5e6 * share).to_bytes(3) for share in (1, rate / 48000))
    data = FORMATS["webm"](sweep(rate), rate)
    assert right in data
    assert_is_sweep(read_audio(saved(data.replace(right, wrong, 1))))


@pytest.mark.parametrize("kind", ["m4a", "fragmented m4a"])
@pytest.mark.parametrize("length", [32_100, 32_768, 33_700])
def test_m4a_ends_where_its_recording_did(saved, kind, length):
    samples = read_audio(saved(FORMATS[kind](sweep()[:length], 16000))).samples
    assert 0 <= len(samples) - length < 16  # its length is stated in milliseconds


def test_ac3_has_no_shift(saved):
    assert_is_sweep(read_audio(saved(by_ffmpeg("ac3", "ac3")(sweep(48000), 48000))))


@pytest.mark.parametrize("kind", ["wav PCM_24", "flac", "opus", "mp3", "m4a", "browser webm"])
def test_long_stereo_in_opposite_phase_across_blocks(saved, kind):
    samples = sweep(seconds=11)
    path = saved(FORMATS[kind](np.stack([samples, -samples], axis=1), 16000))
    with open_audio(path) as reader:
        blocks = list(reader.blocks())
    assert [round(len(block) / reader.rate) for block in blocks[:4]] == [3, 3, 3, 2]
    assert_is_sweep(Audio(np.concatenate(blocks), reader.rate), 11)


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 96000])
def test_rates_are_kept(saved, rate):
    audio = read_audio(saved(wav(sweep(rate), rate)))
    assert audio.rate == rate
    assert_is_sweep(audio)


@pytest.mark.parametrize("kind", FORMATS)
def test_standard_input(monkeypatch, kind):
    data = FORMATS[kind](sweep(), 16000)
    reading, writing = os.pipe()

    def feed():
        with os.fdopen(writing, "wb") as pipe:
            pipe.write(data)

    threading.Thread(target=feed, daemon=True).start()
    with os.fdopen(reading, "rb") as pipe:
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe))
        assert_is_sweep(read_audio("-"))


@pytest.mark.parametrize(("whole", "size"), [(0, 0), (36, 0), (0x7FFFF024, 0x7FFFF000), (0x80000024, 0x80000000)])
def test_wav_whose_sizes_were_never_filled_in(saved, whole, size):
    data = bytearray(wav(sweep(), 16000))
    struct.pack_into("<I", data, 4, whole)
    struct.pack_into("<I", data, 40, size)
    assert_is_sweep(read_audio(saved(data)))


@pytest.mark.parametrize("before", [3, 9001])
def test_chunks_around_the_samples_are_not_audio(saved, before):
    data = wav(sweep(), 16000)
    body = data[8:36] + b"JUNK" + struct.pack("<I", before) + bytes(before + 1) + data[36:] + b"LIST\4\0\0\0INFO"
    audio = read_audio(saved(b"RIFF" + struct.pack("<I", len(body)) + body))
    np.testing.assert_allclose(audio.samples, sweep(), atol=1e-4)


def test_raw_pcm_needs_its_rate_and_a_header_overrules_it(saved):
    data = wav(sweep(8000), 8000)
    assert_is_sweep(read_audio(saved(data[44:], "a.raw"), raw_rate=8000))
    assert read_audio(saved(data), raw_rate=44100).rate == 8000
    with pytest.raises(CarasrError, match="state the rate"):
        read_audio(saved(data[44:], "a.raw"))
    for rate in (0, -8000, 16):
        with pytest.raises(CarasrError, match="sample rate"):
            read_audio(saved(data[44:], "a.raw"), raw_rate=rate)


@pytest.mark.parametrize(("left", "right"), [(1, 0), (0, 1), (1, -1), (1, 1)])
def test_dead_and_inverted_channels_keep_the_level(saved, left, right):
    stereo = np.outer(sweep(), [left, right]) + 1e-4 * np.random.default_rng(0).standard_normal((48000, 2))
    # Two live channels pass through the adaptive array, which is not exact to the sample.
    heard, error = read_audio(saved(wav(stereo, 16000))).samples, 5e-3 if left and right else 1e-3
    polarity = np.sign(heard @ sweep()) if right < 0 else 1
    np.testing.assert_allclose(polarity * heard, sweep(), atol=error)


def test_choosing_a_channel(saved):
    path = saved(wav(np.tile([0.25, 0.5], (10, 1)), 16000))
    assert read_audio(path, channel=2).samples.tolist() == [0.5] * 10
    for channel in (0, 3):
        with pytest.raises(CarasrError, match=f"no channel {channel}: it has 2"):
            read_audio(path, channel=channel)


def test_nan_silence_and_a_single_sample(saved):
    assert read_audio(saved(float_wav([0.5, np.nan, np.inf, -1e30], 8000))).samples.tolist() == [0.5, 0, 0, 0]
    assert read_audio(saved(wav(np.zeros((3, 2)), 8000))).samples.tolist() == [0, 0, 0]
    assert read_audio(saved(wav([0.5], 8000))).samples.tolist() == [0.5]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "block",
    [
        np.array([-32768, 0, 16384], np.int16),
        np.array([-(2**31), 0, 2**30], np.int32),
        np.array([0, 128, 192], np.uint8),
        np.array([-1, np.nan, 0.5], np.float16),
        np.array([[-1, -1], [1e300, -np.inf], [0.5, 0.5]]),
    ],
)
def test_arrays_become_floats(block):
    np.testing.assert_array_equal(as_columns(block)[:, -1], np.array([-1, 0, 0.5], np.float32), strict=True)
    assert len(as_columns(block[:0])) == 0


@pytest.mark.parametrize("block", [np.zeros((2, 1000)), np.zeros((2, 2, 2)), np.zeros(4, np.int64), np.array(["a"])])
def test_arrays_that_are_not_audio(block):
    with pytest.raises(CarasrError, match="audio"):
        as_columns(block)


@pytest.mark.parametrize("kept", [0.3, 0.8])
@pytest.mark.parametrize("kind", SIZED)
def test_cut_off_files_are_refused_quietly(saved, capfd, kind, kept):
    data = SIZED[kind](sweep(), 16000)
    with pytest.raises(CarasrError, match=r"take\.wav: the audio is cut off"):
        read_audio(saved(data[: int(len(data) * kept)]))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (wav([], 8000), "no samples"),
        (wav([0.0], 8000)[:30], "cut off"),
        (b"x", "not audio"),
        (b"audio,text\n" * 500, "not audio"),
        (np.random.default_rng(0).bytes(50000), "not audio"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_not_audio(saved, data, cause):
    with pytest.raises(CarasrError, match=rf"take\.mp3: .*{cause}"):
        read_audio(saved(data, "take.mp3"))


def test_a_playlist_is_not_followed(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(wav(sweep(), 16000))
    with pytest.raises(CarasrError, match="not audio"):
        read_audio(saved(b"ffconcat version 1.0\nfile take.wav\n", "list.ffconcat"))


SHORT_FILES = [encode(sweep(seconds=0.2), 16000) for encode in FORMATS.values()]


@pytest.mark.filterwarnings("error")
@given(st.sampled_from(range(len(SHORT_FILES))), st.dictionaries(st.integers(0, 120), st.integers(0, 255), max_size=4))
def test_damaged_headers_give_finite_audio_or_a_refusal(index, changes):
    data = bytes(changes.get(position, byte) for position, byte in enumerate(SHORT_FILES[index]))
    try:
        audio = decode_audio(data, "upload", longest=5)
    except CarasrError:
        return
    assert np.isfinite(audio.samples).all()


def test_uploads_have_a_limit():
    data = FORMATS["flac"](sweep(), 16000)
    assert decode_audio(data, "upload", longest=3).duration == 3
    with pytest.raises(CarasrError, match="upload: is longer than the limit of 2 seconds"):
        decode_audio(data, "upload", longest=2)


def test_ten_hours_in_flat_memory(saved):
    path = saved(wav([], 8000)[:40] + b"\xff" * 4)
    os.truncate(path, 44 + 2 * 8000 * 36000)
    tracemalloc.start()
    with open_audio(path) as reader:
        count = sum(len(block) for block in reader.blocks())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 8000 * 36000
    assert peak < 3e6


def test_a_span_across_blocks(saved):
    samples = sweep(8000, 25)
    path = saved(float_wav(samples, 8000))
    np.testing.assert_array_equal(read_span(path, Segment(9.5, 21)).samples, samples[76000:168000])
    np.testing.assert_array_equal(read_span(path, Segment(24, np.inf)).samples, samples[192000:])
    with pytest.raises(CarasrError, match="no audio from 30 s to 31 s"):
        read_span(path, Segment(30, 31))


@pytest.mark.parametrize("name", ["a.wav", "a.FLAC"])
def test_writing_is_exact_and_clips(tmp_path, name):
    audio = Audio(np.array([-2, -1, 12345 / 32768, 2], np.float32), 44100)
    write_audio(tmp_path / name, audio)
    for written in (read_audio(tmp_path / name), decode_audio(wav_bytes(audio), "a", longest=1)):
        assert (written.rate, (written.samples * 32768).tolist()) == (44100, [-32768, -32768, 12345, 32767])


def test_public_files(corpus):
    paths = [*(corpus / "formats").glob("*/*.wav"), corpus / "formats/sphere/stereo.sph"]
    assert len(paths) == 16
    for path in paths:
        expected, rate = soundfile.read(path, dtype="float32", always_2d=True)
        audio = read_audio(path)
        assert (audio.rate, len(audio.samples)) == (rate, len(expected))
        for channel, samples in enumerate(expected.T, 1):
            np.testing.assert_allclose(read_audio(path, channel=channel).samples, samples, atol=1e-7, err_msg=path.name)
    raw = corpus / "formats/jsgf/goforward.raw"
    np.testing.assert_array_equal(read_audio(raw, raw_rate=16000).samples * 32768, np.fromfile(raw, "<i2"))


@given(st.integers(1, 60), st.lists(st.integers(0, 120), min_size=4, max_size=4))
def test_cutting_does_not_depend_on_the_blocks(size, edges):
    samples, (a, b, c, d) = np.arange(100, dtype=np.float32), sorted(edges)
    blocks = (samples[start : start + size] for start in range(0, 100, size))
    pieces = cut(blocks, 10, [Segment(a / 10, b / 10), Segment(c / 10, d / 10)])
    assert [piece.samples.tolist() for piece in pieces] == [samples[a:b].tolist(), samples[c:d].tolist()]

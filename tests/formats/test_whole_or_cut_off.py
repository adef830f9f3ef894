"""Audio that FFmpeg plays whole is read whole. What is really cut off is refused, unless the caller allows it."""

import io
import itertools
import re
import struct

import av
import numpy as np
import pytest
import soundfile

from carasr.errors import CarasrError
from carasr.formats.audio import read_audio
from tests.reference.encoders import FORMATS, SIZED, by_ffmpeg, sweep

ID3V1 = b"TAG" + b"Drive home".ljust(125, b"\0")


@pytest.fixture
def read(tmp_path):
    def read(data, **reading):
        (tmp_path / "take").write_bytes(data)
        return read_audio(tmp_path / "take", **reading)

    return read


def assert_follows(samples, expected):
    count = min(len(samples), len(expected))
    assert np.std(samples[:count] - expected[:count]) < 0.15 * np.std(expected)


def test_mp3_inside_wav(read):
    data = by_ffmpeg("wav", "libmp3lame")(sweep(), 16000)
    audio = read(data)
    assert audio.duration == pytest.approx(3, abs=0.1)
    assert_follows(audio.samples, sweep())
    with pytest.raises(CarasrError, match="cut off"):
        read(data[: len(data) // 2])


@pytest.mark.parametrize(
    ("kind", "rate", "seconds"),
    [
        *itertools.product(
            ["vorbis", "opus", "piped opus", "mp3", "mp3 by lame", "piped mp3", "bare aac"], [16000], [1, 3]
        ),
        *itertools.product(["opus", "mp3", "bare aac", "flac"], [48000], [2]),
        ("flac", 16000, 3),
    ],
)
def test_files_joined_end_to_end(read, kind, rate, seconds):
    audio = read(FORMATS[kind](sweep(), 16000) + FORMATS[kind](sweep(rate, seconds), rate))
    assert 3 + seconds - 0.01 <= audio.duration <= 3 + seconds + 0.3
    assert_follows(audio.samples, sweep(audio.rate))
    assert np.std(audio.samples[-audio.rate // 2 :]) > 0.2


def joined_in_one_stream(data):
    """Twice over, as FFmpeg's concat copies it: the second part's times start before the first one's padding ends."""
    file = io.BytesIO()
    with av.open(file, "w", "ogg") as output:
        for start in (0, 3 * 48000 - 100):
            with av.open(io.BytesIO(data)) as part:
                stream = output.streams[0] if start else output.add_stream_from_template(part.streams[0])
                for packet in (packet for packet in part.demux() if packet.size):
                    packet.pts = packet.dts = packet.pts + start + 480 * bool(start)
                    packet.stream = stream
                    output.mux(packet)
    return file.getvalue()


def test_opus_joined_in_one_stream(read):
    data = joined_in_one_stream(FORMATS["piped opus"](sweep(), 16000))
    with pytest.raises(soundfile.LibsndfileError):
        soundfile.read(io.BytesIO(data))
    audio = read(data)
    assert audio.duration == pytest.approx(6, abs=0.05)
    assert_follows(audio.samples, sweep())
    assert_follows(audio.samples[3 * 16000 + 320 :], sweep())


def test_opus_that_lost_a_page_is_refused(read):
    data = FORMATS["piped opus"](sweep(seconds=6), 16000)
    pages = [found.start() for found in re.finditer(b"OggS", data)]
    with pytest.raises(CarasrError, match="cut off or damaged"):
        read(data[: pages[4]] + data[pages[5] :])


@pytest.mark.parametrize("kind", ["wav PCM_16", "wav ULAW", "flac"])
def test_a_tag_before_the_audio(read, kind):
    data = FORMATS[kind](sweep(), 16000)
    np.testing.assert_array_equal(read(b"ID3\3\0\0\0\0\1\0" + bytes(128) + data).samples, read(data).samples)


@pytest.mark.parametrize(("container", "codec"), [("mpegts", "mp2"), ("ac3", "ac3"), ("adts", "aac")])
def test_a_stream_that_is_padded_with_zeros(read, container, codec):
    data = by_ffmpeg(container, codec)(sweep(48000), 48000)
    assert read(data + bytes(4096)).duration == pytest.approx(3, abs=0.06)


@pytest.mark.parametrize(("container", "codec"), [("sox", "pcm_s32le"), ("ircam", "pcm_s16le")])
def test_rare_containers(read, container, codec):
    np.testing.assert_allclose(read(by_ffmpeg(container, codec)(sweep(), 16000)).samples, sweep(), atol=1e-4)


@pytest.mark.parametrize("kind", ["vorbis", "opus", "mp3", "piped mp3", "flac", "piped flac", "bare aac", "wav PCM_16"])
def test_a_tag_after_the_audio(read, kind):
    assert read(FORMATS[kind](sweep(), 16000) + ID3V1).duration == pytest.approx(3, abs=0.11)


@pytest.mark.parametrize("kept", [slice(4, None), slice(None, 4), slice(2, 6)])
def test_flac_trimmed_without_decoding_keeps_its_old_length_in_the_header(read, kept):
    data = FORMATS["flac"](sweep(), 16000)
    with av.open(io.BytesIO(data)) as container:
        frames = [bytes(packet) for packet in container.demux() if packet.size]
    samples = read(data[: data.index(frames[0])] + b"".join(frames[kept])).samples
    expected = np.concatenate(np.split(sweep(), range(4096, 48000, 4096))[kept])
    np.testing.assert_allclose(samples, expected, atol=1e-4)


def test_flac_that_is_cut_anywhere_inside_a_frame_is_refused(read):
    data = FORMATS["flac"](sweep(), 16000)
    with av.open(io.BytesIO(data)) as container:
        starts = [packet.pos for packet in container.demux() if packet.size]
    for start, past in itertools.product(starts[-3:], (-1, 1, 2, 5, 100)):
        with pytest.raises(CarasrError, match="cut off"):
            read(data[: start + past])


def test_mp3_with_a_hole_is_refused(read):
    data = FORMATS["mp3"](sweep(), 16000)
    with pytest.raises(CarasrError, match="cut off or damaged"):
        read(data[:3000] + bytes(3000) + data[6000:])


def test_tags_that_are_not_utf8(read):
    data = FORMATS["mp3"](sweep(), 16000)
    assert read(data.replace(b"Lavf", b"\xc0\xff\xfe\xe9", 1)).duration == pytest.approx(3, abs=0.01)


def test_a_wav_of_no_known_coding_is_refused(read):
    data = bytearray(FORMATS["rf64 mu-law"](sweep(), 16000))
    struct.pack_into("<H", data, data.index(b"fmt ") + 32, 0x4321)
    with pytest.raises(CarasrError, match="cut off or damaged"):
        read(data)


# An M4A's index is written last, and nothing can be read without it.
@pytest.mark.parametrize("kind", [kind for kind in SIZED if kind != "m4a"])
def test_what_there_is_of_a_cut_off_file(read, kind):
    data = SIZED[kind](sweep(seconds=12), 16000)
    audio = read(data[: len(data) * 6 // 10], allow_cut_off=True)
    assert 4.5 < audio.duration < 9
    assert_follows(audio.samples, sweep(audio.rate, 12))

"""Recordings joined end to end, and headers whose length is out of date: all is read, or a warning says what is not."""

import io
import re
import signal
import struct
import sys

import numpy as np
import pytest

from carasr.channels.wiring import Wiring
from carasr.errors import CarasrError, CarasrWarning
from carasr.formats.audio import decode_audio, read_audio
from carasr.formats.views import ByteRange
from carasr.live.source import open_pipe
from tests.reference.encoders import FORMATS, by_ffmpeg, by_libsndfile, sweep, wav

pytestmark = pytest.mark.filterwarnings("error")
KINDS = FORMATS | {kind: by_libsndfile(kind.upper(), "PCM_16") for kind in ("au", "w64", "caf")}
ID3V1 = b"TAG" + bytes(125)


def read(data):
    return decode_audio(bytes(data), "take", longest=60)


def assert_sweeps(audio, *lengths, slack=0.001):
    assert audio.duration == pytest.approx(sum(lengths), abs=slack)
    expected = np.concatenate([sweep(audio.rate, seconds) for seconds in lengths])
    count = round(lengths[0] * audio.rate) if slack > 0.001 else min(len(expected), len(audio.samples))
    assert np.std(audio.samples[:count] - expected[:count]) < 0.15 * np.std(expected)
    assert np.std(audio.samples[-audio.rate // 2 :]) > 0.2


@pytest.fixture
def without_pyav(monkeypatch):
    return lambda: monkeypatch.setitem(sys.modules, "av", None)


# Of a headerless MP3 with two rates FFmpeg reports only one, so the encoder's delay is misjudged by 20 ms.
@pytest.mark.parametrize(("kind", "rate"), [(kind, 16000 if kind == "piped mp3" else 48000) for kind in KINDS])
def test_two_of_a_kind(kind, rate):
    audio = read(KINDS[kind](sweep(16000, 1), 16000) + KINDS[kind](sweep(rate, 2), rate))
    assert_sweeps(audio, 1, 2, slack=0.3 if re.search("mp3|aac|webm|m4a", kind) else 0.001)


@pytest.mark.parametrize("kinds", [("wav PCM_24", "flac"), ("au", "wav FLOAT", "vorbis"), ("opus", "aiff", "mp3")])
def test_different_kinds_with_tags_between(kinds):
    assert_sweeps(read(ID3V1.join(KINDS[kind](sweep(16000, 1), 16000) for kind in kinds)), *[1] * len(kinds))


@pytest.mark.parametrize("kind", ["wav PCM_16", "piped wav"])
@pytest.mark.parametrize("shorter", [0, 1, 3])
def test_joined_in_a_live_pipe(kind, shorter):
    """The second header may straddle two blocks."""
    data = KINDS[kind](sweep(16000, 1)[shorter:], 16000) + KINDS[kind](sweep(8000, 2), 8000)
    assert sum(map(len, open_pipe(io.BytesIO(data), None, Wiring()).blocks)) == 48000 - shorter


def test_a_live_pipe_says_what_it_cannot_go_on_with():
    with pytest.warns(CarasrWarning, match="not plain WAV, which was not read"):
        list(open_pipe(io.BytesIO(wav(sweep(), 16000) + KINDS["flac"](sweep(), 16000)), None, Wiring()).blocks)


def test_channels_that_change():
    mono, stereo, three = (wav(np.tile(sweep(16000, 1)[:, None], count), 16000) for count in (1, 2, 3))
    assert_sweeps(read(mono + stereo), 1, 1)
    assert_sweeps(read(stereo + mono), 1, 1)
    with pytest.warns(CarasrWarning, match="number 2 has 3 channels"):
        assert_sweeps(read(stereo + three), 1)


@pytest.mark.parametrize("kind", ["wav PCM_16", "flac", "vorbis", "au"])
def test_a_later_part_that_is_cut_off_is_refused(kind):
    data = KINDS[kind](sweep(), 16000)
    with pytest.raises(CarasrError, match="cut off"):
        read(data + data[: len(data) * 3 // 4])


@pytest.mark.parametrize("whole", [32036, 96036])
def test_a_wav_that_outgrew_its_header(whole):
    data = bytearray(wav(sweep(), 16000))
    struct.pack_into("<I", data, 4, whole)
    struct.pack_into("<I", data, 40, 32000)
    with pytest.warns(CarasrWarning, match="read as audio too"):
        assert_sweeps(read(data), 3)
    struct.pack_into("<I", data, 40, 0)
    assert_sweeps(read(data), 3)


@pytest.mark.parametrize("kind", ["au", "aiff", "wav ULAW", "caf", "vorbis"])
def test_other_kinds_say_what_was_not_read(kind):
    with pytest.warns(CarasrWarning, match="goes on for 8000 bytes"):
        assert_sweeps(read(KINDS[kind](sweep(), 16000) + wav(sweep(), 16000)[-8000:]), 3)


@pytest.mark.parametrize("kind", ["wav PCM_16", "wav ULAW", "aiff"])
@pytest.mark.parametrize("after", [ID3V1, bytes(4000), b"\r\n", b"ID3\3\0\0\0\0\4\0" + b"\1" * 512], ids=len)
def test_tags_and_padding_are_no_audio(kind, after):
    assert_sweeps(read(KINDS[kind](sweep(), 16000) + after), 3)


def test_a_piped_w64_is_read_quietly(capfd):
    assert_sweeps(read(by_ffmpeg("w64", "pcm_s16le", piped=True)(sweep(), 16000)), 3)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("kind", ["opus", "piped opus", "vorbis"])
def test_an_ogg_that_ends_on_a_whole_page_with_no_end_mark(kind, without_pyav):
    data = KINDS[kind](sweep(seconds=12), 16000)
    data = data[: data.rindex(b"OggS")]
    without_pyav()
    audio = read(data)
    assert 6 < audio.duration < 12
    assert np.std(audio.samples - sweep(seconds=12)[: len(audio.samples)]) < 0.04
    with pytest.raises(CarasrError, match="cut off"):
        read(data[:-1])


@pytest.mark.parametrize("kind", ["piped mu-law", "flac", "piped flac", "vorbis", "piped opus", "mp3", "piped mp3"])
def test_the_common_kinds_need_no_pyav(kind, without_pyav):
    data = KINDS[kind](sweep(), 16000)
    without_pyav()
    assert_sweeps(read(data + ID3V1), 3, slack=0.11)
    if kind != "piped mu-law":
        assert_sweeps(read(data + data), 3, 3, slack=0.3)


@pytest.mark.parametrize("kind", ["flac", "opus", "mp3"])
def test_cut_off_without_pyav(kind, without_pyav, tmp_path):
    data = KINDS[kind](sweep(seconds=12), 16000)
    (path := tmp_path / "take").write_bytes(data[: len(data) * 6 // 10])
    without_pyav()
    with pytest.raises(CarasrError, match="cut off"):
        read_audio(path)
    assert 4.5 < read_audio(path, allow_cut_off=True).duration < 9


def test_the_others_say_that_they_need_it(without_pyav):
    data = KINDS["m4a"](sweep(), 16000)
    without_pyav()
    with pytest.raises(CarasrError, match=r"take: .*av is not installed"):
        read(data)


@pytest.mark.parametrize("kind", ["flac", "opus", "m4a"])
def test_ctrl_c_is_never_lost_in_a_callback(kind, monkeypatch):
    data, plain, calls = KINDS[kind](sweep(), 16000), ByteRange.readinto, []

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == nth:
            signal.raise_signal(signal.SIGINT)
        return plain(*arguments)

    monkeypatch.setattr(ByteRange, "readinto", interrupted)
    nth = 0
    read(data)
    for nth in range(1, len(calls) + 1):  # noqa: B007
        calls.clear()
        with pytest.raises(KeyboardInterrupt):
            read(data)

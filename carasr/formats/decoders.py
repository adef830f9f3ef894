"""Choosing a decoder by what a file holds, whatever it is called: our own PCM reader, libsndfile, then FFmpeg."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, NamedTuple

import numpy as np
import soundfile

from carasr.errors import CarasrError
from carasr.formats.framed import Survey, skip_id3, survey_flac, survey_ogg, xing_header
from carasr.formats.pcm import CutOffError, PcmLayout, cut_off, is_unknown_size, pcm_blocks, wav_layout
from carasr.units import Hertz, Seconds

BLOCK: Seconds = 10
HEAD_BYTES = 4096
LIBSNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"OggS", b"FORM", b"NIST", b".snd", b"caff")
FFMPEG_MAGIC = re.compile(rb"ID3|\x1a\x45\xdf\xa3|#!AMR|....ftyp", re.DOTALL)
SURVEYS = {b"OggS": survey_ogg, b"fLaC": survey_flac}
UNKNOWN_FRAMES = 2**63 - 1
_OPUS_FRAME: Seconds = 0.02


class Decoded(NamedTuple):
    rate: Hertz
    channels: int
    blocks: Iterator[np.ndarray]  # each of shape (frames, channels)
    is_cut_off: bool = False  # where that is known before decoding


def decode(file: IO[bytes], name: str, raw_rate: Hertz | None, cleanup: ExitStack) -> Decoded:
    """Start decoding. `raw_rate` applies only to a file without a header; `cleanup` closes what this opens."""
    head = file.read(HEAD_BYTES)
    if not head:
        raise CarasrError("is empty", name)
    layout = wav_layout(head)
    has_header = head.startswith(LIBSNDFILE_MAGIC) or FFMPEG_MAGIC.match(head)
    # A bare MP3 or AAC stream has no header, and raw samples may begin like one, so there the name must agree.
    is_bare_stream = name.lower().endswith((".mp3", ".aac")) and head[0] == 0xFF and head[1:2] >= b"\xe0"
    if not has_header and raw_rate is not None and not is_bare_stream:
        layout = PcmLayout(raw_rate)
    if layout:
        return Decoded(layout.rate, layout.channels, pcm_blocks(file, head, layout, int(BLOCK * layout.rate), name))
    if not has_header and name.lower().endswith((".raw", ".pcm")):
        raise CarasrError("is raw PCM, which does not say its sample rate; state the rate", name)
    # The libraries need to seek, so what comes through a pipe is first copied to disk.
    file = file if file.seekable() else _copied(head, file, cleanup)
    if skip_id3(file) and file.read(4) == b"RIFF":  # some taggers treat a WAV file as they do an MP3
        return decode(_copied(b"RIFF", file, cleanup), name, raw_rate, cleanup)
    file.seek(0)
    decoded = _by_library(file, head, name, cleanup)
    if decoded is None:
        raise cut_off(name) if has_header else CarasrError("is not audio in a format that carasr reads", name)
    return decoded


def _by_library(file: IO[bytes], head: bytes, name: str, cleanup: ExitStack) -> Decoded | None:
    is_cut_off, is_plain = SURVEYS[head[:4]](file) if head[:4] in SURVEYS else Survey(False, True)
    if is_plain and head.startswith(LIBSNDFILE_MAGIC):
        file.seek(0)
        with suppress(soundfile.LibsndfileError):
            sound = cleanup.enter_context(_ForwardSoundFile(file))
            is_cut_off = _is_cut_off(sound, head)
            # libsndfile only estimates the length of an MP3 inside a WAV file.
            if 0 < sound.frames < UNKNOWN_FRAMES and not sound.subtype.startswith("MPEG"):
                is_opus = sound.subtype == "OPUS"
                blocks = _opus_blocks(sound, file, name, cleanup) if is_opus else _libsndfile_blocks(sound, name)
                return Decoded(sound.samplerate, sound.channels, blocks, is_cut_off)
    from carasr.formats.ffmpeg import open_ffmpeg  # slow to import

    mp3_frames, is_cut_off = xing_header(file) or (0, is_cut_off)
    opened = open_ffmpeg(file, name, BLOCK, cleanup, mp3_frames)
    return Decoded(*opened, is_cut_off) if opened else None


def _copied(head: bytes, rest: IO[bytes], cleanup: ExitStack) -> IO[bytes]:
    copy = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    copy.write(head)
    shutil.copyfileobj(rest, copy)
    copy.seek(0)
    return copy


class _ForwardSoundFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Otherwise soundfile seeks after every read, which is slow and restarts a lossy decoder."""
        return False


def _is_cut_off(sound: soundfile.SoundFile, head: bytes) -> bool:
    """libsndfile reads what is left of a cut-off file, and mentions the loss only in its log."""
    if sound.format == "NIST":
        promised = re.search(rb"sample_count -i (\d+)", head)
        return promised is not None and int(promised[1]) > sound.frames
    log = sound.extra_info
    if sound.format == "RF64":
        lengths = re.search(r"Length : (\d+).*?Data size : (\d+)", log, re.DOTALL)
        return lengths is not None and int(lengths[2]) > int(lengths[1])
    sizes = re.search(r"(?:data|SSND|Data Size)\s*: (\d+) \(should be (\d+)\)", log)
    if sizes:
        return int(sizes[1]) > int(sizes[2]) + 1 and not is_unknown_size(int(sizes[1]))
    return False


def _libsndfile_blocks(sound: soundfile.SoundFile, name: str) -> Iterator[np.ndarray]:
    left = sound.frames
    while left:
        block = np.full((min(left, int(BLOCK * sound.samplerate)), sound.channels), np.nan, np.float32)
        try:
            block = sound.read(out=block)
        except soundfile.LibsndfileError as error:
            yield block[~np.isnan(block[:, 0])]  # what it had decoded by then
            raise cut_off(name) from error
        if not len(block):
            raise cut_off(name)
        left -= len(block)
        yield block


def _opus_blocks(sound: soundfile.SoundFile, file: IO[bytes], name: str, cleanup: ExitStack) -> Iterator[np.ndarray]:
    """libsndfile stops where two recordings were joined in one stream, since the times jump. FFmpeg reads the rest."""
    done = 0
    with suppress(CutOffError):
        for block in _libsndfile_blocks(sound, name):
            done += len(block)
            yield block
        return
    from carasr.formats.ffmpeg import open_ffmpeg

    opened, again = open_ffmpeg(file, name, BLOCK, cleanup, rate=sound.samplerate), 0
    for block in opened[2] if opened else ():
        yield block[max(0, done - again) :]
        again += len(block)
    if again < sound.frames - _OPUS_FRAME * sound.samplerate:
        raise cut_off(name)

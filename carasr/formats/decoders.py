"""Choosing a decoder by what a file holds, whatever it is called: our own PCM reader, libsndfile, then FFmpeg."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import IO, Any

import numpy as np
import soundfile

from carasr.errors import CarasrError, not_installed
from carasr.formats.framed import Survey, flac_of_unknown_length, survey_flac, survey_ogg, xing_header
from carasr.formats.joined import Decoded, as_one, next_recording, warn_of_unread
from carasr.formats.mp3 import with_true_length
from carasr.formats.pcm import CutOffError, PcmLayout, cut_off, is_unknown_size, pcm_blocks, tag_size, wav_layout
from carasr.formats.views import ByteRange, Lookahead
from carasr.interrupts import interrupts_held
from carasr.units import Hertz, Seconds

BLOCK: Seconds = 3
HEAD_BYTES = 4096
LIBSNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"OggS", b"FORM", b"NIST", b".snd", b"caff")
FFMPEG_MAGIC = re.compile(rb"ID3|\x1a\x45\xdf\xa3|#!AMR|....ftyp", re.DOTALL)
SURVEYS = {b"OggS": survey_ogg, b"fLaC": survey_flac}
UNKNOWN_FRAMES = 2**63 - 1
_OPUS_FRAME: Seconds = 0.02


def decode(file: IO[bytes], name: str, raw_rate: Hertz | None, cleanup: ExitStack) -> Decoded:
    """Start decoding. `raw_rate` applies only to a file without a header; `cleanup` closes what this opens."""
    source = Lookahead(file)
    head = source.peek(HEAD_BYTES)
    if not head:
        raise CarasrError("is empty", name)
    if not has_header(head):
        # A bare MP3 or AAC stream has no header, and raw samples may begin like one, so there the name must agree.
        is_bare_stream = name.lower().endswith((".mp3", ".aac")) and head[0] == 0xFF and head[1:2] >= b"\xe0"
        if raw_rate is not None and not is_bare_stream:
            return plain_pcm(source, PcmLayout(raw_rate), BLOCK, name)
        if name.lower().endswith((".raw", ".pcm")):
            raise CarasrError("is raw PCM, which does not say its sample rate; state the rate", name)
    recordings = _recordings(source, name, cleanup, cleanup.enter_context(ExitStack()))
    first = next(recordings)
    return first._replace(blocks=as_one(first, recordings, name))


def has_header(head: bytes) -> bool:
    return head.startswith(LIBSNDFILE_MAGIC) or bool(FFMPEG_MAGIC.match(head))


def plain_pcm(source: Lookahead, layout: PcmLayout, block: Seconds, name: str) -> Decoded:
    return Decoded(layout.rate, layout.channels, pcm_blocks(source, layout, max(1, round(block * layout.rate)), name))


def _recordings(source: Lookahead, name: str, cleanup: ExitStack, decoders: ExitStack) -> Iterator[Decoded]:
    """Those that were joined in one file, which is usually one. Each must be read before the next is asked for."""
    while head := source.peek(HEAD_BYTES):
        if layout := wav_layout(head):
            yield plain_pcm(source, layout, BLOCK, name)
            continue
        file = source.seekable_file(cleanup)
        start = file.tell()
        rest = ByteRange(file, start)
        if (size := tag_size(head)) and has_header(rest.at(size, 12)):  # some taggers treat any file as an MP3
            file.seek(start + size)
            continue
        part = ByteRange(file, start, start + next_recording(rest))
        with interrupts_held():
            decoded = _by_library(part, head, name, decoders)
        if decoded is None:
            unknown = CarasrError("is not audio in a format that carasr reads", name)
            raise part.failure or (cut_off(name) if has_header(head) else unknown)
        yield decoded._replace(blocks=_outside_callbacks(decoded.blocks, part))
        decoders.close()
        file.seek(start + part.size)


def _outside_callbacks(blocks: Iterator[np.ndarray], file: ByteRange) -> Iterator[np.ndarray]:
    """A library calls back to read the file, and loses whatever is raised there: Ctrl-C, or an error of the disk."""
    while True:
        try:
            with interrupts_held():
                block = next(blocks, None)
        finally:
            if file.failure:
                raise file.failure
        if block is None:
            return
        yield block


def _by_library(file: ByteRange, head: bytes, name: str, cleanup: ExitStack) -> Decoded | None:
    is_cut_off, is_plain, end = SURVEYS[head[:4]](file) if head[:4] in SURVEYS else Survey(False, True)
    own = ByteRange(file, 0, end) if end else file
    if is_plain and head.startswith(LIBSNDFILE_MAGIC) and (sound := _opened(own, cleanup)):
        is_cut_off = _is_cut_off(sound, head)
        # libsndfile only estimates the length of an MP3 inside a WAV file.
        if 0 < sound.frames < UNKNOWN_FRAMES and not sound.subtype.startswith("MPEG"):
            return Decoded(sound.samplerate, sound.channels, _stated_blocks(sound, file, name, cleanup), is_cut_off)
    mp3_frames, is_cut_off = xing_header(file) or (0, is_cut_off)
    if find_spec("av") is None:
        return _without_ffmpeg(file, head, name, cleanup, is_cut_off)
    from carasr.formats.ffmpeg import open_ffmpeg  # slow to import

    opened = open_ffmpeg(file, name, BLOCK, cleanup, mp3_frames)
    return Decoded(*opened, is_cut_off) if opened else None


def _without_ffmpeg(file: ByteRange, head: bytes, name: str, cleanup: ExitStack, is_cut_off: bool) -> Decoded | None:
    """What libsndfile can be brought to read all of."""
    if head.startswith(b"fLaC"):
        if sound := _opened(flac_of_unknown_length(file), cleanup):
            return Decoded(sound.samplerate, sound.channels, _unstated_blocks(sound, file, name), is_cut_off)
    elif head.startswith(b"OggS") and is_cut_off:
        if sound := _opened(file, cleanup):
            return Decoded(sound.samplerate, sound.channels, _libsndfile_blocks(sound, name), is_cut_off)
    elif (mp3 := with_true_length(file)) and (sound := _opened(mp3, cleanup)):
        return Decoded(sound.samplerate, sound.channels, _libsndfile_blocks(sound, name), is_cut_off)
    if is_cut_off:
        return None
    raise CarasrError(f"is not plain WAV, FLAC, Ogg or MP3, and {not_installed('av')}", name)


def _opened(file: Any, cleanup: ExitStack) -> soundfile.SoundFile | None:
    file.seek(0)
    try:
        return cleanup.enter_context(_ForwardSoundFile(file))
    except soundfile.LibsndfileError:
        return None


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


def _stated_blocks(sound: soundfile.SoundFile, file: ByteRange, name: str, cleanup: ExitStack) -> Iterator[np.ndarray]:
    yield from _opus_blocks(sound, file, name, cleanup) if sound.subtype == "OPUS" else _libsndfile_blocks(sound, name)
    warn_of_unread(file, name)


def _unstated_blocks(sound: soundfile.SoundFile, file: ByteRange, name: str) -> Iterator[np.ndarray]:
    """With no length to go by, the end looks like damage, and is damage only if it comes early in the file."""
    try:
        yield from _libsndfile_blocks(sound, name)
    except CutOffError:
        if file.tell() < file.size:
            raise


def _opus_blocks(sound: soundfile.SoundFile, file: ByteRange, name: str, cleanup: ExitStack) -> Iterator[np.ndarray]:
    """libsndfile stops where two recordings were joined in one stream, since the times jump. FFmpeg reads the rest."""
    done = 0
    with suppress(CutOffError):
        for block in _libsndfile_blocks(sound, name):
            done += len(block)
            yield block
        return
    if find_spec("av") is None:
        raise CutOffError(f"is damaged, or was joined in a way that needs FFmpeg, and {not_installed('av')}", name)
    from carasr.formats.ffmpeg import open_ffmpeg

    opened, again = open_ffmpeg(file, name, BLOCK, cleanup, rate=sound.samplerate), 0
    for block in opened[2] if opened else ():
        yield block[max(0, done - again) :]
        again += len(block)
    if again < sound.frames - _OPUS_FRAME * sound.samplerate:
        raise cut_off(name)

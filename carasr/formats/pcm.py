"""Plain PCM, bare or in a WAV file, read without seeking (so pipes work) and without a library's cost per file."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from carasr.errors import CarasrError, warn
from carasr.formats.views import Lookahead
from carasr.units import Hertz

LOWEST_RATE: Hertz = 1000
HIGHEST_RATE: Hertz = 384_000
#: The start of a recording in any container, strictly enough to tell it from samples.
HEADER = re.compile(
    rb"(RIF[FX]|RF64)....WAVE|riff\x2e\x91\xcf\x11|fLaC[\0\x80]\0\0|OggS\0\x02|FORM....AIF|NIST_1A|\.snd\0\0|caff\0\x01"
    rb"|\x1a\x45\xdf\xa3.{1,8}\x42\x86|#!AMR|\0\0\0.ftyp|\xff[\xe2-\xfb].{11,36}(Xing|Info)\0\0\0",
    re.DOTALL,
)
_WAV_HEADER = re.compile(rb"R(IFF|F64)....WAVE", re.DOTALL)
_START_OF_WAV_HEADER = re.compile(rb"R(|I|IF|F|F6|(IFF|F64).{0,7})\Z", re.DOTALL)
# What taggers append, at times without counting it in the size of the file.
_USUAL_CHUNKS = (b"LIST", b"id3 ", b"ID3 ", b"cue ", b"bext", b"iXML", b"JUNK", b"smpl", b"_PMX", b"PEAK")
#: Fewer stray bytes than this after a recording are no audio, and nor are the zeros that fill a block of a disk.
NEGLIGIBLE, _LONGEST_PADDING = 256, 2**16
INTEGER, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
SAMPLE_TYPES = {
    (INTEGER, 1): "u1",
    (INTEGER, 2): "<i2",
    (INTEGER, 3): "V3",
    (INTEGER, 4): "<i4",
    (FLOAT, 4): "<f4",
    (FLOAT, 8): "<f8",
}


class CutOffError(CarasrError):
    """Decoders raise this after they have given all the audio that comes before the damage."""


class PcmLayout(NamedTuple):
    rate: Hertz
    channels: int = 1
    sample_type: str = "<i2"
    offset: int = 0
    size: int | None = None  # in bytes; None reads to the end
    #: The bytes after the samples that the file counts as its own.
    trailer: int = 0


def is_unknown_size(size: int) -> bool:
    """A program that writes to a pipe cannot go back to fill in a size, and leaves about 2 or 4 GB there."""
    return 0x7F000000 <= size <= 0x7F000010 or 0x7FFF0000 <= size <= 0x80000100 or 0xFFFF0000 <= size <= 0xFFFFFFFF


def wav_layout(head: bytes) -> PcmLayout | None:
    """The layout, if these first bytes of a file hold the whole header of a plain WAV."""
    if head[:4] not in (b"RIFF", b"RF64") or head[8:12] != b"WAVE":
        return None
    position, form = 12, b""
    while position + 8 <= len(head):
        name, size = struct.unpack_from("<4sI", head, position)
        position += 8
        if name == b"fmt ":
            form = head[position : position + size]
        elif name == b"data" and len(form) >= 16:
            coding, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", form)
            if coding == EXTENSIBLE:
                coding = int.from_bytes(form[24:26], "little")
            width = (bits + 7) // 8
            if (coding, width) not in SAMPLE_TYPES or frame_bytes != width * channels:
                return None
            whole, size = _sizes(head, size, position)
            trailer = 8 + whole - position - (size or 0)
            return PcmLayout(rate, channels, SAMPLE_TYPES[coding, width], position, size, trailer)
        position += size + size % 2
    return None


def _sizes(head: bytes, stated: int, offset: int) -> tuple[int, int | None]:
    """Of the file, and of its samples."""
    if head[12:16] == b"ds64":  # RF64 keeps its sizes here
        return int.from_bytes(head[20:28], "little"), int.from_bytes(head[28:36], "little") or None
    # A size of zero is true only if the file's own size was filled in, and counts chunks that follow.
    whole = int.from_bytes(head[4:8], "little")
    is_unfilled = stated == 0 and (whole <= offset or is_unknown_size(whole))
    return whole, None if is_unfilled or is_unknown_size(stated) else stated


def tag_size(head: bytes) -> int:
    """The bytes of the ID3 or APE tag that starts so, or zero if none does."""
    if re.match(rb"ID3[\x02-\x04]\0.[\0-\x7f]{4}", head, re.DOTALL):
        return 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))
    if head.startswith(b"APETAGEX"):
        return 32 + int.from_bytes(head[12:16], "little")
    return 128 if head.startswith(b"TAG") else 0


def pcm_blocks(source: Lookahead, layout: PcmLayout, frames: int, name: str) -> Iterator[np.ndarray]:
    """Blocks of shape (frames, channels). It leaves the source at its end, or at the header of another recording."""
    source.skip(layout.offset)
    yield from _samples(source, layout, frames, name)
    if layout.size is not None and _more_samples_follow(source, layout):
        if layout.size:
            warn(CarasrError("goes on after the end that its header states: the rest is read as audio too", name))
        yield from _samples(source, layout._replace(size=None), frames, name)


def _samples(source: Lookahead, layout: PcmLayout, frames: int, name: str) -> Iterator[np.ndarray]:
    frame_bytes, done = np.dtype(layout.sample_type).itemsize * layout.channels, 0
    while done != layout.size:
        wanted = frames * frame_bytes if layout.size is None else min(frames * frame_bytes, layout.size - done)
        data = source.read(wanted)
        if layout.size is None and layout.offset:
            data = _before_another_wav(data, source)
        done += len(data)
        samples = np.frombuffer(data, layout.sample_type, len(data) // frame_bytes * layout.channels)
        yield (_widen(samples) if layout.sample_type == "V3" else samples).reshape(-1, layout.channels)
        if len(data) < wanted:
            if layout.size is not None and layout.size - done > frame_bytes:
                raise cut_off(name)
            return


def _before_another_wav(data: bytes, source: Lookahead) -> bytes:
    """Where no length is stated, only the next header shows the end."""
    ahead = source.peek(11) if _START_OF_WAV_HEADER.search(data[-11:]) else b""
    if found := _WAV_HEADER.search(data + ahead):
        source.unread(data[found.start() :])
        return data[: found.start()]
    return data


def _more_samples_follow(source: Lookahead, layout: PcmLayout) -> bool:
    """Skips chunks and tags. A recorder that lost its power leaves samples beyond the size that it last wrote."""
    trailer = layout.trailer
    if (layout.size or 0) % 2 and source.peek(1) == b"\0":
        trailer -= len(source.read(1))
    while (head := source.peek(64)) and not HEADER.match(head):
        size = 8 + int.from_bytes(head[4:8], "little")
        if head.startswith(_USUAL_CHUNKS) or (size <= trailer and re.match(rb"[ -~]{4}", head)):
            size += size % 2
        elif not (size := tag_size(head)):
            rest = source.peek(_LONGEST_PADDING)
            stray = rest[: found.start()] if (found := HEADER.search(rest)) else rest
            if len(stray.strip(b"\0")) > NEGLIGIBLE or len(stray) == _LONGEST_PADDING:
                return True
            size = len(stray)
        source.skip(size)
        trailer -= size
    return False


def cut_off(name: str) -> CutOffError:
    return CutOffError("the audio is cut off or damaged", name)


def _widen(samples: np.ndarray) -> np.ndarray:
    """24-bit samples as the upper bytes of 32-bit ones."""
    wide = np.zeros((len(samples), 4), np.uint8)
    wide[:, 1:] = samples.view(np.uint8).reshape(-1, 3)
    return wide.view("<i4")

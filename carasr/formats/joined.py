"""Recordings that were joined end to end, headers and all: where each ends, and how they are read as one."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import soxr

from carasr.channels.blocks import as_columns
from carasr.errors import CarasrError, warn
from carasr.formats.framed import ogg_chain_end
from carasr.formats.pcm import HEADER, HIGHEST_RATE, LOWEST_RATE, NEGLIGIBLE, cut_off, is_unknown_size, tag_size
from carasr.formats.views import ByteRange
from carasr.units import Hertz

# Where no length is stated, the same header is searched for. These are too long to turn up inside the audio.
_SIGNATURES = re.compile(
    rb"RIFF....WAVE|RF64....WAVE|riff\x2e\x91\xcf\x11|\.snd\0\0\0"
    rb"|fLaC[\0\x80]\0\0\x22|\x1a\x45\xdf\xa3.{1,8}?\x42\x86\x81|#!AMR(-WB)?\n",
    re.DOTALL,
)
_SCANNED_AT_ONCE = 2**20


class Decoded(NamedTuple):
    rate: Hertz
    channels: int
    blocks: Iterator[np.ndarray]  # each of shape (frames, channels)
    is_cut_off: bool = False  # where that is known before decoding


def as_one(first: Decoded, later: Iterable[Decoded], name: str) -> Iterator[np.ndarray]:
    """All at the rate of the first, and with its channels."""
    yield from first.blocks
    for number, part in enumerate(later, 2):
        channels_fit = part.channels == first.channels or min(part.channels, first.channels) == 1
        if not channels_fit or not LOWEST_RATE <= part.rate <= HIGHEST_RATE:
            cause = f"has {part.channels} channels at {part.rate} Hz, unlike the first, so the rest was not read"
            warn(CarasrError(f"is several recordings joined, and number {number} {cause}", name))
            return
        yield from part.blocks if part[:2] == first[:2] else _converted(part, first.rate, first.channels)
        if part.is_cut_off:
            raise cut_off(name)


def _converted(part: Decoded, rate: Hertz, channels: int) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(part.rate, rate, channels)
    for block in map(as_columns, part.blocks):
        if part.channels != channels:
            block = block.mean(axis=1, keepdims=True).repeat(channels, axis=1)
        yield resampler.resample_chunk(np.ascontiguousarray(block))
    yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def next_recording(file: ByteRange) -> int:
    """Where the second recording starts, or the size of a file that holds one."""
    end = stated_end(file)
    if end is None or end > file.size:
        return _next_signature(file)
    for start in (_after_tags(file, end), end + 1):  # an odd size may be padded
        if HEADER.match(file.at(start, 64)):
            return start
    return file.size


def warn_of_unread(file: ByteRange, name: str) -> None:
    """Once a decoder is done, if it stopped at a length in the header that was never brought up to date."""
    reached, end = file.tell(), stated_end(file)
    if end is not None and (unread := file.size - _after_tags(file, max(reached, end))) > NEGLIGIBLE:
        file.seek(file.size - unread)
        if any(part.strip(b"\0") for part in iter(lambda: file.read(_SCANNED_AT_ONCE), b"")):
            warn(CarasrError(f"goes on for {unread} bytes after the end that it states, which were not read", name))


def stated_end(file: ByteRange) -> int | None:
    """None if the container does not say."""
    head = file.at(0, 1024)
    match head[:4]:
        case b"RIFF" | b"RIFX" | b"FORM":
            size = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
            return None if is_unknown_size(size) or not size else 8 + size
        case b"RF64":
            return 8 + size if (size := int.from_bytes(head[20:28], "little")) else None
        case b"riff":
            return int.from_bytes(head[16:24], "little")
        case b".snd":
            return int.from_bytes(head[4:8]) + int.from_bytes(head[8:12])
        case b"NIST":
            return _sphere_end(head)
        case b"caff":
            return _caf_end(file)
        case b"OggS":
            return ogg_chain_end(file)
    return _mp4_end(file) if head[4:8] == b"ftyp" else None


def _sphere_end(head: bytes) -> int | None:
    fields = rb"NIST_1A\s+(\d+)", rb"sample_count -i (\d+)", rb"channel_count -i (\d+)", rb"sample_n_bytes -\w+ (\d+)"
    numbers = [int(found[1]) for field in fields if (found := re.search(field, head))]
    return numbers[0] + numbers[1] * numbers[2] * numbers[3] if len(numbers) == len(fields) else None


def _caf_end(file: ByteRange) -> int:
    position = 8
    while re.match(rb"(?!caff)[a-z]{4}\0\0\0", chunk := file.at(position, 12)):
        position += 12 + int.from_bytes(chunk[4:])
    return file.size if chunk.startswith(b"data") else position  # the audio of a piped file has the size -1


def _mp4_end(file: ByteRange) -> int:
    position = 0
    while re.fullmatch(rb"[a-z ]{4}", (box := file.at(position, 16))[4:8]) and not (position and box[4:8] == b"ftyp"):
        size = int.from_bytes(box[8:] if box[:4] == b"\0\0\0\1" else box[:4])
        position += size or file.size
    return position


def _after_tags(file: ByteRange, position: int) -> int:
    while size := tag_size(file.at(position, 32)):
        position += size
    return position


def _next_signature(file: ByteRange) -> int:
    if own := _SIGNATURES.match(file.at(0, 64)):
        for start in range(1, file.size, _SCANNED_AT_ONCE):
            part, found = file.at(start, _SCANNED_AT_ONCE + 64), -1
            while (found := part.find(own[0][:4], found + 1)) >= 0:
                if _SIGNATURES.match(part, found):
                    return start + found
    return file.size

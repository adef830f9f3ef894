"""An MP3 put in order for libsndfile, which reads it where PyAV is not installed.

libsndfile stops at the length that the first frame states or implies. Left to itself, it would silently lose the rest
of a joined file, or of one with a variable bit rate and no header.
"""

import io
import re
from collections.abc import Iterator
from typing import IO

_LAYER_3 = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xef].", re.DOTALL)
_ID3V2 = re.compile(rb"ID3[\x02-\x04]\0.([\0-\x7f]{4})", re.DOTALL)
_FRAME_OR_TAG = re.compile(_LAYER_3.pattern + b"|" + _ID3V2.pattern, re.DOTALL)
_ID3V2_HEADER_BYTES = 10
_MPEG_1 = 3
_RATES = {_MPEG_1: (44_100, 48_000, 32_000), 2: (22_050, 24_000, 16_000), 0: (11_025, 12_000, 8000)}
_MPEG_1_KILOBITS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG_2_KILOBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
# A frame that describes the stream, and holds no sound.
_DESCRIPTION = re.compile(rb".{6}\0{7,32}(?:Xing|Info|VBRI)", re.DOTALL)
_COUNT = re.compile(rb"(?:Xing|Info)\0\0\0[\x01\x03\x05\x07\x09\x0b\x0d\x0f](.{4})", re.DOTALL)
# LAME's tag, with its usual delay of 576 samples and no padding.
_USUAL_DELAY = b"LAME3.100" + bytes(12) + (576 << 12).to_bytes(3)
# Under 32 kHz, the FFmpeg in PyAV 19 states a delay of 47 samples for those 576.
_SHORT_DELAY = re.compile(rb"Lav[cf].{17}\x02[\xf0-\xff]", re.DOTALL)


def with_true_length(file: IO[bytes] | io.RawIOBase) -> IO[bytes] | None:
    """The frames alone, after a header that counts them. None if it is no MP3, or changes its rate or channels."""
    file.seek(0)
    data = file.read()
    frames = list(_frames(data))
    sound = [frame for frame in frames if not _DESCRIPTION.match(frame)]
    if len({_form(frame) for frame in sound}) != 1 or not _starts_as_mp3(data):
        return None
    count = _COUNT.search(frames[0]) if _DESCRIPTION.match(frames[0]) else None
    is_true = count and int.from_bytes(count[1]) == len(sound) and not _SHORT_DELAY.search(frames[0])
    header = frames[0] if is_true else _header(sound[0], len(sound))
    return io.BytesIO(b"".join([header, *sound]))


def _starts_as_mp3(data: bytes) -> bool:
    """Other containers may hold MP3 frames too, or bytes that look like them."""
    return bool(_FRAME_OR_TAG.match(data.lstrip(b"\0"))) or data.startswith(b"RIFF")


def _frames(data: bytes) -> Iterator[bytes]:
    """After a tag or damage, a frame counts only if another follows it."""
    position, in_step = 0, False
    while found := _FRAME_OR_TAG.search(data, position):
        start = found.start()
        if found[1]:
            tag_bytes = sum(byte << 7 * place for place, byte in enumerate(reversed(found[1])))
            position, in_step = start + _ID3V2_HEADER_BYTES + tag_bytes, False
            continue
        end = start + _size(found[0])
        in_step = start < end <= len(data) and ((in_step and start == position) or _is_like(found[0], data, end))
        if in_step:
            yield data[start:end]
        position = end if in_step else start + 1


def _is_like(header: bytes, data: bytes, position: int) -> bool:
    following = _LAYER_3.match(data, position)
    return following is not None and _form(following[0]) == _form(header)


def _form(header: bytes) -> tuple[int, int, bool]:
    """The version of MPEG, the index of the rate, and whether it is mono."""
    return header[1] >> 3 & 3, header[2] >> 2 & 3, header[3] >> 6 == 3


def _size(header: bytes) -> int:
    """In bytes; zero if the header names no rate."""
    version, rate, _ = _form(header)
    if rate == len(_RATES[version]):
        return 0
    samples, kilobits = (1152, _MPEG_1_KILOBITS) if version == _MPEG_1 else (576, _MPEG_2_KILOBITS)
    return samples * 1000 * kilobits[(header[2] >> 4) - 1] // 8 // _RATES[version][rate] + (header[2] >> 1 & 1)


def _header(like: bytes, count: int) -> bytes:
    """A Xing frame, at the highest bit rate so that it has room, and with no checksum."""
    version, rate, is_mono = _form(like)
    start = bytes([0xFF, like[1] | 1, 0xE0 | rate << 2, like[3]])
    side_information = (17 if is_mono else 32) if version == _MPEG_1 else (9 if is_mono else 17)
    frame = start + bytes(side_information) + b"Xing\0\0\0\x01" + count.to_bytes(4) + _USUAL_DELAY
    return frame.ljust(_size(start), b"\0")

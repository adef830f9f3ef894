"""Whether an Ogg, FLAC or MP3 file is whole, judged by its own pages and frames.

Files that were joined or trimmed without decoding keep headers that are no longer true, so a decoder cannot tell.
"""

import io
import re
import sys
from typing import IO, NamedTuple

_OGG_HEADER_BYTES = 27
_FIRST_PAGE, _LAST_PAGE = 2, 4
_LARGEST_FLAC_FRAME = 2**18
_ID3V1_BYTES = 128


class Survey(NamedTuple):
    is_cut_off: bool
    #: One stream, as long as its header says. libsndfile reads no other kind to its end.
    is_plain: bool


class XingHeader(NamedTuple):
    frames: int
    is_cut_off: bool


def survey_ogg(file: IO[bytes]) -> Survey:
    """The last page must be whole, and end its stream. A tag may follow it."""
    size, position, streams, flags = file.seek(0, io.SEEK_END), 0, 0, 0
    file.seek(0)
    while (header := file.read(_OGG_HEADER_BYTES)).startswith(b"OggS"):
        position += _OGG_HEADER_BYTES + header[-1] + sum(file.read(header[-1]))
        if position > size:
            return Survey(is_cut_off=True, is_plain=False)
        flags = header[5]
        streams += bool(flags & _FIRST_PAGE)
        file.seek(position)
    has_ended = bool(flags & _LAST_PAGE)
    return Survey(not has_ended, has_ended and streams == 1 and position == size)


def survey_flac(file: IO[bytes]) -> Survey:
    """A FLAC file of another length than it states is whole if it ends with a whole frame."""
    file.seek(0)
    info = file.read(26)
    block, total = int.from_bytes(info[10:12]), int.from_bytes(info[21:26]) % 2**36
    if not total or not block:
        return Survey(is_cut_off=False, is_plain=False)
    largest = int.from_bytes(info[15:18]) or _LARGEST_FLAC_FRAME
    size = file.seek(0, io.SEEK_END)
    file.seek(max(0, size - largest))
    if _flac_frame(min((total - 1) // block, sys.maxunicode)).search(file.read()):
        file.seek(0)
        if sum(len(_flac_frame(0).findall(part)) for part in iter(lambda: file.read(2**20), b"")) == 1:
            return Survey(is_cut_off=False, is_plain=True)
    file.seek(max(0, size - _LARGEST_FLAC_FRAME))
    tail = file.read()
    is_tagged = tail[-_ID3V1_BYTES:].startswith(b"TAG")
    return Survey(not _ends_with_flac_frame(tail[:-_ID3V1_BYTES] if is_tagged else tail), is_plain=False)


def skip_id3(file: IO[bytes]) -> int:
    """Go to where the audio starts, after any ID3v2 tag."""
    file.seek(0)
    tag = file.read(10)
    return file.seek(10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag[:3] == b"ID3" else 0)


def xing_header(file: IO[bytes]) -> XingHeader | None:
    """What an MP3 says of its own length. FFmpeg takes one with fewer bytes than that for a file still growing."""
    size, tag_size = file.seek(0, io.SEEK_END), skip_id3(file)
    header = re.match(rb"\xff.{12,37}(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f](.{4})(.{4})", file.read(64), re.DOTALL)
    return XingHeader(int.from_bytes(header[1]), size - tag_size < 0.99 * int.from_bytes(header[2])) if header else None


def _flac_frame(number: int) -> re.Pattern[bytes]:
    """The start of a frame: a sync code, its form, and its number, which is coded as UTF-8 codes a character."""
    return re.compile(rb"\xff\xf8.." + re.escape(chr(number).encode(errors="surrogatepass")), re.DOTALL)


def _ends_with_flac_frame(tail: bytes) -> bool:
    """A frame's CRC-16 starts at zero and, with the checksum, ends there. Undoing it from the end finds the start."""
    crc = 0
    for position in reversed(range(len(tail))):
        for _ in range(8):
            crc = (crc ^ 0x18005 if crc & 1 else crc) >> 1
        crc ^= tail[position] << 8
        if not crc and tail.startswith((b"\xff\xf8", b"\xff\xf9"), position):
            return True
    return False

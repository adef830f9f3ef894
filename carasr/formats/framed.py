"""Whether an Ogg, FLAC or MP3 file is whole, judged by its own pages and frames.

Files that were joined or trimmed without decoding keep headers that are no longer true, so a decoder cannot tell.
"""

import io
import re
import sys
from typing import NamedTuple

from carasr.formats.pcm import tag_size
from carasr.formats.views import ByteRange

_OGG_HEADER_BYTES = 27
_FIRST_PAGE, _LAST_PAGE = 2, 4
_LARGEST_FLAC_FRAME = 2**18
_ID3V1_BYTES = 128


class Survey(NamedTuple):
    is_cut_off: bool
    #: One stream, as long as its header says. libsndfile reads no other kind to its end.
    is_plain: bool
    #: Where the stream ends, if other bytes follow it. libsndfile 1.2.0 cannot find an Ogg's length past those.
    end: int | None = None


class XingHeader(NamedTuple):
    frames: int
    is_cut_off: bool


def survey_ogg(file: ByteRange) -> Survey:
    """The last page must be whole, and a tag may follow it. A recorder that was stopped leaves no mark of the end."""
    end, streams, has_ended = _walk_ogg(file)
    rest = file.at(end, 32)
    is_whole = end <= file.size and (has_ended or not rest or tag_size(rest) > 0)
    return Survey(not is_whole, is_whole and streams == 1, end if rest else None)


def ogg_chain_end(file: ByteRange) -> int:
    """Where the first of the recordings that are chained in a file ends."""
    return _walk_ogg(file)[0]


def _walk_ogg(file: ByteRange) -> tuple[int, int, bool]:
    """The end of the pages, the streams in them, and whether the last page says that it is."""
    position, streams, flags = 0, 0, _FIRST_PAGE
    while (page := file.at(position, _OGG_HEADER_BYTES + 255)).startswith(b"OggS"):
        header, lengths = page[:_OGG_HEADER_BYTES].ljust(_OGG_HEADER_BYTES, b"\0"), page[_OGG_HEADER_BYTES:]
        if header[5] & _FIRST_PAGE and not flags & _FIRST_PAGE:
            break
        flags = header[5]
        streams += bool(flags & _FIRST_PAGE)
        position += _OGG_HEADER_BYTES + header[-1] + sum(lengths[: header[-1]])
    return position, streams, bool(flags & _LAST_PAGE)


def survey_flac(file: ByteRange) -> Survey:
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


def flac_of_unknown_length(file: ByteRange) -> ByteRange:
    """Without its count of samples and their checksum, libsndfile reads as many as there are."""
    head = file.at(0, 22)
    return ByteRange(file, head=head[:21] + bytes([head[-1] & 0xF0]) + bytes(20))


def xing_header(file: ByteRange) -> XingHeader | None:
    """What an MP3 says of its own length. FFmpeg takes one with fewer bytes than that for a file still growing."""
    start = tag_size(file.at(0, 32))
    header = re.match(rb"\xff.{12,37}(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f](.{4})(.{4})", file.at(start, 64), re.DOTALL)
    return header and XingHeader(int.from_bytes(header[1]), file.size - start < 0.99 * int.from_bytes(header[2]))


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

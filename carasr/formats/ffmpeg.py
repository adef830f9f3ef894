"""MP3, M4A, WebM and the rest, through the FFmpeg inside PyAV."""

import io
import itertools
import re
from collections.abc import Iterator
from contextlib import ExitStack
from types import SimpleNamespace
from typing import IO, Any

import av
import numpy as np

from carasr.errors import CarasrError
from carasr.formats.pcm import cut_off
from carasr.units import Hertz, Seconds

# Only containers that hold their own audio: a playlist would have FFmpeg open other files, or the network.
CONTAINERS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,flac,matroska,mov,mp3,mpegts,nistsphere,ogg,w64,wav,wv"
# The samples that the usual encoders put first, for files that do not state the number.
ENCODER_DELAY = {"mp3": 1105, "aac": 1024, "ac3": 256}
LENGTH_TOLERANCE: Seconds = 0.2


def open_ffmpeg(
    file: IO[bytes], name: str, block: Seconds, cleanup: ExitStack
) -> tuple[Hertz, int, Iterator[np.ndarray]] | None:
    """The rate, the number of channels and the blocks; None if FFmpeg finds no audio that it knows."""
    if _is_short_mp3(file):
        raise cut_off(name)
    file.seek(0)
    # Given a name, FFmpeg would trust its extension.
    nameless: Any = SimpleNamespace(read=file.read, seek=lambda *where: _seek(file, *where), tell=file.tell)
    options = {"format_whitelist": CONTAINERS, "protocol_whitelist": "none"}
    try:
        container = cleanup.enter_context(av.open(nameless, "r", options=options, metadata_errors="ignore"))
        if not container.streams.audio:
            raise CarasrError("has no sound track", name)
        stream = container.streams.audio[0]
        packets = container.demux(stream)
        opening = next(packets)
        frames = (frame for packet in itertools.chain([opening], packets) for frame in packet.decode())
        first = next(frames)
    except (av.FFmpegError, StopIteration, ValueError):
        return None
    delay = _delay_left(stream, opening, first)
    pieces = _pieces(first, frames, _promised_length(container, stream), _padding_start(container, stream), name)
    return first.sample_rate, first.layout.nb_channels, _gather(pieces, int(block * first.sample_rate), delay)


def _delay_left(stream: Any, opening: av.Packet, first: av.AudioFrame) -> int:
    """How many samples of the encoder's delay FFmpeg has not removed."""
    header = stream.codec_context.extradata or b""
    if header.startswith(b"OpusHead") and opening.duration:
        # Opus always plays at 48 kHz, but FFmpeg 5 tells WebM and MP4 its delay at the rate of the recording.
        removed = round(opening.duration * stream.time_base * first.sample_rate) - first.samples
        return max(0, int.from_bytes(header[10:12], "little") - removed) if removed > 0 else 0
    states_delay = stream.start_time or opening.pts
    return 0 if states_delay else ENCODER_DELAY.get(stream.codec_context.name.removesuffix("float"), 0)


def _seek(file: IO[bytes], offset: int, whence: int) -> int:
    """FFmpeg may seek to before the start of a tiny file, and expects a negative answer, not an exception."""
    try:
        return file.seek(offset, whence)
    except (OSError, ValueError):
        return -1


def _is_short_mp3(file: IO[bytes]) -> bool:
    """Whether an MP3 has fewer bytes than its Xing header counts. FFmpeg takes that for a file still growing."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    tag = file.read(10)
    tag_size = 10 + sum(byte << 7 * place for place, byte in enumerate(tag[:5:-1])) if tag[:3] == b"ID3" else 0
    file.seek(tag_size)
    header = re.match(rb"\xff.{12,37}(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", file.read(64), re.DOTALL)
    return header is not None and size - tag_size < 0.99 * int.from_bytes(header[1])


def _promised_length(container: Any, stream: Any) -> Seconds:
    """The time at which the container says that the audio ends, or zero where it could only estimate."""
    if container.format.name.startswith(("mov", "flac")) and stream.duration:
        return float(stream.duration * stream.time_base)
    if container.format.name.startswith("matroska") and len(container.streams) == 1 and container.duration:
        return container.duration / av.time_base
    return 0


def _padding_start(container: Any, stream: Any) -> Seconds:
    """AAC fills its last frame with silence, which FFmpeg leaves in. An M4A says where that starts; zero if unknown."""
    if container.format.name.startswith("mov") and stream.codec_context.name == "aac" and stream.duration:
        return float(((stream.start_time or 0) + stream.duration) * stream.time_base)
    return 0


def _pieces(
    first: av.AudioFrame, rest: Iterator[av.AudioFrame], promised: Seconds, padding: Seconds, name: str
) -> Iterator[np.ndarray]:
    """Each frame as an array of shape (samples, channels), at the rate and with the channels of the first."""
    end, form = 0.0, None
    try:
        for frame in itertools.chain([first], rest):
            end = max(end, frame.time or 0) + frame.samples / frame.sample_rate
            if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter = av.AudioResampler("flt", first.layout, first.sample_rate)
            left = round((padding - (frame.time or 0)) * first.sample_rate)
            for converted in converter.resample(frame):
                yield converted.to_ndarray().reshape(converted.samples, -1)[: left if padding and left > 0 else None]
    except av.FFmpegError as error:
        raise cut_off(name) from error
    if end < promised - LENGTH_TOLERANCE:
        raise cut_off(name)


def _gather(pieces: Iterator[np.ndarray], frames: int, skip: int) -> Iterator[np.ndarray]:
    held, count = [], 0
    for piece in pieces:
        held.append(piece[skip:])
        count += len(held[-1])
        skip = max(0, skip - len(piece))
        if count >= frames:
            yield np.concatenate(held)
            held, count = [], 0
    if held:
        yield np.concatenate(held)

"""MP3, M4A, WebM and the rest, through the FFmpeg inside PyAV."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from types import SimpleNamespace
from typing import Any

import av
import numpy as np

from carasr.errors import CarasrError
from carasr.formats.pcm import CutOffError, cut_off
from carasr.formats.views import ByteRange
from carasr.units import Hertz, Seconds

# Only containers that hold their own audio: a playlist would have FFmpeg open other files, or the network.
CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,ircam,matroska,mov,mp3,mpeg,mpegts,nistsphere,ogg,sox,tta,"
    "voc,w64,wav,wv"
)
# In these, tags and other files' headers may stand between the frames, and do not decode.
STREAMS = ("aac", "ac3", "eac3", "flac", "mp3", "mpeg", "mpegts", "ogg", "wav")
# The samples that the usual encoders put first, for files that do not state the number.
ENCODER_DELAY = {"mp3": 1105, "aac": 1024, "ac3": 256}
MP3_DECODER_DELAY = 529
LENGTH_TOLERANCE: Seconds = 0.2
# Before version 19, PyAV fails on tags that are not UTF-8 unless it is told not to. From then on it cannot be told.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


def open_ffmpeg(
    file: ByteRange, name: str, block: Seconds, cleanup: ExitStack, mp3_frames: int = 0, rate: Hertz | None = None
) -> tuple[Hertz, int, Iterator[np.ndarray]] | None:
    """The rate, the number of channels and the blocks; None if FFmpeg finds no audio that it knows.

    `mp3_frames` is the number of frames that an MP3's own header counts. Without a `rate`, the file's is kept.
    """
    file.seek(0)
    # Given a name, FFmpeg would trust its extension.
    nameless: Any = SimpleNamespace(read=file.read, seek=lambda *where: _seek(file, *where), tell=file.tell)
    options = {"format_whitelist": CONTAINERS, "protocol_whitelist": "none"}
    try:
        container = cleanup.enter_context(av.open(nameless, "r", options=options, **_ANY_TAGS))
        if not container.streams.audio:
            raise CarasrError("has no sound track", name)
        stream = container.streams.audio[0]
        if stream.codec_context is None:
            return None
        packets = container.demux(stream)
        opening = next(packets)
        frames = _frames(itertools.chain([opening], packets), container.format.name in STREAMS)
        first = next(frames)
    except (av.FFmpegError, StopIteration, ValueError):
        return None
    rate = rate or first.sample_rate
    delay = _delay_left(stream, opening, first) * rate // first.sample_rate
    promised = _mp3_length(mp3_frames, first.sample_rate) if mp3_frames else _promised_length(container, stream)
    pieces = _pieces(first, frames, rate, promised, _padding_start(container, stream), name)
    return rate, first.layout.nb_channels, _gather(pieces, int(block * rate), delay)


def _frames(packets: Iterator[Any], is_stream: bool) -> Iterator[av.AudioFrame]:
    with suppress(BlockingIOError):  # a transport stream that ends in padding has FFmpeg wait for more
        for packet in packets:
            try:
                yield from packet.decode()
            except av.FFmpegError:
                if not is_stream:
                    raise


def _delay_left(stream: Any, opening: av.Packet, first: av.AudioFrame) -> int:
    """How many samples of the encoder's delay FFmpeg has not removed."""
    header = stream.codec_context.extradata or b""
    if header.startswith(b"OpusHead") and opening.duration:
        # Opus always plays at 48 kHz, but FFmpeg 5 tells WebM and MP4 its delay at the rate of the recording.
        removed = round(opening.duration * stream.time_base * first.sample_rate) - first.samples
        return max(0, int.from_bytes(header[10:12], "little") - removed) if removed > 0 else 0
    codec = stream.codec_context.name.removesuffix("float")
    stated = round(abs(stream.start_time or opening.pts or 0) * stream.time_base * first.sample_rate)
    if codec == "mp3" and stated == ENCODER_DELAY[codec] - MP3_DECODER_DELAY:
        return MP3_DECODER_DELAY  # the FFmpeg in PyAV 19 writes LAME's delay without the decoder's
    return 0 if stated else ENCODER_DELAY.get(codec, 0)


def _seek(file: ByteRange, offset: int, whence: int) -> int:
    """FFmpeg may seek to before the start of a tiny file, and expects a negative answer."""
    wanted = offset + (0, file.tell(), file.size)[whence]
    return wanted if file.seek(wanted) == wanted else -1


def _mp3_length(frames: int, rate: Hertz) -> Seconds:
    """Less the frames that may hold only the encoder's delay and padding."""
    return (frames - 4) * (1152 if rate >= 32_000 else 576) / rate


def _promised_length(container: Any, stream: Any) -> Seconds:
    """The time at which the container says that the audio ends, or zero where it could only estimate."""
    if container.format.name.startswith("mov") and stream.duration:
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
    first: av.AudioFrame, rest: Iterator[av.AudioFrame], rate: Hertz, promised: Seconds, padding: Seconds, name: str
) -> Iterator[np.ndarray]:
    """Each frame as an array of shape (samples, channels), at this rate and with the channels of the first."""
    end, form = 0.0, None
    try:
        for frame in itertools.chain([first], rest):
            end = max(end, frame.time or 0) + frame.samples / frame.sample_rate
            if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter = av.AudioResampler("flt", first.layout, rate)
            left = round((padding - (frame.time or 0)) * rate)
            for converted in converter.resample(frame):
                piece = converted.to_ndarray().reshape(converted.samples, -1)
                yield piece[:left] if padding and left > 0 else piece
    except av.FFmpegError as error:
        raise cut_off(name) from error
    if end < promised - LENGTH_TOLERANCE:
        raise cut_off(name)


def _gather(pieces: Iterator[np.ndarray], frames: int, skip: int) -> Iterator[np.ndarray]:
    held, count = [], 0
    try:
        for piece in pieces:
            held.append(piece[skip:])
            count += len(held[-1])
            skip = max(0, skip - len(piece))
            if count >= frames:
                yield np.concatenate(held)
                held, count = [], 0
    except CutOffError:
        if held:
            yield np.concatenate(held)
        raise
    if held:
        yield np.concatenate(held)

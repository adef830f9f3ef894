"""Audio files as mono float32 samples, at their own rate."""

import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypedDict, Unpack

import numpy as np
import soundfile

from carasr.channels.blocks import as_columns
from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import MOST_CHANNELS, ChannelNumbers, Seats, Wiring
from carasr.errors import CarasrError
from carasr.formats.atomic import atomic_write
from carasr.formats.decoders import decode
from carasr.formats.paths import AnyPath, unreadable
from carasr.formats.pcm import HIGHEST_RATE, LOWEST_RATE, CutOffError, cut_off
from carasr.units import Floats, Hertz, Seconds, Segment, to_samples

# Reading ignores extensions. These only pick the recordings out of a folder.
AUDIO_SUFFIXES = frozenset(
    f".{suffix}"
    for suffix in "aac aif aiff amr au caf flac m4a mka mp3 mp4 oga ogg opus rf64 sph w64 wav webm wma".split()  # noqa: SIM905
)


@dataclass(frozen=True, eq=False)
class Audio:
    samples: Floats
    rate: Hertz

    @property
    def duration(self) -> Seconds:
        return len(self.samples) / self.rate


class Reading(TypedDict, total=False):
    """How a recording is read."""

    #: The channel to take, from 1. Without it the channels are combined as an array.
    channel: int | None
    #: The channels that hold what the loudspeakers are fed. Their echo is cancelled.
    reference_channel: ChannelNumbers
    #: Each seat's microphones. The first seat's signal is read, without the others' voices.
    seats: Seats | None
    #: Read all the channels as they are, as (samples, channels). The choices above are only checked.
    every_channel: bool
    #: The rate of a file that has no header, which is then taken as 16-bit little-endian mono.
    raw_rate: Hertz | None
    #: Read a file that is cut off or damaged as far as it goes, and do not refuse it.
    allow_cut_off: bool


class AudioReader:
    """An open recording, to be read once from start to end."""

    def __init__(self, file: IO[bytes], name: str, cleanup: ExitStack, **reading: Unpack[Reading]) -> None:
        self.name, self._allow_cut_off = name, reading.get("allow_cut_off", False)
        try:
            self.rate, channels, self._blocks, is_cut_off = decode(file, name, reading.get("raw_rate"), cleanup)
        except OSError as error:
            raise unreadable(error, name) from error
        if is_cut_off and not self._allow_cut_off:
            raise cut_off(name)
        if not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise CarasrError(f"a sample rate of {self.rate} Hz is outside {LOWEST_RATE} to {HIGHEST_RATE} Hz", name)
        if not 1 <= channels <= MOST_CHANNELS:
            raise CarasrError(f"has {channels} channels; carasr reads 1 to {MOST_CHANNELS}", name)
        self._wiring = Wiring(reading.get("channel"), reading.get("reference_channel"), reading.get("seats"))
        self._wiring.columns(channels, name)
        self.channels, self._every_channel = channels, reading.get("every_channel", False)

    def blocks(self) -> Iterator[Floats]:
        """Mono blocks of about three seconds. Damage late in a file raises when it is reached."""
        if self._every_channel:
            return map(as_columns, self.raw_blocks())
        return (block[:, 0] for block in ChannelStage(self.rate, self._wiring, self.name).blocks(self.raw_blocks()))

    def raw_blocks(self) -> Iterator[np.ndarray]:
        """As `blocks`, but as the file holds them: (samples, channels), of floats or PCM integers."""
        is_empty = True
        for block in filter(len, self._decoded()):
            is_empty = False
            yield block
        if is_empty:
            raise CarasrError("is empty: it holds no samples", self.name)

    def _decoded(self) -> Iterator[np.ndarray]:
        try:
            yield from self._blocks
        except CutOffError:
            if not self._allow_cut_off:
                raise
        except OSError as error:
            raise unreadable(error, self.name) from error


@contextmanager
def open_audio(path: AnyPath, **reading: Unpack[Reading]) -> Iterator[AudioReader]:
    """Open a file, or standard input as "-", for reading in blocks."""
    with ExitStack() as cleanup:
        if path == "-" or path == Path("-"):
            yield AudioReader(sys.stdin.buffer, "standard input", cleanup, **reading)
            return
        try:
            file = cleanup.enter_context(open(path, "rb"))  # noqa: PTH123
        except OSError as error:
            raise unreadable(error, path) from error
        yield AudioReader(file, str(path), cleanup, **reading)


def read_audio(path: AnyPath, **reading: Unpack[Reading]) -> Audio:
    """The whole recording."""
    with open_audio(path, **reading) as reader:
        return Audio(np.concatenate(list(reader.blocks())), reader.rate)


def read_averaged(path: AnyPath) -> Audio:
    """The mean of the channels, for noise and music. An array would take a part of them out."""
    audio = read_audio(path, every_channel=True)
    return Audio(audio.samples.mean(axis=1), audio.rate)


def cut(blocks: Iterable[Floats], rate: Hertz, segments: Iterable[Segment]) -> Iterator[Audio]:
    """The audio of segments that are in order, without holding the rest of the recording."""
    source, block, position = iter(blocks), np.zeros(0, np.float32), 0
    for segment in segments:
        pieces = []
        while True:
            first, last = (np.clip(time * rate - position, 0, len(block)) for time in (segment.start, segment.end))
            pieces.append(block[to_samples(first, 1) : to_samples(last, 1)].copy())
            if last < len(block) or (following := next(source, None)) is None:
                break
            position, block = position + len(block), following
        yield Audio(np.concatenate([piece for piece in pieces if len(piece)] or pieces[-1:]), rate)


def read_span(path: AnyPath, span: Segment, **reading: Unpack[Reading]) -> Audio:
    """Part of a recording."""
    with open_audio(path, **reading) as reader:
        (audio,) = cut(reader.blocks(), reader.rate, [span])
    if not len(audio.samples):
        raise CarasrError(f"has no audio from {span.start:g} s to {span.end:g} s", path)
    return audio


def decode_audio(data: bytes, name: str, *, longest: Seconds, **reading: Unpack[Reading]) -> Audio:
    """An upload. Decoding stops as soon as it runs past `longest`, since a small file can hold hours."""
    with ExitStack() as cleanup:
        reader = AudioReader(io.BytesIO(data), name, cleanup, **reading)
        blocks, count = [], 0
        for block in reader.blocks():
            blocks.append(block)
            count += len(block)
            if count > longest * reader.rate:
                raise CarasrError(f"is longer than the limit of {longest:g} seconds", name)
            if count * (block.size // len(block)) > longest * HIGHEST_RATE:
                raise CarasrError(f"is too long for audio of {reader.channels} channels: send less of it", name)
    return Audio(np.concatenate(blocks), reader.rate)


def wav_bytes(audio: Audio) -> bytes:
    """A 16-bit WAV file."""
    return _encode(audio, "WAV")


def write_audio(path: AnyPath, audio: Audio) -> None:
    """Write 16-bit WAV or FLAC, as the extension says."""
    container = Path(path).suffix[1:].upper()
    if container not in ("WAV", "FLAC"):
        raise CarasrError("audio is written as .wav or .flac", path)
    atomic_write(path, _encode(audio, container))


def _encode(audio: Audio, container: str) -> bytes:
    # Scaled here by the factor that reading divides by, so that 16-bit audio is written back unchanged.
    pcm = np.clip(np.rint(as_columns(audio.samples) * 2**15), -(2**15), 2**15 - 1).astype(np.int16)
    file = io.BytesIO()
    soundfile.write(file, pcm, audio.rate, subtype="PCM_16", format=container)
    return file.getvalue()

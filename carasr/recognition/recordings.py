"""A caller's audio, in whatever form it comes, as blocks of samples."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from os import PathLike
from typing import NamedTuple, TypeAlias

import numpy as np

from carasr.channels.blocks import Block, BlockReader
from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import ChannelNumbers, Wiring
from carasr.errors import CarasrError, blamed
from carasr.formats.audio import Audio, open_audio
from carasr.formats.paths import AnyPath
from carasr.formats.pcm import HIGHEST_RATE, LOWEST_RATE
from carasr.units import Floats, Hertz

Recording: TypeAlias = AnyPath | Block | Audio

_BLOCK_SECONDS = 10
_FILE_SIGNATURES = (
    b"RIFF",
    b"RF64",
    b"FORM",
    b"fLaC",
    b"OggS",
    b"ID3\2",
    b"ID3\3",
    b"ID3\4",
    b"NIST",
    b"\x1aE\xdf\xa3",
)


def checked_rate(rate: float | None) -> Hertz:
    if not isinstance(rate, Real) or not LOWEST_RATE <= rate <= HIGHEST_RATE or rate % 1:
        raise CarasrError(
            f"the sample rate must be given in Hz, as a whole number from {LOWEST_RATE} to {HIGHEST_RATE}, not {rate!r}"
        )
    return int(rate)


class Feed(NamedTuple):
    """A recording, ready for a `ChannelStage`."""

    #: (samples, channels), of floats or PCM integers.
    blocks: Iterable[np.ndarray]
    rate: Hertz
    wiring: Wiring
    #: The file's name, for warnings.
    source: str | None = None


@contextmanager
def open_recording(audio: Recording, rate: float | None, wiring: Wiring, allow_cut_off: bool = False) -> Iterator[Feed]:
    """All the channels. An error inside the `with` is blamed on the file."""
    if isinstance(audio, str | PathLike):
        raw_rate = None if rate is None else checked_rate(rate)
        with open_audio(audio, raw_rate=raw_rate, allow_cut_off=allow_cut_off) as reader:
            wiring.columns(reader.channels, reader.name)
            try:
                yield Feed(reader.raw_blocks(), reader.rate, wiring, reader.name)
            except CarasrError as error:
                raise blamed(error, audio) from error
        return
    if isinstance(audio, Audio):
        if audio.samples.ndim == 1 and not wiring.seats:  # its channels were combined when it was read
            wiring = Wiring()
        rate, audio = audio.rate, audio.samples
    elif isinstance(audio, bytes | bytearray | memoryview) and bytes(audio[:4]) in _FILE_SIGNATURES:
        raise CarasrError("these bytes are an audio file, not 16-bit PCM: give the file's path")
    whole, rate = BlockReader().read(audio, last=True), checked_rate(rate)
    size = _BLOCK_SECONDS * rate
    yield Feed((one[start : start + size] for one in whole for start in range(0, len(one), size)), rate, wiring)


@contextmanager
def opened(
    audio: Recording,
    rate: float | None,
    channel: int | None,
    reference_channel: ChannelNumbers = None,
    allow_cut_off: bool = False,
) -> Iterator[tuple[Iterable[Floats], Hertz]]:
    """Mono blocks, and their sample rate."""
    with open_recording(audio, rate, Wiring(channel, reference_channel), allow_cut_off) as feed:
        stage = ChannelStage(feed.rate, feed.wiring, feed.source)
        yield (block[:, 0] for block in stage.blocks(feed.blocks)), feed.rate


@contextmanager
def parted(feed: Feed) -> Iterator[tuple[dict[str | None, Audio], ChannelStage]]:
    """Each seat's whole signal, kept on disk, and the stage that can say whose speech was whose."""
    stage = ChannelStage(feed.rate, feed.wiring, feed.source, memory=math.inf)
    with tempfile.TemporaryFile() as file:
        file.writelines(block.tobytes() for block in stage.blocks(feed.blocks))
        file.flush()
        samples = np.asarray(np.memmap(file, np.float32, "r")).reshape(-1, len(stage.seats))
        yield {seat: Audio(own, feed.rate) for seat, own in zip(stage.seats, samples.T, strict=True)}, stage

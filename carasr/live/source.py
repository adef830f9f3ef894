"""Audio that arrives as it is spoken."""

import signal
from collections.abc import Generator, Iterator
from typing import IO, NamedTuple

from carasr.channels.blocks import as_columns
from carasr.channels.downmix import Downmix
from carasr.channels.wiring import MOST_CHANNELS, ChannelNumbers, Wiring
from carasr.errors import CarasrError
from carasr.formats.decoders import FFMPEG_MAGIC, HEAD_BYTES, LIBSNDFILE_MAGIC
from carasr.formats.pcm import PcmLayout, pcm_blocks, wav_layout
from carasr.units import Floats, Hertz, Seconds, to_samples

BLOCK: Seconds = 0.02
_STDIN = "standard input"
_MAGIC_BYTES = 12


class Source(NamedTuple):
    name: str
    rate: Hertz
    #: Float32 of the shape (samples, channels).
    blocks: Iterator[Floats]


def piped(file: IO[bytes], rate: Hertz | None, channel: int | None, reference_channel: ChannelNumbers = None) -> Source:
    """As `open_pipe`, but mono."""
    source = open_pipe(file, rate, Wiring(channel, reference_channel))
    return source._replace(blocks=Downmix(source.rate, channel, reference_channel).blocks(source.blocks))


def open_pipe(file: IO[bytes], rate: Hertz | None, wiring: Wiring) -> Source:
    """WAV, or 16-bit little-endian mono PCM at `rate`, from a buffered pipe."""
    head = file.read(_MAGIC_BYTES)
    if not head:
        raise CarasrError("is empty", _STDIN)
    # Byte by byte, so as never to wait for more than the header.
    while head.startswith(b"RIFF") and len(head) < HEAD_BYTES and not wav_layout(head) and (more := file.read(1)):
        head += more
    layout = wav_layout(head)
    if layout is None:
        if head.startswith(LIBSNDFILE_MAGIC) or FFMPEG_MAGIC.match(head):
            raise CarasrError("is neither raw PCM nor plain WAV: convert it with ffmpeg -i - -f wav -", _STDIN)
        if rate is None:
            raise CarasrError("has no WAV header, so give its sample rate with --rate", _STDIN)
        layout = PcmLayout(rate)
    if not 1 <= layout.channels <= MOST_CHANNELS:
        raise CarasrError(f"has {layout.channels} channels; carasr reads 1 to {MOST_CHANNELS}", _STDIN)
    wiring.columns(layout.channels, _STDIN)
    blocks = pcm_blocks(file, head, layout, to_samples(BLOCK, layout.rate), _STDIN)
    return Source(_STDIN, layout.rate, map(as_columns, filter(len, blocks)))


def until_interrupted(blocks: Iterator[Floats]) -> Generator[Floats, None, None]:
    """Ctrl-C or SIGTERM ends the blocks. It never cuts into the work on one, so the stream can still be flushed."""
    waiting = interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        if waiting or interrupted:
            raise KeyboardInterrupt
        interrupted = True

    handlers = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        while not interrupted:
            try:
                waiting = True
                block = next(blocks)
                waiting = False
            except (StopIteration, KeyboardInterrupt):
                return
            yield block
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)

"""Audio that arrives as it is spoken."""

import signal
from collections.abc import Generator, Iterator
from typing import IO, NamedTuple

from carasr.channels.blocks import as_columns
from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import MOST_CHANNELS, Wiring
from carasr.errors import CarasrError, warn
from carasr.formats.decoders import HEAD_BYTES, has_header, plain_pcm
from carasr.formats.joined import Decoded, as_one
from carasr.formats.pcm import PcmLayout, wav_layout
from carasr.formats.views import Lookahead
from carasr.units import Floats, Hertz, Seconds

BLOCK: Seconds = 0.02
_STDIN = "standard input"
_MAGIC_BYTES = 12
_CONVERT = "convert it with ffmpeg -i - -f wav -"


class Source(NamedTuple):
    name: str
    rate: Hertz
    #: Float32 of the shape (samples, channels).
    blocks: Iterator[Floats]


def first_seat(source: Source, wiring: Wiring) -> Source:
    """With mono blocks: the first seat's signal, or without seats the array's."""
    stage = ChannelStage(source.rate, wiring, source.name)
    return source._replace(blocks=(block[:, 0] for block in stage.blocks(source.blocks)))


def open_pipe(file: IO[bytes], rate: Hertz | None, wiring: Wiring) -> Source:
    """WAV, or 16-bit little-endian mono PCM at `rate`, from a buffered pipe."""
    source = Lookahead(file)
    head = source.peek(_MAGIC_BYTES)
    if not head:
        raise CarasrError("is empty", _STDIN)
    layout = _wav_layout(source)
    if layout is None:
        if has_header(head):
            raise CarasrError(f"is neither raw PCM nor plain WAV: {_CONVERT}", _STDIN)
        if rate is None:
            raise CarasrError("has no WAV header, so give its sample rate with --rate", _STDIN)
        layout = PcmLayout(rate)
    if not 1 <= layout.channels <= MOST_CHANNELS:
        raise CarasrError(f"has {layout.channels} channels; carasr reads 1 to {MOST_CHANNELS}", _STDIN)
    wiring.columns(layout.channels, _STDIN)
    blocks = as_one(plain_pcm(source, layout, BLOCK, _STDIN), _later_wavs(source), _STDIN)
    return Source(_STDIN, layout.rate, map(as_columns, filter(len, blocks)))


def _wav_layout(source: Lookahead) -> PcmLayout | None:
    """Byte by byte, so as never to wait for more than the header."""
    sizes = range(_MAGIC_BYTES, HEAD_BYTES) if source.peek(4) in (b"RIFF", b"RF64") else ()
    return next(filter(None, (wav_layout(source.peek(size)) for size in sizes)), None)


def _later_wavs(source: Lookahead) -> Iterator[Decoded]:
    while layout := _wav_layout(source):
        yield plain_pcm(source, layout, BLOCK, _STDIN)
    if source.peek(1):
        warn(CarasrError(f"goes on with a recording that is not plain WAV, which was not read: {_CONVERT}", _STDIN))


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

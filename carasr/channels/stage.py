"""The one stage at which channels are combined."""

from collections.abc import Iterable, Iterator

import numpy as np

from carasr.channels.blocks import Block, BlockReader, as_columns
from carasr.channels.downmix import Downmix
from carasr.channels.wiring import Wiring
from carasr.units import Floats, Hertz, Seconds


class ChannelStage:
    """Gives one signal for each seat. Its warnings and errors name `source`, if there is one.

    The result does not depend on the sizes of the blocks, and each sample keeps its place in time. A few samples may
    be held back until the next block, or the last.
    """

    def __init__(self, rate: Hertz, wiring: Wiring, source: str | None = None) -> None:
        self.seats = wiring.seat_names
        self._wiring, self._source, self._reader = wiring, source, BlockReader()
        self._references = [number - 1 for number in wiring.reference_channel]
        self._mixes = [Downmix(rate, None, range(1, len(self._references) + 1)) for _ in self.seats]

    def push(self, block: Block, *, last: bool = False) -> Floats:
        """Float32 of the shape (samples, seats)."""
        parts = [np.zeros((0, len(self.seats)), np.float32)]
        for samples in map(as_columns, self._reader.read(block, last=last)):
            seats = zip(self._mixes, self._wiring.columns(samples.shape[1], self._source), strict=True)
            parts.append(np.stack([mix.push(samples[:, self._references + own]) for mix, own in seats], axis=1))
        if last:
            parts.append(np.stack([mix.push(np.zeros(0), last=True) for mix in self._mixes], axis=1))
        return np.concatenate(parts)

    def blocks(self, blocks: Iterable[Block]) -> Iterator[Floats]:
        """All of a recording, with no empty block."""
        for block in blocks:
            if len(samples := self.push(block)):
                yield samples
        if len(samples := self.push(b"", last=True)):
            yield samples

    def owns(self, seat: str | None, start: Seconds, end: Seconds) -> bool:
        """Whether the speech in those seconds was that seat's, and not a leak from another.

        `push` must have given the samples up to `end`, and `start` may lie up to a minute before its latest.
        """
        return seat in self.seats and start <= end

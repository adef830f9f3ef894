"""The one stage at which channels are combined: cancel the echo in each microphone, then join or part them."""

from collections.abc import Iterable, Iterator

import numpy as np

from carasr.channels.blocks import Block, BlockReader, as_columns
from carasr.channels.faults import ReferenceCheck, ReferenceLoss, SeatCheck
from carasr.channels.wiring import MOST_MICROPHONES, Wiring
from carasr.errors import CarasrError, warn
from carasr.units import Floats, Hertz, Seconds


class ChannelStage:
    """Gives one signal for each seat. Its warnings and errors name `source`, if there is one.

    The result does not depend on the sizes of the blocks, and each sample keeps its place in time. Up to 50 ms may be
    held back until the next block, or the last.
    """

    def __init__(self, rate: Hertz, wiring: Wiring, source: str | None = None, memory: Seconds = 120) -> None:
        self.seats, self._memory = wiring.seat_names, memory
        self._rate, self._wiring, self._source = rate, wiring, source
        self._reader, self._warned = BlockReader(), set[str]()
        self._chain: _Chain | None = None

    def signals(self, block: Block, *, last: bool = False) -> Floats:
        """Float32 of the shape (samples, seats)."""
        parts = []
        for samples in map(as_columns, self._reader.read(block, last=last)):
            columns = self._columns(samples.shape[1])
            if self._chain is None or self._chain.columns != columns:  # a stream may change its number of channels
                parts += self._finish()
                self._chain = _Chain(self._rate, self._wiring, columns, self._memory)
            parts.append(self._chain.signals(samples))
        if last:
            parts += self._finish()
        self._warn_of_faults()
        return parts[0] if len(parts) == 1 else np.concatenate([np.zeros((0, len(self.seats)), np.float32), *parts])

    def blocks(self, blocks: Iterable[Block]) -> Iterator[Floats]:
        """All of a recording, with no empty block."""
        for block in blocks:
            if len(samples := self.signals(block)):
                yield samples
        if len(samples := self.signals(b"", last=True)):
            yield samples

    def owns(self, seat: str | None, start: Seconds, end: Seconds) -> bool:
        """Whether the speech in those seconds was that seat's, and not a leak from another.

        `signals` must have given the samples up to `end`, and `start` may lie up to `memory` seconds before its latest.
        """
        combiner = self._chain.combiner if self._chain and len(self.seats) > 1 else None
        return combiner is None or combiner.ownership.owns(self.seats.index(seat), start, end)

    def tells_seats_apart(self, start: Seconds, end: Seconds) -> bool:
        """False while a seat's microphones are dead: the seat that `owns` the speech may then not be the talker's."""
        combiner = self._chain.combiner if self._chain else None
        return combiner is None or combiner.ownership.is_known(start, end)

    def _columns(self, count: int) -> list[list[int]]:
        columns = self._wiring.columns(count, self._source)
        if len(columns[0]) > MOST_MICROPHONES:
            self._warn(f"only the first {MOST_MICROPHONES} microphones are combined: name those that should be")
            return [columns[0][:MOST_MICROPHONES]]
        return columns

    def _finish(self) -> list[Floats]:
        return self._chain.finish() if self._chain else []

    def _warn_of_faults(self) -> None:
        for fault in self._chain.faults() if self._chain else ():
            self._warn(fault)

    def _warn(self, cause: str) -> None:
        if cause not in self._warned:
            self._warned.add(cause)
            warn(CarasrError(cause, self._source))


class _Chain:
    """The steps that one choice of columns needs, which for a lone microphone is none."""

    def __init__(self, rate: Hertz, wiring: Wiring, columns: list[list[int]], memory: Seconds) -> None:
        self.columns, self._microphones = columns, [column for seat in columns for column in seat]
        self._references = [number - 1 for number in wiring.reference_channel]
        self._cancellers, self.combiner, self._is_open = [], None, True
        self._checks: list[ReferenceCheck | SeatCheck] = []
        # Numba is slow to import.
        if self._references:
            from carasr.channels.echo.canceller import EchoCanceller

            self._cancellers = [EchoCanceller(rate, len(self._references)) for _ in self._microphones]
            self._loss = ReferenceLoss(rate, self._microphones[0], self._references)
            self._checks.append(ReferenceCheck(rate, self._microphones, self._references))
        if len(self._microphones) > 1:
            from carasr.channels.combiner import Combiner

            self.combiner = Combiner(rate, [len(seat) for seat in columns], memory)
        if len(columns) > 1:
            self._checks.append(SeatCheck(rate, dict(zip(map(str, wiring.seat_names), columns, strict=True))))
        #: For a seat's only microphone, the seat.
        seats = zip(wiring.seat_names, columns, strict=True)
        self._seat_of = [name if len(own) == 1 else None for name, own in seats for _ in own]
        self._needed = max(self._microphones + self._references) + 1

    def signals(self, samples: Floats, *, last: bool = False) -> Floats:
        for check in self._checks:
            check.watch(samples[:, : self._needed], last=last)
        heard = np.ascontiguousarray(samples if samples.shape[1] == 1 else samples[:, self._microphones])
        if self._cancellers:
            fed, pairs = samples[:, self._references], zip(self._cancellers, heard.T, strict=True)
            heard = np.stack([canceller.cancelled(one, fed, last=last) for canceller, one in pairs], axis=1)
            self._loss.compare(samples, heard[:, 0])
        return self.combiner.combined(heard, last=last) if self.combiner else heard

    def faults(self) -> Iterator[str]:
        """All so far. Each keeps its wording."""
        for check in self._checks:
            yield from check.faults
        if self._cancellers:
            yield from self._loss.faults
            if any(canceller.drift.is_found for canceller in self._cancellers):
                yield "the reference drifts against the microphone: that is followed, but they should share a clock"
        for index, time in self.combiner.vitals.deaths.items() if self.combiner else ():
            column, seat = self._microphones[index], self._seat_of[index]
            meanwhile = "it is left out" if seat is None else f"no seat is named while the seat {seat} cannot be heard"
            yield f"the microphone on channel {column + 1} went silent at {time:.0f} s: {meanwhile}"

    def finish(self) -> list[Floats]:
        """What was held back."""
        holds, self._is_open = self._is_open and (self._cancellers or self.combiner), False
        return [self.signals(np.zeros((0, self._needed), np.float32), last=True)] if holds else []

"""From a program's blocks to each seat's signal."""

from dataclasses import replace
from typing import cast

import numpy as np

from carasr.channels.blocks import MOST_CHANNELS, Block
from carasr.channels.echo.learning import Learning
from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import Wiring
from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Event, NoCommand, Unwoken
from carasr.errors import CarasrError, warn
from carasr.units import Floats, Hertz, Seconds


class Intake:
    """The channels, and what they know of whose speech is whose. Warnings name `source`."""

    def __init__(self, rate: Hertz, wiring: Wiring, source: str | None) -> None:
        self._stage, self._source, self._warned = ChannelStage(rate, wiring, source), source, set[str]()
        self.seats = self._stage.seats
        self._learning = Learning(rate, wiring.reference_channel, len(self.seats))

    @property
    def cancels_echo(self) -> bool:
        return self._learning.is_over

    def signals(self, block: Block, *, last: bool) -> Floats:
        signals = self._stage.signals(block, last=last)
        self._learning.watch(block, signals)
        return signals

    def owns(self, seat: str | None, start: Seconds, end: Seconds) -> bool:
        """Whether some speech was that seat's, and neither a leak from another nor the loudspeakers'."""
        return not self._learning.is_echo(self.seats.index(seat), start, end) and self._stage.owns(seat, start, end)

    def attributed(self, event: Event) -> Event:
        """With a dead microphone, its talker is heard at the other seats, and none of them may be named."""
        if isinstance(event, Cancelled | Unwoken):
            return replace(event, command=cast(Command, self.attributed(event.command)))
        if isinstance(event, Command | NoCommand) and event.seat:
            return event if self._stage.tells_seats_apart(event.start, event.end) else replace(event, seat=None)
        return event

    def warn(self, cause: str) -> None:
        if cause not in self._warned:
            self._warned.add(cause)
            warn(CarasrError(cause, self._source))


class Gathering:
    """Small blocks cost far more for each second, so they are kept back while nothing can come of them.

    Only those like the last one are kept, since that has been checked.
    """

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []
        self._kind: object = None
        self._room = 0

    def expect(self, like: Block, samples: int) -> None:
        """Fewer than so many samples may be kept."""
        self._kind, self._room = _kind(like), samples

    def keeps(self, block: Block) -> bool:
        if self._kind is None or _kind(block) != self._kind:
            return False
        samples = np.frombuffer(block, np.uint8).reshape(-1, 2) if isinstance(block, bytes) else np.array(block)
        if len(samples) >= self._room:
            return False
        self._blocks.append(samples)
        self._room -= len(samples)
        return True

    def taken(self) -> list[Block]:
        """What was kept, as one block or none."""
        blocks, self._blocks = self._blocks, []
        if not blocks:
            return []
        return [np.concatenate(blocks).tobytes() if self._kind is bytes else np.concatenate(blocks)]


def _kind(block: Block) -> object:
    """None unless its first axis is surely time."""
    if isinstance(block, np.ndarray) and (block.ndim == 1 or (block.ndim == 2 and len(block) > MOST_CHANNELS)):
        return block.dtype, block.shape[1:]
    return bytes if isinstance(block, bytes) and not len(block) % 2 else None

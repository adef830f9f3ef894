"""What pass 1 hands to pass 2."""

from collections.abc import Sequence
from typing import NamedTuple

from carasr.decision.damage import Dropout
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.units import Floats, Seconds


class Excerpt(NamedTuple):
    """Speech with a margin on each side, from the time `start` on, and the noise that was heard around it."""

    frames: Floats
    noise: Floats
    start: Seconds = 0.0
    #: Of each frame's samples, if those are known.
    levels: Floats | None = None
    dropouts: Sequence[Dropout] = ()
    level: VoiceLevel = ALONE

    def part(self, frames: slice, frame_rate: int) -> "Excerpt":
        levels = None if self.levels is None else self.levels[frames]
        start, first = self.start + frames.start / frame_rate, frames.start
        dropouts = [lost._replace(first=lost.first - first, stop=lost.stop - first) for lost in self.dropouts]
        return self._replace(frames=self.frames[frames], start=start, levels=levels, dropouts=dropouts)

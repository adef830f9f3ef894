"""What pass 1 hands to pass 2."""

from typing import NamedTuple

from carasr.features.front_end import ALONE, VoiceLevel
from carasr.units import Floats, Seconds


class Excerpt(NamedTuple):
    """Speech with a margin on each side, from the time `start` on, and the noise that was heard around it."""

    frames: Floats
    noise: Floats
    start: Seconds = 0.0
    #: Of each frame's samples, if those are known.
    levels: Floats | None = None
    level: VoiceLevel = ALONE

    def part(self, frames: slice, frame_rate: int) -> "Excerpt":
        levels = None if self.levels is None else self.levels[frames]
        return self._replace(frames=self.frames[frames], start=self.start + frames.start / frame_rate, levels=levels)

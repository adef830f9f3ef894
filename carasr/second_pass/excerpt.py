"""What pass 1 hands to pass 2."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.decision.damage import Dropout
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.units import Floats, Seconds

# Soft clipping and lossy codecs leave no flat top, but still crowd the samples above this share of the peak.
_NEAR_THE_PEAK = 0.75


class Excerpt(NamedTuple):
    """Speech with a margin on each side, from the time `start` on, and the noise that was heard around it."""

    frames: Floats
    noise: Floats
    start: Seconds = 0.0
    #: Of each frame's samples, if those are known.
    levels: Floats | None = None
    dropouts: Sequence[Dropout] = ()
    level: VoiceLevel = ALONE
    #: The first pass's features of the same frames, where `frames` are the ear's.
    proposed: Floats | None = None
    #: The share of each frame's samples that lie near the excerpt's peak, as those of a clipping microphone do.
    clipped: Floats | None = None

    def part(self, frames: slice, frame_rate: int) -> "Excerpt":
        levels, proposed, clipped = (
            None if own is None else own[frames] for own in (self.levels, self.proposed, self.clipped)
        )
        start, first = self.start + frames.start / frame_rate, frames.start
        dropouts = [lost._replace(first=lost.first - first, stop=lost.stop - first) for lost in self.dropouts]
        return Excerpt(self.frames[frames], self.noise, start, levels, dropouts, self.level, proposed, clipped)


def near_the_peak(samples: Floats, frames: int, hop: int) -> Floats:
    """`Excerpt.clipped`. The last frame may lack some of its samples."""
    sizes = np.zeros(frames * hop, np.float32)
    sizes[: len(samples)] = np.abs(samples[: len(sizes)])
    return np.count_nonzero((sizes > _NEAR_THE_PEAK * sizes.max(initial=0)).reshape(frames, hop), axis=1) / hop

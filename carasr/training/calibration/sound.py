"""A take's samples, with its surroundings: what is needed to hear it through another network."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from carasr.features.framing import resample
from carasr.features.learned import HOP, RATE
from carasr.formats.audio import Audio
from carasr.units import Bools, Floats, Seconds, Segment, speech_frames, to_samples

#: The samples of one of the network's frames.
FRAME = 2 * HOP
_FRAME_RATE = RATE // FRAME
_SURROUNDINGS: Seconds = 1.5
# In frames: noise lies more than this far from any speech, and lasts at least this long.
_GUARD, _SHORTEST_NOISE = 8, 8


@dataclass(frozen=True, eq=False)
class Sound:
    #: (frames, samples), in 16-bit floats, since a thousand of these may be held.
    frames: Floats
    #: Which of those frames are the take's, and which hold the recording's other speech.
    own: slice
    others: Bools

    @classmethod
    def of(cls, audio: Audio, start: Seconds, frames: int, others: Iterable[Segment]) -> "Sound":
        """Of so many `frames` from `start` on."""
        origin, end = max(0, start - _SURROUNDINGS), start + frames / _FRAME_RATE + _SURROUNDINGS
        samples = audio.samples[to_samples(origin, audio.rate) : to_samples(end, audio.rate)]
        samples, first = resample(samples, audio.rate, RATE), to_samples(start - origin, _FRAME_RATE)
        count = max(len(samples) // FRAME, first + frames)
        samples = np.pad(samples, (0, max(0, count * FRAME - len(samples))), "reflect")[: count * FRAME]
        within = (Segment(part.start - origin, part.end - origin) for part in others)
        rows = samples.astype(np.float16).reshape(count, FRAME)
        return cls(rows, slice(first, first + frames), speech_frames(within, count, _FRAME_RATE))

    @property
    def audio(self) -> Audio:
        return Audio(self.frames.astype(np.float32).ravel(), RATE)

    def noises(self, is_speech: Bools) -> list[Floats]:
        """Each stretch of samples that is neither digital silence nor near speech, given that of the take's frames."""
        speech = self.others.copy()
        speech[self.own] |= is_speech
        is_noise = (np.convolve(speech, np.ones(2 * _GUARD + 1))[_GUARD:-_GUARD] == 0) & (np.ptp(self.frames, 1) > 0)
        edges = [*pairwise(np.flatnonzero(np.diff(is_noise, prepend=False, append=False)))][::2]
        return [self.frames[first:stop].ravel() for first, stop in edges if stop - first >= _SHORTEST_NOISE]

"""An utterance as the second pass hears it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.decision.damage import Dropout, dropouts
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.first_pass.tape import Tape
from carasr.units import Floats, Seconds, Segment, speech_frames

# Soft clipping and lossy codecs leave no flat top, but still crowd the samples above this share of the peak.
_NEAR_THE_PEAK = 0.75
# Noise is learned from frames at least this far from speech.
_GUARD: Seconds = 0.05
# A dropout that took the first word of a command began no longer than this before the rest.
_DROPOUT_REACH: Seconds = 1.0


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


def excerpt_of(tape: Tape, segments: Sequence[Segment], *, ended: bool = False, by_ear: bool = True) -> Excerpt:
    """From the first of these segments to the last. Unless the recording has `ended`, later frames may be missing."""
    model, rate, start = tape.model, tape.frame_rate, segments[0].start
    begin, stop = tape.onset(start), tape.offset(segments[-1], ended=ended)
    # Steps work on a segment's own audio, and need no earlier noise.
    first = tape.frame(start - max(model.settings.margin, 0 if model.steps else model.settings.noise_memory))
    features, end = tape.features(first, stop), tape.voice.with_tail(segments[-1]).end
    known = [*(part for part in tape.segments if part.start < end), *(() if ended else segments)]
    guarded = (Segment(part.start - _GUARD - first / rate, part.end + _GUARD - first / rate) for part in known)
    frames, noise = features[begin - first :], features[~speech_frames(guarded, len(features), rate)]
    earliest = min(begin, tape.frame(start - _DROPOUT_REACH))
    levels = tape.levels(earliest, begin + len(frames))
    lost = [*dropouts(levels, begin - earliest, rate, from_the_start=not earliest)] if len(frames) else []
    samples, proposed = tape.samples.read(begin * tape.hop, stop * tape.hop), None
    if model.ear and by_ear:
        frames, proposed = model.ear.features(samples, frames), frames
        noise = frames[:0]
    clipped = near_the_peak(samples, len(frames), tape.hop)
    return Excerpt(frames, noise, begin / rate, levels[begin - earliest :], lost, ALONE, proposed, clipped)


def near_the_peak(samples: Floats, frames: int, hop: int) -> Floats:
    """`Excerpt.clipped`. The last frame may lack some of its samples."""
    sizes = np.zeros(frames * hop, np.float32)
    sizes[: len(samples)] = np.abs(samples[: len(sizes)])
    return np.count_nonzero((sizes > _NEAR_THE_PEAK * sizes.max(initial=0)).reshape(frames, hop), axis=1) / hop

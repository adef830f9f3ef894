"""What the classical detectors share: frames in, a measure of each, a rule over the measures, segments out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from carasr.features.framing import Framer, Resampler
from carasr.features.high_pass import HighPass
from carasr.formats.audio import Audio
from carasr.units import Bools, Floats, Hertz, Ints, Segment

# Every recording is brought to the papers' rate, so that one set of constants serves them all.
RATE: Hertz = 8000
FRAME_RATE = 100
FRAME_SIZE = 200
_BLOCK_SECONDS = 10


def runs(marked: Bools) -> tuple[Ints, Ints]:
    """Where each run of marked frames starts, and where the frame after it is."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], marked, [False]])))
    return edges[::2], edges[1::2]


@dataclass(frozen=True)
class Analysis:
    """Frames of 25 ms every 10 ms, behind a high-pass filter (0 for none) and pre-emphasis."""

    high_pass: Hertz
    emphasis: float

    def blocks(self, audio: Audio) -> Iterator[Floats]:
        resampler, framer = Resampler(audio.rate, RATE), Framer(FRAME_SIZE, RATE // FRAME_RATE, self.emphasis)
        high_pass = HighPass(self.high_pass, RATE) if self.high_pass else None
        size = _BLOCK_SECONDS * audio.rate
        for start in range(0, len(audio.samples), size):
            last = start + size >= len(audio.samples)
            # An offset would make the resampler ring at the start, just where some detectors listen to the noise.
            block = (audio.samples[start : start + size] - audio.samples[0]).astype(np.float32)
            samples = resampler.resampled(block, last=last)
            yield framer.frames(high_pass.filtered(samples) if high_pass else samples, last=last)


@dataclass(frozen=True)
class Hangover:
    """In frames: drop runs under `shortest`, close gaps up to `gap`, and pad what is left."""

    shortest: int
    gap: int
    before: int
    after: int

    def __call__(self, speech: Bools) -> list[Segment]:
        spans: list[list[int]] = []
        for start, end in zip(*(edges.tolist() for edges in runs(speech)), strict=True):
            if end - start < self.shortest:
                continue
            if spans and start - spans[-1][1] <= max(self.gap, self.before + self.after):
                spans[-1][1] = end
            else:
                spans.append([start, end])
        return [
            Segment(max(start - self.before, 0) / FRAME_RATE, min(end + self.after, len(speech)) / FRAME_RATE)
            for start, end in spans
        ]


@dataclass(frozen=True)
class ClassicalDetector:
    #: Blocks of (frames, FRAME_SIZE) samples to a value, or a row of values, for each frame.
    measure: Callable[[Iterator[Floats]], Floats]
    analysis: Analysis
    #: The values of a whole recording to its speech frames.
    rule: Callable[[Floats], Bools]
    hangover: Hangover

    def __call__(self, audio: Audio) -> list[Segment]:
        return self.decide(*self.observe(audio))

    def observe(self, audio: Audio) -> tuple[Floats, Bools]:
        """The measures of the audible frames, and which those are. Digital silence must not pass for the noise."""
        audible = _audible(audio)
        blocks = self._audible_blocks(audio, audible)
        first = next(blocks, None)
        values = np.zeros(0) if first is None else self.measure(chain([first], blocks))
        # The last frame, or the only ones of a tiny recording, may be too short to measure.
        audible[np.flatnonzero(audible)[len(values) :]] = False
        return values, audible

    def decide(self, values: Floats, audible: Bools) -> list[Segment]:
        if not len(values):
            return []
        speech = audible.copy()
        speech[audible] = self.rule(values)
        return self.hangover(speech)

    def _audible_blocks(self, audio: Audio, audible: Bools) -> Iterator[Floats]:
        for frames in self.analysis.blocks(audio):
            here, audible = audible[: len(frames)], audible[len(frames) :]
            if here.any():
                yield frames[: len(here)][here]


def _audible(audio: Audio) -> Bools:
    """The frames whose windows touch no 10 ms of constant samples."""
    count = len(audio.samples) * FRAME_RATE // audio.rate
    if not count:
        return np.zeros(0, bool)
    hops = np.arange(count) * audio.rate // FRAME_RATE
    moving = np.pad(np.maximum.reduceat(audio.samples, hops) > np.minimum.reduceat(audio.samples, hops), 1, "edge")
    return moving[:-2] & moving[1:-1] & moving[2:]

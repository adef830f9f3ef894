"""Pass 1 with a memory: finds the nearest voice, and keeps what pass 2 will need of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.endpointing.nearest import NearestVoice
from carasr.endpointing.segmenter import SpeechStarted
from carasr.features.framing import NO_SAMPLES, Resampler
from carasr.features.front_end import VoiceLevel
from carasr.formats.audio import Audio
from carasr.frame_buffer import FrameBuffer
from carasr.recognition.model import Model
from carasr.units import Floats, Hertz, Seconds, Segment, speech_frames, to_samples

# Noise is learned from frames at least this far from speech.
_GUARD: Seconds = 0.05
_LONGEST_GATHERING: Seconds = 0.16


class Excerpt(NamedTuple):
    """Speech with a margin on each side, from the time `start` on, and the noise that was heard around it."""

    frames: Floats
    noise: Floats
    start: Seconds


class OnlinePipeline:
    def __init__(self, model: Model, sample_rate: Hertz) -> None:
        self._model, self._frame_rate = model, model.front_end.frame_rate
        self._resampler, self._features = Resampler(sample_rate, model.front_end.rate), model.front_end.stream()
        self._endpoints = NearestVoice(model.endpointer, model.front_end)
        # Steps work on a segment's own audio, so for them the buffer holds samples, and no earlier noise.
        self._buffer, self._frames = FrameBuffer(), 0
        self._rows_per_frame = model.front_end.rate // self._frame_rate if model.steps else 1
        self._reach = max(model.settings.margin, 0 if model.steps else model.settings.noise_memory)
        self._segments: list[Segment] = []
        self._waiting = NO_SAMPLES

    @property
    def now(self) -> Seconds:
        return self._frames / self._frame_rate

    @property
    def settled(self) -> Seconds:
        """No segment that is still to come starts before this time."""
        return self._endpoints.settled

    def push(self, samples: Floats, *, last: bool) -> list[SpeechStarted | Segment]:
        self._waiting = np.concatenate([self._waiting, self._resampler.push(samples, last=last)])
        # Small blocks cost far more for each second, so they are gathered for as long as no segment can end.
        spare = min(self._endpoints.frames_to_spare / self._frame_rate, _LONGEST_GATHERING)
        if not last and len(self._waiting) <= spare * self._model.front_end.rate:
            return []
        samples, self._waiting = self._waiting, NO_SAMPLES
        frames = self._features.push(samples, last=last)
        self._buffer.append(samples if self._model.steps else frames.acoustic)
        self._frames += len(frames.acoustic)
        events = self._endpoints.push(frames, last=last)
        self._segments += [self._endpoints.generous(event) for event in events if isinstance(event, Segment)]
        return events

    def forget_before(self, time: Seconds) -> None:
        """No excerpt will be asked for speech that starts earlier."""
        self._endpoints.forget_before(time)
        self._buffer.forget_before(self._frame(time - self._reach) * self._rows_per_frame)
        self._segments = [segment for segment in self._segments if segment.end + _GUARD > time - self._reach]

    def excerpt(self, segments: Sequence[Segment], *, ended: bool = False) -> Excerpt:
        """From the first of these segments to the last. Unless the stream has `ended`, later frames may be missing."""
        model, start, end = self._model, segments[0].start, self._endpoints.generous(segments[-1]).end
        margin = model.settings.margin
        until = end + margin if ended else min(end + margin, self._endpoints.heard_until(segments[-1]))
        earlier = max((segment.end for segment in self._segments if segment.end <= start), default=0)
        first, begin, stop = (
            self._frame(start - self._reach),
            self._frame(max(start - margin, earlier)),
            self._frame(until),
        )
        rows = self._buffer.read(first * self._rows_per_frame, stop * self._rows_per_frame)
        features = model.features(Audio(rows, model.front_end.rate)) if model.steps else model.front_end.finish(rows)
        origin, known = first / self._frame_rate, (segment for segment in self._segments if segment.start < end)
        guarded = (Segment(segment.start - _GUARD - origin, segment.end + _GUARD - origin) for segment in known)
        is_noise = ~speech_frames(guarded, len(features), self._frame_rate)
        return Excerpt(features[begin - first :], features[is_noise], begin / self._frame_rate)

    def level(self, segments: Sequence[Segment]) -> VoiceLevel:
        peaks, floors, ceilings = zip(*map(self._endpoints.level, segments), strict=True)
        return VoiceLevel(max(peaks), min(floors), min(ceilings))

    def _frame(self, time: Seconds) -> int:
        return min(max(0, to_samples(time, self._frame_rate)), self._frames)

"""Pass 1 with a memory: finds the nearest voice, and keeps what pass 2 will need of it."""

from collections.abc import Iterator, Sequence

import numpy as np

from carasr.decision.damage import dropouts, frame_levels
from carasr.dialogue.endings import SHORTEST_WAIT, TICK, Tick
from carasr.endpointing.nearest import NearestVoice
from carasr.endpointing.segmenter import SpeechStarted
from carasr.features.framing import NO_SAMPLES, Resampler
from carasr.features.front_end import ALONE, Frames, VoiceLevel
from carasr.formats.audio import Audio
from carasr.frame_buffer import FrameBuffer
from carasr.model.model import Model
from carasr.second_pass.excerpt import Excerpt, near_the_peak
from carasr.units import Floats, Hertz, Seconds, Segment, speech_frames, to_samples

# Noise is learned from frames at least this far from speech.
_GUARD: Seconds = 0.05
_LONGEST_GATHERING: Seconds = 0.16
# A dropout that took the first word of a command began no longer than this before the rest.
_DROPOUT_REACH: Seconds = 1.0
# Front ends give no frames for less.
_SHORTEST_RUN: Seconds = 0.1


class OnlinePipeline:
    """If `ticking`, it also tells how things stand at fixed frames, and as soon as speech falls silent."""

    def __init__(self, model: Model, sample_rate: Hertz, *, ticking: bool = False) -> None:
        self.model, self._frame_rate, self._ticking = model, model.front_end.frame_rate, ticking
        self._resampler, self._features = Resampler(sample_rate, model.front_end.rate), model.front_end.stream()
        self._endpoints, self._hop = (
            NearestVoice(model.endpointer, model.front_end),
            model.front_end.rate // self._frame_rate,
        )
        self._acoustic, self._levels = FrameBuffer(), FrameBuffer()
        self._samples = FrameBuffer()
        # Steps work on a segment's own audio, and need no earlier noise.
        self._reach = max(model.settings.margin, 0 if model.steps else model.settings.noise_memory)
        self._tick, self._short_wait = (to_samples(time, self._frame_rate) for time in (TICK, SHORTEST_WAIT))
        self._segments: list[Segment] = []
        self._waiting, self._run = NO_SAMPLES, 0

    @property
    def now(self) -> Seconds:
        return self._acoustic.length / self._frame_rate

    @property
    def settled(self) -> Seconds:
        """No segment that is still to come starts before this time."""
        return self._endpoints.settled

    def speech(self, samples: Floats, *, last: bool) -> list[SpeechStarted | Segment]:
        return [event for event in self.endpoints(samples, last=last) if not isinstance(event, Tick)]

    def endpoints(self, samples: Floats, *, last: bool) -> Iterator[SpeechStarted | Segment | Tick]:
        """While a `Tick` is being handled, the pipeline has come no further than that."""
        self._waiting = np.concatenate([self._waiting, self._resampler.resampled(samples, last=last)])
        # Small blocks cost far more for each second, so they are gathered for as long as nothing can come of them.
        if last or len(self._waiting) // self._hop > self._frames_to_spare():
            yield from self._pass_1(self._frames(len(self._waiting) if last else None, last=last), last=last)

    def cut_short(self) -> Iterator[SpeechStarted | Segment | Tick]:
        """End any speech where the audio stands, without waiting for what the front end would look ahead to."""
        if self._run + len(self._waiting) >= _SHORTEST_RUN * self.model.front_end.rate:
            frames, self._features, self._run = self._frames(None, last=True), self.model.front_end.stream(), 0
            yield from self._pass_1(frames, last=True)

    def as_if_ended(self, speech: Segment) -> Segment:
        return self._endpoints.as_if_ended(speech)

    def forget_before(self, time: Seconds) -> None:
        """No excerpt will be asked for speech that starts earlier."""
        first = self._frame(time - self._reach)
        self._endpoints.forget_before(time)
        self._acoustic.forget_before(first)
        self._levels.forget_before(self._frame(time - _DROPOUT_REACH - self._reach))
        self._samples.forget_before(first * self._hop)
        self._segments = [segment for segment in self._segments if segment.end + _GUARD > time - self._reach]

    def excerpt(self, segments: Sequence[Segment], *, ended: bool = False) -> Excerpt:
        """From the first of these segments to the last. Unless the stream has `ended`, later frames may be missing."""
        margin, start = self.model.settings.margin, segments[0].start
        end = self._endpoints.with_tail(segments[-1]).end
        until = end + margin if ended else min(end + margin, self._endpoints.heard_until(segments[-1]))
        earlier = max((segment.end for segment in self._segments if segment.end <= start), default=0)
        first, begin, stop = map(self._frame, (start - self._reach, max(start - margin, earlier), until))
        features = self.features(first, stop)
        origin, known = first / self._frame_rate, [part for part in self._segments if part.start < end]
        known += [] if ended else segments
        guarded = (Segment(segment.start - _GUARD - origin, segment.end + _GUARD - origin) for segment in known)
        noise = features[~speech_frames(guarded, len(features), self._frame_rate)]
        frames, earliest = features[begin - first :], min(begin, self._frame(start - _DROPOUT_REACH))
        levels = self._levels.read(earliest, begin + len(frames))
        blanks = dropouts(levels, begin - earliest, self._frame_rate, from_the_start=not earliest)
        lost = [*blanks] if len(frames) else []
        samples, proposed = self._samples.read(begin * self._hop, stop * self._hop), None
        if self.model.ear:
            frames, proposed = self.model.ear.features(samples, frames), frames
            noise = frames[:0]
        levels, clipped = levels[begin - earliest :], near_the_peak(samples, len(frames), self._hop)
        return Excerpt(frames, noise, begin / self._frame_rate, levels, lost, ALONE, proposed, clipped)

    def features(self, first: int, stop: int) -> Floats:
        """Of these frames, as the first pass's Gaussians see them."""
        if self.model.steps:
            return self.model.features(self.audio(first / self._frame_rate, stop / self._frame_rate))
        return self.model.front_end.finish(self._acoustic.read(first, stop))

    def audio(self, start: Seconds, end: Seconds) -> Audio:
        first, stop = (self._frame(time) * self._hop for time in (start, end))
        return Audio(self._samples.read(first, stop).copy(), self.model.front_end.rate)

    def level(self, segments: Sequence[Segment]) -> VoiceLevel:
        peaks, floors, ceilings = zip(*map(self._endpoints.level, segments), strict=True)
        return VoiceLevel(max(peaks), min(floors), min(ceilings))

    def level_so_far(self, start: Seconds) -> VoiceLevel:
        return self._endpoints.level_of(Segment(start, self.now))

    def _frames_to_spare(self) -> int:
        spare = min(self._endpoints.frames_to_spare, to_samples(_LONGEST_GATHERING, self._frame_rate))
        if not self._ticking:
            return spare
        # During speech only its end is urgent, so the beat waits for that.
        is_quiet = self._endpoints.quiet_frames >= self._short_wait
        return min(spare, (self._frames_to_a_tick() if is_quiet else self._frames_to_silence()) - 1)

    def _frames_to_a_tick(self) -> int:
        """The fewest after which there can be one."""
        return min(self._tick - self._acoustic.length % self._tick, self._frames_to_silence())

    def _frames_to_silence(self) -> int:
        """The fewest after which speech can have been silent for the shortest wait."""
        left = self._short_wait - self._endpoints.quiet_frames
        return left if left > 0 else 1 + self._short_wait

    def _frames(self, count: int | None, *, last: bool) -> Frames:
        """Of `count` of the waiting samples, or of as many as fill whole frames."""
        count = len(self._waiting) // self._hop * self._hop if count is None else count
        samples, self._waiting, self._run = self._waiting[:count], self._waiting[count:], self._run + count
        whole = np.concatenate([samples, samples[: -self._hop : -1]]) if count % self._hop else samples
        self._levels.append(frame_levels(whole, self.model.front_end.rate, self._hop))
        self._samples.append(samples)
        return self._features.frames(samples, last=last)

    def _pass_1(self, frames: Frames, *, last: bool) -> Iterator[SpeechStarted | Segment | Tick]:
        while True:
            count = self._frames_to_a_tick() if self._ticking else len(frames.acoustic)
            step, frames = Frames(*(own[:count] for own in frames)), Frames(*(own[count:] for own in frames))
            is_over = not len(frames.acoustic)
            self._acoustic.append(step.acoustic)
            events = self._endpoints.endpoints(step, last=last and is_over)
            self._segments += [self._endpoints.with_tail(event) for event in events if isinstance(event, Segment)]
            yield from events
            quiet = self._endpoints.quiet_frames
            fell_silent, on_the_beat = quiet == self._short_wait, not self._acoustic.length % self._tick
            if self._ticking and len(step.acoustic) and (fell_silent or on_the_beat):
                yield Tick(self.now, self._endpoints.open_start, quiet / self._frame_rate, fell_silent)
            if is_over:
                return

    def _frame(self, time: Seconds) -> int:
        return min(max(0, to_samples(time, self._frame_rate)), self._acoustic.length)

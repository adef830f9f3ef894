"""From samples to the starts and ends of the nearest voice, each told at the frame that showed it."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Protocol, TypeAlias

import numpy as np

from carasr.decision.damage import frame_levels
from carasr.endpointing.segmenter import SpeechStarted
from carasr.features.framing import Resampler
from carasr.first_pass.events import Tick
from carasr.first_pass.tape import LEAD_IN, Tape
from carasr.frame_buffer import FrameBuffer
from carasr.units import Decibels, Floats, Hertz, Seconds, Segment, to_samples

Mark: TypeAlias = SpeechStarted | Segment | Tick

BEAT: Seconds = 0.1
SHORTEST_WAIT: Seconds = 0.08
# A sound becomes speech, or does not, within this time.
_STIRRING: Seconds = 0.4
# How much audio may be gathered: awake; asleep, which is less than any wake phrase takes; and asleep in steady noise.
_AWAKE, _ASLEEP, _STEADY = 0.24, 0.4, 2.0
# Noise is steady while no frame is this much louder than the usual one.
_LOUDER: Decibels = 4
# Front ends give no frames for less.
_SHORTEST_RUN: Seconds = 0.1


class Clock(Protocol):
    """What is waiting for the marks. Only the alarm changes any mark: the rest is about how soon they come."""

    @property
    def alarm(self) -> Seconds:
        """The time that a `Tick` should next have `settled`."""

    @property
    def is_drowsy(self) -> bool:
        """Whether nothing but a wake phrase is urgent, and none is under way."""


class _NoClock:
    alarm, is_drowsy = math.inf, False


class Endpoints:
    """The network takes many frames at a time, and their marks are then played back one by one, on `tape.now`.

    With `eager`, a `Tick` also tells of each silence.
    """

    def __init__(self, tape: Tape, rate: Hertz, clock: Clock | None = None, *, eager: bool = False) -> None:
        self.tape, model = tape, tape.model
        self._clock, self._eager = clock or _NoClock(), eager
        self._resampler, self._network = Resampler(rate, model.front_end.rate), model.front_end.stream()
        self._beat, self._short_wait, self._stirring, self._awake, self._asleep, self._steady = (
            to_samples(time, self.tape.frame_rate)
            for time in (BEAT, SHORTEST_WAIT, _STIRRING, _AWAKE, _ASLEEP, _STEADY)
        )
        #: While it is drowsy and nobody speaks, the level under which the noise is steady.
        self._steady_under = -math.inf
        #: For each frame, whether it alone is more likely speech than noise.
        self._spoken = FrameBuffer()
        self._open: Seconds | None = None
        self._last_end = 0
        #: The samples that the network has not had; how many have come in all; and how many when it must next run.
        self._waiting: list[Floats] = []
        self._samples = self._due = self._restarted = 0

    @property
    def seconds_to_spare(self) -> Seconds:
        """Less audio than this gives no marks."""
        return (self._due - self._samples) / self.tape.model.front_end.rate

    def marks(self, samples: Floats, *, last: bool = False) -> Iterable[Mark]:
        samples = self.tape.mute.applied(self._resampler.resampled(samples, last=last), self._samples)
        self._waiting.append(samples.copy())
        self._samples += len(samples)
        # Small blocks cost far more for each second, so they are gathered for as long as nothing can come of them.
        if not last and (self._samples < self._due or self._is_steady()):
            return ()
        return self._played(self._gathered(whole_frames=not last), last=last)

    def caught_up(self) -> Iterator[Mark]:
        """Of all that has been gathered, before a program's call changes what it would mean."""
        yield from self._played(self._gathered(), last=False)
        self._due, self._steady_under = 0, -math.inf

    def cut_short(self) -> Iterator[Mark]:
        """End any speech where the audio stands, without waiting for what the network would look ahead to."""
        front_end = self.tape.model.front_end
        if self._samples - self._restarted >= _SHORTEST_RUN * front_end.rate:
            yield from self._played(self._gathered(), last=True)
            self._network, self._restarted, self._due = front_end.stream(), self._samples, 0

    def speaking(self, on: bool) -> None:
        lead_in = to_samples(LEAD_IN, self.tape.model.front_end.rate) // 2
        samples = self.tape.samples
        self.tape.mute.switch(on, self._samples, samples.read(samples.length - lead_in, samples.length))

    def _is_steady(self) -> bool:
        """Then the network need not hear it yet."""
        hop = self.tape.hop
        if self._steady_under == -math.inf or self._samples - self.tape.samples.length >= self._steady * hop:
            return False
        self._waiting, self._due = [np.concatenate(self._waiting)], self._samples + self._asleep * hop
        return bool(frame_levels(self._waiting[0], self.tape.model.front_end.rate, hop).max() < self._steady_under)

    def _gathered(self, *, whole_frames: bool = True) -> Floats:
        samples = np.concatenate([*self._waiting, np.zeros(0, np.float32)])
        count = len(samples) - len(samples) % self.tape.hop * whole_frames
        self._waiting = [samples[count:]]
        return samples[:count]

    def _played(self, samples: Floats, *, last: bool) -> Iterator[Mark]:
        tape, frames = self.tape, self._network.frames(samples, last=last)
        tape.samples.append(samples)
        tape.rows.append(frames.acoustic)
        told = deque(tape.voice.timed_endpoints(frames, last=last))
        self._spoken.forget_before(tape.heard - self._stirring)
        self._spoken.append(tape.voice.is_spoken)
        stop = self._spoken.length
        while told or tape.heard < stop:
            at_a_tick = self._next_tick(stop)
            if told and (frame := min(to_samples(told[0][0], tape.frame_rate), stop)) <= at_a_tick:
                tape.heard = max(tape.heard, frame)
                yield self._noted(told.popleft()[1])
            elif at_a_tick <= stop:
                tape.heard = at_a_tick
                yield self._tick()
            else:
                tape.heard = stop
        is_drowsy, self._steady_under = self._clock.is_drowsy, -math.inf
        self._due = tape.samples.length + tape.hop * (self._asleep if is_drowsy else self._frames_to_gather())
        if is_drowsy and self._open is None and len(samples) >= tape.hop and self._quiet(stop) == self._stirring:
            levels = np.sort(frame_levels(samples, tape.model.front_end.rate, tape.hop))
            self._steady_under = levels[len(levels) // 2] + _LOUDER

    def _noted(self, event: SpeechStarted | Segment) -> SpeechStarted | Segment:
        self._open = event.start if isinstance(event, SpeechStarted) else None
        if isinstance(event, Segment):
            self.tape.segments.append(whole := self.tape.voice.with_tail(event))
            self._last_end = self.tape.frame(whole.end)
        return event

    def _next_tick(self, stop: int) -> int:
        """Its frame, or one after `stop`."""
        heard = self.tape.heard
        if self._open is None:
            return min(self._frame_of_the_alarm(), stop + 1)
        frame = heard + self._beat - heard % self._beat
        if self._eager:
            first = max(0, heard - self._short_wait)
            found = self._spoken.read(first, frame).tobytes().find(b"\1" + bytes(self._short_wait))
            return frame if found < 0 else first + found + 1 + self._short_wait
        return frame

    def _frame_of_the_alarm(self) -> int:
        return max(self.tape.heard + 1, math.floor(min(self._clock.alarm * self.tape.frame_rate, 1e15)) + 1)

    def _quiet(self, frame: int) -> int:
        """How many frames before this one were not spoken, up to those of `_STIRRING`."""
        spoken = self._spoken.read(frame - self._stirring, frame).tobytes()
        return len(spoken) - 1 - spoken.rfind(1)

    def _tick(self) -> Tick:
        tape, rate = self.tape, self.tape.frame_rate
        if self._open is not None:
            quiet = self._quiet(tape.heard)
            speech = Segment(self._open, round(max(self._open, tape.now - quiet / rate), 3))
            return Tick(tape.now, self._open, speech, self._eager and quiet == self._short_wait)
        first = max(tape.heard - self._stirring, self._last_end, 0)
        stirred = self._spoken.read(first, tape.heard).tobytes().find(1)
        return Tick(tape.now, tape.now if stirred < 0 else (first + stirred) / rate)

    def _frames_to_gather(self) -> int:
        """The fewest after which a mark may be urgent. The beats are not."""
        count = min(self.tape.voice.frames_to_spare + 1, self._awake)
        if self._open is None:
            return min(count, self._frame_of_the_alarm() - self.tape.heard)
        left = self._short_wait - self._quiet(self.tape.heard)
        return min(count, left if left > 0 else 1 + self._short_wait) if self._eager else count

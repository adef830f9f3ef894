"""The recent past of one signal: its samples, the small network's rows, and where the nearest voice spoke."""

from collections.abc import Sequence

import numpy as np

from carasr.decision.damage import frame_levels
from carasr.endpointing.nearest import NearestVoice
from carasr.features.causal import CausalFrontEnd
from carasr.features.front_end import VoiceLevel
from carasr.first_pass.mute import Mute
from carasr.formats.audio import Audio
from carasr.frame_buffer import FrameBuffer
from carasr.model.model import Model
from carasr.units import Floats, Seconds, Segment, to_samples

#: So much is kept before any speech, and before the present.
LEAD_IN: Seconds = 2.5


class Tape:
    """It may hold frames that lie after `now`. Nothing reads those, so the sizes of the blocks make no difference."""

    def __init__(self, model: Model) -> None:
        front_end = model.front_end
        self.model, self.frame_rate, self.hop = model, front_end.frame_rate, front_end.rate // front_end.frame_rate
        self.voice = NearestVoice(model.endpointer, front_end)
        self.samples, self.rows, self.mute = FrameBuffer(), FrameBuffer(), Mute(front_end.rate)
        #: The frames that the events so far stand on, and the speech in them with its faint tails.
        self.heard = 0
        self.segments: list[Segment] = []
        self._finished = _Finished(front_end) if isinstance(front_end, CausalFrontEnd) and not model.steps else None
        self._reach = LEAD_IN + model.settings.noise_memory

    @property
    def now(self) -> Seconds:
        return self.heard / self.frame_rate

    @property
    def is_causal(self) -> bool:
        """Whether a frame's features are the same in every excerpt."""
        return self._finished is not None

    def frame(self, time: Seconds) -> int:
        return min(max(0, to_samples(time, self.frame_rate)), self.heard)

    def features(self, first: int, stop: int) -> Floats:
        """The small network's, of these frames."""
        if self._finished:
            return self._finished.read(self.rows, first, stop)
        if self.model.steps:
            return self.model.features(self.audio(first / self.frame_rate, stop / self.frame_rate))
        return self.model.front_end.finish(self.rows.read(first, stop))

    def audio(self, start: Seconds, end: Seconds) -> Audio:
        first, stop = (self.frame(time) * self.hop for time in (start, end))
        return Audio(self.samples.read(first, stop).copy(), self.model.front_end.rate)

    def levels(self, first: int, stop: int) -> Floats:
        """Of each frame's samples. A recording's last frame may lack some."""
        samples = self.samples.read(first * self.hop, stop * self.hop)
        if missing := len(samples) and (stop - first) * self.hop - len(samples):
            samples = np.pad(samples, (0, missing), "symmetric")
        return frame_levels(samples, self.model.front_end.rate, self.hop)

    def level(self, segments: Sequence[Segment]) -> VoiceLevel:
        peaks, floors, ceilings = zip(*map(self.voice.level, segments), strict=True)
        return VoiceLevel(max(peaks), min(floors), min(ceilings))

    def onset(self, start: Seconds) -> int:
        """The first frame to be heard for speech that starts then: its margin reaches back to the speech before it."""
        earlier = max((segment.end for segment in self.segments if segment.end <= start), default=0)
        return self.frame(max(start - self.model.settings.margin, earlier))

    def offset(self, segment: Segment, *, ended: bool = False) -> int:
        """The frame after its margin. Until the recording has `ended`, only what had come when it was told of."""
        end = self.voice.with_tail(segment).end + self.model.settings.margin
        return self.frame(end if ended else min(end, self.voice.heard_until(segment)))

    def forget_before(self, time: Seconds) -> None:
        """No speech that starts earlier will be heard again."""
        first = self.frame(time - self._reach)
        self.voice.forget_before(time)
        self.rows.forget_before(first)
        self.samples.forget_before(first * self.hop)
        self.segments = [segment for segment in self.segments if segment.end > time - self._reach]
        if self._finished:
            self._finished.forget_before(first)


class _Finished:
    """The upper layers hear a frame when it is first asked for, and never again."""

    def __init__(self, front_end: CausalFrontEnd) -> None:
        self._front_end, self._finisher, self._next = front_end, front_end.finisher(), 0
        #: By the first of their frames.
        self._runs: dict[int, Floats] = {}

    def read(self, rows: FrameBuffer, first: int, stop: int) -> Floats:
        parts = [np.zeros((0, self._front_end.dimensions), np.float32)]
        for start, run in sorted(self._runs.items()):
            if start < stop and start + len(run) > first:
                parts += [self._finish(rows, first, start)] if first < start else []
                parts.append(run[max(0, first - start) : stop - start])
                first = start + len(run)
        return np.concatenate([*parts, *([self._finish(rows, first, stop)] if first < stop else [])])

    def forget_before(self, frame: int) -> None:
        self._runs = {start: run for start, run in self._runs.items() if start + len(run) > frame}

    def _finish(self, rows: FrameBuffer, first: int, stop: int) -> Floats:
        if first != self._next:
            self._finisher = self._front_end.finisher()
        self._runs[first], self._next = self._finisher.finished(rows.read(first, stop)), stop
        return self._runs[first]

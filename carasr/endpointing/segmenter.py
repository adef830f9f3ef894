"""From labelled frames to segments."""

from dataclasses import dataclass
from itertools import groupby

from carasr.endpointing.endpointer import EndpointSettings
from carasr.frame_buffer import FrameBuffer
from carasr.units import Bools, Floats, Seconds, Segment, to_samples

#: Unbroken speech is cut after this long, which bounds the memory of everything downstream.
LONGEST_SEGMENT: Seconds = 30


@dataclass(frozen=True)
class SpeechStarted:
    """Somebody began to speak at `start`, in seconds. A `Segment` follows when they stop.

    Example:
        >>> Recognizer().stream(16000).events(soundfile.read("drive.flac", 32000)[0])
        [SpeechStarted(start=1...)]
    """

    start: Seconds


class Segmenter:
    """Reports each start once the speech has lasted long enough, and each segment once the pause after it has.

    Where a word fades slowly, the least change to the audio flips several labels at once. So each edge is placed to
    enclose the expected amount of speech in the frames around it, which changes smoothly.

    The probabilities run ahead of the labels. With so many frames of `foresight`, a pause is known that much sooner,
    unless speech is likely in one of them.
    """

    def __init__(self, settings: EndpointSettings, frame_rate: int, foresight: int = 0) -> None:
        self._settings, self._rate = settings, frame_rate
        self._pause = to_samples(settings.shortest_pause, frame_rate)
        self._shortest = to_samples(settings.shortest_speech, frame_rate)
        self._longest = to_samples(LONGEST_SEGMENT, frame_rate)
        self._reach = min(to_samples(settings.edge_reach, frame_rate), self._shortest, self._pause)
        self._soonest = max(self._pause - foresight, self._reach, 1)
        self._probabilities = FrameBuffer()
        #: For each event of the latest labels, the time that they had reached.
        self.told_at: dict[SpeechStarted | Segment, Seconds] = {}
        self._now = self._stop = self._spoken = 0
        self._first: int | None = None
        self._start: Seconds | None = None
        self._last_end = 0.0

    @property
    def settled(self) -> Seconds:
        """No segment that is still to be reported starts before this time."""
        return self._start_time(self._earliest) if self._start is None else self._start

    @property
    def frames_to_spare(self) -> int:
        """How many more frames are sure to end no segment by a pause."""
        if self._first is None:
            return self._shortest + self._soonest - 1
        silence = self._now - self._stop
        return (self._soonest if silence < self._soonest else self._pause) - 1 - silence

    def endpoints(self, labels: Bools, probabilities: Floats, *, last: bool = False) -> list[SpeechStarted | Segment]:
        """Each frame has a probability of speech, which may come before its label does."""
        self._probabilities.forget_before(self._earliest)
        self._probabilities.append(probabilities)
        self.told_at = {}
        events: list[SpeechStarted | Segment] = []
        for is_speech, run in groupby(labels.tolist()):
            left = len(list(run))
            while left:
                if is_speech and self._first is None:
                    self._first = self._now
                count = left if self._first is None else min(left, self._first + self._longest - self._now)
                if is_speech:
                    self._stop, self._spoken = self._now + count, self._spoken + count
                elif self._first is not None:
                    count = min(count, self.frames_to_spare + 1)
                self._now, left = self._now + count, left - count
                if self._first is not None:
                    events += self._open(self._first)
                    if self._has_paused() or self._now - self._first >= self._longest:
                        events += self._close()
        return events + self._close() if last else events

    @property
    def _earliest(self) -> int:
        return (self._now if self._first is None else self._first) - self._reach

    def _has_paused(self) -> bool:
        silence = self._now - self._stop
        if silence != self._soonest:
            return silence >= self._pause
        return not (self._probabilities.read(self._now, self._stop + self._pause) > 0.5).any()

    def _start_time(self, frame: float) -> Seconds:
        return round(max(self._last_end, frame / self._rate - self._settings.start_margin), 3)

    def _speech_around(self, edge: int) -> float:
        return float(self._probabilities.read(edge - self._reach, min(edge + self._reach, self._now)).sum())

    def _open(self, first: int) -> list[SpeechStarted]:
        if self._start is not None or self._spoken < self._shortest:
            return []
        self._start = self._start_time(first + self._reach - self._speech_around(first))
        self.told_at[started := SpeechStarted(self._start)] = (self._now - self._spoken + self._shortest) / self._rate
        return [started]

    def _close(self) -> list[Segment]:
        start, self._start, self._first, self._spoken = self._start, None, None, 0
        if start is None:
            return []
        end = (self._stop - self._reach + self._speech_around(self._stop)) / self._rate + self._settings.end_margin
        self._last_end = round(min(max(end, start + 1 / self._rate), self._now / self._rate), 3)
        segment = Segment(start, self._last_end)
        self.told_at[segment] = self._now / self._rate
        return [segment]

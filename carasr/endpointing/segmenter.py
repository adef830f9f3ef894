"""From labelled frames to segments."""

from dataclasses import dataclass
from itertools import groupby

from carasr.endpointing.endpointer import EndpointSettings
from carasr.units import Bools, Seconds, Segment, to_samples

#: Unbroken speech is cut after this long, which bounds the memory of everything downstream.
LONGEST_SEGMENT: Seconds = 30


@dataclass(frozen=True)
class SpeechStarted:
    start: Seconds


class Segmenter:
    """Reports each start once the speech has lasted long enough, and each segment once the pause after it has."""

    def __init__(self, settings: EndpointSettings, frame_rate: int) -> None:
        self._settings, self._rate = settings, frame_rate
        self._pause = to_samples(settings.shortest_pause, frame_rate)
        self._shortest = to_samples(settings.shortest_speech, frame_rate)
        self._longest = to_samples(LONGEST_SEGMENT, frame_rate)
        self._now = self._stop = self._spoken = 0
        self._first: int | None = None
        self._last_end = 0.0

    @property
    def settled(self) -> Seconds:
        """No segment that is still to be reported starts before this time."""
        first = self._now if self._first is None else self._first
        return round(max(self._last_end, first / self._rate - self._settings.start_margin), 3)

    @property
    def frames_to_spare(self) -> int:
        """How many more frames are sure to end no segment by a pause."""
        return self._pause - 1 - (0 if self._first is None else self._now - self._stop)

    def push(self, labels: Bools, *, last: bool = False) -> list[SpeechStarted | Segment]:
        events: list[SpeechStarted | Segment] = []
        for is_speech, run in groupby(labels.tolist()):
            left = len(list(run))
            while left:
                if is_speech and self._first is None:
                    self._first = self._now
                count = left if self._first is None else min(left, self._first + self._longest - self._now)
                if is_speech:
                    if self._spoken < self._shortest <= self._spoken + count:
                        events.append(SpeechStarted(self.settled))
                    self._stop, self._spoken = self._now + count, self._spoken + count
                elif self._first is not None:
                    count = min(count, self.frames_to_spare + 1)
                self._now, left = self._now + count, left - count
                if self._first is not None and (self.frames_to_spare < 0 or self._now - self._first >= self._longest):
                    events += self._close()
        return events + self._close() if last else events

    def _close(self) -> list[Segment]:
        segments = []
        if self._spoken >= self._shortest:
            end = round(min(self._stop / self._rate + self._settings.end_margin, self._now / self._rate), 3)
            segments.append(Segment(self.settled, end))
            self._last_end = end
        self._first, self._spoken = None, 0
        return segments

"""From labelled frames to segments."""

from dataclasses import dataclass

import numpy as np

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

    def push(self, labels: Bools, *, last: bool = False) -> list[SpeechStarted | Segment]:
        events: list[SpeechStarted | Segment] = []
        if self._first is None and not np.any(labels):
            self._now += len(labels)
            return events
        for is_speech in labels.tolist():
            self._now += 1
            if is_speech:
                self._first = self._now - 1 if self._first is None else self._first
                self._stop, self._spoken = self._now, self._spoken + 1
                if self._spoken == self._shortest:
                    events.append(SpeechStarted(self.settled))
            if self._first is not None and (
                self._now - self._stop >= self._pause or self._now - self._first >= self._longest
            ):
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

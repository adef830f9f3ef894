"""Pass 1 for the nearest voice.

Until the driver speaks, the radio is the nearest voice, so a segment may open with it. When the segment ends it is
labelled again in hindsight, and only what stands up beside its loudest voice is kept.
"""

from collections.abc import Iterable
from typing import NamedTuple

from carasr.endpointing.endpointer import Endpointer
from carasr.endpointing.segmenter import LONGEST_SEGMENT, SpeechStarted
from carasr.endpointing.stream import EndpointStream, streamed_frames
from carasr.features.front_end import Frames, FrontEnd, VoiceLevel
from carasr.frame_buffer import FrameBuffer
from carasr.units import Bools, Floats, Hertz, Seconds, Segment, to_probability, to_samples

_CONTEXT: Seconds = 0.3
# A segment's level is compared with that of the voices in so long before it.
_EARLIER: Seconds = 8
# Hindsight is for other voices: an edge that it would move by less than this stays.
_LEAST_MOVE: Seconds = 0.08
# Hindsight may part the last moment from speech that was cut for its length. What ends this near was cut too.
_BEFORE_A_CUT: Seconds = 1
# An end wanders in a word's faint tail. The reported one encloses the clear speech that is expected in this
# much before it, and then a little more. Clear speech has these log-odds.
_TAIL: Seconds = 0.16
_AFTER_CLEAR_SPEECH: Seconds = 0.025
_CLEAR_ODDS, _STEEPNESS = 2.0, 1.5


class _Open(Segment):
    """Never equal to the segment that the same speech ends as."""


class _Reported(NamedTuple):
    heard_until: Seconds
    level: VoiceLevel
    with_tail: Segment
    is_cut: bool


class NearestVoice:
    def __init__(self, endpointer: Endpointer, front_end: FrontEnd) -> None:
        self._endpointer, self._front_end = endpointer.of_foreground, front_end
        # Only a network's odds of speech are sure enough, frame by frame, to end a segment on.
        self._so_far = EndpointStream(self._endpointer, front_end, eager=not front_end.level_is_absolute)
        self._buffer = FrameBuffer()
        self._speech_odds = FrameBuffer() if endpointer.settings.foreground_bias else None
        self._reported: dict[Segment, _Reported] = {}

    @property
    def settled(self) -> Seconds:
        return self._so_far.settled

    @property
    def frames_to_spare(self) -> int:
        return self._so_far.frames_to_spare

    @property
    def is_spoken(self) -> Bools:
        return self._so_far.is_spoken

    def heard_until(self, segment: Segment) -> Seconds:
        """Frames up to this time have come by when the segment is reported, whatever the sizes of the blocks."""
        return self._reported[segment].heard_until

    def level(self, segment: Segment) -> VoiceLevel:
        return self._reported[segment].level

    def is_cut(self, segment: Segment) -> bool:
        """Whether it ended only because it was too long."""
        return self._reported[segment].is_cut

    def with_tail(self, segment: Segment) -> Segment:
        """With all of its faint tail, as pass 2 should hear it."""
        return self._reported[segment].with_tail if segment in self._reported else segment

    def forget_before(self, time: Seconds) -> None:
        self._reported = {segment: known for segment, known in self._reported.items() if segment.end >= time}

    def timed_endpoints(self, frames: Frames, *, last: bool = False) -> list[tuple[Seconds, SpeechStarted | Segment]]:
        """Each after the time that showed it. Where a nearer voice took over, speech starts a second time."""
        self._buffer.forget_before(self._frame(self.settled - _CONTEXT - _EARLIER))
        self._buffer.append(frames.acoustic)
        if self._speech_odds is not None:
            self._speech_odds.forget_before(self._frame(self.settled - _CONTEXT))
            self._speech_odds.append(frames.endpoint[:, 0])
        events: list[tuple[Seconds, SpeechStarted | Segment]] = []
        for event in self._so_far.endpoints(frames.foreground, last=last):
            time = self._so_far.heard_until(event)
            if isinstance(event, SpeechStarted):
                events.append((time, event))
                continue
            was_too_long = event.end - event.start > LONGEST_SEGMENT - _TAIL
            for whole in self._in_hindsight(event, time):
                part, is_cut = self._steadied(whole), was_too_long and whole.end > event.end - _BEFORE_A_CUT
                self._reported[part] = _Reported(time, self.level_of(whole), whole, is_cut)
                events += [] if part.start == event.start else [(time, SpeechStarted(part.start))]
                events.append((time, part))
        return events

    def as_if_ended(self, speech: Segment, now: Seconds, *, in_hindsight: bool = True) -> Segment:
        """The nearest voice in speech that is still open, from the frames up to `now`."""
        whole = self._in_hindsight(speech, now)[-1] if in_hindsight else speech
        part = _Open(whole.start, self._steadied(whole).end)
        self._reported[part] = _Reported(now, self.level_of(whole), whole, False)
        return part

    def level_of(self, segment: Segment) -> VoiceLevel:
        start = segment.start - _CONTEXT
        earliest, first, stop = map(self._frame, (start - _EARLIER, start, segment.end))
        return self._front_end.voice_level(self._buffer.read(first, stop), self._buffer.read(earliest, first))

    def _steadied(self, segment: Segment) -> Segment:
        if self._speech_odds is None or segment.end - segment.start < 2 * _TAIL:
            return segment
        first = self._frame(segment.end - _TAIL)
        odds = self._speech_odds.read(first, self._frame(segment.end))
        end = (first + float(to_probability(_STEEPNESS * (odds - _CLEAR_ODDS)).sum())) / self._front_end.frame_rate
        return Segment(segment.start, min(segment.end, round(end + _AFTER_CLEAR_SPEECH, 3)))

    def _in_hindsight(self, segment: Segment, heard_until: Seconds) -> list[Segment]:
        first, stop = self._frame(segment.start - _CONTEXT), self._frame(heard_until)
        frames = self._front_end.foreground_in_hindsight(self._buffer.read(first, stop))
        if frames is None:
            return [segment]
        origin, parts = first / self._front_end.frame_rate, []
        for event in EndpointStream(self._endpointer, self._front_end).endpoints(frames, last=True):
            if isinstance(event, Segment):
                start, end = round(origin + event.start, 3), round(origin + event.end, 3)
                if end > segment.start + _LEAST_MOVE and start < segment.end - _LEAST_MOVE:
                    start = start if start > segment.start + _LEAST_MOVE else segment.start
                    parts.append(Segment(start, end if end < segment.end - _LEAST_MOVE else segment.end))
        return parts or [segment]

    def _frame(self, time: Seconds) -> int:
        return max(0, to_samples(time, self._front_end.frame_rate))


def find_nearest_voice(
    endpointer: Endpointer, front_end: FrontEnd, blocks: Iterable[Floats], rate: Hertz
) -> list[Segment]:
    voice, segments = NearestVoice(endpointer, front_end), []
    for frames, last in streamed_frames(front_end, blocks, rate):
        segments += [event for _, event in voice.timed_endpoints(frames, last=last) if isinstance(event, Segment)]
        voice.forget_before(voice.settled)
    return segments

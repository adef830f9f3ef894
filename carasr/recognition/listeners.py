"""What is done with the segments of pass 1: the three ways to listen."""

from collections.abc import Sequence
from dataclasses import dataclass

from carasr.errors import CarasrError
from carasr.recognition.decoder import Decoder, Decoding
from carasr.recognition.hearing import Hearing
from carasr.recognition.results import Command, NoCommand
from carasr.units import Seconds, Segment

Verdict = Command | NoCommand
#: How long a speaker may pause where the grammar can go on.
LONGEST_PAUSE: Seconds = 1.2
LONGEST_COMMAND: Seconds = 60
LONGEST_WHOLE: Seconds = 300
# A command may go on if that scores within this of its being over.
_GOING_ON = 3.0
# What it costs to take speech for no command, in all and for each second; and to take it for a command of its own.
_IGNORING, _IGNORING_A_SECOND = 4.0, 40.0
_SPLITTING = 15.0


@dataclass(frozen=True, eq=False)
class Attempt:
    segments: Sequence[Segment]
    decoding: Decoding
    #: The time of the first frame that was decoded.
    start: Seconds

    @property
    def ignored(self) -> float:
        return -_IGNORING - _IGNORING_A_SECOND * sum(segment.end - segment.start for segment in self.segments)

    @property
    def may_go_on(self) -> bool:
        short = self.segments[-1].end - self.segments[0].start < LONGEST_COMMAND
        return short and self.decoding.unfinished_gain > self.decoding.gain - _GOING_ON


class Listener:
    """Takes each segment for one command, or several in a row where the grammar can go on."""

    def __init__(self, hearing: Hearing, decoder: Decoder, threshold: float) -> None:
        self.decoder = decoder
        self._hearing, self._threshold = hearing, threshold
        self._held: Attempt | None = None

    @property
    def needs_from(self) -> Seconds:
        return self._held.segments[0].start if self._held else self._hearing.settled

    def hear(self, segment: Segment) -> list[Verdict]:
        verdicts, attempt = self.wait_until(segment.start), self._attempt([segment])
        if held := self._held:
            joined = self._attempt([*held.segments, segment])
            apart = max(held.decoding.gain, held.ignored) + max(attempt.decoding.gain, attempt.ignored) - _SPLITTING
            if max(joined.decoding.gain, joined.decoding.unfinished_gain) > apart:
                attempt = joined
            else:
                verdicts.append(self._verdict(held))
        self._held = attempt if attempt.may_go_on else None
        return verdicts if self._held else [*verdicts, self._verdict(attempt)]

    def wait_until(self, time: Seconds) -> list[Verdict]:
        """No more speech starts before `time`."""
        return self.finish() if self._held and time > self._held.segments[-1].end + LONGEST_PAUSE else []

    def finish(self) -> list[Verdict]:
        held, self._held = self._held, None
        return [self._verdict(held)] if held else []

    def _attempt(self, segments: Sequence[Segment]) -> Attempt:
        frames, noise, start = self._hearing.excerpt(segments)
        return Attempt(segments, self.decoder.decode(frames, self.decoder.scoring.background(frames, noise)), start)

    def _verdict(self, attempt: Attempt) -> Verdict:
        command = self._command(attempt)
        if command and command.confidence >= self._threshold:
            return command
        return NoCommand(attempt.segments[0].start, attempt.segments[-1].end, command)

    def _command(self, attempt: Attempt) -> Command | None:
        """With the endpoints of the segments that its words lie in, or with the words' own if there are none."""
        if not attempt.decoding.choices:
            return None
        (best, *others), spoken = attempt.decoding.choices, attempt.decoding.spoken
        rate = self.decoder.scoring.model.front_end.frame_rate
        words = Segment(round(attempt.start + spoken.start / rate, 3), round(attempt.start + spoken.stop / rate, 3))
        used = [part for part in attempt.segments if part.start < words.end and part.end > words.start] or [words]
        return Command(best.text, used[0].start, used[-1].end, best.confidence, best.slots, tuple(others))


class Spotter(Listener):
    """Finds any number of commands inside each segment."""

    def hear(self, segment: Segment) -> list[Verdict]:
        frames, noise, start = self._hearing.excerpt([segment])
        background, rate = (
            self.decoder.scoring.background(frames, noise),
            self.decoder.scoring.model.front_end.frame_rate,
        )
        finds = [
            self._command(Attempt([], self.decoder.decode(frames[span], background[span]), start + span.start / rate))
            for span in self.decoder.spot(frames, background)
        ]
        guesses = [command for command in finds if command]
        commands: list[Verdict] = [command for command in guesses if command.confidence >= self._threshold]
        likeliest = max(guesses, key=lambda command: command.confidence, default=None)
        return commands or [NoCommand(segment.start, segment.end, likeliest)]


class WholeListener(Listener):
    """Takes the whole recording for one command: all its speech, or with `one_pass` all of it."""

    def __init__(self, hearing: Hearing, decoder: Decoder, threshold: float, *, one_pass: bool) -> None:
        super().__init__(hearing, decoder, threshold)
        self._one_pass = one_pass
        self._segments: list[Segment] = []

    @property
    def needs_from(self) -> Seconds:
        return 0.0

    def hear(self, segment: Segment) -> list[Verdict]:
        self._segments.append(segment)
        return []

    def wait_until(self, time: Seconds) -> list[Verdict]:
        if time > LONGEST_WHOLE:
            raise CarasrError(f"--single and --one-pass take at most {LONGEST_WHOLE:.0f} s of audio")
        return []

    def finish(self) -> list[Verdict]:
        everything = [Segment(0, self._hearing.now)]
        for spans in (everything,) if self._one_pass or not self._segments else (self._segments, everything):
            frames, noise, start = self._hearing.excerpt(spans, ended=True)
            # Where pass 1 found no speech, it may have taken all of it for noise.
            background = self.decoder.scoring.background(frames, noise if self._segments else noise[:0])
            decoding = self.decoder.decode(frames, background, insist=True)
            if command := self._command(Attempt([] if self._one_pass else self._segments, decoding, start)):
                return [
                    command if command.confidence >= self._threshold else NoCommand(command.start, command.end, command)
                ]
        return []

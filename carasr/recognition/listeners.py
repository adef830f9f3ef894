"""What is done with the segments of pass 1: the three ways to listen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.features.foreground import OTHER_TALK, SAME_TALK
from carasr.features.front_end import VoiceLevel
from carasr.recognition.decoder import Decoder, Decoding
from carasr.recognition.guesses import Guess
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.recognition.results import Word
from carasr.recognition.settings import Settings
from carasr.units import Decibels, Seconds, Segment

LONGEST_COMMAND: Seconds = 60
LONGEST_WHOLE: Seconds = 300
#: A spotted command is negated if it starts this soon after a negation, as in "don't you ever open the window".
NEGATION_REACH: Seconds = 1.0
# Speech this much quieter is another voice's, if other talk has been going on.
_OTHER_VOICE: Decibels = 4.5
_LONGEST_NEGATION: Seconds = 1.0
# The driver's own commands are no talk that later ones must stand above: for this long, the levels before them hold.
_OWN_TALK: Seconds = 10


class Heard(NamedTuple):
    """An utterance that is over, and the commands that it may have held."""

    start: Seconds
    end: Seconds
    guesses: list[Guess]


@dataclass(frozen=True, eq=False)
class _Attempt:
    segments: Sequence[Segment]
    decoding: Decoding
    level: VoiceLevel

    @property
    def seconds(self) -> Seconds:
        return sum(segment.end - segment.start for segment in self.segments)

    @property
    def is_sure(self) -> bool:
        return any(guess.command.confidence > 0.5 and not guess.clause.negated for guess in self.decoding.guesses)

    def drowns(self, other: "_Attempt") -> bool:
        """Whether this is a command, and the other sounds like the radio beside it."""
        return self.is_sure and other.level.peak < self.level.peak - _OTHER_VOICE and self.level.prominence < OTHER_TALK

    def interrupts(self, earlier: "_Attempt") -> bool:
        """Whether the earlier speech was only more of some talk, and this is a nearer voice. "Don't" is too short."""
        peak, _, ceiling = earlier.level
        return earlier.seconds > _LONGEST_NEGATION and peak < min(ceiling + SAME_TALK, self.level.peak - _OTHER_VOICE)

    def heard(self) -> Heard:
        return Heard(self.segments[0].start, self.segments[-1].end, _endpointed(self.decoding.guesses, self.segments))


class Listener:
    """Takes each segment for one utterance, or several in a row where the grammar can go on."""

    def __init__(self, pipeline: OnlinePipeline, decoder: Decoder, settings: Settings) -> None:
        self.decoder = decoder
        self._pipeline, self._settings, self._costs = pipeline, settings, decoder.scoring.model.settings
        self._held: _Attempt | None = None
        self._last_command: _Attempt | None = None

    @property
    def needs_from(self) -> Seconds:
        return self._held.segments[0].start if self._held else self._pipeline.settled

    def hear(self, segment: Segment) -> list[Heard]:
        over, attempt = self.wait_until(segment.start), self._attempt([segment])
        if self._held and attempt.interrupts(self._held):
            over += self.finish()
        if held := self._held:
            joined = self._attempt([*held.segments, segment])
            apart = self._alone(held) + self._alone(attempt) - self._costs.splitting_cost
            spoils = not joined.is_sure and (attempt.drowns(held) or held.drowns(attempt))
            if max(joined.decoding.llr, joined.decoding.unfinished_llr) > apart and not spoils:
                attempt = joined
            else:
                over.append(held.heard())
        self._last_command = attempt if attempt.is_sure else self._last_command
        self._held = attempt if self._may_go_on(attempt) else None
        return over if self._held else [*over, attempt.heard()]

    def wait_until(self, time: Seconds) -> list[Heard]:
        """No more speech starts before `time`."""
        return self.finish() if self._held and time > self._held.segments[-1].end + self._settings.pause else []

    def finish(self) -> list[Heard]:
        held, self._held = self._held, None
        return [held.heard()] if held else []

    def _attempt(self, segments: Sequence[Segment]) -> _Attempt:
        frames, noise, start = self._pipeline.excerpt(segments)
        level, last = self._pipeline.level(segments), self._last_command
        if last and segments[0].start < last.segments[-1].end + _OWN_TALK:
            level = level.heard_against(last.level)
        background = self.decoder.scoring.background(frames, noise, level)
        return _Attempt(segments, self.decoder.decode(frames, background, start, level=level), level)

    def _alone(self, attempt: _Attempt) -> float:
        """Its score as a command of its own, or as other talk."""
        costs = self._costs
        return max(attempt.decoding.llr, -costs.ignoring_cost - costs.ignoring_cost_a_second * attempt.seconds)

    def _may_go_on(self, attempt: _Attempt) -> bool:
        short = attempt.segments[-1].end - attempt.segments[0].start < LONGEST_COMMAND
        return short and attempt.decoding.unfinished_llr > attempt.decoding.llr - self._costs.going_on_margin


class Spotter(Listener):
    """Finds any number of commands inside each segment."""

    _negated_until: Seconds = -1

    def hear(self, segment: Segment) -> list[Heard]:
        decoder, (frames, noise, start) = self.decoder, self._pipeline.excerpt([segment])
        background, rate = decoder.scoring.background(frames, noise), decoder.scoring.model.front_end.frame_rate
        found: list[Guess] = []
        for span, is_negation in decoder.spot(frames, background):
            begin = start + span.start / rate
            if is_negation or begin < self._negated_until:
                self._negated_until = start + span.stop / rate + NEGATION_REACH
            else:
                found += decoder.decode(frames[span], background[span], begin).guesses
        return [Heard(segment.start, segment.end, found)]


class WholeListener(Listener):
    """Takes the whole recording for one command: all its speech, or with `one_pass` all of it."""

    def __init__(self, pipeline: OnlinePipeline, decoder: Decoder, settings: Settings) -> None:
        super().__init__(pipeline, decoder, settings)
        self._segments: list[Segment] = []

    @property
    def needs_from(self) -> Seconds:
        return 0.0

    def hear(self, segment: Segment) -> list[Heard]:
        self._segments.append(segment)
        return []

    def wait_until(self, time: Seconds) -> list[Heard]:
        if time > LONGEST_WHOLE:
            raise CarasrError(f"single and one_pass take at most {LONGEST_WHOLE:.0f} s of audio")
        return []

    def finish(self) -> list[Heard]:
        everything, speech = [Segment(0, self._pipeline.now)], [] if self._settings.one_pass else self._segments
        for spans in (speech, everything) if speech else (everything,):
            frames, noise, start = self._pipeline.excerpt(spans, ended=True)
            # Where pass 1 found no speech, it may have taken all of it for noise.
            background = self.decoder.scoring.background(frames, noise if self._segments else noise[:0])
            if found := _endpointed(self.decoder.decode(frames, background, start, insist=True).guesses, speech):
                return [Heard(found[0].command.start, found[-1].command.end, found)]
        return []


def listener_for(pipeline: OnlinePipeline, decoder: Decoder, settings: Settings) -> Listener:
    kind = WholeListener if settings.takes_whole else Spotter if settings.spot else Listener
    return kind(pipeline, decoder, settings)


def _endpointed(guesses: Sequence[Guess], segments: Sequence[Segment]) -> list[Guess]:
    """The utterance starts and ends with the segments that its words lie in, since pass 1 places edges better."""
    placed = []
    for guess in guesses:
        command = guess.command
        used = [part for part in segments if part.start < command.end and part.end > command.start]
        start = used[0].start if used and guess is guesses[0] else command.start
        end = used[-1].end if used and guess is guesses[-1] else command.end
        words = tuple(_within(word, start, end) for word in command.words)
        placed.append(replace(guess, command=replace(command, start=start, end=end, words=words)))
    return placed


def _within(word: Word, start: Seconds, end: Seconds) -> Word:
    if word.start >= end or word.end <= start:
        return word
    return Word(word.text, max(word.start, start), min(word.end, end), word.confidence)

"""The three ways to listen to the segments of pass 1."""

from collections.abc import Sequence
from dataclasses import replace

from carasr.decision.commands import Command, Word
from carasr.decision.guesses import Decoding, Guess, slot_spans
from carasr.dialogue.attempts import Attempt, Costs
from carasr.features.framing import resample
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.language.meaning import ANY_WORDS
from carasr.language.word_graph import WordClass
from carasr.recognition.follower import Follower
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.second_pass.decoder import Decoder
from carasr.settings import Settings
from carasr.units import Hertz, Seconds, Segment

#: A spotted command is negated if it starts this soon after a negation, as in "don't you ever open the window".
NEGATION_REACH: Seconds = 1.0
TRANSCRIBER_RATE: Hertz = 16_000


class UtteranceListener:
    """Takes its segments for one utterance."""

    def __init__(self, pipeline: OnlinePipeline, decoder: Decoder, settings: Settings) -> None:
        self.decoder, self._pipeline, self._settings, own = decoder, pipeline, settings, pipeline.model.settings
        self.costs = Costs(own.ignoring_cost, own.ignoring_cost_a_second, own.splitting_cost)
        self._follower: Follower | None = None

    def hear(self, segments: Sequence[Segment], own_level: VoiceLevel | None) -> Attempt:
        level = self._pipeline.level(segments)
        return self._attempt(segments, level.heard_against(own_level) if own_level else level, top=1)

    def ranked(self, attempt: Attempt) -> Attempt:
        top = self._settings.top
        return attempt if top == 1 else self._attempt(attempt.segments, attempt.level, top)

    def _attempt(self, segments: Sequence[Segment], level: VoiceLevel, top: int) -> Attempt:
        decoding = self.decoder.decode(self._pipeline.excerpt(segments)._replace(level=level), top=top)
        return Attempt(segments, _endpointed(decoding, segments), level, self)

    def as_if_ended(self, speech: Segment) -> Segment:
        return self._pipeline.as_if_ended(speech)

    def words_so_far(self, start: Seconds) -> str:
        if not self._follower or self._follower.start != start:
            self._follower = Follower(self._pipeline, self.decoder, start)
        return self._follower.words_so_far()

    def completed(self, command: Command) -> Command:
        """With the transcriber's words for each wildcard."""
        if not (transcriber := self._settings.transcriber):
            return command
        values = dict(command.values)
        for slot in (slot for slot, value in command.values.items() if value is None or ANY_WORDS in str(value)):
            audio = self._pipeline.audio(*command.spans[slot])
            values[slot] = transcriber(resample(audio.samples, audio.rate, TRANSCRIBER_RATE))
        return replace(command, values=values)


class Spotter(UtteranceListener):
    """Finds any number of commands among other speech."""

    _negated = Segment(0, 0)

    def hear(self, segments: Sequence[Segment], own_level: VoiceLevel | None) -> Attempt:
        excerpt, rate = self._pipeline.excerpt(segments), self._pipeline.model.front_end.frame_rate
        found: list[Guess] = []
        withdrawn = False
        for span, kind in self.decoder.spot(self.decoder.acoustics.scores(excerpt.frames, excerpt.noise)):
            start, end = excerpt.start + span.start / rate, excerpt.start + span.stop / rate
            if kind == WordClass.EDITING:
                withdrawn |= any(guess.is_sure for guess in found)
                found = []
            elif kind == WordClass.NEGATION:
                self._negated = Segment(start, end + NEGATION_REACH)
            elif self._negated.start <= start < self._negated.end:
                self._negated = Segment(self._negated.start, end + NEGATION_REACH)
            else:
                found += self.decoder.decode(excerpt.part(span, rate), top=self._settings.top).guesses
        return Attempt(segments, Decoding(found, edited=withdrawn), self._pipeline.level(segments), self)

    def ranked(self, attempt: Attempt) -> Attempt:
        return attempt

    def words_so_far(self, start: Seconds) -> str:
        return ""


class WholeListener(UtteranceListener):
    """Takes the whole recording for one command: all its speech, or with `one_pass` all of it."""

    def hear(self, segments: Sequence[Segment], own_level: VoiceLevel | None) -> Attempt:
        everything, speech = [Segment(0, self._pipeline.now)], [] if self._settings.one_pass else segments
        for spans in (speech, everything) if speech else (everything,):
            excerpt = self._pipeline.excerpt(spans, ended=True)
            # Where pass 1 found no speech, it may have taken all of it for noise.
            excerpt = excerpt if segments else excerpt._replace(noise=excerpt.noise[:0])
            decoding = _endpointed(self.decoder.decode(excerpt, top=self._settings.top, insist=True), speech)
            if found := decoding.guesses:
                return Attempt([Segment(found[0].command.start, found[-1].command.end)], decoding, ALONE, self)
        return Attempt(everything, decoding, ALONE, self)


def listener_for(pipeline: OnlinePipeline, decoder: Decoder, settings: Settings) -> UtteranceListener:
    kind = WholeListener if settings.takes_whole else Spotter if settings.spot else UtteranceListener
    return kind(pipeline, decoder, settings)


def _endpointed(decoding: Decoding, segments: Sequence[Segment]) -> Decoding:
    """The utterance starts and ends with the segments that its words lie in, since pass 1 places edges better."""
    guesses, placed = decoding.guesses, []
    for guess in guesses:
        command, meaning = guess.command, guess.clause.meaning
        assert meaning
        used = [part for part in segments if part.start < command.end and part.end > command.start]
        start = used[0].start if used and guess is guesses[0] else command.start
        end = used[-1].end if used and guess is guesses[-1] else command.end
        words = tuple(_within(word, start, end) for word in command.words)
        command = replace(command, start=start, end=end, words=words, spans=slot_spans(meaning, words))
        placed.append(replace(guess, command=command))
    return replace(decoding, guesses=placed)


def _within(word: Word, start: Seconds, end: Seconds) -> Word:
    if word.start >= end or word.end <= start:
        return word
    return Word(word.text, max(word.start, start), min(word.end, end), word.confidence)

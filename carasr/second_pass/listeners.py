"""The three ways to listen to the segments of the first pass."""

from collections.abc import Sequence
from dataclasses import replace

from carasr.decision.commands import Word
from carasr.decision.guesses import Decoding, Guess, slot_spans
from carasr.features.front_end import ALONE, VoiceLevel
from carasr.language.word_graph import WordClass
from carasr.second_pass.attempts import Attempt, Costs
from carasr.second_pass.decoder import Decoder
from carasr.second_pass.excerpt import Excerpt, excerpt_of
from carasr.second_pass.pieces import Excerpts
from carasr.settings import Settings
from carasr.units import Seconds, Segment

#: A spotted command is negated if it starts this soon after a negation, as in "don't you ever open the window".
NEGATION_REACH: Seconds = 1.0
# Speech that was heard ahead of its end is the same speech at its end, if its edges have moved by less than this.
_SAME_EDGE: Seconds = 0.1
_REMEMBERED = 3
# A segment that goes on for this long beyond the words holds some other sound.
_OVERRUN: Seconds = 0.12


class UtteranceListener:
    """Takes its segments for one utterance."""

    def __init__(self, excerpts: Excerpts, decoder: Decoder, settings: Settings) -> None:
        self.decoder, self._excerpts, self._tape, self._settings = decoder, excerpts, excerpts.tape, settings
        own = decoder.acoustics.model.settings
        self.costs = Costs(own.ignoring_cost, own.ignoring_cost_a_second, own.splitting_cost)
        self._heard: list[tuple[Sequence[Segment], Decoding, VoiceLevel, bool]] = []

    def hear(self, segments: Sequence[Segment], own_level: VoiceLevel | None, *, afresh: bool = False) -> Attempt:
        for known, decoding, level, is_pieced in () if afresh else reversed(self._heard):
            if tuple(known) == tuple(segments) or (decoding.is_sure and _is_same(known, segments)):
                return Attempt(segments, self._placed(decoding, segments), level, self, is_pieced)
        level = self._tape.level(segments)
        level = level.heard_against(own_level) if own_level else level
        if self.decoder.acoustics.model.ear:
            excerpt, is_pieced = self._excerpts.of(segments, afresh=afresh)
        else:
            excerpt, is_pieced = excerpt_of(self._tape, segments, by_ear=False), False
        decoding = self._decode(excerpt, level)
        self._heard = [*self._heard, (segments, decoding, level, is_pieced)][-_REMEMBERED:]
        return Attempt(segments, self._placed(decoding, segments), level, self, is_pieced)

    def _decode(self, excerpt: Excerpt, level: VoiceLevel) -> Decoding:
        return self.decoder.decode(excerpt._replace(level=level), top=self._settings.top)

    def _placed(self, decoding: Decoding, segments: Sequence[Segment]) -> Decoding:
        return _endpointed(decoding, segments)


class Spotter(UtteranceListener):
    """Finds any number of commands among other speech."""

    _negated = Segment(0, 0)

    def _decode(self, excerpt: Excerpt, level: VoiceLevel) -> Decoding:
        rate, withdrawn = self._tape.frame_rate, False
        found: list[Guess] = []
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
        return Decoding(found, edited=withdrawn)

    def _placed(self, decoding: Decoding, segments: Sequence[Segment]) -> Decoding:
        return decoding


class WholeListener(UtteranceListener):
    """Takes the whole recording for one command: all its speech, or with `one_pass` all of it."""

    def hear(self, segments: Sequence[Segment], own_level: VoiceLevel | None, *, afresh: bool = False) -> Attempt:
        everything, speech = [Segment(0, self._tape.now)], [] if self._settings.one_pass else segments
        for spans in (speech, everything) if speech else (everything,):
            excerpt = excerpt_of(self._tape, spans, ended=True)
            # Where the first pass found no speech, it may have taken all of it for noise.
            excerpt = excerpt if segments else excerpt._replace(noise=excerpt.noise[:0])
            decoding = _endpointed(self.decoder.decode(excerpt, top=self._settings.top, insist=True), speech)
            if found := decoding.guesses:
                return Attempt([Segment(found[0].command.start, found[-1].command.end)], decoding, ALONE, self)
        return Attempt(everything, decoding, ALONE, self)


def listener_for(excerpts: Excerpts, decoder: Decoder, settings: Settings) -> UtteranceListener:
    kind = WholeListener if settings.takes_whole else Spotter if settings.spot else UtteranceListener
    return kind(excerpts, decoder, settings)


def _is_same(ahead: Sequence[Segment], ended: Sequence[Segment]) -> bool:
    moves = abs(ahead[0].start - ended[0].start), abs(ahead[-1].end - ended[-1].end)
    return len(ahead) == len(ended) and max(moves) < _SAME_EDGE


def _endpointed(decoding: Decoding, segments: Sequence[Segment]) -> Decoding:
    """The utterance starts and ends with the segments that its words lie in, whose edges are placed better."""
    guesses, placed = decoding.guesses, []
    for guess in guesses:
        command, meaning = guess.command, guess.clause.meaning
        assert meaning
        used = [part for part in segments if part.start < command.end and part.end > command.start]
        start, end = command.start, command.end
        if used and guess is guesses[0] and used[0].start > start - _OVERRUN:
            start = used[0].start
        if used and guess is guesses[-1] and used[-1].end < end + _OVERRUN:
            end = used[-1].end
        words = tuple(_within(word, start, end) for word in command.words)
        command = replace(command, start=start, end=end, words=words, spans=slot_spans(meaning, words))
        placed.append(replace(guess, command=command))
    return replace(decoding, guesses=placed)


def _within(word: Word, start: Seconds, end: Seconds) -> Word:
    if word.start >= end or word.end <= start:
        return word
    return Word(word.text, max(word.start, start), min(word.end, end), word.confidence)

"""Trials for the confidence: strangers in simulated cars, heard with lists that do or do not hold what they say."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import islice
from typing import NamedTuple

import numpy as np

from carasr.decision.evidence import Evidence
from carasr.decision.guesses import Guess
from carasr.errors import CarasrError
from carasr.language.grammar import builtin_vocabulary, parse_grammar
from carasr.language.lexicon import headword
from carasr.language.vocabulary import Vocabulary, command_list
from carasr.model.acoustics import Acoustics
from carasr.model.model import Model
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.second_pass.decoder import Decoder
from carasr.second_pass.judging import Hearing
from carasr.second_pass.listeners import Excerpts, Spotter
from carasr.settings import Settings
from carasr.training.cabin.mixing import fade
from carasr.training.cabin.noise import pick, speech_band_power
from carasr.training.cabin.radio import Rivals
from carasr.training.cabin.simulator import Cabin
from carasr.training.decision.near_misses import NearMisses, Words
from carasr.training.decision.stock import Stock
from carasr.units import Decibels, Floats, Segment, to_amplitude

_STANDING_LISTS, _LONGEST_STRING = 32, 8
_SHORTEST_KEYWORD, _OTHER_KEYWORDS = 4, 20
# In some of the scenes over the radio, it is the driver who has been talking, until just before the command.
_RADIO_SHARE, _AFTER_OWN_TALK, _DROPOUT_SHARE, _CLIPPED_SHARE = 0.3, 0.15, 0.04, 0.05
# In dB: how far over full scale a microphone that clips is driven, and the SNR under which a car is loud.
_OVERLOAD, _LOUD = (8, 22), 6
# In seconds.
_TALK_BEFORE, _OWN_PAUSE, _NEXT_TALK, _RADIO_ALONE, _DROPOUT = (3, 9), (1, 2.5), 1.2, 12, (0.06, 0.3)


class Trial(NamedTuple):
    #: What the list held: "listed" or "string", which `of` divides; "swapped", "unsaid", "skipped", "stranger",
    #: "opposite", "other form", "remark" or "unlisted". Or what was heard: "damaged", "talk", "noise", "keyword" or
    #: "false keyword".
    kind: str
    evidence: list[Evidence]
    matters: Sequence[bool]
    posterior: float
    #: For each word of the guess, whether it was said there. None beside a word that was said and not guessed.
    words_right: list[bool | None]
    #: "quiet", "loud", "radio" or "clipped".
    condition: str = ""

    @classmethod
    def of(cls, kind: str, guess: Guess, words_right: list[bool | None], condition: str = "") -> "Trial":
        trial = cls(kind, guess.evidence, guess.clause.matters, guess.posterior, words_right, condition)
        if kind in ("listed", "string") and not trial.right:
            return trial._replace(kind="misheard" if kind == "listed" else "misheard string")
        return trial._replace(kind=_kind_of_listed(guess.evidence)) if kind == "listed" else trial

    @property
    def right(self) -> bool:
        marks = self.words_right
        return None not in marks and all(right for right, matters in zip(marks, self.matters, strict=True) if matters)


class Trials:
    def __init__(self, model: Model, stock: Stock, cabin: Cabin, lowest_snr: Decibels, seed: int = 0) -> None:
        self._model, self._stock, self._cabin, self._lowest_snr = model, stock, cabin, lowest_snr
        self._rng, self._acoustics = np.random.default_rng(seed), Acoustics(model, None, None)
        self._idle = model.lexicon.locale.phrasebook.function_words
        self._misses = NearMisses(stock, model.lexicon, self._rng)
        self._builtin: Vocabulary | None = None
        with suppress(CarasrError):
            self._builtin = builtin_vocabulary(model.lexicon)
        self._builtin_decoder = self._builtin and Decoder(self._acoustics, self._builtin, Settings())
        self._standing = [self._standing_list(number) for number in range(_STANDING_LISTS)]

    def commands(self, count: int) -> Iterator[Trial]:
        """Of `count` phrases, each heard with a list that holds it, with some that just miss it, and with any other."""
        rng = self._rng
        for _ in range(count):
            said, is_damaged = self._stock.phrase(rng), rng.random() < _DROPOUT_SHARE
            hearing, condition = self._hearing(said.samples, is_damaged=is_damaged)
            words, asides = self._with_asides(said.words)
            if hearing is None:
                continue
            for kind, decoder in islice(self._lists(words, asides), 1 if is_damaged else None):
                for guess in _guesses(decoder, hearing):
                    marks = self._marks(guess, words, related=kind != "unlisted")
                    if not is_damaged:
                        yield Trial.of(kind, guess, marks, condition)
                    elif any(word.damage for word in guess.evidence):
                        yield Trial.of("damaged", guess, [None if word.damage else True for word in guess.evidence])

    def other_sounds(self, count: int) -> Iterator[Trial]:
        """Noise, and talk. Most is distant, which pass 1 breaks into fragments that are no command."""
        rng, rate = self._rng, self._cabin.rate
        for index in range(count):
            silent, snr = index % 8 == 0, rng.uniform(-8, 12 if index % 3 == 0 else 3) + self._lowest_snr
            if silent:
                heard = self._cabin.drive(np.zeros(4 * rate, np.float32), snr, rng, eventful=1)
            elif index % 2:
                heard = self._cabin.drive(self._with_room(pick(self._stock.sentences, rng).samples), snr, rng)
            else:
                heard = self._cabin.drive(self._stock.talk(_RADIO_ALONE * rate, rng), snr + 8, rng, eventful=0)
            pipeline, segments = self._pass_1(heard)
            # Where a grammar can go on, several segments are heard together.
            runs = (segments[first : first + rng.choice([1, 1, 2, 3])] for first in range(len(segments)))
            for hearing in (self._heard(pipeline, run) for run in runs):
                for decoder in (self._standing[0], pick(self._standing[4::8], rng), pick(self._standing, rng)):
                    for guess in _guesses(decoder, hearing):
                        yield Trial.of("noise" if silent else "talk", guess, [False] * len(guess.evidence))

    def keywords(self, count: int) -> Iterator[Trial]:
        """The keywords that are spotted in `count` sentences. A few of them were said."""
        rng, stock, settings = self._rng, self._stock, Settings(spot=True)
        acoustics = Acoustics(self._model, None, None, spotting=True)
        long_words = [word for word in stock.words if len(stock.phones(word)) >= _SHORTEST_KEYWORD] or stock.words
        for index in range(count):
            sentence = stock.sentences[index % len(stock.sentences)]
            said = [word for word in sentence.words if len(stock.phones(word)) >= _SHORTEST_KEYWORD]
            listed = [*rng.permutation(said)[:2].tolist(), *rng.choice(long_words, _OTHER_KEYWORDS).tolist()]
            snr = rng.uniform(self._lowest_snr, 15)
            pipeline, segments = self._pass_1(
                self._cabin.drive(self._with_room(sentence.samples), snr, rng, eventful=0)
            )
            spotter = Spotter(
                Excerpts(pipeline.tape),
                Decoder(acoustics, command_list(listed, self._model.lexicon), settings),
                settings,
            )
            for guess in (guess for segment in segments for guess in spotter.hear([segment], None).decoding.guesses):
                right = any(guess.command.text in word for word in sentence.words)
                yield Trial.of("keyword" if right else "false keyword", guess, [right])

    def _lists(self, words: Words, asides: Words) -> Iterator[tuple[str, Decoder]]:
        rng, misses = self._rng, self._misses
        others = [self._stock.cut(int(rng.integers(1, 4)), rng).words for _ in range(rng.integers(1, 5))]
        lists = {"listed": [words, *(misses.swapped(words) if rng.random() < 0.3 else ())]}
        if len(words) > 3 and rng.random() < 0.5:
            del lists["listed"]
            for kind in ("listed", "swapped"):
                yield kind, self._loose(words, asides, lacking_one=kind == "swapped")
        elif rng.random() < 0.35:
            lists["listed"], lists["stranger"] = misses.with_a_slot(words)
        else:
            lists["swapped"] = misses.swapped(words)
        lists |= {"unsaid": misses.with_a_word_more(words), "skipped": misses.with_words_less(words)}
        lists |= {"opposite": misses.with_an_opposite(words), "other form": misses.with_another_form(words)}
        lists |= {"remark": misses.without_a_remark(words)}
        # Where a language has no spaces, a list's line is one word unless the user puts some in.
        space = " " if rng.random() < 0.5 else self._stock.space
        for kind, lines in lists.items():
            if lines:
                yield kind, self._decoder([space.join(line) for line in (*lines, *others)], asides)
        yield "unlisted", pick(self._standing, rng)
        if asides:
            return
        if words[1:] and len(words) <= _LONGEST_STRING:
            grammar = parse_grammar(misses.string_grammar(words), self._model.lexicon)
            yield "string", Decoder(self._acoustics, grammar, Settings())
        if not words[1:] and words[0] in self._stock.lone_words and (few := misses.among_lone_words(words[0])):
            yield "listed", self._decoder([word for (word,) in (words, *few)])
            yield "unlisted", self._decoder([word for (word,) in few])
        if self._builtin and self._builtin_decoder and words[1:]:
            if self._builtin.graph.sentence_like(words, headword):
                yield "listed", self._builtin_decoder
            elif any(headword(arc.word) == words[0] for arc in self._builtin.graph.leaving()[0]):
                yield "stranger", self._builtin_decoder  # As a call to someone who is in no phone book.

    def _with_asides(self, words: Words) -> tuple[Words, Words]:
        """Now and then a phrase's first or last words stand for polite ones, which few recordings have."""
        size = int(self._rng.integers(1, 3))
        if len(words) <= size or self._rng.random() > (0.25 if len(words) <= 3 else 0.1):
            return words, ()
        command, aside = (words[size:], words[:size]) if self._rng.random() < 0.5 else (words[:-size], words[-size:])
        return command, (" ".join(aside),)

    def _standing_list(self, number: int) -> Decoder:
        """The built-in grammar if the model can say it, loose grammars, and lists of short words or of phrases."""
        rng = self._rng
        if number % 8 == 0 and self._builtin_decoder:
            return self._builtin_decoder
        if number % 8 == 4:
            return self._loose(self._stock.cut(int(rng.integers(3, 7)), rng).words)
        short, size = self._misses.short_words + self._stock.lone_words * 10, int(np.exp(rng.uniform(1.6, 4.8)))
        lines = (
            (pick(short, rng),) if number % 2 else self._stock.cut(int(rng.integers(1, 4)), rng).words
            for _ in range(size)
        )
        return self._decoder([" ".join(line) for line in lines])

    def _loose(self, words: Words, asides: Words = (), *, lacking_one: bool = False) -> Decoder:
        grammar = parse_grammar(self._misses.loose_grammar(words, lacking_one=lacking_one), self._model.lexicon)
        return Decoder(self._acoustics, grammar, Settings(polite=asides or None))

    def _decoder(self, lines: Sequence[str], asides: Words = ()) -> Decoder:
        return Decoder(self._acoustics, command_list(lines, self._model.lexicon), Settings(polite=asides or None))

    def _hearing(self, samples: Floats, *, is_damaged: bool) -> tuple[Hearing | None, str]:
        """Of the segments that overlap the driver, and now and then the next; and the trial's condition."""
        rng, rate = self._rng, self._cabin.rate
        has_radio = self._model.front_end.knows_foreground and rng.random() < _RADIO_SHARE
        start = rng.uniform(*_TALK_BEFORE) if has_radio else rng.uniform(0.5, 1.5)
        speech, rivals = np.pad(fade(samples, rate), (int(start * rate), (1 + has_radio) * rate)), None
        if has_radio:
            rivals = Rivals(self._stock.talk(len(speech), rng), rng.uniform(9, 18), np.zeros_like(speech), 0)
            if rng.random() < _AFTER_OWN_TALK:
                talk = self._stock.talk(int((start - rng.uniform(*_OWN_PAUSE)) * rate), rng)
                rivals = rivals._replace(talk=np.pad(talk, (0, len(speech) - len(talk))), talk_gap=rng.uniform(-3, 3))
        # Most errors are made in loud cars, and so most is learned there.
        lowest = 6 if has_radio else self._lowest_snr - 2
        snr = rng.triangular(lowest, lowest, 26)
        heard = self._cabin.drive(speech, snr, rng, eventful=0 if has_radio else 0.05, rivals=rivals)
        condition = "radio" if has_radio else "loud" if snr < _LOUD else "quiet"
        if rng.random() < _CLIPPED_SHARE:
            full_scale = np.abs(heard).max() / np.float32(to_amplitude(rng.uniform(*_OVERLOAD)))
            heard, condition = heard.clip(-full_scale, full_scale), "clipped"
        if is_damaged:
            loudest = int(speech_band_power(speech, rate).argmax()) * rate // 50
            heard[loudest : loudest + int(rng.uniform(*_DROPOUT) * rate)] = 0
        (pipeline, segments), end = self._pass_1(heard), start + len(samples) / rate
        margin = min(0.2, (end - start) / 4)
        until = end + _NEXT_TALK if end - start > _NEXT_TALK and rng.random() < 0.3 else end - margin
        own = [segment for segment in segments if segment.end > start + margin and segment.start < until]
        return self._heard(pipeline, own) if own else None, condition

    def _with_room(self, samples: Floats) -> Floats:
        return np.pad(fade(samples, self._cabin.rate), self._cabin.rate)

    def _pass_1(self, samples: Floats) -> tuple[OnlinePipeline, list[Segment]]:
        pipeline = OnlinePipeline(self._model, self._cabin.rate)
        return pipeline, [event for event in pipeline.speech(samples, last=True) if isinstance(event, Segment)]

    def _heard(self, pipeline: OnlinePipeline, segments: Sequence[Segment]) -> Hearing:
        return Hearing(self._acoustics, pipeline.excerpt(segments)._replace(level=pipeline.level(segments)))

    def _marks(self, guess: Guess, said: Words, *, related: bool) -> list[bool | None]:
        heard, phones = [word.text for word in guess.command.words], self._stock.phones
        if "".join(heard) == "".join(said) or [*map(phones, heard)] == [*map(phones, said)]:
            return [True] * len(heard)
        marks: list[bool | None] = [False] * len(heard)
        comparison = SequenceMatcher(None, heard, said, autojunk=False)
        if related and comparison.ratio() >= 0.5:
            for first, _, size in comparison.get_matching_blocks():
                marks[first : first + size] = [True] * size
            for change, first, stop, missed, after in comparison.get_opcodes():
                if change != "equal" and stop - first < after - missed and set(said[missed:after]) - set(self._idle):
                    for beside in range(max(0, first - 1), min(len(heard), stop + 1)):
                        marks[beside] = None
        return marks


def _kind_of_listed(evidence: Sequence[Evidence]) -> str:
    """The trials hold too few of some of these for how often they are said, and too many of others."""
    is_long, among_many = len(evidence) > 3, max(word.choice for word in evidence) > 3
    if evidence[0].aside_seconds:
        return "long and polite" if is_long else "polite"
    return "long" if is_long else "among many" if among_many else "short" if evidence[1:] else "word"


def _guesses(decoder: Decoder, hearing: Hearing) -> list[Guess]:
    return [guess for guess in decoder.as_fluent(hearing).guesses if not guess.clause.negated]

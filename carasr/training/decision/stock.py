"""Phrases of any length, cut from recordings by the model's own alignment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.formats.audio import Audio
from carasr.formats.utterance import Utterance
from carasr.model.model import Model
from carasr.recognition.recognizer import Recognizer
from carasr.training.cabin.mixing import active_power, excerpt
from carasr.training.cabin.noise import Rng, pick
from carasr.units import Floats, Hertz

_MOST_SENTENCES, _LONGEST_SENTENCE, _LONGEST_PHRASE = 700, 24, 13
# A word that is cut out of running speech is only recognisable if it has this many phones.
_FEWEST_PHONES = 5
# The shares of phrases that are a word said alone, a word cut from a sentence, and a few such words.
_ALONE, _ONE_WORD, _FEW_WORDS = 0.3, 0.1, 0.15


class Phrase(NamedTuple):
    words: tuple[str, ...]
    samples: Floats


class Sentence(NamedTuple):
    words: tuple[str, ...]
    samples: Floats
    #: The first sample of each word and the one after its last. They are model-labelled.
    edges: list[tuple[int, int]]

    def cut(self, first: int, count: int) -> Phrase:
        if count >= len(self.words):
            return Phrase(self.words, self.samples)
        edges = self.edges[first : first + count]
        return Phrase(self.words[first : first + count], self.samples[edges[0][0] : edges[-1][1]])


class Stock:
    """Each speaker has about as many sentences in it as another."""

    def __init__(self, model: Model, utterances: Sequence[Utterance], rate: Hertz) -> None:
        self._model, self._rate = model.proposer, rate
        self.phones = cache(lambda word: sum(model.lexicon.pronounce(word)[0], ()))
        texts = {utterance: self._split(utterance.text or "") for utterance in utterances}
        alone = [utterance for utterance, words in texts.items() if len(words) == 1]
        longer = [utterance for utterance, words in texts.items() if 1 < len(words) <= _LONGEST_SENTENCE]
        self.sentences = [*islice(self._aligned(longer or alone, texts), _MOST_SENTENCES)]
        self._lone_words = _grouped(alone, "text")
        self.lone_words = [texts[takes[0]][0] for takes in self._lone_words]
        self.words = sorted({word for sentence in self.sentences for word in sentence.words} | {*self.lone_words})

    def phrase(self, rng: Rng) -> Phrase:
        """A word that was said alone, a word or a few that are cut from a sentence, or a whole sentence."""
        kind = rng.random()
        if kind < _ALONE and self._lone_words:
            # Half of them evenly from all words, since the rare ones are those that the network hardly knows.
            counts = np.array([len(takes) for takes in self._lone_words]) ** rng.integers(2)
            number = rng.choice(len(counts), p=counts / counts.sum())
            with suppress(CarasrError):
                return Phrase((self.lone_words[number],), self._read(pick(self._lone_words[number], rng)))
        if kind < _ALONE + _ONE_WORD + _FEW_WORDS:
            return self.cut(1 if _ALONE < kind < _ALONE + _ONE_WORD else int(rng.integers(2, 4)), rng)
        return self.cut(_LONGEST_PHRASE, rng)

    def cut(self, count: int, rng: Rng) -> Phrase:
        for _ in range(20):
            sentence = pick(self.sentences, rng)
            phrase = sentence.cut(int(rng.integers(max(1, len(sentence.words) - count + 1))), count)
            if sum(len(self.phones(word)) for word in phrase.words) >= _FEWEST_PHONES - (not self.space):
                break
        return phrase

    def talk(self, length: int, rng: Rng) -> Floats:
        """Sentences in a row, at one level, as from a radio."""
        parts: list[Floats] = []
        while sum(map(len, parts)) < length + self._rate:
            samples, edges = (sentence := pick(self.sentences, rng)).samples, sentence.edges
            spoken = samples[edges[0][0] : edges[-1][1]] / np.float32(np.sqrt(active_power(samples, self._rate)))
            parts.append(np.pad(spoken, (0, int(rng.integers(self._rate // 10, self._rate * 2 // 3)))))
        return excerpt(np.concatenate(parts), length, rng)

    @property
    def space(self) -> str:
        return self._model.lexicon.locale.space

    def _aligned(self, utterances: Sequence[Utterance], texts: dict[Utterance, tuple[str, ...]]) -> Iterator[Sentence]:
        speakers, rate = _grouped(utterances, "speaker"), self._rate
        for turn, number in sorted((turn, number) for number, own in enumerate(speakers) for turn in range(len(own))):
            with suppress(CarasrError):
                samples, words = self._read(speakers[number][turn]), texts[speakers[number][turn]]
                aligner = Recognizer([" ".join(words)], model=self._model, one_pass=True, single=True, polite=())
                for command in aligner.recognize(Audio(samples, rate)):
                    yield Sentence(words, samples, [(int(w.start * rate), int(w.end * rate)) for w in command.words])

    def _read(self, utterance: Utterance) -> Floats:
        audio = utterance.read()
        return resample(audio.samples, audio.rate, self._rate)

    def _split(self, text: str) -> tuple[str, ...]:
        """No words if it cannot be said. Where a language has no spaces, most of its words have two characters."""
        tokens = [
            "".join(c for c in own.lower() if c.isalnum() or c == "'") for own in self._model.lexicon.tokens(text)
        ]
        pairs = (token[at : at + 2] for token in tokens for at in range(0, len(token), 2))
        for words in [tuple(pairs)] * (not self.space) + [tuple(filter(None, tokens))]:
            with suppress(CarasrError):
                return words if all(map(self.phones, words)) else ()
        return ()


def _grouped(utterances: Sequence[Utterance], by: str) -> list[list[Utterance]]:
    groups = defaultdict(list)
    for utterance in utterances:
        groups[getattr(utterance, by)].append(utterance)
    return list(groups.values())

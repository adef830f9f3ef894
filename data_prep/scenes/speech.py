"""The speech that scenes are made of.

Only a few words were recorded alone by many people. A network that hears no others alone takes every lone word for
one of them. So other words are synthesised, cut out of sentences, and spliced together from those recordings' phones.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from carasr.features.framing import resample
from carasr.features.learned import HOP, RATE
from carasr.formats.audio import Audio
from carasr.hmm.tying import EDGE, Topology
from carasr.training.cabin.noise import Rng, pick
from carasr.units import Floats, Ints
from data_prep.scenes.clips import Clip

Phones = tuple[int, ...]
# Shares of recorded, synthetic, cut-out and spliced words.
_WORD_SOURCES = (0.32, 0.36, 0.16, 0.16)
_FAVOURED_SHARE = 0.6
# Under 1, since the short sentences come from many more speakers than the long ones.
_LENGTH_POWER = 0.6
_CANDIDATES = 12
_JOINT = HOP // 4


@dataclass(frozen=True, eq=False)
class Recording:
    #: As 16-bit integers, since all the speech is kept in memory.
    samples: Ints
    contexts: Ints

    @classmethod
    def of(cls, audio: Audio, contexts: Ints) -> "Recording":
        return cls((resample(audio.samples, audio.rate, RATE).clip(-1, 1) * 32767).astype(np.int16), contexts)

    @cached_property
    def peak(self) -> float:
        return float(self.samples.max())

    def clip(self, start: int = 0, stop: int | None = None) -> Clip:
        stop = len(self.contexts) if stop is None else stop
        return Clip(self.samples[start * HOP : stop * HOP].astype(np.float32), self.contexts[start:stop])


class Word(NamedTuple):
    recording: Recording
    phones: Phones
    #: The first frame of each state of each phone, and the frame after the word.
    bounds: Ints


def words_in(recording: Recording, topology: Topology) -> Iterator[Word]:
    bounds = np.flatnonzero(np.diff(recording.contexts, prepend=-1, append=-1))
    contexts = recording.contexts[bounds[:-1]]
    roots, (left, right) = topology.unpack(contexts)
    phones, positions = np.divmod(roots, topology.states_per_phone)
    firsts = np.flatnonzero((contexts > 0) & (left == EDGE) & (positions == 0))
    lasts = np.flatnonzero((contexts > 0) & (right == EDGE) & (positions == topology.states_per_phone - 1))
    for first, last in zip(firsts, lasts, strict=True):
        yield Word(
            recording,
            tuple((phones[first : last + 1 : topology.states_per_phone] + 1).tolist()),
            bounds[first : last + 2],
        )


class _Lottery:
    def __init__(self, weights: Sequence[float] | Floats) -> None:
        self._totals = np.cumsum(weights)

    def draw(self, rng: Rng) -> int:
        return int(np.searchsorted(self._totals, rng.random() * self._totals[-1]))


class Speech(ABC):
    def __init__(self, topology: Topology, sentences: Sequence[Recording]) -> None:
        self._topology, self._sentences = topology, sentences
        self._by_length = _Lottery([np.count_nonzero(sentence.contexts) ** _LENGTH_POWER for sentence in sentences])

    def sentence(self, rng: Rng) -> Recording:
        return self._sentences[self._by_length.draw(rng)]

    @abstractmethod
    def word(self, rng: Rng) -> Clip:
        """A word or a short command that is said alone, with a little of the silence around it."""


class SpeechWithWords(Speech):
    def __init__(
        self,
        topology: Topology,
        *,
        sentences: Sequence[Recording],
        words: Sequence[Recording],
        synthetic: Sequence[Recording],
        favoured: Sequence[Phones],
    ) -> None:
        """`favoured` are the words of typical commands, each as often as it is said."""
        super().__init__(topology, sentences)
        self._synthetic = synthetic
        self._alone = [word for recording in words for word in words_in(recording, topology)]
        takes = Counter(word.phones for word in self._alone)
        self._by_rarity = _Lottery([max(takes[word.phones], 8) ** -0.6 for word in self._alone])
        self._in_sentences: dict[Phones, list[Word]] = defaultdict(list)
        for sentence in sentences:
            for word in words_in(sentence, topology):
                self._in_sentences[word.phones].append(word)
        everyday = {phones: len(said) for phones, said in self._in_sentences.items() if len(phones) <= 7}
        self._targets = [
            (list(counts), _Lottery(np.array(list(counts.values())) ** power))
            for counts, power in ((Counter(favoured), 0.7), (everyday, 0.5))
        ]
        self._runs: dict[Phones, list[tuple[Word, int]]] = defaultdict(list)
        for word in self._alone:
            for first in range(len(word.phones)):
                for stop in range(first + 1, len(word.phones) + 1):
                    self._runs[word.phones[first:stop]].append((word, first))

    def word(self, rng: Rng) -> Clip:
        source = rng.choice(len(_WORD_SOURCES), p=_WORD_SOURCES)
        if source == 0:
            return trimmed(self._alone[self._by_rarity.draw(rng)].recording.clip(), rng)
        if source == 1 and self._synthetic:
            return trimmed(pick(self._synthetic, rng).clip(), rng)
        while True:
            choices, lottery = self._targets[rng.random() > _FAVOURED_SHARE]
            phones = choices[lottery.draw(rng)]
            if clip := (source == 3 and self._spliced(phones, rng)) or self._cut_out(phones, rng):
                return clip

    def _cut_out(self, phones: Phones, rng: Rng) -> Clip | None:
        """One of the word's slower takes in a sentence, slowed further to the pace of a word said alone."""
        if phones not in self._in_sentences:
            return None
        word = max(_some(self._in_sentences[phones], rng), key=lambda word: word.bounds[-1] - word.bounds[0])
        clip = word.recording.clip(word.bounds[0], word.bounds[-1])
        slowness = np.clip(rng.uniform(0.8, 1.3) * (22 + 7 * len(phones)) / len(clip), 1, 2)
        return clip.revoiced(1, slowness).faded(rng.integers(1, 3) * HOP, rng.integers(1, 8) * HOP)

    def _spliced(self, phones: Phones, rng: Rng) -> Clip | None:
        """The word from the longest runs of its phones in other words that were said alone."""
        if any((phone,) not in self._runs for phone in phones) or len(phones) > 5:
            return None
        per_phone, contexts, pieces, at = self._topology.states_per_phone, self._topology.contexts(phones), [], 0
        while at < len(phones):
            # A word with hundreds of its own takes is spliced too, or the joints would give the others away.
            stops = range(min(len(phones), at + max(1, len(phones) - 1)), at, -1)
            stop = next(stop for stop in stops if stop == at + 1 or len(self._runs.get(phones[at:stop], ())) > 50)
            count = stop - at
            word, first = max(
                _some(self._runs[phones[at:stop]], rng)[:3],
                key=lambda run: (
                    ((run[1] == 0) == (at == 0)) + ((run[1] + count == len(run[0].phones)) == (stop == len(phones)))
                ),
            )
            bounds, whole = word.bounds[first * per_phone : (first + count) * per_phone + 1], word.recording.clip()
            samples = whole.cut(bounds[0], bounds[-1]).samples / (np.abs(whole.samples).max() + 1e-6)
            piece = Clip(samples, np.repeat(contexts[at * per_phone : stop * per_phone], np.diff(bounds)))
            pieces.append(piece.faded(_JOINT if at else 2 * HOP, _JOINT if stop < len(phones) else 3 * HOP))
            at = stop
        return Clip.joined(pieces)


def _some(choices: Sequence, rng: Rng) -> list:
    return [choices[index] for index in rng.integers(len(choices), size=min(_CANDIDATES, 1 + len(choices) // 4))]


def trimmed(clip: Clip, rng: Rng) -> Clip:
    spoken = np.flatnonzero(clip.contexts)
    start, stop = max(0, spoken[0] - rng.integers(1, 35)), min(len(clip), spoken[-1] + rng.integers(2, 35))
    return clip.cut(start, stop).faded(HOP, HOP)

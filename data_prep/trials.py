"""Trials for the confidence: strangers in simulated cars, heard with lists that do or do not hold what they say."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.language.grammar import builtin_vocabulary
from carasr.language.vocabulary import command_list
from carasr.recognition.decoder import Decoder
from carasr.recognition.evidence import Evidence
from carasr.recognition.guesses import Guess
from carasr.recognition.listeners import listener_for
from carasr.recognition.model import Model
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.recognition.recognizer import Recognizer
from carasr.recognition.scoring import Scoring
from carasr.recognition.settings import Settings
from carasr.training.cabin.mixing import active_power, excerpt, fade
from carasr.training.cabin.noise import pick
from carasr.training.cabin.radio import Rivals
from carasr.training.cabin.simulator import Cabin
from carasr.units import Decibels, Floats, Segment
from data_prep.corpora import Sources
from data_prep.noisy import with_room

_SENTENCES, _LONGEST_SENTENCE = 300, 20
_LONGEST_PHRASE, _STANDING_LISTS = 10, 24
# A word that is cut out of running speech is only recognisable if it has this many phones.
_FEWEST_PHONES = 5
_SHORTEST_KEYWORD, _OTHER_KEYWORDS = 4, 20
# In some of the scenes over the radio, it is the driver who has been talking, until just before the command.
_RADIO_SHARE, _AFTER_OWN_TALK = 0.35, 0.15
# In seconds.
_TALK_BEFORE, _OWN_PAUSE, _RADIO_ALONE = (3, 9), (1, 2.5), 12


class Phrase(NamedTuple):
    words: tuple[str, ...]
    samples: Floats


class Sentence(NamedTuple):
    words: tuple[str, ...]
    samples: Floats
    #: The first sample of each word and the one after its last. They are model-labelled.
    edges: list[tuple[int, int]]

    def cut(self, first: int, count: int) -> Phrase:
        edges = self.edges[first : first + count]
        return Phrase(self.words[first : first + count], self.samples[edges[0][0] : edges[-1][1]])


class Trial(NamedTuple):
    #: What the list held: "listed" or for over three words "long", "near miss" or "unlisted". Or else "talk", "noise",
    #: "keyword" or "false keyword".
    kind: str
    evidence: list[Evidence]
    matters: list[bool]
    posterior: float
    #: For each word of the guess, whether it was said there. None beside a word that was said and not guessed.
    words_right: list[bool | None]

    @classmethod
    def of(cls, kind: str, guess: Guess, words_right: list[bool | None]) -> "Trial":
        kind = "long" if kind == "listed" and len(words_right) > 3 else kind
        return cls(kind, guess.evidence, guess.clause.matters, guess.posterior, words_right)

    @property
    def right(self) -> bool:
        return all(right for right, matters in zip(self.words_right, self.matters, strict=True) if matters)


class Scene(NamedTuple):
    pipeline: OnlinePipeline
    segments: list[Segment]

    def guesses(self, decoder: Decoder, settings: Settings) -> list[Guess]:
        listener = listener_for(self.pipeline, decoder, settings)
        heard = [utterance for segment in self.segments for utterance in listener.hear(segment)] + listener.finish()
        return [guess for utterance in heard for guess in utterance.guesses if not guess.clause.negated]


class Trials:
    """Each speaker of `strangers.sentences` is heard about as often as another. There need be no lone words."""

    def __init__(self, model: Model, strangers: Sources, cabin: Cabin, lowest_snr: Decibels) -> None:
        self._model, self._cabin, self._lowest_snr = model, cabin, lowest_snr
        self._rng, self._scoring = np.random.default_rng(0), Scoring(model, None, None)
        self._unspaced = model.lexicon.language == "zh"
        self._phones = cache(lambda word: sum(model.lexicon.pronounce(word)[0], ()))
        self._sentences = [*islice(self._aligned(strangers.sentences), _SENTENCES)]
        self._lone_words = _grouped(strangers.words, "text")
        self._words = sorted({word for sentence in self._sentences for word in sentence.words})
        self._short_words = [word for word in self._words if 2 <= len(self._phones(word)) <= 4]
        self._standing = [self._standing_list(number) for number in range(_STANDING_LISTS)]

    def commands(self, count: int) -> Iterator[Trial]:
        """Of `count` phrases, each heard with a list that holds it, one that just misses it, and one that lacks it."""
        rng = self._rng
        for _ in range(count):
            said = self._phrase()
            if self._model.front_end.knows_foreground and rng.random() < _RADIO_SHARE:
                scene = self._over_the_radio(said.samples)
            else:
                scene = self._scene(said.samples, rng.uniform(self._lowest_snr, 20))
            words, asides = self._with_asides(said.words)
            others = [self._phrase_text() for _ in range(rng.integers(2, 8))]
            misses = self._near_misses(words)
            glued = self._unspaced and rng.random() < 0.5
            listed = [words, *others, *(misses if rng.random() < 0.3 else ())]
            for kind, decoder in {
                "listed": self._decoder(listed, asides, glued=glued),
                "near miss": self._decoder([*misses, *others], asides, glued=glued),
                "unlisted": pick(self._standing, rng),
            }.items():
                for guess in scene.guesses(decoder, Settings()):
                    yield Trial.of(kind, guess, self._marks(guess, words, related=kind != "unlisted"))

    def other_sounds(self, count: int) -> Iterator[Trial]:
        """Noise, and talk. Most is distant, which pass 1 breaks into fragments that are no command."""
        rng = self._rng
        for index in range(count):
            silent = index % 8 == 0
            snr = rng.uniform(-8, 12 if index % 3 == 0 else 3) + self._lowest_snr
            if silent:
                scene = self._scene(np.zeros(3 * self._cabin.rate, np.float32), snr, eventful=1)
            elif index % 2:
                scene = self._scene(pick(self._sentences, rng).samples, snr, eventful=0.15)
            else:
                scene = self._heard(
                    self._cabin.drive(self._talk(_RADIO_ALONE * self._cabin.rate), snr, rng, eventful=0)
                )
            for decoder in (self._standing[0], pick(self._standing, rng)):
                for guess in scene.guesses(decoder, Settings()):
                    yield Trial.of("noise" if silent else "talk", guess, [False] * len(guess.evidence))

    def keywords(self, count: int) -> Iterator[Trial]:
        """The keywords that are spotted in `count` sentences. A few of them were said."""
        rng, settings, scoring = self._rng, Settings(spot=True), Scoring(self._model, None, None, spotting=True)
        long_words = [word for word in self._words if len(self._phones(word)) >= _SHORTEST_KEYWORD]
        for index in range(count):
            sentence = self._sentences[index % len(self._sentences)]
            said = [word for word in sentence.words if len(self._phones(word)) >= _SHORTEST_KEYWORD]
            listed = [*rng.permutation(said)[:2].tolist(), *rng.choice(long_words, _OTHER_KEYWORDS).tolist()]
            decoder = Decoder(scoring, command_list(listed, self._model.lexicon), settings)
            for guess in self._scene(sentence.samples, rng.uniform(self._lowest_snr, 15)).guesses(decoder, settings):
                right = any(guess.command.text in word for word in said)
                yield Trial.of("keyword" if right else "false keyword", guess, [right])

    def _aligned(self, utterances: Sequence[Utterance]) -> Iterator[Sentence]:
        speakers, rate = _grouped(utterances, "speaker"), self._cabin.rate
        in_turn = sorted((turn, number) for number, own in enumerate(speakers) for turn in range(len(own)))
        spoken = ((u, self._split(u.text or "")) for u in (speakers[number][turn] for turn, number in in_turn))
        for utterance, words in (pair for pair in spoken if 2 <= len(pair[1]) <= _LONGEST_SENTENCE):
            with suppress(CarasrError):
                audio = utterance.read()
                samples = resample(audio.samples, audio.rate, rate)
                aligner = Recognizer([" ".join(words)], model=self._model, one_pass=True, single=True, polite=())
                for command in aligner.recognize(Audio(samples, rate)):
                    yield Sentence(words, samples, [(int(w.start * rate), int(w.end * rate)) for w in command.words])

    def _split(self, text: str) -> tuple[str, ...]:
        """Chinese has no spaces, and most of its words have two characters."""
        tokens = [
            "".join(c for c in token.lower() if c.isalnum() or c == "'") for token in self._model.lexicon.tokens(text)
        ]
        if self._unspaced:
            return tuple(token[at : at + 2] for token in tokens for at in range(0, len(token), 2))
        return tuple(filter(None, tokens))

    def _phrase(self) -> Phrase:
        """A word that was said alone, a word or a few that are cut from a sentence, or a whole sentence."""
        rng, kind = self._rng, self._rng.random()
        if kind < 0.25 and self._lone_words:
            # Half of them evenly from all words, since the rare ones are those that the network hardly knows.
            counts = np.array([len(takes) for takes in self._lone_words]) ** rng.integers(2)
            utterance = pick(self._lone_words[rng.choice(len(counts), p=counts / counts.sum())], rng)
            audio = utterance.read()
            return Phrase(self._split(utterance.text or ""), resample(audio.samples, audio.rate, self._cabin.rate))
        return self._cut(1 if kind < 0.45 else int(rng.integers(2, 4)) if kind < 0.65 else _LONGEST_PHRASE)

    def _cut(self, count: int) -> Phrase:
        for _ in range(20):
            sentence = pick(self._sentences, self._rng)
            phrase = sentence.cut(int(self._rng.integers(max(1, len(sentence.words) - count + 1))), count)
            if sum(len(self._phones(word)) for word in phrase.words) >= (4 if self._unspaced else _FEWEST_PHONES):
                break
        return phrase

    def _with_asides(self, words: tuple[str, ...]) -> tuple[tuple[str, ...], list[str]]:
        """Now and then a phrase's first or last words stand for polite ones, which few recordings have."""
        size = int(self._rng.integers(1, 3))
        if len(words) <= size or self._rng.random() > (0.4 if len(words) <= 3 else 0.15):
            return words, []
        command, aside = (words[size:], words[:size]) if self._rng.random() < 0.5 else (words[:-size], words[-size:])
        return command, [" ".join(aside)]

    def _phrase_text(self) -> tuple[str, ...]:
        return self._cut(int(self._rng.integers(1, 4))).words

    def _near_misses(self, words: tuple[str, ...]) -> list[tuple[str, ...]]:
        """With other words in the place of one, as in a slot, or with none. The first of them sound most like it."""
        rng, sizes = self._rng, np.array([len(self._phones(word)) for word in words]) ** 2
        place = rng.choice(len(words), p=sizes / sizes.sum())
        sound = self._phones(words[place])
        others = [word for word in rng.choice(self._words, 12).tolist() if self._phones(word) != sound]
        others.sort(key=lambda word: -SequenceMatcher(None, sound, self._phones(word)).ratio())
        stand_ins: list[tuple[str, ...]] = [(word,) for word in others[: rng.integers(1, 6)]]
        stand_ins += [()] * (len(words) > 1 and rng.random() < 0.5)
        return [(*words[:place], *stand_in, *words[place + 1 :]) for stand_in in stand_ins]

    def _standing_list(self, number: int) -> Decoder:
        """The built-in grammar if the model can say it, and lists of short words or of phrases."""
        if number % 8 == 0:
            with suppress(CarasrError):
                return Decoder(self._scoring, builtin_vocabulary(self._model.lexicon), Settings())
        size = int(np.exp(self._rng.uniform(np.log(5), np.log(120))))
        short = self._short_words + [takes[0].text or "" for takes in self._lone_words] * 10
        return self._decoder([(pick(short, self._rng),) if number % 2 else self._phrase_text() for _ in range(size)])

    def _decoder(
        self, commands: Sequence[Sequence[str]], asides: Sequence[str] = (), *, glued: bool = False
    ) -> Decoder:
        lines = [("" if glued else " ").join(words) for words in commands]
        return Decoder(self._scoring, command_list(lines, self._model.lexicon), Settings(polite=asides or None))

    def _scene(self, samples: Floats, snr: Decibels, *, eventful: float = 0.05) -> Scene:
        speech = with_room(Audio(samples, self._cabin.rate), self._rng)[0]
        return self._heard(self._cabin.drive(speech, snr, self._rng, eventful=eventful))

    def _talk(self, length: int) -> Floats:
        """One sentence after another, all at one level."""
        rate, parts = self._cabin.rate, [np.zeros(0, np.float32)]
        while sum(map(len, parts)) < length + rate:
            samples = pick(self._sentences, self._rng).cut(0, _LONGEST_SENTENCE).samples
            pause = int(self._rng.integers(rate // 10, rate * 2 // 3))
            parts.append(np.pad(samples / np.float32(np.sqrt(active_power(samples, rate))), (0, pause)))
        return excerpt(np.concatenate(parts), length, self._rng)

    def _over_the_radio(self, samples: Floats) -> Scene:
        """Only the segments that overlap the driver: the radio alone has trials of its own."""
        rng, rate = self._rng, self._cabin.rate
        start = rng.uniform(*_TALK_BEFORE)
        speech = np.pad(fade(samples, rate), (int(start * rate), rate))
        rivals = Rivals(self._talk(len(speech)), rng.uniform(9, 18), np.zeros_like(speech), 0)
        if rng.random() < _AFTER_OWN_TALK:
            talk = self._talk(int((start - rng.uniform(*_OWN_PAUSE)) * rate))
            rivals = rivals._replace(talk=np.pad(talk, (0, len(speech) - len(talk))), talk_gap=rng.uniform(-3, 3))
        pipeline, segments = self._heard(self._cabin.drive(speech, rng.uniform(6, 20), rng, eventful=0, rivals=rivals))
        end = start + len(samples) / rate
        return Scene(pipeline, [part for part in segments if part.end > start + 0.2 and part.start < end - 0.2])

    def _heard(self, samples: Floats) -> Scene:
        pipeline = OnlinePipeline(self._model, self._cabin.rate)
        # Each scene is heard with several lists, and the network need not run for each.
        remembered = cache(pipeline.excerpt)
        pipeline.excerpt = lambda segments: remembered(tuple(segments))  # type: ignore[method-assign,assignment,misc]
        events = pipeline.push(samples, last=True)
        return Scene(pipeline, [event for event in events if isinstance(event, Segment)])

    def _marks(self, guess: Guess, said: Sequence[str], *, related: bool) -> list[bool | None]:
        heard = [word.text for word in guess.command.words]
        if "".join(heard) == "".join(said) or [*map(self._phones, heard)] == [*map(self._phones, said)]:
            return [True] * len(heard)
        marks: list[bool | None] = [False] * len(heard)
        comparison = SequenceMatcher(None, heard, said, autojunk=False)
        if related and comparison.ratio() >= 0.5:
            for first, _, size in comparison.get_matching_blocks():
                marks[first : first + size] = [True] * size
            for change, place, *_ in comparison.get_opcodes():
                if change == "insert":
                    for beside in range(max(0, place - 1), min(len(heard), place + 1)):
                        marks[beside] = None
        return marks


def _grouped(utterances: Sequence[Utterance], by: str) -> list[list[Utterance]]:
    groups = defaultdict(list)
    for utterance in utterances:
        groups[getattr(utterance, by)].append(utterance)
    return list(groups.values())

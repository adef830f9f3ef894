"""How well a model hears the development set. The best guess counts, however unsure, so the decision plays no part."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from carasr.errors import CarasrError, require
from carasr.features.framing import resample
from carasr.features.learned import RATE
from carasr.formats.audio import Audio
from carasr.formats.utterance import Utterance
from carasr.language.grammar import builtin_vocabulary, parse_grammar, read_grammar
from carasr.language.lexicon import Lexicon
from carasr.language.vocabulary import Vocabulary, command_list
from carasr.model.model import Model
from carasr.recognition.recognizer import Recognizer
from carasr.training.cabin.mixing import add_noise, fade
from carasr.training.cabin.noise import Rng, driving_noise, pick
from carasr.units import Floats, Seconds
from data_prep.development.script import ERRANDS, WORDINGS
from data_prep.scenes.rough import overloaded, whine, with_dropouts

#: The car's SNR, and how far under the driver the radio is.
CONDITIONS = {"10 dB": (10, None), "0 dB": (0, None), "radio": (15, 10), "faults": (10, None)}
_FAULTS: tuple[Callable[[Floats, Rng], Floats], ...] = (
    overloaded,
    lambda heard, rng: with_dropouts(heard, RATE, rng),
    lambda heard, rng: add_noise(heard, whine(4, RATE, rng), RATE, 5, rng),
)
# The radio plays for two seconds before each recording, whose first word ends later than this.
_RADIO_ALONE: Seconds = 2.3
_COMMANDS = ("command", "call", "digits", "number")
_SENTENCES, _LONGEST_SENTENCE = 100, {"en": 10, "zh": 16}
_ON_THE_RADIO = 30
# No cabin of a recipe is drawn with this seed.
_ROADS, _ROAD_SEED = 12, 1_000_003


@dataclass(frozen=True, eq=False)
class DevelopmentSet:
    language: str
    #: The script, in the voices that are kept for it.
    spoken: Sequence[Utterance]
    #: By the held-out speakers.
    words: Sequence[Utterance]
    sentences: Sequence[Utterance]
    noises: Sequence[Audio]
    music: Sequence[Floats]

    def thinned(self, every: int) -> "DevelopmentSet":
        """With about one in so many utterances. The script has its kinds in turn, so its beginning is kept."""
        spoken = self.spoken[: max(30, len(self.spoken) // every)]
        return replace(self, spoken=spoken, words=self.words[::every], sentences=self.sentences[::every])

    def report(self, model: Model) -> None:
        for condition in CONDITIONS:
            figures = ", ".join(f"{task} {error:.1f}" for task, error in self.errors(model, condition).items())
            print(f"{model.name}, {condition}, % wrong: {figures}", flush=True)

    def errors(self, model: Model, condition: str, tasks: Sequence[str] = ()) -> dict[str, float]:
        """The percentage of wrong utterances in each task; of sentences, which may be any words, of wrong phones."""
        errors, phones = {}, partial(_phones, model.lexicon)
        has_radio = CONDITIONS[condition][1] is not None
        for task, (utterances, vocabulary) in self.tasks(model.lexicon).items():
            # A radio's talk is a string of words too.
            if utterances and task in (tasks or [task]) and not (has_radio and task == "sentences"):
                # One answer for the whole file would often be the radio's, which is the decision's to refuse.
                options: dict[str, Any] = {"threshold": 0} if has_radio else {"single": True}
                recognizer, alone = Recognizer(vocabulary(), model=model, **options), has_radio * _RADIO_ALONE
                found = (recognizer.recognize(audio) for audio in self._heard(utterances, condition))
                heard = [" ".join(one.text for one in commands if one.end > alone) for commands in found]
                said = [utterance.text or "" for utterance in utterances]
                if task == "sentences":
                    rate = require("jiwer", extra="recipes").wer([*map(phones, said)], [*map(phones, heard)])
                else:
                    rate = np.mean([phones(one) != phones(other) for one, other in zip(said, heard, strict=True)])
                errors[task] = 100 * float(rate)
        return errors

    def tasks(self, lexicon: Lexicon) -> Mapping[str, tuple[Sequence[Utterance], Callable[[], Vocabulary]]]:
        def spoken(*kinds: str) -> list[Utterance]:
            return [utterance for utterance in self.spoken if utterance.columns["kind"] in kinds]

        limit, words = _LONGEST_SENTENCE[self.language], [*spoken("word"), *self.words]
        sentences = _of_length(self.sentences, lexicon, range(1, limit + 1))
        # The short ones are mostly by learners, who pause too long for one command.
        readings = _of_length(self._by_length[:-_ON_THE_RADIO], lexicon, range(limit + 1, 2 * limit))
        tokens = sorted({token for sentence in sentences for token in _tokens(lexicon, sentence.text or "")})
        loop = f"#JSGF V1.0; grammar words; public <words> = ({' | '.join(tokens)})+;"
        parts = sorted({part for one in readings for part in _whole_and_cut(_tokens(lexicon, one.text or ""))})
        contacts = {"contact": WORDINGS[self.language].contacts}
        return {
            "commands": (spoken(*_COMMANDS), partial(builtin_vocabulary, lexicon, contacts)),
            "errands": (spoken("errand"), partial(read_grammar, ERRANDS, lexicon)),
            "words": (words, partial(command_list, sorted({str(word.text) for word in words}), lexicon)),
            "readings": (readings, partial(command_list, parts, lexicon)),
            "sentences": (sentences, partial(parse_grammar, loop, lexicon)),
        }

    def _heard(self, utterances: Sequence[Utterance], condition: str) -> Iterator[Audio]:
        snr, gap = CONDITIONS[condition]
        for index, utterance in enumerate(utterances):
            rng = np.random.default_rng(index)
            speech = np.pad(fade(_samples(utterance.read()), RATE), (RATE if gap is None else 2 * RATE, RATE // 2))
            if gap is not None:
                speech = add_noise(speech, self._talk if index % 3 else pick(self.music, rng), RATE, gap, rng)
            heard = add_noise(speech, pick(self._cars, rng), RATE, snr, rng)
            yield Audio(_FAULTS[index % len(_FAULTS)](heard, rng) if condition == "faults" else heard, RATE)

    @cached_property
    def _cars(self) -> list[Floats]:
        rng = np.random.default_rng(_ROAD_SEED)
        return [*(driving_noise(12, RATE, rng) for _ in range(_ROADS)), *2 * [*map(_samples, self.noises)]]

    @cached_property
    def _by_length(self) -> list[Utterance]:
        return sorted(self.sentences, key=lambda sentence: len(sentence.text or ""))

    @cached_property
    def _talk(self) -> Floats:
        longest = self._by_length[-_ON_THE_RADIO:]
        return np.concatenate([(one := _samples(sentence.read())) / np.abs(one).max() for sentence in longest])


def _of_length(sentences: Sequence[Utterance], lexicon: Lexicon, lengths: range) -> list[Utterance]:
    """An even sample of those that can be said, and have so many words."""
    found = []
    for sentence in sentences:
        with suppress(CarasrError):
            if len(_tokens(lexicon, text := sentence.text or "")) in lengths and _phones(lexicon, text):
                found.append(sentence)
    return found[:: 1 + len(found) // _SENTENCES]


def _whole_and_cut(tokens: list[str]) -> list[str]:
    """Real voices fade, unlike synthetic ones, so a command that loses its quiet end must be another command."""
    parts = tokens, tokens[:-1], tokens[:-2], tokens[:-3], tokens[1:], tokens[2:]
    return [" ".join(part) for part in parts if part]


def _samples(audio: Audio) -> Floats:
    return resample(audio.samples, audio.rate, RATE)


def _tokens(lexicon: Lexicon, text: str) -> list[str]:
    return re.findall(r"\d+|\w" if lexicon.language == "zh" else r"\w[\w'/]*", text.lower().replace("’", "'"))


def _phones(lexicon: Lexicon, text: str) -> str:
    """Texts are compared by their sound, so that 17 is seventeen, and a homophone is no error."""
    ways = (lexicon.pronounce(token)[0] for token in _tokens(lexicon, text))
    return " ".join(str(phone) for way in ways for word in way for phone in word)

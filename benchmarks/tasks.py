"""The recognition tasks, each defined once, so that carasr and its peers hear the same audio."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from benchmarks.harness import PAD, Corpus
from carasr import Recognizer, Result
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.bench import Bench, CommandTrial
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.settings import Settings
from carasr.units import Decibels

#: Seconds of the radio alone on each side of the speech.
RADIO_PAD = 3.0
_MOST_FILES = 500


@dataclass(frozen=True)
class Task:
    name: str
    manifest: str
    vocabulary: str
    snr: Decibels | None = 10
    #: "talk" or "music", and its level beside the driver's.
    radio: tuple[str, Decibels] | None = None
    model: str = "en"
    #: Whether the manifest's own texts are added to the list, or taken off it.
    own_texts: Literal["listed", "unlisted"] | None = None
    #: Only one in so many of its files is heard.
    every: int = 1

    @property
    def title(self) -> str:
        noise = "as recorded" if self.snr is None else f"{self.snr:g} dB"
        name = self.name if self.model == "en" else f"`{self.model}`: {self.name}"
        return f"{name}, {f'{self.radio[0]} {-self.radio[1]:g} dB down' if self.radio else noise}"

    def at(self, snr: Decibels | None) -> "Task":
        return replace(self, snr=snr)

    def under(self, station: str, level: Decibels) -> "Task":
        return replace(self, radio=(station, level))

    def by(self, model: str) -> "Task":
        return replace(self, model=model)

    def utterances(self, corpus: Corpus) -> list[Utterance]:
        everything = corpus.utterances(f"test/{self.manifest}")
        # In runs of ten, since the manifest takes its ten words in turn.
        every = self.every * -(-len(everything) // _MOST_FILES)
        return [one for index, one in enumerate(everything) if index // 10 % every == 0]

    def settings(self, corpus: Corpus, **options: Any) -> Settings:
        path = corpus.vocabulary(self.vocabulary)
        if path.suffix == ".jsgf":
            return Settings(grammar=path, model=self.model, **options)
        own = sorted({one.text or "" for one in self.utterances(corpus)}) if self.own_texts else []
        others = [entry for entry in path.read_text(encoding="utf-8").splitlines() if entry not in own]
        return Settings(others + own * (self.own_texts == "listed"), model=self.model, **options)

    def recognizer(self, corpus: Corpus, **options: Any) -> Callable[[Audio], Result]:
        return Recognizer(settings=self.settings(corpus, **options)).recognize

    def noise(self, corpus: Corpus) -> Noise:
        if self.radio is None:
            return Noise(corpus.test_cars.files, pad=PAD)
        station, level = self.radio
        return Noise(corpus.test_cars.files, pad=RADIO_PAD, radio=corpus.stations(station), radio_level=level)

    def trials(self, corpus: Corpus, systems: Mapping[str, Callable[[Audio], Result]]) -> dict[str, list[CommandTrial]]:
        bench = Bench(recognizers=systems, noise=self.noise(corpus), snrs=[self.snr])
        trials = bench.run(self.utterances(corpus), key=AnswerKey()).trials
        return {
            name: [one for one in trials if isinstance(one, CommandTrial) and one.system == name] for name in systems
        }


TEN_COMMANDS = Task("ten commands", "commands", "commands.txt")
CONTACTS = Task("the same among 114 entries", "commands", "contacts.txt")
ORDERS = Task("coffee orders", "orders", "coffee.jsgf")
DIGIT_STRINGS = Task("digit strings", "digits", "dial.jsgf")
PHRASES = Task("three unheard phrases among 117", "phrases", "contacts.txt", own_texts="listed")
OTHER_SPEECH = (Task("other words", "others", "commands.txt"), Task("conversation", "endpoints", "commands.txt"))
MANDARIN = Task("twelve unheard words among 114", "mandarin", "mandarin-contacts.txt", model="zh")


def percent_right(trials: list[CommandTrial]) -> str:
    """A file is right if exactly what was said is reported: its words, or for an order all of its slots."""
    return f"{100 * sum(not trial.counts.is_wrong for trial in trials) / len(trials):.1f}"

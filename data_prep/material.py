"""What the models of one language learn from, and are chosen on. `en` and `zh` say what differs."""

import argparse
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import cycle
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from carasr.features.learned import RATE
from carasr.formats.utterance import Utterance
from carasr.hmm.tying import Topology
from carasr.language.lexicon import Lexicon
from carasr.parallel import Workers
from carasr.training.cabin.simulator import Cabin
from carasr.units import Floats
from data_prep.corpora import DEVELOPMENT_NOISES, Sources, is_held_out, read_music, recipe_parser, report
from data_prep.development.scores import DevelopmentSet
from data_prep.development.spoken import spoken_script
from data_prep.kokoro import Kokoro
from data_prep.labelling import Aligner
from data_prep.scenes.band import popular_music
from data_prep.scenes.programmes import Programmes
from data_prep.scenes.rough import RoughCabin
from data_prep.scenes.speech import Recording, Speech
from data_prep.voices import record, speak
from data_prep.wordings import Script

Labelled = Mapping[Utterance, Recording]
_STOCK, _SONGS = 500, 60
_THINNEST_HELD_OUT = 20
# Trials on a quarter of the speech are still scored on the whole development set.
_WHOLE_SET_UP_TO = 4


class Material(ABC):
    language: ClassVar[str]
    #: The shipped small model.
    first_pass: ClassVar[str]
    #: The arguments of `Scenes` that differ from its defaults.
    scene_mix: ClassVar[dict[str, Any]] = {}
    #: Piper's and Flite's, which are few, but twenty times as quick as Kokoro's.
    plain_voices: ClassVar[Sequence[str]] = ()

    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.workers = options, Workers(options.jobs, progress=report)
        self.data: Path = options.work / self.language

    @classmethod
    def parser(cls) -> argparse.ArgumentParser:
        parser = recipe_parser(f"Builds a model for the language {cls.language}.", cls.language)
        # Not over the shipped model, whose car files would no longer fit.
        parser.set_defaults(output=Path("build", cls.language))
        add = parser.add_argument
        add("--music", type=Path, required=True, help="a folder of instrumental music")
        add("--voices", type=Path, required=True, help="the folder of Kokoro's voices")
        add("--texts", type=int, default=9000, help="how many Kokoro says")
        add("--plain-texts", type=int, default=6000, help="how many Piper and Flite say")
        add("--every", type=int, default=1, help="use one in so many recordings and trials, for a short run")
        add("--jobs", type=int, help="processes (default: every core)")
        return parser

    @property
    @abstractmethod
    def lexicon(self) -> Lexicon: ...

    @property
    @abstractmethod
    def published(self) -> Sources:
        """The recordings that come with transcripts, by all the speakers, and all the noises."""

    @property
    @abstractmethod
    def script(self) -> Script: ...

    @abstractmethod
    def speech(
        self, topology: Topology, sentences: Labelled, words: Labelled, synthetic: Labelled, folder: Path
    ) -> Speech: ...

    @cached_property
    def transcribed(self) -> list[Utterance]:
        """More sentences, with a teacher's transcripts."""
        return []

    @property
    def development_words(self) -> list[Utterance]:
        """Real words said alone, beside the held-out speakers'. The network learns none of them."""
        return []

    @cached_property
    def development(self) -> DevelopmentSet:
        folder, held_out = self.options.work / "development" / self.language, self.published.split()[1]
        spoken = spoken_script(self.language, self.options.voices, folder, self.workers)
        noises = [audio for name, audio in held_out.noises.items() if name in DEVELOPMENT_NOISES]
        music = read_music(self.options.music, held_out=True)
        words = [*held_out.words, *self.development_words]
        whole = DevelopmentSet(self.language, spoken, words, held_out.sentences, noises, music)
        return whole.thinned(-(-self.options.every // _WHOLE_SET_UP_TO))

    @cached_property
    def sources(self) -> Sources:
        def thinned(utterances: list[Utterance]) -> list[Utterance]:
            training, held_out = ([one for one in utterances if is_held_out(one) == kept] for kept in (False, True))
            return [*training[:: self.options.every], *held_out[:: min(self.options.every, _THINNEST_HELD_OUT)]]

        published = self.published
        noises = {name: audio for name, audio in published.noises.items() if name not in DEVELOPMENT_NOISES}
        return Sources([*thinned(published.sentences), *self.transcribed], thinned(published.words), noises)

    @cached_property
    def synthetic(self) -> list[Utterance]:
        return [*self._by_kokoro, *self._by_plain_voices]

    @cached_property
    def _by_plain_voices(self) -> list[Utterance]:
        texts, folder = self.script.texts(self.share(self.options.plain_texts), seed=1), self.data / "plain-voices"
        spoken = enumerate(zip(texts, cycle(self.plain_voices)))
        said = [Utterance(folder.resolve() / f"{n:05}.flac", text, voice) for n, (text, voice) in spoken]
        record(said, speak, self.workers)
        return said

    @cached_property
    def _by_kokoro(self) -> list[Utterance]:
        kokoro, rng = Kokoro(self.options.voices, self.language), np.random.default_rng(0)
        texts, folder = self.script.texts(self.share(self.options.texts)), self.data.resolve() / "voices"
        said = [Utterance(folder / f"{n:05}.flac", text, kokoro.voice(rng)) for n, text in enumerate(texts)]
        record(said, kokoro.speak, self.workers)
        return said

    def share(self, count: int) -> int:
        return -(-count // self.options.every)

    def aligned_speech(self, aligner: Aligner, folder: Path, *, held_out: bool) -> Speech:
        own, folder = self.sources.split()[held_out], folder / ("held-out" if held_out else "training")
        kinds = own.sentences, own.words, self.development.spoken if held_out else self.synthetic
        sentences, words, synthetic = aligned = [
            aligner.labelled(kind, folder / "aligned", self.workers) for kind in kinds
        ]
        print(f"{sum(map(len, aligned))} of {sum(map(len, kinds))} recordings are aligned", flush=True)
        return self.speech(aligner.acoustic.tree.topology, sentences, words, synthetic, folder)

    def programmes(self, speech: Speech) -> Programmes:
        return Programmes(speech, self._music)

    @cached_property
    def rough_cabin(self) -> Cabin:
        return self.stocked(RoughCabin)

    def stocked(self, kind: type[Cabin]) -> Cabin:
        return kind(RATE, recordings=[*self.sources.noises.values()], stock=max(self.share(_STOCK), 40))

    @cached_property
    def _music(self) -> list[Floats]:
        rng = np.random.default_rng(0)
        songs = [popular_music(20, RATE, rng) for _ in range(self.share(_SONGS))]
        return [*read_music(self.options.music, held_out=False), *songs]

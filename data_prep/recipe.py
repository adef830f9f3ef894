"""The recipe of a model with a network, from nothing but recordings and texts. `en` and `zh` say what differs.

Every stage keeps its work, so a run that was stopped goes on where it was. Runs that differ only in the final
network share the stages before it.
"""

import argparse
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cached_property, partial
from itertools import cycle
from pathlib import Path
from typing import Any, ClassVar

import joblib
import numpy as np

from carasr.features.causal import CausalFrontEnd
from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.learned import RATE, default_filters
from carasr.formats.utterance import Utterance
from carasr.hmm.tying import Topology
from carasr.language.lexicon import Lexicon
from carasr.model.model import Model, load_model
from carasr.parallel import Workers
from carasr.training.acoustic import Size
from carasr.training.cabin.simulator import Cabin
from carasr.training.calibration import calibrate
from carasr.training.decision import PHRASES, with_confidence
from carasr.training.decision.fitting import COMMANDS, PRIORS, fit
from carasr.units import Floats
from data_prep.centring import centred_on
from data_prep.corpora import DEVELOPMENT_NOISES, Sources, is_held_out, read_music, recipe_parser, report
from data_prep.development.scores import CONDITIONS, DevelopmentSet
from data_prep.development.spoken import spoken_script
from data_prep.kokoro import Kokoro
from data_prep.labelling import Aligner
from data_prep.networks.in_scenes import (
    FINISHES,
    Training,
    acoustic_model,
    centred_in,
    endpointer_on,
    exported,
    finishing,
    halfway,
    trained_network,
)
from data_prep.networks.network import Architecture
from data_prep.noisy import CALIBRATION_UTTERANCES, in_cars
from data_prep.scenes.band import popular_music
from data_prep.scenes.programmes import Programmes
from data_prep.scenes.rough import RoughCabin
from data_prep.scenes.scenes import Scenes
from data_prep.scenes.speech import Recording, Speech
from data_prep.search_settings import tuned
from data_prep.teacher.targets import with_targets
from data_prep.voices import record, speak
from data_prep.wordings import Script

Labelled = Mapping[Utterance, Recording]
_STOCK, _SONGS = 500, 60
_THINNEST_HELD_OUT = 20
# Trials on a quarter of the speech are still scored on the whole development set.
_WHOLE_SET_UP_TO = 4
_FIRST_ARCHITECTURE = Architecture(128, 3, 160)
#: What a trial can leave out of the final network's training.
INGREDIENTS = ("kokoro", "plain-voices", "transcripts", "rough-cabin", "sequence-loss")


def _kept(folder: Path, build: Callable[[], Model]) -> Model:
    if not (folder / "model.json").exists():
        build().save(folder)
    return load_model(folder)


class Recipe(ABC):
    language: ClassVar[str]
    #: The arguments of `Scenes` that differ from its defaults.
    scene_mix: ClassVar[dict[str, Any]] = {}
    #: Piper's and Flite's, which are few, but twenty times as quick as Kokoro's.
    plain_voices: ClassVar[Sequence[str]] = ()
    #: How much each kind of trial counts in the decision.
    priors: ClassVar[Mapping[str, float]] = PRIORS

    def __init__(self, arguments: Sequence[str] | None = None) -> None:
        self.options = options = self.parser().parse_args(arguments)
        self.workers = Workers(options.jobs, progress=report)
        self.cores: int = options.jobs or joblib.cpu_count()
        self.architecture = Architecture(*options.architecture)
        #: For what does not depend on the choice of recordings; for what does; and for the final network on.
        self.data: Path = options.work / self.language
        self.work = self.data / f"every-{options.every}-first-{options.first_steps}-states-{options.states}"
        if len(options.finish) >= len(options.steps):
            self.parser().error("--finish needs a round in --steps for each of its words, and one before them")
        self.trial = self._folder_after(options.steps)
        self._start = load_model(options.start_from) if options.start_from else None
        if self._start and not isinstance(self._start.front_end, CausalFrontEnd):
            self.parser().error(f"{options.start_from}: no model of these recipes, since its network is not causal")

    def parser(self) -> argparse.ArgumentParser:
        parser = recipe_parser(f"Builds the model {self.language} from nothing.", self.language)
        # Not over the shipped model, whose car files would no longer fit.
        parser.set_defaults(output=Path("build", self.language))
        add = parser.add_argument
        add("--music", type=Path, required=True, help="a folder of instrumental music")
        add("--voices", type=Path, required=True, help="the folder of Kokoro's voices")
        add("--texts", type=int, default=9000, help="how many Kokoro says")
        add("--plain-texts", type=int, default=6000, help="how many Piper and Flite say")
        add("--states", type=int, default=1200, help="the most tied states")
        add("--first-steps", type=int, default=2000, help="of training for the first network, which only aligns")
        add("--steps", type=int, nargs="+", default=[20_000], help="of each round of training for the final network")
        add("--finish", nargs="+", choices=FINISHES, default=[], help="what each of the last rounds dwells on")
        add("--architecture", type=int, nargs=3, default=(256, 7, 320), metavar=("WIDTH", "UPPER_LAYERS", "OUTPUTS"))
        add("--taught", action="store_true", help="have the final network predict Whisper's frames too")
        add("--without", nargs="+", choices=INGREDIENTS, default=[], help="train the final network without these")
        add("--seed", type=int, default=0, help="of the final network's first weights and its scenes")
        add("--start-from", metavar="MODEL", help="a model of these recipes, whose layers the final network takes")
        add("--every", type=int, default=1, help="use one in so many recordings and trials, for a short run")
        add("--until", type=int, default=8, help="the last stage to run")
        add("--jobs", type=int, help="processes (default: every core)")
        add("--score", nargs="+", metavar="MODEL", help="only score these models on the development set")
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

    def run(self) -> None:
        if self.options.score:
            return self.score(*map(load_model, self.options.score))
        stages: dict[str, Callable[[], object]] = {
            "the development set": lambda: self.development,
            "transcripts and synthetic speech": lambda: (self.sources, self.synthetic),
            "an aligner on cepstra": lambda: self.first_aligner,
            "a first network": lambda: self.first_network,
            "the tree, and an aligner on that network": lambda: self.aligner,
            "the final network, its Gaussians and its endpointer": self.bare_model,
            "the search's settings": self.tuned_model,
            "the bias table": self.model_with_table,
            "the decision": self.finished_model,
        }
        for number, (name, stage) in enumerate([*stages.items()][: self.options.until + 1]):
            print(f"stage {number}: {name}", flush=True)
            made = stage()
        if isinstance(made, Model):
            self.score(made)
        if self.options.until >= len(stages) - 1:
            self.finished_model().save(self.options.output)
        return None

    def score(self, *models: Model) -> None:
        for model in models:
            for condition in CONDITIONS:
                errors = self.development.errors(model, condition)
                figures = ", ".join(f"{task} {error:.1f}" for task, error in errors.items())
                print(f"{model.name}, {condition}, % wrong: {figures}", flush=True)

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

    @cached_property
    def first_aligner(self) -> Aligner:
        return self._aligner(CepstralFrontEnd.mfcc(RATE), Size(self.options.states, gaussians=4), "2-aligner")

    @cached_property
    def first_network(self) -> CausalFrontEnd:
        def scenes() -> Scenes:
            return self._scenes(self.first_aligner, self.work / "3-network", held_out=False)

        training = Training(_FIRST_ARCHITECTURE, self.options.first_steps, cores=self.cores)
        return exported(self.work / "3-network", scenes, training)

    @cached_property
    def aligner(self) -> Aligner:
        return self._aligner(self.first_network, Size(self.options.states, gaussians=2), "4-aligner")

    def bare_model(self) -> Model:
        return self._model_after(self.options.steps)

    def _model_after(self, rounds: Sequence[int]) -> Model:
        """A finishing round is averaged with the model that it went on from."""
        if not self._finishes(rounds):
            return self._trained_in_last_of(rounds)

        def build() -> Model:
            last, (earlier, aligner, labels) = self._trained_in_last_of(rounds), self._left_by(rounds[:-1])
            return halfway(earlier, last, self._scenes(aligner, labels, held_out=True), self.architecture)

        return _kept(self._folder_after(rounds) / "5-halfway", build)

    def _trained_in_last_of(self, rounds: Sequence[int]) -> Model:
        options, run, (*earlier, steps) = self.options, self._folder_after(rounds), rounds

        def build() -> Model:
            start: Model | None
            if earlier:
                start, aligner, labels = self._left_by(earlier)
            else:
                aligner, labels, start = self.aligner, self.work / "5-labels", self._start
            scenes = self._scenes(aligner, labels, held_out=False, taught=options.taught, without=options.without)
            sequences, shipped = "sequence-loss" not in options.without, load_model(self.language)
            training = Training(self.architecture, steps, sequences, options.seed, start, self.cores, sum(earlier))
            if finishes := self._finishes(rounds):
                scenes, training = finishing(finishes[-1], scenes, training)
            front_end, network = trained_network(run, scenes, training)
            acoustic = acoustic_model(network, aligner.acoustic, scenes)
            strangers = self._scenes(aligner, labels, held_out=True)
            # Costs are in log-likelihoods, which mean the same for any network, so the shipped ones are the start.
            endpointer = endpointer_on(front_end, strangers, shipped.endpointer.settings)
            model = Model(front_end, endpointer, self.lexicon, acoustic, shipped.settings)
            return centred_in(strangers, model, network)

        return _kept(run / "5-bare", build)

    def _left_by(self, rounds: Sequence[int]) -> tuple[Model, Aligner, Path]:
        """For the next round: their model, the last plain round's aligner, and the folder of what that aligns."""
        plain = rounds[: len(rounds) - len(self._finishes(rounds))]
        aligning = self._model_after(plain)
        aligner = Aligner(aligning.front_end, self.lexicon, aligning.acoustic)
        return self._model_after(rounds), aligner, self._folder_after(plain) / "5-labels"

    def _finishes(self, rounds: Sequence[int]) -> list[str]:
        """Those among the run's first rounds."""
        plain = len(self.options.steps) - len(self.options.finish)
        return [*self.options.finish[: max(len(rounds) - plain, 0)]]

    def tuned_model(self) -> Model:
        return _kept(self.trial / "6-tuned", lambda: tuned(self.bare_model(), self.development, self.workers))

    def model_with_table(self) -> Model:
        def build() -> Model:
            model, training = self.tuned_model(), self.sources.split()[0]
            spoken, count = (
                replace(training, words=training.words or self.synthetic),
                self.share(CALIBRATION_UTTERANCES),
            )
            takes = in_cars(spoken, training.cars, self.work / "in-cars", max(count, 40))
            model = centred_on(takes, model)
            car = calibrate(takes, model, driver=False, network=False, workers=self.workers).car
            return replace(model, table=car.table)

        return _kept(self.trial / "7-table", build)

    def finished_model(self) -> Model:
        def build() -> Model:
            held_out, said = self.sources.split()[1], self.development.spoken
            strangers = [
                *held_out.sentences,
                *held_out.words,
                *self.development_words,
                *(one for one in said if one.columns["command"] == one.text),
            ]
            # The rough cabin's lost packets would pass for sound audio, and teach the decision that damage is harmless.
            cabin, phrases = self._stocked(Cabin), self.share(PHRASES)
            model, fitter = self.model_with_table(), partial(fit, start=COMMANDS, priors=self.priors)
            return with_confidence(model, strangers, cabin, lowest_snr=0, phrases=phrases, fitter=fitter)

        return _kept(self.trial / "8-finished", build)

    def share(self, count: int) -> int:
        return -(-count // self.options.every)

    def _folder_after(self, rounds: Sequence[int]) -> Path:
        options = self.options
        traits = [*astuple(self.architecture), "+".join(map(str, rounds))]
        traits += self._finishes(rounds) + ["taught"] * options.taught
        traits += ["started"] * bool(options.start_from) + [f"no-{name}" for name in sorted(options.without)]
        return self.work / "-".join(map(str, [*traits, "seed", options.seed]))

    def _aligner(self, front_end: CepstralFrontEnd | CausalFrontEnd, size: Size, name: str) -> Aligner:
        training = self.sources.split()[0]
        utterances = [*training.sentences, *training.words, *self.synthetic]
        return Aligner.trained(front_end, self.lexicon, utterances, size, self.work / name, self.workers)

    def _scenes(
        self, aligner: Aligner, folder: Path, *, held_out: bool, taught: bool = False, without: Sequence[str] = ()
    ) -> Scenes:
        own, folder = self.sources.split()[held_out], folder / ("held-out" if held_out else "training")
        spoken = self.development.spoken if held_out else self.synthetic
        kinds = own.sentences, own.words, spoken
        recordings = aligner.labelled([one for kind in kinds for one in kind], folder / "aligned", self.workers)
        print(f"{len(recordings)} of {sum(map(len, kinds))} recordings are aligned", flush=True)
        mix = dict(self.scene_mix)
        if taught:
            recordings, mix["teacher"] = with_targets(recordings, folder / "targets", self.workers)
        parts = {"kokoro": self._by_kokoro, "plain-voices": self._by_plain_voices, "transcripts": self.transcribed}
        kept = recordings.keys() - {one for name in without for one in parts.get(name, ())}
        sentences, words, synthetic = ({one: recordings[one] for one in kind if one in kept} for kind in kinds)
        tree = aligner.acoustic.tree
        speech = self.speech(tree.topology, sentences, words, synthetic, folder)
        cabin = self._stocked(Cabin) if "rough-cabin" in without else self._cabin
        return Scenes(speech, cabin, tree, default_filters(), Programmes(speech, self._music), **mix)

    @cached_property
    def _cabin(self) -> Cabin:
        return self._stocked(RoughCabin)

    def _stocked(self, kind: type[Cabin]) -> Cabin:
        return kind(RATE, recordings=[*self.sources.noises.values()], stock=max(self.share(_STOCK), 40))

    @cached_property
    def _music(self) -> list[Floats]:
        rng = np.random.default_rng(0)
        songs = [popular_music(20, RATE, rng) for _ in range(self.share(_SONGS))]
        return [*read_music(self.options.music, held_out=False), *songs]

"""The recipe of a small model, from nothing but recordings and texts. It is the first pass of a model with an ear.

Runs that differ only in the final network share the stages before it.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import astuple
from functools import cached_property
from pathlib import Path

import joblib

from carasr.errors import CarasrError
from carasr.features.causal import CausalFrontEnd
from carasr.features.cepstral import CepstralFrontEnd
from carasr.features.learned import RATE, default_filters
from carasr.model.model import Model, load_model
from carasr.training.acoustic import Size
from data_prep.labelling import Aligner
from data_prep.material import Material
from data_prep.networks.in_scenes import (
    FINISHES,
    Training,
    acoustic_model,
    endpointer_on,
    exported,
    finishing,
    halfway,
    trained_network,
)
from data_prep.networks.network import Architecture
from data_prep.recipe import Recipe, kept
from data_prep.scenes.scenes import Scenes
from data_prep.search_settings import with_best_costs, with_best_nearness

_FIRST_ARCHITECTURE = Architecture(128, 3, 160)


class SmallRecipe(Recipe):
    def __init__(self, material: Material) -> None:
        self.options = options = material.options
        self.cores: int = options.jobs or joblib.cpu_count()
        self.architecture = Architecture(*options.architecture)
        #: For the stages before the final network.
        self.work = material.data / f"every-{options.every}-first-{options.first_steps}-states-{options.states}"
        if len(options.finish) >= len(options.steps):
            raise CarasrError("it needs a round in --steps for each of its words, and one before them", "--finish")
        super().__init__(material, self._folder_after(options.steps).relative_to(material.data))
        self._start = load_model(options.start_from) if options.start_from else None
        if self._start and (self._start.ear or not isinstance(self._start.front_end, CausalFrontEnd)):
            raise CarasrError("it is no small model of this recipe", options.start_from)

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument
        add("--states", type=int, default=1200, help="the most tied states")
        add("--first-steps", type=int, default=2000, help="of training for the first network, which only aligns")
        add("--steps", type=int, nargs="+", default=[20_000], help="of each round of training for the final network")
        add("--finish", nargs="+", choices=FINISHES, default=[], help="what each of the last rounds dwells on")
        add("--architecture", type=int, nargs=3, default=(224, 6, 256), metavar=("WIDTH", "UPPER_LAYERS", "OUTPUTS"))
        add("--start-from", metavar="MODEL", help="a model of these recipes, whose layers the final network takes")

    def stages(self) -> dict[str, Callable[[], object]]:
        return {
            "an aligner on cepstra": lambda: self.first_aligner,
            "a first network": lambda: self.first_network,
            "the tree, and an aligner on that network": lambda: self.aligner,
            "the final network, its Gaussians and its endpointer": self.bare_model,
        }

    def tuned(self, model: Model) -> Model:
        development, workers = self.material.development, self.material.workers
        return with_best_costs(with_best_nearness(model, development, workers), development, workers)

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
            return halfway(earlier, last, self._scenes(aligner, labels, held_out=True))

        return kept(self._folder_after(rounds) / "5-halfway", build)

    def _trained_in_last_of(self, rounds: Sequence[int]) -> Model:
        run, (*earlier, steps) = self._folder_after(rounds), rounds

        def build() -> Model:
            start: Model | None
            if earlier:
                start, aligner, labels = self._left_by(earlier)
            else:
                aligner, labels, start = self.aligner, self.work / "5-labels", self._start
            scenes = self._scenes(aligner, labels, held_out=False)
            shipped = load_model(self.material.first_pass)
            training = Training(self.architecture, steps, True, start, self.cores, sum(earlier))
            if finishes := self._finishes(rounds):
                scenes, training = finishing(finishes[-1], scenes, training)
            front_end, network = trained_network(run, scenes, training)
            acoustic = acoustic_model(network, aligner.acoustic, scenes)
            strangers = self._scenes(aligner, labels, held_out=True)
            # Costs are in log-likelihoods, which mean the same for any network, so the shipped ones are the start.
            endpointer = endpointer_on(front_end, strangers, shipped.endpointer.settings)
            return Model(front_end, endpointer, self.material.lexicon, acoustic, shipped.settings)

        return kept(run / "5-bare", build)

    def _left_by(self, rounds: Sequence[int]) -> tuple[Model, Aligner, Path]:
        """For the next round: their model, the last plain round's aligner, and the folder of what that aligns."""
        plain = rounds[: len(rounds) - len(self._finishes(rounds))]
        aligning = self._model_after(plain)
        aligner = Aligner(aligning.front_end, self.material.lexicon, aligning.acoustic)
        return self._model_after(rounds), aligner, self._folder_after(plain) / "5-labels"

    def _finishes(self, rounds: Sequence[int]) -> list[str]:
        """Those among the run's first rounds."""
        plain = len(self.options.steps) - len(self.options.finish)
        return [*self.options.finish[: max(len(rounds) - plain, 0)]]

    def _folder_after(self, rounds: Sequence[int]) -> Path:
        options = self.options
        traits = [*astuple(self.architecture), "+".join(map(str, rounds))]
        traits += self._finishes(rounds) + ["started"] * bool(options.start_from)
        return self.work / "-".join(map(str, traits))

    def _aligner(self, front_end: CepstralFrontEnd | CausalFrontEnd, size: Size, name: str) -> Aligner:
        training = self.material.sources.split()[0]
        utterances = [*training.sentences, *training.words, *self.material.synthetic]
        return Aligner.trained(
            front_end, self.material.lexicon, utterances, size, self.work / name, self.material.workers
        )

    def _scenes(self, aligner: Aligner, folder: Path, *, held_out: bool) -> Scenes:
        material, tree = self.material, aligner.acoustic.tree
        speech = material.aligned_speech(aligner, folder, held_out=held_out)
        return Scenes(
            speech, material.rough_cabin, tree, default_filters(), material.programmes(speech), **material.scene_mix
        )

"""What the recipes share. Every stage keeps its work, so a run that was stopped goes on where it was."""

import argparse
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from carasr.model.model import Model, load_model
from carasr.training.cabin.simulator import Cabin
from carasr.training.calibration import calibrate
from carasr.training.decision import PHRASES
from data_prep.centring import centred_on
from data_prep.decision import fitted
from data_prep.material import Material
from data_prep.noisy import CALIBRATION_UTTERANCES, in_cars


def kept(folder: Path, build: Callable[[], Model]) -> Model:
    if not (folder / "model.json").exists():
        build().save(folder)
    return load_model(folder)


class Recipe(ABC):
    def __init__(self, material: Material, trial: str | Path) -> None:
        self.material, self.options, self.trial = material, material.options, material.data / trial

    @staticmethod
    @abstractmethod
    def add_options(parser: argparse.ArgumentParser) -> None: ...

    @abstractmethod
    def stages(self) -> dict[str, Callable[[], object]]:
        """From the speech up to `bare_model`."""

    @abstractmethod
    def bare_model(self) -> Model:
        """With its networks and its Gaussians."""

    @abstractmethod
    def tuned(self, model: Model) -> Model:
        """With the settings that suit the development set."""

    def run(self) -> None:
        material, until = self.material, self.options.until
        stages: dict[str, Callable[[], object]] = {
            "the development set": lambda: material.development,
            "transcripts and synthetic speech": lambda: (material.sources, material.synthetic),
            **self.stages(),
            "the search's settings": self.tuned_model,
            "the bias table": self.model_with_table,
            "the decision": self.finished_model,
        }
        for number, (name, stage) in enumerate([*stages.items()][: None if until is None else until + 1]):
            print(f"stage {number}: {name}", flush=True)
            made = stage()
        if isinstance(made, Model):
            material.development.report(made)
        if stage == self.finished_model:
            self.finished_model().save(self.options.output)

    def tuned_model(self) -> Model:
        return kept(self.trial / "tuned", lambda: self.tuned(self.bare_model()))

    def model_with_table(self) -> Model:
        def build() -> Model:
            material, model = self.material, self.tuned_model()
            training, count = material.sources.split()[0], max(material.share(CALIBRATION_UTTERANCES), 40)
            spoken = replace(training, words=training.words or material.synthetic)
            takes = in_cars(spoken, training.cars, material.data / f"in-cars-{count}", count)
            model = centred_on(takes, model)
            car = calibrate(takes, model, driver=False, network=False, workers=material.workers).car
            return replace(model, table=car.table)

        return kept(self.trial / "table", build)

    def finished_model(self) -> Model:
        def build() -> Model:
            material = self.material
            held_out, said = material.sources.split()[1], material.development.spoken
            strangers = [
                *held_out.sentences,
                *held_out.words,
                *material.development_words,
                *(one for one in said if one.columns["command"] == one.text),
            ]
            cabin, phrases = material.stocked(Cabin), material.share(PHRASES)
            return fitted(self.model_with_table(), strangers, cabin, phrases=phrases, work=self.trial)

        return kept(self.trial / "finished", build)

"""The systems that `carasr evaluate` compares: models, car files and methods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from carasr.cli import options
from carasr.cli.console import warn
from carasr.cli.endpoints import model_for
from carasr.endpointing.classical import Detector
from carasr.errors import CarasrError, collecting_warnings
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.vocabulary import likely_vocabulary
from carasr.formats.corpus import Utterance
from carasr.model.car import car_and_model
from carasr.model.model import load_model
from carasr.recognition.recognizer import Recognizer, find_speech
from carasr.recognition.results import Result
from carasr.settings import Settings, named_model

NO_CAR = "none"
#: One file for all seats, or one for each.
Cars = Path | dict[str, Path] | None


class Pairing(NamedTuple):
    model: str
    car: Cars

    @property
    def car_files(self) -> list[Path]:
        return list(self.car.values()) if isinstance(self.car, dict) else [self.car] if self.car else []

    @property
    def car_name(self) -> str:
        if isinstance(self.car, dict):
            return " ".join(f"{seat}={file}" for seat, file in self.car.items())
        return str(self.car or "")


def pairings(models: Sequence[str], car_options: Sequence[str]) -> list[Pairing]:
    """Each car goes with the models that it was calibrated for, and a model that has none is scored as it is."""
    by_seat = [value for value in car_options if "=" in value and not Path(value).exists()]
    cars: list[Cars] = []
    for value in car_options:
        car = None if value == NO_CAR else options.named_cars(by_seat if value in by_seat else [value])
        cars += [] if car in cars else [car]
    fitted = [Pairing(model, car) for car in cars for model in _models_for(Pairing("", car).car_files, models)]
    return [
        each for model in models for each in [one for one in fitted if one.model == model] or [Pairing(model, None)]
    ]


def _models_for(files: Sequence[Path], models: Sequence[str]) -> Sequence[str]:
    """Any generation of its model takes a car, but then stands for the car's own. So the very one is preferred."""
    if not files or len(models) == 1:
        return models
    exact, related, refusals = [], [], []
    for name, model in zip(models, map(load_model, models), strict=True):
        try:
            with collecting_warnings():
                own = car_and_model(files[0], model)[1]
        except CarasrError as error:
            refusals.append(error)
        else:
            related.append(name)
            exact += [name] if own.fingerprint == model.fingerprint else []
    if not related:
        raise refusals[0]
    return exact or related[:1]


def detectors_of(names: Sequence[str], models: Sequence[str]) -> dict[str, Detector]:
    found: dict[str, Detector] = {}
    for name in names:
        for model in models:
            loaded = model_for(name, model)
            is_one_of_several = len(models) > 1 and not isinstance(loaded, str)
            found[f"{name} {model}" if is_one_of_several else name] = partial(find_speech, detector=name, model=loaded)
    return found


def with_vocabulary(settings: Settings, utterances: Sequence[Utterance], manifest: Path) -> Settings:
    """With the corpus's own commands, if none were given."""
    if settings.commands or settings.grammar or settings.lists or settings.spot:
        return settings
    vocabulary, description = likely_vocabulary(utterances, named_model(settings).lexicon, manifest)
    warn(f"no --commands or --grammar: listening for {description}")
    return replace(settings, commands=vocabulary)


def recognizers_of(
    loaded: Sequence[Settings], pairs: Sequence[Pairing], methods: Sequence[str]
) -> Iterator[tuple[str, Callable[..., Result]]]:
    """A lone pairing is named by its method, and several by what tells them apart."""
    for settings, pair in zip(loaded, pairs, strict=True):
        for method in methods or (None,):
            recognizer = Recognizer(settings=settings, method=method)
            parts = [pair.model, pair.car_name] if len(pairs) > 1 else []
            parts += [recognizer.method] if len(methods) > 1 or not parts else []
            yield " + ".join(filter(None, parts)), recognizer.recognize


def answer_key(settings: Settings) -> AnswerKey:
    phrasebook = named_model(settings).lexicon.locale.phrasebook

    def phrases(name: str) -> Sequence[str]:
        own = settings.phrases(name)
        return getattr(phrasebook, name) if own is None else own

    return AnswerKey(
        settings.vocabulary(),
        spot=settings.spot,
        single=settings.single,
        asides=[*phrases("polite"), *phrasebook.fillers, *phrasebook.conjunctions, *settings.wake_phrases],
        negations=phrasebook.negations,
        function_words=phrasebook.function_words,
        corrections=phrases("corrections"),
        withdrawals=phrases("withdrawals"),
    )

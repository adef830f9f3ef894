"""Choosing the settings of a model's search on the development set."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from carasr.hmm.graph import BACKGROUND
from carasr.parallel import Workers
from carasr.recognition.model import Model
from data_prep.development.scores import DevelopmentSet

_BACKGROUND_BIASES = (1, 0, 2, 3)
_CHOICES = {"talk_bias": (1.0, 2.5, 4.0), "word_cost": (0.0, 1.5, 3.0)}


def tuned(model: Model, development: DevelopmentSet, workers: Workers) -> Model:
    """With the background's weight, and then each other setting, that make the fewest errors. Ties go to the first."""
    errors: dict[Model, float] = {}

    def best(label: str, candidates: Sequence[Model]) -> Model:
        new = [candidate for candidate in candidates if candidate not in errors]
        errors.update(zip(new, workers.map(partial(_errors, development), new, label), strict=True))
        print(f"{label}, % wrong:", *(f"{errors[candidate]:.1f}" for candidate in candidates), flush=True)
        return min(candidates, key=errors.__getitem__)

    model = best(f"background bias {_BACKGROUND_BIASES}", [_biased(model, bias) for bias in _BACKGROUND_BIASES])
    for name, values in _CHOICES.items():
        own = getattr(model.settings, name)
        others = {value: replace(model.settings, **{name: value}) for value in values if value != own}  # type: ignore[arg-type]
        model = best(f"{name} {own, *others}", [model, *(replace(model, settings=one) for one in others.values())])
    return model


def _biased(model: Model, bias: float) -> Model:
    mixtures = model.acoustic.mixtures
    mixtures = replace(mixtures, log_weights=mixtures.log_weights + bias * (mixtures.owners == BACKGROUND))
    return replace(model, acoustic=replace(model.acoustic, mixtures=mixtures))


def _errors(development: DevelopmentSet, model: Model) -> float:
    each = [development.errors(model, condition, ("commands", "words")) for condition in ("0 dB", "radio")]
    figures = [figure for tasks in each for figure in tasks.values()]
    return sum(figures) / len(figures)

"""Choosing the settings of a model's search on the development set."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from carasr.features.learned import LearnedFrontEnd
from carasr.features.network import Affine
from carasr.hmm.graph import BACKGROUND
from carasr.model.model import Model
from carasr.parallel import Workers
from data_prep.development.scores import DevelopmentSet

_NEARNESS_BIASES, _BACKGROUND_BIASES = (0, -1.5, -3, -4.5), (1, 0, 2, 3)
_TASKS = ("commands", "words", "readings")
_CHOICES = {"talk_bias": (1.0, 2.5, 4.0), "word_cost": (0.0, 1.5, 3.0)}


class _Judge:
    def __init__(self, development: DevelopmentSet, workers: Workers) -> None:
        self._errors_of, self._workers, self._errors = partial(_errors, development), workers, dict[Model, float]()

    def best(self, label: str, candidates: Sequence[Model]) -> Model:
        """Ties go first."""
        new = [candidate for candidate in candidates if candidate not in self._errors]
        self._errors.update(zip(new, self._workers.map(self._errors_of, new, label), strict=True))
        print(f"{label}, % wrong:", *(f"{self._errors[candidate]:.1f}" for candidate in candidates), flush=True)
        return min(candidates, key=self._errors.__getitem__)


def with_best_nearness(model: Model, development: DevelopmentSet, workers: Workers) -> Model:
    candidates = [_nearer(model, bias) for bias in _NEARNESS_BIASES]
    return _Judge(development, workers).best(f"nearness bias {_NEARNESS_BIASES}", candidates)


def with_best_costs(model: Model, development: DevelopmentSet, workers: Workers) -> Model:
    """With the background's weight and each other setting that err least, in turn."""
    best = _Judge(development, workers).best
    model = best(f"background bias {_BACKGROUND_BIASES}", [_biased(model, bias) for bias in _BACKGROUND_BIASES])
    for name, values in _CHOICES.items():
        own = getattr(model.settings, name)
        others = {value: replace(model.settings, **{name: value}) for value in values if value != own}  # type: ignore[arg-type]
        model = best(f"{name} {own, *others}", [model, *(replace(model, settings=one) for one in others.values())])
    return model


def tuned_like(model: Model, bare: Model, tuned: Model) -> Model:
    """With what was chosen for another model on the same first pass and tree."""
    before, after = (one.acoustic.mixtures.log_weights[BACKGROUND] for one in (bare, tuned))
    return replace(_biased(model, after - before), settings=tuned.settings)


def _nearer(model: Model, bias: float) -> Model:
    """Added to the log-odds that a voice is the nearest. How sure a network is of that depends on its scenes."""
    assert isinstance(model.front_end, LearnedFrontEnd) and model.front_end.foreground
    foreground = model.front_end.foreground
    gate_head = Affine(foreground.gate_head.weights, foreground.gate_head.bias + np.float32(bias))
    return replace(model, front_end=replace(model.front_end, foreground=replace(foreground, gate_head=gate_head)))


def _biased(model: Model, bias: float) -> Model:
    mixtures = model.acoustic.mixtures
    mixtures = replace(mixtures, log_weights=mixtures.log_weights + bias * (mixtures.owners == BACKGROUND))
    return replace(model, acoustic=replace(model.acoustic, mixtures=mixtures))


def _errors(development: DevelopmentSet, model: Model) -> float:
    each = [development.errors(model, condition, _TASKS) for condition in ("0 dB", "radio")]
    figures = [figure for tasks in each for figure in tasks.values()]
    return sum(figures) / len(figures)

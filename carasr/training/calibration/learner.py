"""The parts of a car, from takes: the driver's biases, the table over lambda, and the background."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from carasr.hmm.bias_table import BiasTable
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.likelihood import Method, make_scorer
from carasr.hmm.quantise import MOST_CELLS, quantise
from carasr.hmm.state_biases import Residuals, estimate_biases, with_biases
from carasr.model.car import Car
from carasr.model.model import Model
from carasr.training.bias_table import add_pairs, estimate_table, no_pairs
from carasr.training.calibration.takes import Take, seconds_of_speech
from carasr.units import Floats

Estimator = Literal["all-pairs", "aligned"]
TableForm = Literal["means", "full", "compact"]
# A frame makes a pair with each of thousands of Gaussians, and is much like its neighbours, so a few frames will do.
_PAIRED_FRAMES_A_SECOND, _MOST_PAIRED_FRAMES = 8, 10_000
_FEWEST_NOISE_FRAMES, _MOST_NOISE_FRAMES = 50, 20_000


class Parts(NamedTuple):
    """What a car makes use of: the driver's biases or not, and a likelihood, or with None the model's own."""

    driver: bool
    method: Method | None


DRIVER, TABLE, BOTH, NOTHING = Parts(True, "plain"), Parts(False, "mclm"), Parts(True, "mclm"), Parts(False, None)


@dataclass(frozen=True, eq=False)
class Learner:
    model: Model
    estimator: Estimator = "all-pairs"
    form: TableForm = "means"
    #: The car that is being extended.
    earlier: Car | None = None

    def car(self, takes: Sequence[Take], parts: Parts, *, whole: bool = True) -> Car:
        """Unless it is to be `whole`, what these parts do not need is left empty."""
        model, earlier, residuals = self.model, self.earlier, self._residuals(takes)
        biases = estimate_biases(model.acoustic.mixtures, residuals) if parts.driver and residuals else None
        # The table corrects what is left when the driver's biases have been added.
        table = self._table(takes if whole or parts.method == "mclm" else [], biases)
        background, speech = self._background(takes), seconds_of_speech(takes, model)
        if earlier:
            speech += earlier.speech
            table = table.blended(earlier.table, earlier.speech / speech)
            background = _pooled(background, earlier.background, earlier.speech / speech)
        changes = earlier.layer_changes if earlier else ()
        return Car(table, background, model.name, model.fingerprint, parts.method, biases, residuals, speech, changes)

    def _residuals(self, takes: Sequence[Take]) -> Residuals | None:
        earlier = self.earlier.residuals if self.earlier else None
        aligned = [(take.frames, take.states) for take in takes if take.states is not None]
        if not aligned:
            return earlier
        new = Residuals.of(self.model.acoustic.mixtures, *map(np.concatenate, zip(*aligned, strict=True)))
        return new + earlier if earlier else new

    def _table(self, takes: Sequence[Take], biases: Floats | None) -> BiasTable:
        model = self.model
        scorer = make_scorer(with_biases(model.acoustic.mixtures, biases), "projection", prior=model.settings.prior)
        sums = no_pairs(scorer)
        if self.estimator == "aligned":
            for take in takes:
                if take.states is not None:
                    add_pairs(sums, scorer, take.frames[take.is_speech], take.states[take.is_speech])
        elif takes:
            frames = np.concatenate([take.frames[take.is_speech] for take in takes])
            step = max(1, model.front_end.frame_rate // _PAIRED_FRAMES_A_SECOND, len(frames) // _MOST_PAIRED_FRAMES)
            add_pairs(sums, scorer, frames[::step])
        table = estimate_table(sums, model.front_end.dimensions, variances=self.form == "full")
        return table.compact() if self.form == "compact" else table

    def _background(self, takes: Sequence[Take]) -> Mixtures | None:
        noise = np.concatenate([take.noise for take in takes])
        if len(noise) < _FEWEST_NOISE_FRAMES or not self.model.settings.learns_background:
            return None
        return quantise(noise[:: 1 + len(noise) // _MOST_NOISE_FRAMES], self.model.acoustic.noise_floor)


def _pooled(new: Mixtures | None, old: Mixtures | None, share: float) -> Mixtures | None:
    """The heaviest Gaussians of both, where the old ones have `share` of the weight."""
    if not (new and old):
        return new or old
    both = new.followed_by(old)
    weights = np.exp(both.log_weights) * np.array([1 - share, share])[both.owners]
    kept = np.argsort(-weights, kind="stable")[: min(MOST_CELLS, np.count_nonzero(weights))]
    return Mixtures.one_state(np.log(weights[kept] / weights[kept].sum()), both.means[kept], both.variances[kept])

"""The parts of a car, from takes: the driver's biases, the table over lambda, and the background."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from carasr.hmm.bias_table import BiasTable
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.likelihood import Method, make_scorer
from carasr.hmm.quantise import MOST_CELLS, quantise
from carasr.hmm.state_biases import Residuals, estimate_biases, with_biases
from carasr.model.car import Car, Tuning
from carasr.model.model import Model
from carasr.training.bias_table import add_pairs, estimate_table, no_pairs
from carasr.training.calibration.takes import Take, seconds_of_speech
from carasr.units import Floats

Estimator = Literal["all-pairs", "aligned"]
TableForm = Literal["means", "full", "compact"]
# A frame makes a pair with each of thousands of Gaussians, and is much like its neighbours, so a few frames will do.
_PAIRED_FRAMES_A_SECOND, _MOST_PAIRED_FRAMES = 8, 10_000
_FEWEST_NOISE_FRAMES, _MOST_NOISE_FRAMES = 50, 20_000


class TablePlan(NamedTuple):
    estimator: Estimator
    form: TableForm
    #: The precision of the prior on lambda. None for the model's own.
    prior: float | None = None


# In the order in which they did best on cepstra, in usual cars and in odd ones.
_PLANS = (TablePlan("aligned", "full"), TablePlan("aligned", "means"), TablePlan("all-pairs", "means"))
_OTHER_PRIORS = (0.25, 5.0)


class Parts(NamedTuple):
    """What a car makes use of: biases by state or not, and a likelihood, or with None the model's own."""

    biases: bool
    method: Method | None
    #: None for the learner's first.
    plan: TablePlan | None = None


DRIVER, TABLE, BOTH, NOTHING = Parts(True, "plain"), Parts(False, "mclm"), Parts(True, "mclm"), Parts(False, None)


@dataclass(frozen=True, eq=False)
class Learner:
    model: Model
    #: With None, held-back takes choose.
    estimator: Estimator | None = None
    form: TableForm | None = None
    #: The car that is being extended.
    earlier: Car | None = None

    def plans(self, takes: Sequence[Take]) -> list[TablePlan]:
        """The tables that the user's choices and these takes allow, the likeliest to help first."""
        can_align = any(take.text and take.states is not None for take in takes)
        plans: Sequence[TablePlan] = _PLANS if can_align and self.model.settings.learns_background else _PLANS[-1:]
        if self.estimator:
            plans = tuple(plan for plan in plans if plan.estimator == self.estimator) or plans
        prior = self.earlier.prior if self.earlier else None
        allowed = (TablePlan(self.estimator or plan.estimator, self.form or plan.form, prior) for plan in plans)
        return [*dict.fromkeys(allowed)]

    def other_priors(self, plan: TablePlan | None) -> list[TablePlan]:
        """None where the user chose the estimator, or where the table is blended with an earlier one."""
        if not plan or self.estimator or (self.earlier and self.earlier.method == "mclm"):
            return []
        return [plan._replace(prior=times * self.model.settings.prior) for times in _OTHER_PRIORS]

    def car(self, takes: Sequence[Take], parts: Parts, *, whole: bool = True) -> Car:
        """Unless it is to be `whole`, what these parts do not need is left empty."""
        model, earlier, residuals = self.model, self.earlier, self._residuals(takes)
        biases = estimate_biases(model.acoustic.mixtures, residuals) if parts.biases and residuals else None
        # The table corrects what is left when the driver's biases have been added.
        plan = parts.plan or self.plans(takes)[0]
        table = self._table(takes if whole or parts.method == "mclm" else [], biases, plan)
        background, speech = self._background(takes), seconds_of_speech(takes, model)
        if earlier:
            speech += earlier.speech
            if earlier.prior == plan.prior:
                table = table.blended(earlier.table, earlier.speech / speech)
            background = _pooled(background, earlier.background, earlier.speech / speech)
        car = Car(table, background, model.name, model.fingerprint, parts.method, biases, residuals, speech)
        return replace(car, prior=plan.prior, tuning=earlier.tuning if earlier else Tuning())

    def _residuals(self, takes: Sequence[Take]) -> Residuals | None:
        earlier = self.earlier.residuals if self.earlier else None
        aligned = [(take.frames, take.states) for take in takes if take.states is not None]
        if not aligned:
            return earlier
        new = Residuals.of(self.model.acoustic.mixtures, *map(np.concatenate, zip(*aligned, strict=True)))
        return new + earlier if earlier else new

    def _table(self, takes: Sequence[Take], biases: Floats | None, plan: TablePlan) -> BiasTable:
        model = self.model
        prior = model.settings.prior if plan.prior is None else plan.prior
        scorer = make_scorer(with_biases(model.acoustic.mixtures, biases), "projection", prior=prior)
        sums = no_pairs(scorer)
        if plan.estimator == "aligned":
            for take in takes:
                if take.states is not None:
                    add_pairs(sums, scorer, take.frames[take.is_speech], take.states[take.is_speech])
        elif takes:
            frames = np.concatenate([take.frames[take.is_speech] for take in takes])
            step = max(1, model.front_end.frame_rate // _PAIRED_FRAMES_A_SECOND, len(frames) // _MOST_PAIRED_FRAMES)
            add_pairs(sums, scorer, frames[::step])
        table = estimate_table(sums, model.dimensions, variances=plan.form == "full")
        return table.compact() if plan.form == "compact" else table

    def _background(self, takes: Sequence[Take]) -> Mixtures | None:
        noise = np.concatenate([take.background for take in takes])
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

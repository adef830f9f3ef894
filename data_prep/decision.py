"""Fits a built model's decision, on the speakers who were held out of its training."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import joblib
import numpy as np

from carasr.decision.confidence import ConfidenceModel
from carasr.formats.corpus import Utterance
from carasr.model.model import Model
from carasr.released.confidence import NEIGHBOUR_FACTORS
from carasr.settings import DEFAULT_THRESHOLD
from carasr.training.cabin.simulator import Cabin
from carasr.training.decision import PHRASES, drawn_trials, fitted_to, lowest_snr_of
from carasr.training.decision.fitting import COMMANDS, PRIORS, fit
from carasr.training.decision.trials import Trial

_OWN_PRIORS: dict[str | None, dict[str, float]] = {
    "en": {"unsaid": 5.0, "stranger": 17.0},
    # Many short words sound alike, and fit worse than English ones, whether they were said or not.
    "zh": {"word": 12.0, "among many": 90.0, "polite": 25.0, "unlisted": 15.0, "talk": 40.0},
}
_FEWEST_NEIGHBOURS = 50


def fitted(
    model: Model, strangers: Sequence[Utterance], cabin: Cabin, *, phrases: int = PHRASES, work: Path | None = None
) -> Model:
    """`work` keeps the trials, so that other priors take only seconds.

    The `cabin` must be a plain one: a rough one's lost packets would teach the decision that damage is harmless.
    """
    kept = work and work / f"trials-{model.fingerprint}-{phrases}.joblib"
    if kept and kept.exists():
        commands, keywords = joblib.load(kept)
    else:
        commands, keywords = drawn_trials(model, strangers, cabin, phrases, lowest_snr_of(model), spotting=True)
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            joblib.dump((commands, keywords), kept)
    priors = PRIORS | _OWN_PRIORS.get(model.lexicon.language, {})
    model = fitted_to(model, commands, keywords, partial(_confidence, priors=priors))
    print(*accepted(model, commands), sep="\n", flush=True)
    return model


def _confidence(trials: Sequence[Trial], priors: Mapping[str, float]) -> ConfidenceModel:
    """A kind of neighbour that the strangers hardly ever say would learn only to let all pass, so it is not fitted."""
    wrong = Counter(trial.kind.replace(" ", "_") for trial in trials if not trial.right)
    scarce = {kind: own for own in NEIGHBOUR_FACTORS if wrong[kind := next(iter(own))] < _FEWEST_NEIGHBOURS}
    factors = fit(trials, [read for read in COMMANDS if read.split()[0] not in scarce], priors=priors).factors
    return ConfidenceModel((*factors, *scarce.values()))


def accepted(model: Model, trials: Sequence[Trial]) -> Iterator[str]:
    """For each kind of trial, the share that would run, in each condition."""
    runs: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        match = model.settings.confidence.match(trial.evidence)[list(trial.matters)].min(initial=1)
        runs[f"{trial.kind}, {'right' if trial.right else 'wrong'}"][trial.condition].append(
            match * trial.posterior >= DEFAULT_THRESHOLD
        )
    for kind, own in sorted(runs.items()):
        shares = (f"{name} {100 * np.mean(ran):3.0f}% of {len(ran):<4}" for name, ran in sorted(own.items()))
        yield f"{kind:<24}{'  '.join(shares)}"

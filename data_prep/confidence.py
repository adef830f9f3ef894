"""Fitting the confidence to trials, by maximum likelihood, and checking that it is calibrated."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize

from carasr.recognition.confidence import CONSTANT, INPUTS, ConfidenceModel
from carasr.recognition.evidence import OF_THE_WORD, Evidence
from carasr.recognition.model import Model
from carasr.training.cabin.simulator import Cabin
from carasr.units import Floats, to_probability
from data_prep.corpora import Sources
from data_prep.trials import Trial, Trials

PHRASES, OTHER_SOUNDS, SPOTTED_SENTENCES = 1300, 300, 250
#: How much a trial of each kind counts. These are the priors: they move the point at which commands are rejected.
PRIORS = {"listed": 8.0, "long": 15.0, "near miss": 2.0, "unlisted": 2.0, "talk": 7.0, "noise": 3.0}
PRIORS |= {"keyword": 1.0, "false keyword": 1.0}
# A wrong command counts so many times under other talk, where it has far more chances than the trials give it.
_WRONG_OVER_TALK = 2.0
#: The evidence for each factor: whether the speech is a command at all, and whether a word of it is right.
FACTORS = (
    [name for name in Evidence._fields if name not in OF_THE_WORD] + ["worst_llr"],
    ["worst_mismatch", "word_mismatch", "word_log_seconds", "mean_mismatch"],
)
#: Factors for a network's scores that are set by hand, since right sentences in strong accents teach the fit to let
#: long commands pass. One is for a word that does not fit: it is one half at a worst mismatch of -58. The other is for
#: talk that a loose grammar can follow: one half at 150 under the phone loop in all.
VETOES = ({"worst_mismatch": 0.4, CONSTANT: 23.2}, {"total_llr": 3.0, CONSTANT: 15.0})
# Spotted words are cut from running speech, and have neither asides nor neighbours.
SPOTTING_FACTORS = (["total_llr", "log_seconds", "mean_mismatch"],)
# A worse fit must never raise the confidence, though these are so alike that the trials would allow it.
_MEASURES_OF_FIT = ("llr", "mismatch", "audibility")
_RIDGE = 2.0
# The words of a command together count for this much beside the command.
_WORDS = 0.5
_BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.001)


def with_confidence(
    model: Model, strangers: Sources, cabin: Cabin, *, lowest_snr: float, vetoes: Sequence[Mapping[str, float]] = ()
) -> Model:
    """`strangers` are speakers whom the model never learned from. Their sentences should include accented ones.

    A model that has weights for spotting keeps them.
    """
    trials = Trials(model, strangers, cabin, lowest_snr)
    commands = [*trials.commands(PHRASES), *trials.other_sounds(OTHER_SOUNDS)]
    confidence, spotting = ConfidenceModel((*fit(commands).factors, *vetoes)), model.settings.spotting_confidence
    if spotting == ConfidenceModel():
        spotting = fit([*trials.keywords(SPOTTED_SENTENCES)], named=SPOTTING_FACTORS)
    print(*reliability(commands), sep="\n", flush=True)
    return replace(model, settings=replace(model.settings, confidence=confidence, spotting_confidence=spotting))


def fit(
    trials: Sequence[Trial], priors: Mapping[str, float] = PRIORS, named: Sequence[Sequence[str]] = FACTORS
) -> ConfidenceModel:
    """To whole commands, each as sure as its weakest word, and to the words of those that have several."""
    evidence = np.array([word for trial in trials for word in trial.evidence])
    centre, spread = evidence.mean(axis=0), evidence.std(axis=0) + 1e-6
    inputs = np.c_[(evidence - centre) / spread, np.ones(len(evidence))]
    used = np.array([[name in names for names in named] for name in Evidence._fields] + [[True] * len(named)])

    sizes = np.array([len(trial.evidence) for trial in trials])
    firsts, owners = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(trials)), sizes)
    counts, right = np.array([_count(trial, priors) for trial in trials]), np.array([trial.right for trial in trials])
    posteriors, matters = np.array([t.posterior for t in trials]), np.concatenate([t.matters for t in trials])
    marks = [mark for trial in trials for mark in trial.words_right]
    word_counts = (_WORDS * counts / sizes * (sizes > 1))[owners] * [mark is not None for mark in marks]
    words_right = np.array([bool(mark) for mark in marks])

    def loss(flat: Floats) -> tuple[float, Floats]:
        factors = to_probability(inputs @ (flat.reshape(used.shape) * used))
        matches = factors.prod(axis=1)
        weakest = np.minimum.reduceat(np.where(matters, matches, np.inf), firsts)
        of_commands, command_slopes = _cross_entropy(weakest * posteriors, right, counts)
        of_words, slopes = _cross_entropy(matches, words_right, word_counts)
        slopes += command_slopes[owners] * (matters & (matches == weakest[owners]))
        gradient = inputs.T @ (slopes[:, None] * (1 - factors)) * used
        return of_commands + of_words + _RIDGE / 2 * float(flat @ flat), gradient.ravel() + _RIDGE * flat

    bounds = [(0 if name.endswith(_MEASURES_OF_FIT) else None, None) for name in INPUTS for _ in named]
    weights = minimize(loss, np.zeros(used.size), jac=True, bounds=bounds).x.reshape(used.shape) * used
    slopes = weights[:-1] / spread[:, None]
    return ConfidenceModel(
        tuple(
            {name: round(float(own[Evidence._fields.index(name)]), 5) for name in names}
            | {CONSTANT: round(float(constant), 5)}
            for names, own, constant in zip(named, slopes.T, weights[-1] - centre @ slopes, strict=True)
        )
    )


def _count(trial: Trial, priors: Mapping[str, float]) -> float:
    return priors[trial.kind] * (1 if trial.right else _WRONG_OVER_TALK ** trial.evidence[0].over_talk)


def _cross_entropy(chances: Floats, outcomes: np.ndarray, counts: Floats) -> tuple[float, Floats]:
    """And its slopes by the logarithms of the chances."""
    chances = chances.clip(1e-12, 1 - 1e-6)
    entropy = -counts @ np.log(np.where(outcomes, chances, 1 - chances))
    return float(entropy), counts * (chances - outcomes) / (1 - chances)


def reliability(trials: Sequence[Trial], priors: Mapping[str, float] = PRIORS) -> list[str]:
    """For each band of confidence, its mean and the share that is right. Each half is scored by the other's fit."""
    commands, words = [], []
    # In runs, since the trials of one recording are neighbours.
    halves = tuple([trial for place, trial in enumerate(trials) if place // 30 % 2 == half] for half in (0, 1))
    for scored, others in (halves, halves[::-1]):
        model = fit(others, priors)
        for trial in scored:
            matches, count = model.match(trial.evidence), _count(trial, priors)
            commands.append((matches[trial.matters].min() * trial.posterior, trial.right, count))
            marked = zip(matches, trial.words_right, strict=True)
            words += [(match, mark, count / len(matches)) for match, mark in marked if mark is not None]
    lines = []
    for name, (chances, right, counts) in {"commands": np.array(commands).T, "words": np.array(words).T}.items():
        for low, high in pairwise(_BANDS):
            if (band := (low <= chances) & (chances < high)).any():
                mean, share = (np.average(values[band], weights=counts[band]) for values in (chances, right))
                lines.append(f"{band.sum():5} {name} with a mean confidence of {mean:4.0%} are {share:4.0%} right")
    return lines

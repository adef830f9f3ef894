"""Fitting the confidence to trials, by maximum likelihood."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import minimize

from carasr.decision.confidence import CONSTANT, INPUTS, ConfidenceModel
from carasr.training.decision.trials import Trial
from carasr.units import Floats, to_probability

#: How much a trial of each kind counts. These are the priors: they move the point at which commands are rejected.
PRIORS = {"word": 6.0, "short": 6.0, "among many": 24.0, "long": 63.0, "polite": 10.0, "long and polite": 30.0}
PRIORS |= {"swapped": 2.0, "unsaid": 2.0, "skipped": 10.0, "stranger": 6.0, "unlisted": 6.0}
PRIORS |= {"opposite": 60.0, "other form": 20.0, "remark": 80.0}
PRIORS |= {"misheard": 30.0, "string": 10.0, "misheard string": 90.0}
PRIORS |= {"damaged": 8.0, "talk": 5.0, "noise": 3.0, "keyword": 1.0, "false keyword": 3.0}
# Which way a piece may speak. Many are so alike that the trials would allow a worse fit to raise the confidence.
_FOR = "mean_llr total_llr audibility aside_llr aside_mismatch worst_llr worst_mismatch word_mismatch phone_mismatch"
_FOR += " first_word_mismatch first_phone_mismatch presence margin first_margin"
_AGAINST = "amid_talk aside_seconds haste faintness choice damage clipping substitution insertion leftover"
_AGAINST += " opposite other_form remark"
_SIGNS = dict.fromkeys(_FOR.split(), 1) | dict.fromkeys(_AGAINST.split(), -1)
# Each also keeps a little say, for faults beyond those of the trials.
_BOUNDS = {1: (0.05, None), -1: (None, -0.05), 0: (None, None)}
# How firmly the weights are held to those that they start from: a guess, or a model's own.
_RIDGE, _RIDGE_OF_KNOWN_WEIGHTS = 30.0, 45.0
# The words of a command together count for this much beside the command.
_WORDS = 0.5
# A new factor has these log-odds, and each piece leans its own way by so much.
_OPEN, _LEANING = 3.0, 0.5


#: The evidence that each factor reads.
COMMANDS = (
    # Is the speech a command at all, and the driver's?
    "mean_llr total_llr audibility log_seconds log_states mean_mismatch over_talk amid_talk aside_llr aside_seconds"
    " worst_llr choice clarity",
    # Does every stretch of it fit?
    "worst_mismatch worst_llr word_mismatch total_llr mean_mismatch log_seconds log_states word_log_states over_talk",
    # Was anything said there?
    "presence haste faintness word_mismatch word_log_states word_log_seconds log_states over_talk word_audibility",
    # Was it this word, and not another?
    "substitution phone_mismatch haste faintness word_log_states word_log_seconds log_states choice over_talk"
    " clarity word_audibility first_word_mismatch first_phone_mismatch",
    # Does the first pass hear it too?
    "first_word_mismatch first_phone_mismatch mean_mismatch word_log_states clarity word_audibility over_talk",
    # Was it heard well enough to tell it from the vocabulary's others?
    "margin first_margin clarity word_audibility clipping over_talk word_mismatch log_states",
    # Was it none of its neighbours?
    "opposite clarity",
    "other_form",
    "remark over_talk",
    # Was nothing more said?
    "aside_llr aside_seconds aside_mismatch insertion leftover mean_mismatch log_states over_talk clarity clipping",
    # Was all of it heard?
    "damage",
)
# Spotted words are cut from running speech, and have neither asides nor neighbours.
KEYWORDS = ("total_llr log_seconds mean_mismatch",)


class _Likelihood:
    """Of whole commands, each as sure as its weakest word, and of the words of those that have several."""

    def __init__(self, trials: Sequence[Trial], priors: Mapping[str, float]) -> None:
        sizes = np.array([len(trial.evidence) for trial in trials])
        self._firsts, self._owners = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(trials)), sizes)
        self._counts, self._right = np.array([priors[t.kind] for t in trials]), np.array([t.right for t in trials])
        self._posteriors = np.array([trial.posterior for trial in trials])
        self._matters = np.concatenate([trial.matters for trial in trials])
        marks = [mark for trial in trials for mark in trial.words_right]
        shares = (_WORDS * self._counts / sizes * (sizes > 1))[self._owners]
        self._word_counts = shares * [mark is not None for mark in marks]
        self._words_right = np.array([bool(mark) for mark in marks])

    def loss(self, matches: Floats) -> tuple[float, Floats]:
        """And its slopes by the logarithms of the words' matches."""
        weakest = np.minimum.reduceat(np.where(self._matters, matches, np.inf), self._firsts)
        of_commands, command_slopes = _cross_entropy(weakest * self._posteriors, self._right, self._counts)
        of_words, slopes = _cross_entropy(matches, self._words_right, self._word_counts)
        slopes += command_slopes[self._owners] * (self._matters & (matches == weakest[self._owners]))
        return of_commands + of_words, slopes


def fit(
    trials: Sequence[Trial],
    start: Sequence[Mapping[str, float] | str],
    *,
    priors: Mapping[str, float] = PRIORS,
) -> ConfidenceModel:
    """Each factor of `start` is its weights, or the evidence that it is to read."""
    likelihood, raw = _Likelihood(trials, priors), np.array([(*w, 1) for t in trials for w in t.evidence], float)
    # Weights on the standardised inputs become weights on the raw ones through this matrix.
    standardising = np.diag(1 / np.where(raw.std(axis=0) > 0.01, raw.std(axis=0), 1))
    standardising[-1, :-1] = -(raw @ standardising).mean(axis=0)[:-1]
    inputs, read = raw @ standardising, [[*own.split(), CONSTANT] if isinstance(own, str) else [*own] for own in start]
    used = np.array([[name in own for own in read] for name in INPUTS])
    plain = np.array([_OPEN if name == CONSTANT else _LEANING * _SIGNS.get(name, 0) for name in INPUTS])
    anchor = np.column_stack(
        [
            plain if isinstance(own, str) else np.linalg.solve(standardising, ConfidenceModel([own]).weights)
            for own in start
        ]
    )[used]

    ridge = _RIDGE if isinstance(start[0], str) else _RIDGE_OF_KNOWN_WEIGHTS

    def spread(flat: Floats) -> Floats:
        weights = np.zeros(used.shape)
        weights[used] = flat
        return weights

    def loss(flat: Floats) -> tuple[float, Floats]:
        chances, departure = to_probability(inputs @ spread(flat)), flat - anchor
        value, slopes = likelihood.loss(chances.prod(axis=1))
        gradient = (inputs.T @ (slopes[:, None] * (1 - chances)))[used]
        return value + ridge * float(departure @ departure) / 2, gradient + ridge * departure

    bounds = [_BOUNDS[_SIGNS.get(name, 0)] for name in INPUTS for own in read if name in own]
    weights = standardising @ spread(minimize(loss, anchor, jac=True, bounds=bounds).x)
    columns = (dict(zip(INPUTS, column.round(5).tolist(), strict=True)) for column in weights.T)
    fitted = ({name: column[name] for name in own} for own, column in zip(read, columns, strict=True))
    return ConfidenceModel(tuple(fitted))


def _cross_entropy(chances: Floats, outcomes: np.ndarray, counts: Floats) -> tuple[float, Floats]:
    """And its slopes by the logarithms of the chances."""
    chances = chances.clip(1e-12, 1 - 1e-6)
    entropy = -counts @ np.log(np.where(outcomes, chances, 1 - chances))
    return float(entropy), counts * (chances - outcomes) / (1 - chances)

"""Fitting the confidence to trials, by maximum likelihood."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import minimize

from carasr.decision.confidence import CONSTANT, INPUTS, ConfidenceModel
from carasr.training.decision.trials import Trial
from carasr.units import Floats, to_probability

#: How much a trial of each kind counts. These are the priors: they move the point at which commands are rejected.
PRIORS = {"listed": 8.0, "long": 15.0, "swapped": 2.0, "unsaid": 2.0, "skipped": 2.0, "stranger": 2.0, "unlisted": 2.0}
PRIORS |= {"damaged": 8.0, "talk": 7.0, "noise": 3.0, "keyword": 1.0, "false keyword": 1.0}
#: The evidence for each factor. A sign says which way a piece may speak: many are so alike that the trials would allow
#: a worse fit to raise the confidence.
FACTORS = (
    # Is the speech a command at all?
    "+mean_llr +total_llr +audibility log_seconds log_states +mean_mismatch over_talk -amid_talk +aside_llr"
    " aside_seconds +worst_llr log_choices -substitution",
    # Was it this word, and not another?
    "-substitution +word_mismatch +phone_mismatch +worst_mismatch +worst_llr +presence word_log_seconds"
    " word_log_states log_states mean_mismatch log_choices over_talk",
    # Was anything said there?
    "+presence -haste -faintness +word_mismatch word_log_states word_log_seconds log_states over_talk",
    # Was nothing more said?
    "-insertion -loud_insertion +worst_mismatch +aside_llr aside_seconds mean_mismatch mean_llr log_states over_talk",
    # Was all of it heard?
    "-damage",
)
# Spotted words are cut from running speech, and have neither asides nor neighbours.
SPOTTING_FACTORS = ("+total_llr log_seconds +mean_mismatch",)
_BOUNDS = {"+": (0, None), "-": (None, 0)}
_RIDGE = 2.0
# The words of a command together count for this much beside the command.
_WORDS = 0.5
# The log-odds at which a factor starts, if there is none to start from.
_OPEN = 2.0


def fit(
    trials: Sequence[Trial],
    start: ConfidenceModel,
    factors: Sequence[str] = FACTORS,
    priors: Mapping[str, float] = PRIORS,
) -> ConfidenceModel:
    """To whole commands, each as sure as its weakest word, and to the words of those that have several.

    If `start` has these factors, the weights are drawn toward its own, and otherwise toward none.
    """
    if not trials:
        return start
    evidence = np.array([word for trial in trials for word in trial.evidence], float)
    centre, spread = evidence.mean(axis=0), np.where(evidence.std(axis=0) > 0.01, evidence.std(axis=0), 1)
    inputs = np.c_[(evidence - centre) / spread, np.ones(len(evidence))]
    signs = [{piece.lstrip("+-"): piece[0] for piece in (*factor.split(), CONSTANT)} for factor in factors]
    used = np.array([[name in own for own in signs] for name in INPUTS])
    anchor = np.zeros(used.shape)
    anchor[-1] = _OPEN
    if [*map(set, start.factors)] == [*map(set, signs)]:
        anchor = np.vstack([start.weights[:-1] * spread[:, None], start.weights[-1] + centre @ start.weights[:-1]])

    sizes = np.array([len(trial.evidence) for trial in trials])
    firsts, owners = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(trials)), sizes)
    counts, right = np.array([priors[trial.kind] for trial in trials]), np.array([trial.right for trial in trials])
    posteriors, matters = np.array([t.posterior for t in trials]), np.concatenate([t.matters for t in trials])
    marks = [mark for trial in trials for mark in trial.words_right]
    word_counts = (_WORDS * counts / sizes * (sizes > 1))[owners] * [mark is not None for mark in marks]
    words_right = np.array([bool(mark) for mark in marks])

    def loss(flat: Floats) -> tuple[float, Floats]:
        weights, departure = np.zeros(used.shape), flat - anchor[used]
        weights[used] = flat
        chances = to_probability(inputs @ weights)
        matches = chances.prod(axis=1)
        weakest = np.minimum.reduceat(np.where(matters, matches, np.inf), firsts)
        of_commands, command_slopes = _cross_entropy(weakest * posteriors, right, counts)
        of_words, slopes = _cross_entropy(matches, words_right, word_counts)
        slopes += command_slopes[owners] * (matters & (matches == weakest[owners]))
        gradient = (inputs.T @ (slopes[:, None] * (1 - chances)))[used]
        return of_commands + of_words + _RIDGE / 2 * float(departure @ departure), gradient + _RIDGE * departure

    bounds = [_BOUNDS.get(own[name], (None, None)) for name in INPUTS for own in signs if name in own]
    weights = np.zeros(used.shape)
    weights[used] = minimize(loss, anchor[used], jac=True, bounds=bounds).x
    weights[:-1] /= spread[:, None]
    weights[-1] -= centre @ weights[:-1]
    by_name = (dict(zip(INPUTS, own.round(5).tolist(), strict=True)) for own in weights.T)
    return ConfidenceModel(
        tuple({name: own[name] for name in names} for names, own in zip(signs, by_name, strict=True))
    )


def _cross_entropy(chances: Floats, outcomes: np.ndarray, counts: Floats) -> tuple[float, Floats]:
    """And its slopes by the logarithms of the chances."""
    chances = chances.clip(1e-12, 1 - 1e-6)
    entropy = -counts @ np.log(np.where(outcomes, chances, 1 - chances))
    return float(entropy), counts * (chances - outcomes) / (1 - chances)

"""The three likelihoods of a frame c under a diagonal Gaussian (mu, S).

    plain        N(c; mu, S)
    projection   N(c; lambda mu, S)
    mclm         N(c; lambda mu + b(lambda), S v(lambda))

The equalization factor lambda = (c' S^-1 mu + tau) / (mu' S^-1 mu + tau) is the scale that fits best under a Gaussian
prior around 1 of precision tau, and costs tau (lambda - 1)^2 / 2. The paper has tau = 0; a large tau gives `plain`.
"""

from typing import Literal, NamedTuple, get_args

import numpy as np

from carasr.hmm.bias_table import BINS, BiasTable, bin_of
from carasr.hmm.gaussians import Mixtures
from carasr.kernels import inlined, kernel
from carasr.units import Floats, Ints

Method = Literal["plain", "projection", "mclm"]
METHODS: tuple[Method, ...] = get_args(Method)
_PLAIN, _PROJECTION = METHODS.index("plain"), METHODS.index("projection")
# Rows are padded with zeros to whole vectors, so that the compiled loops have no scalar tail.
_VECTOR = 32
# A Gaussian this far under the best one of its mixture adds nothing that float32 could hold.
_NEGLIGIBLE = 16.0
# So few that their Gaussians are still in the nearest cache when they are read again.
_STATES_TOGETHER = 8
_HALF = np.float32(0.5)
_NO_VALUES, _NO_ROWS = np.zeros(0, np.float32), np.zeros((0, 0), np.float32)


class Scorer(NamedTuple):
    """Mixtures laid out for the kernels. Make one with `make_scorer`."""

    method: int
    #: Unsigned, which spares the kernels their checks for negative indices.
    offsets: Ints
    constants: Floats
    means: Floats
    precisions: Floats
    #: 1 / (mu' S^-1 mu + tau)
    inverse_norms: Floats = _NO_VALUES
    prior: float = 0.0
    biases: Floats = _NO_ROWS
    #: 1 / v(lambda), and the sum of log v(lambda)
    sharpness: Floats = _NO_ROWS
    log_spread: Floats = _NO_VALUES


def padded(rows: Floats) -> Floats:
    count, width = rows.shape
    result = np.zeros((count, width + -width % _VECTOR), np.float32)
    result[:, :width] = rows
    return result


def log_peaks(mixtures: Mixtures) -> Floats:
    """Each Gaussian's weighted log-likelihood at its mean."""
    return mixtures.log_weights - 0.5 * np.log(2 * np.pi * mixtures.variances).sum(axis=1)


def make_scorer(
    mixtures: Mixtures, method: Method = "plain", *, table: BiasTable | None = None, prior: float = 0.0
) -> Scorer:
    means, precisions = padded(mixtures.means), padded(1 / mixtures.variances)
    plain = Scorer(
        _PLAIN, mixtures.offsets.astype(np.uint32), log_peaks(mixtures).astype(np.float32), means, precisions
    )
    if method == "plain":
        return plain
    biases = np.zeros((BINS + 1, means.shape[1]), np.float32)
    spread = np.ones_like(biases)
    if table is not None:
        width = table.biases.shape[1]
        biases[:, :width], spread[:, :width] = table.in_full()
    return plain._replace(
        method=METHODS.index(method),
        inverse_norms=1 / ((means * means * precisions).sum(axis=1) + np.float32(prior + 1e-12)),
        prior=float(prior),
        biases=biases,
        sharpness=1 / spread,
        log_spread=np.log(spread).sum(axis=1),
    )


@inlined
def equalization(
    means: Floats, precisions: Floats, inverse_norms: Floats, prior: float, g: int, frame: Floats
) -> float:
    product = np.float32(0)
    for d in range(len(frame)):
        product += frame[d] * means[g, d] * precisions[g, d]
    return (product + np.float32(prior)) * inverse_norms[g]


@kernel
def score_gaussians(scorer: Scorer, frame: Floats, states: Ints, scores: Floats) -> None:
    """Write the weighted log-likelihood of every Gaussian of `states` to its place in `scores`."""
    method, offsets, constants, means, precisions, inverse_norms, prior, biases, sharpness, log_spread = scorer
    if method == _PLAIN:
        for state in states:
            for g in range(offsets[state], offsets[state + 1]):
                distance = np.float32(0)
                for d in range(len(frame)):
                    distance += (frame[d] - means[g, d]) ** 2 * precisions[g, d]
                scores[g] = constants[g] - _HALF * distance
        return
    for first in range(0, len(states), _STATES_TOGETHER):
        group = range(first, min(first + _STATES_TOGETHER, len(states)))
        # A loop of its own lets the processor overlap these sums, which the distances would have to wait for.
        for at in group:
            for g in range(offsets[states[at]], offsets[states[at] + 1]):
                scores[g] = equalization(means, precisions, inverse_norms, prior, g, frame)
        for at in group:
            for g in range(offsets[states[at]], offsets[states[at] + 1]):
                factor, distance = scores[g], np.float32(0)
                cost = np.float32(prior) * (factor - np.float32(1)) ** 2
                if method == _PROJECTION:
                    for d in range(len(frame)):
                        distance += (frame[d] - factor * means[g, d]) ** 2 * precisions[g, d]
                else:
                    b = bin_of(factor)
                    for d in range(len(frame)):
                        error = frame[d] - factor * means[g, d] - biases[b, d]
                        distance += error**2 * precisions[g, d] * sharpness[b, d]
                    cost += log_spread[b]
                scores[g] = constants[g] - _HALF * (distance + cost)


@inlined
def log_sum(scores: Floats, first: int, stop: int) -> float:
    best = scores[first]
    if stop - first > 1:
        for g in range(first + 1, stop):
            best = max(best, scores[g])
        total = np.float32(0)
        for g in range(first, stop):
            if scores[g] > best - _NEGLIGIBLE:
                total += np.exp(scores[g] - best)
        best += np.log(total)
    return best


@kernel
def score_states(scorer: Scorer, frame: Floats, states: Ints, scratch: Floats, scores: Floats) -> None:
    """Write the log-likelihood of each of `states` to its place in `scores`. `scratch` holds a value a Gaussian."""
    score_gaussians(scorer, frame, states, scratch)
    offsets = scorer.offsets
    for state in states:
        scores[state] = log_sum(scratch, offsets[state], offsets[state + 1])


@kernel
def _score_all(scorer: Scorer, frames: Floats) -> Floats:
    states = np.arange(len(scorer.offsets) - 1).astype(np.int32)
    scratch = np.empty(len(scorer.constants), np.float32)
    scores = np.empty((len(frames), len(states)), np.float32)
    for t in range(len(frames)):
        score_states(scorer, frames[t], states, scratch, scores[t])
    return scores


def log_likelihoods(scorer: Scorer, frames: Floats) -> Floats:
    """(frames, dimensions) to (frames, states)."""
    return _score_all(scorer, padded(frames))

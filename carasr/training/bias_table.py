"""Estimating the bias table: b(lambda) is the mean of c - lambda mu over the pairs whose lambda falls in the bin."""

import numpy as np

from carasr.hmm.bias_table import BINS, BiasTable, bin_of
from carasr.hmm.likelihood import Scorer, equalization, padded, score_gaussians
from carasr.kernels import inlined, kernel
from carasr.smoothing import gaussian_smoothed
from carasr.units import Floats, Ints

# Neighbouring bins share their pairs, and a bin with this many pairs is shrunk halfway to no correction.
_SMOOTHING_BINS = 3.0
_PRIOR_PAIRS = 20.0
#: For each bin and dimension, with r = c - lambda mu and p the precision: the sums of 1, r, p, p r and p r^2.
SUMS = 5


def no_pairs(scorer: Scorer) -> Floats:
    return np.zeros((BINS + 1, SUMS, scorer.means.shape[1]))


@inlined
def _add_pair(scorer: Scorer, frame: Floats, gaussian: int, sums: Floats) -> None:
    factor = equalization(scorer.means, scorer.precisions, scorer.inverse_norms, scorer.prior, gaussian, frame)
    b = bin_of(factor)
    for d in range(len(frame)):
        residual, precision = frame[d] - factor * scorer.means[gaussian, d], scorer.precisions[gaussian, d]
        sums[b, 0, d] += 1
        sums[b, 1, d] += residual
        sums[b, 2, d] += precision
        sums[b, 3, d] += precision * residual
        sums[b, 4, d] += precision * residual * residual


@kernel
def _add_all(scorer: Scorer, frames: Floats, sums: Floats) -> None:
    for frame in frames:
        for gaussian in range(len(scorer.constants)):
            _add_pair(scorer, frame, gaussian, sums)


@kernel
def _add_aligned(scorer: Scorer, frames: Floats, states: Ints, sums: Floats) -> None:
    scores = np.empty(len(scorer.constants), np.float32)
    for t in range(len(frames)):
        score_gaussians(scorer, frames[t], states[t : t + 1], scores)
        first, stop = scorer.offsets[states[t]], scorer.offsets[states[t] + 1]
        _add_pair(scorer, frames[t], first + np.argmax(scores[first:stop]), sums)


def add_pairs(sums: Floats, scorer: Scorer, frames: Floats, states: Ints | None = None) -> None:
    """Pair each frame with every Gaussian, or with the likeliest one of its state."""
    if states is None:
        _add_all(scorer, padded(frames), sums)
    else:
        _add_aligned(scorer, padded(frames), states, sums)


def estimate_table(sums: Floats, width: int, *, variances: bool) -> BiasTable:
    """The variance factor v(lambda) is the mean of p (r - b)^2."""
    smooth = gaussian_smoothed(sums[:BINS, :, :width], _SMOOTHING_BINS, axis=0)
    count, residual, precision, weighted, squares = smooth.transpose(1, 0, 2)
    biases = residual / (count + _PRIOR_PAIRS)
    scatter = squares - 2 * biases * weighted + biases**2 * precision
    factors = np.maximum((scatter + _PRIOR_PAIRS) / (count + _PRIOR_PAIRS), 0.1)
    return BiasTable(biases.astype(np.float32), factors.astype(np.float32) if variances else None)

"""The plain likelihood of a few states in every frame, as pass 1 needs it. The inner loops run over the frames."""

import numpy as np

from carasr.hmm.gaussians import Mixtures
from carasr.hmm.likelihood import log_sum
from carasr.kernels import kernel
from carasr.units import Floats, Ints


@kernel
def _score(offsets: Ints, log_weights: Floats, means: Floats, variances: Floats, columns: Floats) -> Floats:
    width, count = columns.shape
    gaussians, scores = np.empty((len(means), count), np.float32), np.empty((count, len(offsets) - 1), np.float32)
    for g in range(len(means)):
        constant = log_weights[g]
        for d in range(width):
            constant -= 0.5 * np.log(2 * np.pi * variances[g, d])
        gaussians[g] = constant
        for d in range(width):
            mean, half_precision = np.float32(means[g, d]), np.float32(0.5 / variances[g, d])
            for t in range(count):
                gaussians[g, t] -= (columns[d, t] - mean) ** 2 * half_precision
    for state in range(len(offsets) - 1):
        for t in range(count):
            scores[t, state] = log_sum(gaussians[:, t], offsets[state], offsets[state + 1])
    return scores


def dense_log_likelihoods(mixtures: Mixtures, frames: Floats) -> Floats:
    """(frames, dimensions) to (frames, states)."""
    columns = np.ascontiguousarray(frames.T, np.float32)
    return _score(mixtures.offsets, mixtures.log_weights, mixtures.means, mixtures.variances, columns)

"""How far a path's states score under the best of all states. Every Gaussian is needed, so it is one matrix product."""

import numpy as np

from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.likelihood import log_peaks
from carasr.units import Floats, Ints


class Goodness:
    """Under the plain likelihood. A state is as good as its best Gaussian."""

    def __init__(self, mixtures: Mixtures) -> None:
        means, precisions = mixtures.means, 1 / mixtures.variances
        # The distance, multiplied out: the weights of c and of c^2, and what is left.
        self._weights = np.hstack([means * precisions, -0.5 * precisions]).T.astype(np.float32, order="C")
        self._constants = (log_peaks(mixtures) - 0.5 * (means**2 * precisions).sum(axis=1)).astype(np.float32)
        self._firsts = mixtures.offsets[:-1] if len(means) > mixtures.states else None

    def mismatches(self, frames: Floats, background: Floats, states: Ints) -> Floats:
        """`background` is each frame's log-likelihood of that state."""
        scores = np.hstack([frames, frames**2], dtype=np.float32) @ self._weights
        scores += self._constants
        if self._firsts is not None:
            scores = np.maximum.reduceat(scores, self._firsts, axis=1)
        scores[:, BACKGROUND] = background
        return scores[np.arange(len(states)), states] - scores.max(axis=1)

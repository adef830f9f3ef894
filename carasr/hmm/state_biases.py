"""Speaker adaptation: a bias on the means of each state, by Gaussian process regression over the states.

State s has n frames, whose mean residual r = c - mu is its bias seen through noise of variance 1 / n. With x the
states' centres, scaled to a mean square of 1, the biases of two states have the prior covariance

    K(s, t) = shift + linear x_s . x_t + near exp(-|x_s - x_t|^2 / reach) + own [s = t]

and the estimate is K (K + 1 / n)^-1 r. The first two terms are a channel's shift and MLLR's linear transform, the third
shares residuals among states that sound alike, and the last is MAP. So a state that was never heard moves too.

The biases b are one driver's. With each frame c in its likeliest Gaussian, least squares tell how many times b an
utterance lies from the means, and it gets the biases only as far as that is so:

    fit = sum (c - mu)' S^-1 b / sum b' S^-1 b

An accent's biases draw the states together, so a wrong sentence would fit nearly as well as the right one, and pass for
sure. The variances are therefore multiplied by the ratio of the means' standard deviations, after and before, up to 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.likelihood import log_peaks
from carasr.units import Arrays, Floats, Ints

# In units of a frame's own variance, so they serve every model. Halving or doubling one changes little.
_SHIFT, _LINEAR, _NEAR, _OWN = 0.1, 0.3, 0.1, 0.03
_REACH = 0.5
# Going only this share of the way costs the driver next to nothing, and spares a passenger.
_SHARE = 0.8
# An utterance gets none of the biases up to the first fit, and all from the second. The driver's own fit is about 1.
# A stranger's is 0.5 to 0.8, since the car's noise and microphone are in the biases too.
_FITS = (0.6, 0.9)
_MOST_FITTED_FRAMES = 200


@dataclass(frozen=True, eq=False)
class Residuals:
    """For each state, its number of frames, and their sum of c - mu. They add up, and keep no order of sounds."""

    counts: Floats
    sums: Floats

    def __add__(self, other: "Residuals") -> "Residuals":
        return Residuals(self.counts + other.counts, self.sums + other.sums)

    @classmethod
    def none(cls, mixtures: Mixtures) -> "Residuals":
        return cls(np.zeros(mixtures.states), np.zeros((mixtures.states, mixtures.means.shape[1])))

    @classmethod
    def of(cls, mixtures: Mixtures, frames: Floats, states: Ints) -> "Residuals":
        """Of aligned frames. In a mixture, mu is the mean of the Gaussians under their posteriors."""
        residuals = cls.none(mixtures)
        for state in np.unique(states[states != BACKGROUND]):
            own, heard = mixtures.of_state(state), frames[states == state]
            distances = np.log(own.variances) + (heard[:, None] - own.means) ** 2 / own.variances
            scores = own.log_weights - 0.5 * distances.sum(axis=2)
            odds = np.exp(scores - scores.max(axis=1, keepdims=True))
            residuals.counts[state] = len(heard)
            residuals.sums[state] = (heard - odds @ own.means / odds.sum(axis=1, keepdims=True)).sum(axis=0)
        return residuals

    def arrays(self) -> Arrays:
        return {"counts": self.counts.astype(np.float32), "sums": self.sums.astype(np.float32)}


def _centres(mixtures: Mixtures) -> Floats:
    # A network's weights hold the states' priors too, so they do not add up to 1.
    weights, firsts = np.exp(mixtures.log_weights, dtype=float)[:, None], mixtures.offsets[:-1]
    centres = np.add.reduceat(weights * mixtures.means, firsts) / np.add.reduceat(weights, firsts)
    centres /= np.sqrt(mixtures.variances.mean(axis=0))
    centres -= centres.mean(axis=0)
    return centres / np.sqrt((centres**2).sum(axis=1).mean())


def estimate_biases(mixtures: Mixtures, residuals: Residuals) -> Floats:
    """(states, dimensions). The background stays where it is: the confidence is measured against it."""
    centres, heard = _centres(mixtures), np.flatnonzero(residuals.counts)
    counts, products, squares = residuals.counts[heard], centres @ centres[heard].T, (centres**2).sum(axis=1)
    distances = squares[:, None] + squares[heard] - 2 * products
    covariances = _SHIFT + _LINEAR * products + _NEAR * np.exp(-distances / _REACH)
    covariances[heard, np.arange(len(heard))] += _OWN
    weights = np.linalg.solve(covariances[heard] + np.diag(1 / counts), residuals.sums[heard] / counts[:, None])
    covariances[BACKGROUND] = 0
    return (_SHARE * covariances @ weights).astype(np.float32)


class VoiceFit:
    """How far an utterance is in the voice that the `biases` were learned from."""

    def __init__(self, mixtures: Mixtures, biases: Floats) -> None:
        self._means, self._biases, precisions = mixtures.means, biases[mixtures.owners], 1 / mixtures.variances
        self._weighted = self._biases * precisions
        # Frames are assigned halfway, so as to favour neither answer.
        halfway = self._means + self._biases / 2
        self._terms = np.hstack([halfway * precisions, -precisions / 2]).T.astype(np.float32)
        self._constants = (log_peaks(mixtures) - (halfway**2 * precisions).sum(axis=1) / 2).astype(np.float32)

    def fit(self, frames: Floats) -> float:
        frames = frames[:: 1 + len(frames) // _MOST_FITTED_FRAMES].astype(np.float32)
        nearest = (np.hstack([frames, frames**2]) @ self._terms + self._constants).argmax(axis=1)
        weighted = self._weighted[nearest]
        return float(
            np.sum((frames - self._means[nearest]) * weighted) / (np.sum(self._biases[nearest] * weighted) + 1e-9)
        )

    def share(self, frames: Floats) -> float:
        """Of the biases, from 0 to 1."""
        return float(np.interp(self.fit(frames), _FITS, (0, 1)))


def with_biases(mixtures: Mixtures, biases: Floats | None) -> Mixtures:
    if biases is None:
        return mixtures
    means, is_speech = mixtures.means + biases[mixtures.owners], mixtures.owners != BACKGROUND
    precisions = 1 / mixtures.variances[is_speech].mean(axis=0)
    moved, trained = (own[is_speech].var(axis=0) @ precisions for own in (means, mixtures.means))
    narrowing = np.sqrt(moved / trained) if moved < trained else 1
    return replace(mixtures, means=means, variances=np.where(is_speech[:, None], narrowing, 1) * mixtures.variances)

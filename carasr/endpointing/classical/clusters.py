"""The mel-entropy product (MFPH), with thresholds from fuzzy C-means and the Bayesian information criterion."""

from dataclasses import dataclass

import numpy as np

from carasr.endpointing.classical.rules import double_threshold, floor_and_peak, smooth, stretches
from carasr.units import Bools, Decibels, Floats, Seconds

# The fit grows with N and the penalty with log N, so a longer stretch of noise alone would count as two clusters.
_CLUSTERED_STRETCH: Seconds = 7
_MOST_ROUNDS = 100
_TINY = 1e-12


def fuzzy_centres(values: Floats) -> tuple[float, float]:
    """The lower and upper centre of fuzzy C-means with two clusters and the usual fuzziness, m = 2."""
    lower, upper = float(values.min()), float(values.max())
    tolerance = 1e-4 * (upper - lower)
    for _ in range(_MOST_ROUNDS):
        to_lower, to_upper = (values - lower) ** 2 + _TINY, (values - upper) ** 2 + _TINY
        membership = to_upper / (to_lower + to_upper)
        previous = lower, upper
        lower, upper = (float(weights @ values / weights.sum()) for weights in (membership**2, (1 - membership) ** 2))
        if abs(lower - previous[0]) + abs(upper - previous[1]) <= tolerance:
            break
    return lower, upper


def information(clusters: list[Floats], gamma: float) -> float:
    """BIC(C) = -sum (N_i / 2) log var_i - gamma C log N."""
    fit = -sum(len(cluster) / 2 * np.log(cluster.var() + _TINY) for cluster in clusters if len(cluster))
    return float(fit - gamma * len(clusters) * np.log(sum(map(len, clusters))))


@dataclass(frozen=True)
class Clustered:
    """A double threshold on -c0 sum p ln p. Each lies a constant above the centre of a cluster."""

    smoothing: int
    #: The product depends on the recording's scale, so c0 is shifted until its noise floor has this value.
    noise_level: Decibels
    gamma: float
    low_of_one: float
    high_of_one: float
    low_of_two: float
    high_of_two: float

    def __call__(self, values: Floats) -> Bools:
        c0, entropy = values.T
        floor, _ = floor_and_peak(c0)
        product = smooth((c0 - floor + self.noise_level) * entropy, self.smoothing)
        parts = stretches(product, _CLUSTERED_STRETCH)
        low, high = np.concatenate([np.tile(self.thresholds(part), (len(part), 1)) for part in parts]).T
        return double_threshold(product, low, high)

    def thresholds(self, product: Floats) -> tuple[float, float]:
        lower, upper = fuzzy_centres(product)
        above = product > (lower + upper) / 2
        if information([product[~above], product[above]], self.gamma) > information([product], self.gamma):
            return lower + self.low_of_two, upper + self.high_of_two
        centre = float(product.mean())
        return centre + self.low_of_one, centre + self.high_of_one

"""95% intervals, from corpora of as many speakers or files, drawn with replacement."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from carasr.units import Floats

_DRAWS = 1000


class Estimate(NamedTuple):
    value: float
    #: One speaker gives no interval.
    low: float | None
    high: float | None

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


def ratio(numerators: ArrayLike, denominators: ArrayLike = 1) -> Estimate:
    """The sum of the first over that of the second. Each has a number for every speaker or file."""
    return paired_difference(0, numerators, 1, denominators)


def paired_difference(
    baseline: ArrayLike, other: ArrayLike, baseline_out_of: ArrayLike = 1, other_out_of: ArrayLike = 1
) -> Estimate:
    """The `ratio` of `other` less that of `baseline`. Each draw takes the same speakers for both.

    Example:
        >>> paired_difference([10, 50, 90], [12, 52, 92]).excludes_zero
        True
    """
    counts = np.array(np.broadcast_arrays(baseline, baseline_out_of, other, other_out_of), float)
    totals = _totals(counts)
    totals = totals[:, (totals[1] > 0) & (totals[3] > 0)]
    values = totals[2] / totals[3] - totals[0] / totals[1]
    if np.count_nonzero(counts[1::2], axis=1).min() < 2:
        return Estimate(float(values[0]), None, None)
    return Estimate(float(values[0]), *np.percentile(values[1:], [2.5, 97.5]).tolist())


def _totals(counts: Floats) -> Floats:
    """The sums of each row: first of the corpus itself, and then of each draw."""
    rng, size = np.random.default_rng(0), counts.shape[1]
    at_once = max(1, 2**18 // size)
    draws = (rng.integers(size, size=(min(at_once, _DRAWS - done), size)) for done in range(0, _DRAWS, at_once))
    return np.hstack([counts.sum(axis=1, keepdims=True), *(counts[:, drawn].sum(axis=2) for drawn in draws)])

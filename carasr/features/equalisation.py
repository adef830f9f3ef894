"""Polynomial histogram equalisation, of an utterance's values (PHEQ) or of its modulation spectrum (PSHE)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from carasr.units import Floats

ORDER = 7
DIMENSIONS, TIME = 1, 0
# The inverse distribution function is fitted at these points.
_SHARES = (np.arange(200) + 0.5) / 200
# A modulation bin this far under the strongest is rounding error, and has no phase to keep.
_EMPTY_BIN = 1e-6


def ranks(values: Floats) -> Floats:
    """Each value's rank in its column, as (rank - 1/2) / count. Equal values share their mean rank."""
    twice = np.empty(values.shape)
    for column, own, ordered in zip(values.T, twice.T, np.sort(values.T), strict=True):
        own[:] = ordered.searchsorted(column, "left") + ordered.searchsorted(column, "right")
    return twice / (2 * len(values))


def split(features: Floats, axis: int) -> tuple[Floats, Floats]:
    """high[i] = (x[i] - x[i-1]) / 2 and low[i] = (x[i] + x[i-1]) / 2; at the first index, high = x and low = 0."""
    high = np.diff(features, axis=axis, prepend=-features.take([0], axis=axis)) / 2
    return high, features - high


def _spectrum(features: Floats) -> np.ndarray:
    # Scaled so that utterances of any length share one reference.
    return np.fft.rfft(features, axis=TIME, norm="ortho")


@dataclass(frozen=True)
class Equaliser:
    """Maps the ranks of each dimension through a polynomial. With an `axis`, each part of that split has its own."""

    modulation: bool
    axis: int | None = None

    def fit(self, utterances: Sequence[Floats]) -> Floats:
        """The reference: (parts, ORDER + 1, dimensions) coefficients, over ranks stretched to (-1, 1)."""
        polynomials = []
        for parts in zip(*map(self._parts, utterances), strict=True):
            values = np.concatenate([np.abs(_spectrum(part)) if self.modulation else part for part in parts])
            polynomials.append(polynomial.polyfit(2 * _SHARES - 1, np.quantile(values, _SHARES, axis=0), ORDER))
        return np.stack(polynomials)

    def apply(self, features: Floats, reference: Floats) -> Floats:
        pairs = zip(self._parts(features), reference, strict=True)
        return np.sum([self._equalise(part, coefficients) for part, coefficients in pairs], axis=0)

    def _parts(self, features: Floats) -> tuple[Floats, ...]:
        return (features,) if self.axis is None else split(features, self.axis)

    def _equalise(self, part: Floats, coefficients: Floats) -> Floats:
        def mapped(values: Floats) -> Floats:
            return polynomial.polyval(2 * ranks(values) - 1, coefficients, tensor=False)

        if not self.modulation:
            return mapped(part)
        spectrum = _spectrum(part)
        size = np.abs(spectrum)
        phase = np.divide(spectrum, size, out=np.zeros_like(spectrum), where=size > _EMPTY_BIN * size.max(axis=0))
        return np.fft.irfft(np.maximum(mapped(size), 0) * phase, len(part), axis=TIME, norm="ortho")

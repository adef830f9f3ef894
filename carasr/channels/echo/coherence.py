"""Finds the delays at which the error still resembles the reference, and tells the filter to learn there.

The filter's variances start at zero, so it learns nothing until this raises them. That one rule finds the delay and the
level of the echo, follows a changed path, and leaves the filter idle if the reference has nothing to do with the audio.

For each partition and bin, C is a leaky sum of the phases of X* E. By chance alone, |C|^2 averages
1 / (1 - MEMORY^2), and it can reach 1 / (1 - MEMORY)^2. Where it lies between the two is the coherence: the share of
the error's power that the partition would explain. That power over the reference's is the variance of its weights.
"""

from typing import NamedTuple

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra, power
from carasr.channels.echo.kalman import Filter
from carasr.kernels import kernel
from carasr.units import Floats

MEMORY = 0.98
SIGNIFICANT = 2.5  # times chance, over all bins
BANDS = 4
# Phases alone, and windows that only partly overlap, understate the coherence.
BOOST = 16.0
# Reverberation follows an echo, so the next few partitions learn too, each less than the last.
TAIL, TAIL_DECAY = 8, 0.4
# A band in which the reference has less than this share of its power does not pass for one with a loud echo.
EMPTY_BAND = 1e-3


class Coherence(NamedTuple):
    #: The phases of X, as a ring like the filter's.
    phases: Spectra
    sums: Spectra
    reference_power: Floats
    error_power: Floats


def new_coherence(references: int, partitions: int, bins: int) -> Coherence:
    spectra = np.zeros((2, references, partitions, bins // BANDS * BANDS), complex)
    return Coherence(spectra[0], spectra[1], np.zeros((references, BANDS)), np.zeros(BANDS))


@kernel
def _follow(spectrum: Spectra, phases: Spectra, band_power: Floats) -> None:
    band_power *= MEMORY
    for k in range(len(phases)):
        phases[k] = spectrum[k] * (1 / np.sqrt(power(spectrum[k]) + TINY))
        band_power[k * BANDS // len(phases)] += power(spectrum[k]) + TINY


@kernel
def watch(seen: Coherence, state: Filter, hop: int, error: Spectra) -> None:
    channels, partitions, bins = seen.sums.shape
    error_phases = np.empty(bins, np.complex128)
    _follow(error, error_phases, seen.error_power)
    chance = (1 - MEMORY ** (2.0 * hop + 2)) / (1 - MEMORY**2)
    for c in range(channels):
        _follow(state.references[c, hop % partitions], seen.phases[c, hop % partitions], seen.reference_power[c])
        for p in range(partitions):
            phases, sums, total = seen.phases[c, (hop - p) % partitions], seen.sums[c, p], 0.0
            for k in range(bins):
                sums[k] = MEMORY * sums[k] + phases[k].conjugate() * error_phases[k] + complex(TINY, TINY)
                total += power(sums[k])
            if total > SIGNIFICANT * chance * bins:
                _raise_variances(seen, state, c, p, chance)


@kernel
def _raise_variances(seen: Coherence, state: Filter, c: int, p: int, chance: float) -> None:
    _, partitions, bins = state.variances.shape
    width, most = seen.sums.shape[2] // BANDS, chance * (1 + MEMORY) / (1 - MEMORY)
    floor = EMPTY_BAND * seen.reference_power[c].mean()
    for band in range(BANDS):
        first, coherence = band * width, 0.0
        for k in range(first, first + width):
            coherence += (power(seen.sums[c, p, k]) - chance) / (most * width)
        variance = BOOST * coherence * seen.error_power[band] / (seen.reference_power[c, band] + floor)
        for later in range(p, min(p + TAIL, partitions)):
            state.is_active[c, later] = True
            # The highest band stands for the bins above it, which are not watched.
            for k in range(first, bins if band == BANDS - 1 else first + width):
                state.variances[c, later, k] = max(state.variances[c, later, k], variance)
            variance *= TAIL_DECAY

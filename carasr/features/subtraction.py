"""The two uses that Tu and Hung make of a detector's noise frames: subtraction, and a constant log energy."""

import numpy as np

from carasr.features.cepstral import ENERGY, SILENCE_DEPTH
from carasr.units import Bools, Floats

OVERSUBTRACTION = 1.5
SPECTRAL_FLOOR = 0.1
_QUIETEST_FRAMES = 5


def subtract_noise(spectra: Floats, speech: Bools) -> Floats:
    """Nonlinear spectral subtraction of (frames, bins) magnitudes X: max(X - alpha N, beta X).

    N is the mean of the frames that are not `speech`. If the detector told no frames apart, the quietest stand in.
    """
    if not len(spectra):
        return spectra
    if speech.all() or not speech.any():
        noise = spectra[np.argsort(spectra.sum(axis=1))[:_QUIETEST_FRAMES]]
    else:
        noise = spectra[~speech]
    return np.maximum(spectra - OVERSUBTRACTION * noise.mean(axis=0), SPECTRAL_FLOOR * spectra)


def level_silence(cepstra: Floats, speech: Bools) -> Floats:
    """Silence log-energy normalisation (SLEN) of (frames, 13) static features. With no speech, nothing changes."""
    if not speech.any():
        return cepstra
    levelled = cepstra.copy()
    levelled[~speech, ENERGY] = cepstra[speech, ENERGY].max() - SILENCE_DEPTH
    return levelled

"""Mel spectra and a pitch back to samples: pulses and noise, each band of which is brought to its power."""

from functools import cache

import numpy as np

from carasr.features.framing import Framer
from carasr.features.learned import EMPHASIS, FFT_SIZE, HOP, RATE, WINDOW, default_filters
from carasr.features.pitch import PITCHES
from carasr.units import Floats

_HERTZ = np.fft.rfftfreq(FFT_SIZE, 1 / RATE)
# The share of a voiced sound's power that is periodic. Breath takes over in the highest bands.
_PERIODIC = np.interp(_HERTZ, (3000, 6000), (0.98, 0.3)).astype(np.float32)
_DE_EMPHASIS = (1 / np.abs(1 - EMPHASIS * np.exp(-2j * np.pi * _HERTZ / RATE))).astype(np.float32)
_HOPS_A_WINDOW = -(-len(WINDOW) // HOP)

_filters = cache(default_filters)


def vocoded(powers: Floats, octaves: Floats, voicing: Floats, rng: np.random.Generator) -> Floats:
    """Samples whose pre-emphasised mel spectra have these (spectra, bands) `powers`. The pitch may have fewer rows."""
    length, filters = len(powers) * HOP, _filters()
    pulses, breath = _spectra(_pulses(_stretched(octaves, length))), _spectra(rng.standard_normal(length, np.float32))
    periodic = _stretched(voicing, len(powers))[:, None].astype(np.float32) * _PERIODIC
    source = np.sqrt(periodic) * pulses + np.sqrt(1 - periodic) * breath
    gains = np.sqrt(powers / (np.square(np.abs(source)) @ filters), dtype=np.float32)
    frames = np.fft.irfft(source * (gains @ filters.T) * _DE_EMPHASIS, norm="ortho")[:, : len(WINDOW)] * WINDOW
    hops = np.pad(frames, ((0, 0), (0, _HOPS_A_WINDOW * HOP - len(WINDOW)))).reshape(len(frames), -1, HOP)
    added = sum(np.pad(hops[:, hop], ((hop, _HOPS_A_WINDOW - hop), (0, 0))) for hop in range(_HOPS_A_WINDOW))
    return np.ravel(added)[(len(WINDOW) - HOP) // 2 :][:length] * (HOP / np.square(WINDOW).sum())


def _stretched(values: Floats, length: int) -> Floats:
    return np.interp((np.arange(length) + 0.5) * len(values) / length - 0.5, np.arange(len(values)), values)


def _pulses(octaves: Floats) -> Floats:
    """Of about unit power. Each is shared by the two samples around it, or the pitch would jitter."""
    steps = PITCHES[0] * 2**octaves / RATE
    phases = np.cumsum(steps)
    return (np.maximum(0, 1 - np.abs(phases - phases.round()) / steps) / np.sqrt(steps)).astype(np.float32)


def _spectra(samples: Floats) -> np.ndarray:
    return np.fft.rfft(Framer(len(WINDOW), HOP, 0).frames(samples, last=True) * WINDOW, FFT_SIZE, norm="ortho")

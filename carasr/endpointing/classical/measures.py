"""What each detector measures. All take blocks of (frames, samples), and give a value or a row for each frame."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from carasr.endpointing.classical.detector import FRAME_SIZE, RATE
from carasr.features.framing import SILENT_ENERGY
from carasr.features.mel import log_mel, magnitudes, mel_filters
from carasr.units import Floats

FFT_SIZE = 256
#: Tu and Hung's P: this many frames at the start are taken to be noise.
LEADING_FRAMES = 10

_WINDOW = np.hamming(FRAME_SIZE).astype(np.float32)
_LOW_BAND = np.fft.rfftfreq(FFT_SIZE, 1 / RATE) <= 50
_MEL_FILTERS = mel_filters(RATE, FFT_SIZE, 23)


def each_frame(measure: Callable[[Floats], Floats]) -> Callable[[Iterator[Floats]], Floats]:
    """For a measure that looks at no other frame."""
    return lambda blocks: np.concatenate([measure(frames) for frames in blocks])


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(power + SILENT_ENERGY)


def _spectra(frames: Floats) -> Floats:
    return magnitudes(frames * _WINDOW, FFT_SIZE)


def _energy(frames: Floats) -> Floats:
    return decibels(((frames * _WINDOW) ** 2).sum(axis=1))


def _crossings(frames: Floats) -> Floats:
    return np.diff(frames > 0, axis=1).sum(axis=1, dtype=np.float32)


def _entropy(power: Floats) -> Floats:
    """H = -sum p ln p, with p the power spectrum scaled to sum to 1."""
    shares = power / (power.sum(axis=1, keepdims=True) + SILENT_ENERGY)
    return -(shares * np.log(shares + SILENT_ENERGY)).sum(axis=1)


log_energy = each_frame(_energy)


@each_frame
def energy_and_crossings(frames: Floats) -> Floats:
    return np.stack([_energy(frames), _crossings(frames)], axis=1)


@each_frame
def energy_over_crossings(frames: Floats) -> Floats:
    """E / (Z + 1), in dB."""
    return _energy(frames) - decibels(_crossings(frames) + 1)


@each_frame
def low_band_magnitude(frames: Floats) -> Floats:
    return _spectra(frames)[:, _LOW_BAND].sum(axis=1)


@each_frame
def full_band_magnitude(frames: Floats) -> Floats:
    return _spectra(frames).sum(axis=1)


@each_frame
def energy_and_entropy(frames: Floats) -> Floats:
    return np.stack([_energy(frames), _entropy(_spectra(frames) ** 2)], axis=1)


@each_frame
def c0_and_entropy(frames: Floats) -> Floats:
    """The zeroth MFCC, scaled to be the mean level of the mel bands in dB, and the spectral entropy."""
    power = _spectra(frames) ** 2
    return np.stack([10 / np.log(10) * log_mel(power, _MEL_FILTERS).mean(axis=1), _entropy(power)], axis=1)


def bins_above_noise(blocks: Iterator[Floats]) -> Floats:
    """How many bins exceed their own mean over the leading frames."""
    spectra = map(_spectra, blocks)
    first = next(spectra)
    while len(first) < LEADING_FRAMES and (more := next(spectra, None)) is not None:
        first = np.concatenate([first, more])
    noise = first[:LEADING_FRAMES].mean(axis=0)
    return np.concatenate([(block > noise).sum(axis=1, dtype=np.float32) for block in chain([first], spectra)])

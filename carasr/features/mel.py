"""Mel spectra and their cepstra."""

import numpy as np

from carasr.features.framing import SILENT_ENERGY
from carasr.kernels import recurrence
from carasr.units import Floats, Hertz

CEPSTRA = 12


def mel_filters(rate: Hertz, fft_size: int, bands: int, *, lowest: float = 64.0) -> Floats:
    """(bins, bands) triangles, evenly spaced on mel = 1127 ln(1 + f / 700).

    Training needs no librosa this way; a test holds the two equal.
    """
    edges = 700 * np.expm1(np.linspace(np.log1p(lowest / 700), np.log1p(rate / 2 / 700), bands + 2))
    bins = np.fft.rfftfreq(fft_size, 1 / rate)[:, None]
    rising, falling = (bins - edges[:-2]) / np.diff(edges)[:-1], (edges[2:] - bins) / np.diff(edges)[1:]
    return np.maximum(0, np.minimum(rising, falling)).astype(np.float32)


def magnitudes(frames: Floats, fft_size: int) -> Floats:
    """Windowed (frames, size) to (frames, fft_size / 2 + 1)."""
    # Numpy transforms four rows at once, but only if it need not pad them itself. On ARM it rounds the rows that are
    # left over in another way, which would make a frame depend on its place in the block.
    count = len(frames)
    padded = np.zeros((count + -count % 4, fft_size), frames.dtype)
    padded[:count, : frames.shape[1]] = frames[:, :fft_size]
    return np.abs(np.fft.rfft(padded, norm="ortho")[:count])


@recurrence
def band_energies(power: Floats, filters: Floats) -> Floats:
    """power @ filters, which are nearly all zeros. BLAS would also round by the number of frames."""
    bins, bands = np.nonzero(filters)
    energies = np.zeros((len(power), filters.shape[1]), power.dtype)
    for pair in range(len(bins)):
        place, band = np.uint64(bins[pair]), np.uint64(bands[pair])
        weight = filters[place, band]
        for t in range(len(power)):
            energies[t, band] += weight * power[t, place]
    return energies


def log_mel(power: Floats, filters: Floats) -> Floats:
    """Log band energies, floored 70 dB under the frame's total so that an empty band does not depend on the level."""
    bands = band_energies(np.ascontiguousarray(power), np.ascontiguousarray(filters))
    bands += 1e-7 * bands.sum(axis=1, keepdims=True) + SILENT_ENERGY
    return np.log(bands, out=bands)


def mel_cepstra(spectra: Floats, filters: Floats) -> Floats:
    """Magnitude spectra to (frames, 13): cepstra 1 to 12, then the log energy."""
    bands = filters.shape[1]
    cosines = np.sqrt(2 / bands) * np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(1, CEPSTRA + 1)))
    power = spectra**2
    energy = np.log(power.sum(axis=1, keepdims=True) + SILENT_ENERGY)
    return np.concatenate([log_mel(power, filters) @ cosines.astype(np.float32), energy], axis=1)

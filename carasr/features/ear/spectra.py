"""Whisper's log-mel bands, freed of the recording level."""

from functools import cache

import numpy as np

from carasr.features.framing import SILENT_ENERGY
from carasr.features.mel import band_energies
from carasr.units import Floats

RATE, BANDS = 16_000, 80
#: The samples of one of the encoder's frames, which has two spectra.
FRAME = 320
_SIZE, _HOP = 400, FRAME // 2
_WINDOW = np.hanning(_SIZE + 1)[:-1].astype(np.float32)
# About 300 to 3,400 Hz, so that the rumble does not set the scale.
_SPEECH_BANDS = slice(7, 58)
# In bels. Whisper's training speech peaks at about this, and its spectra span so much.
_PEAK, _SPAN = 1, 8


@cache
def slaney_filters() -> Floats:
    """(bins, bands) triangles of equal area, on a scale that is linear up to 1 kHz and logarithmic above."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2000) / step, BANDS + 2)
    edges = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp(step * (mels - 15)))
    bins = np.fft.rfftfreq(_SIZE, 1 / RATE)
    triangles = [np.interp(bins, edges[n : n + 3], [0, 2 / (edges[n + 2] - edges[n]), 0]) for n in range(BANDS)]
    return np.stack(triangles, axis=1).astype(np.float32)


def log_spectra(samples: Floats, frames: int) -> Floats:
    """(2 x frames, bands). Where the samples end before the frames do, there is silence."""
    padded, margin = np.zeros(frames * FRAME + _SIZE - _HOP, np.float32), (_SIZE - _HOP) // 2
    own = samples[: frames * FRAME]
    # A converter's offset would end in a click.
    padded[margin : margin + len(own)] = own - own.mean() if len(own) else 0
    spectra = np.abs(np.fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, _SIZE)[::_HOP] * _WINDOW))
    energies = band_energies(np.square(spectra, out=spectra), slaney_filters())
    energies /= energies[:, _SPEECH_BANDS].max() + np.float32(SILENT_ENERGY)
    return (np.log10(energies.clip(10.0**-_SPAN, 10)) + (_PEAK + 4)) / 4

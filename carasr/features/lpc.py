"""Cepstra of linear prediction."""

import numpy as np

from carasr.features.framing import SILENT_ENERGY
from carasr.kernels import kernel
from carasr.units import Floats

ORDER = 12
# White noise 50 dB down keeps the recursion stable on tones and on band-limited audio.
NOISE_FLOOR = 1e-5
LIFTER = 1 + ORDER / 2 * np.sin(np.pi * np.arange(1, ORDER + 1) / ORDER)


@kernel
def _autocorrelations(frames: Floats) -> Floats:
    """As (ORDER + 1, frames)."""
    count, size = frames.shape
    correlations, frame = np.empty((ORDER + 1, count)), np.zeros(size + ORDER)
    for t in range(count):
        for n in range(size):
            frame[n] = frames[t, n]
        # Two lags share each pass over the frame. The last pass repeats a lag.
        for lag in range(0, ORDER + 1, 2):
            other = min(lag + 1, ORDER)
            shifted, further, first, second = frame[lag:], frame[other:], 0.0, 0.0
            for n in range(size):
                first += frame[n] * shifted[n]
                second += frame[n] * further[n]
            correlations[lag, t], correlations[other, t] = first, second
    return correlations


@kernel
def lpc_cepstra(frames: Floats) -> Floats:
    """Windowed (frames, size) to (frames, 13): 12 liftered cepstra, then the log energy.

    Levinson-Durbin gives the predictor a, and c[m] = a[m] + sum over k < m of (k / m) c[k] a[m-k]. Each step waits
    for the one before, so the innermost loops run over the frames.
    """
    count, correlation = len(frames), _autocorrelations(frames)
    features, error = np.empty((count, ORDER + 1), np.float32), np.empty(count)
    predictor, earlier, cepstrum = np.zeros((3, ORDER + 1, count))
    for t in range(count):
        error[t] = correlation[0, t] * (1 + NOISE_FLOOR) + SILENT_ENERGY
        features[t, ORDER] = np.log(error[t])
    for m in range(1, ORDER + 1):
        predictor, earlier = earlier, predictor
        reflection = predictor[m]
        for k in range(1, m):
            for t in range(count):
                reflection[t] -= earlier[k, t] * correlation[m - k, t]
        for t in range(count):
            reflection[t] = (reflection[t] + correlation[m, t]) / error[t]
            error[t] *= 1 - reflection[t] ** 2
        for k in range(1, m):
            for t in range(count):
                predictor[k, t] = earlier[k, t] - reflection[t] * earlier[m - k, t]
    for m in range(1, ORDER + 1):
        for k in range(1, m):
            for t in range(count):
                cepstrum[m, t] += k / m * cepstrum[k, t] * predictor[m - k, t]
        for t in range(count):
            cepstrum[m, t] += predictor[m, t]
            features[t, m - 1] = cepstrum[m, t] * LIFTER[m - 1]
    return features

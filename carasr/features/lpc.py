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
def lpc_cepstra(frames: Floats) -> Floats:
    """Windowed (frames, size) to (frames, 13): 12 liftered cepstra, then the log energy.

    Levinson-Durbin gives the predictor a, and c[m] = a[m] + sum over k < m of (k / m) c[k] a[m-k].
    """
    count, size = frames.shape
    features = np.zeros((count, ORDER + 1), np.float32)
    correlation, predictor, earlier, cepstrum = np.zeros((4, ORDER + 1))
    frame = np.empty(size)
    for t in range(count):
        for n in range(size):
            frame[n] = frames[t, n]
        for lag in range(ORDER + 1):
            head, tail = frame[: size - lag], frame[lag:]
            total = 0.0
            for n in range(size - lag):
                total += head[n] * tail[n]
            correlation[lag] = total
        error = correlation[0] * (1 + NOISE_FLOOR) + SILENT_ENERGY
        features[t, ORDER] = np.log(error)
        for m in range(1, ORDER + 1):
            reflection = correlation[m]
            for k in range(1, m):
                earlier[k] = predictor[k]
                reflection -= predictor[k] * correlation[m - k]
            reflection /= error
            for k in range(1, m):
                predictor[k] -= reflection * earlier[m - k]
            predictor[m] = reflection
            error *= 1 - reflection * reflection
        for m in range(1, ORDER + 1):
            total = 0.0
            for k in range(1, m):
                total += k * cepstrum[k] * predictor[m - k]
            cepstrum[m] = predictor[m] + total / m
            features[t, m - 1] = cepstrum[m] * LIFTER[m - 1]
    return features

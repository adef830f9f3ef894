"""Samples of any type and any number of channels, as one channel of float32."""

import numpy as np

from carasr.errors import CarasrError
from carasr.units import Floats

MOST_CHANNELS = 64
LOUDEST = 2.0**31  # a float sample beyond even the scale of 32-bit integers is damage
DEAD_POWER = 1e-4  # 40 dB under the strongest channel
OPPOSITE_CORRELATION = -0.3


class Mixer:
    """Averages the channels of one recording, so that a dead one does not weaken it nor an inverted one cancel it.

    It judges by everything heard so far, which keeps the mix steady from block to block.
    """

    def __init__(self) -> None:
        self._scatter = np.zeros((1, 1))

    def mix(self, block: np.ndarray) -> Floats:
        """`block` has shape (n,) or (n, channels), and holds floats or PCM integers."""
        samples = _to_float(np.asarray(block))
        if samples.ndim == 1:
            return samples
        if samples.ndim != 2 or not 0 < samples.shape[1] <= MOST_CHANNELS:
            raise CarasrError(f"audio must have the shape (samples,) or (samples, channels), not {samples.shape}")
        if samples.shape[1] == 1 or not len(samples):
            return samples[:, 0]
        return samples @ self._weights(samples)

    def _weights(self, samples: Floats) -> Floats:
        channels = np.array(samples.T, dtype=np.float64, order="C")
        channels -= channels.mean(axis=1, keepdims=True)
        scatter = channels @ channels.T
        self._scatter = scatter + self._scatter if scatter.shape == self._scatter.shape else scatter
        power = np.diag(self._scatter)
        live = power >= DEAD_POWER * power.max()
        first = live.argmax()
        opposite = self._scatter[first] < OPPOSITE_CORRELATION * np.sqrt(power[first] * power)
        return (np.where(opposite, -1, 1) * live / live.sum()).astype(np.float32)


def to_mono(block: np.ndarray) -> Floats:
    """One channel of float32 from an array of shape (n,) or (n, channels). NaN and infinity become silence."""
    return Mixer().mix(block)


def _to_float(block: np.ndarray) -> Floats:
    if block.dtype.kind == "f":
        if block.size and not max(-float(block.min()), float(block.max())) <= LOUDEST:
            block = np.where(np.abs(block) <= np.float64(LOUDEST), block, 0)
        return block.astype(np.float32, copy=False)
    if block.dtype.kind not in "iu" or block.itemsize > 4:
        raise CarasrError(f"audio samples must be floats, int16, int32 or uint8, not {block.dtype}")
    samples = block.astype(np.float32)
    samples *= 2.0 ** (1 - 8 * block.itemsize)
    return samples - 1 if block.dtype.kind == "u" else samples

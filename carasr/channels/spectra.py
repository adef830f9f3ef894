"""Short-time spectra of several channels, and the way back, with every sample in its place."""

import math

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra
from carasr.kernels import recurrence
from carasr.units import Floats, Hertz, Seconds

LONGEST_HOP: Seconds = 0.016
# The signals are tilted up from here, or the car's rumble would leak into every bin.
EMPHASIS_FROM: Hertz = 70


class ShortTime:
    """Frames of two hops under a sine window. Frame t is centred on sample t x hop."""

    def __init__(self, rate: Hertz, inputs: int, outputs: int) -> None:
        longest = int(LONGEST_HOP * rate)
        step = 2 ** (longest.bit_length() - 3)  # which leaves a size that the FFT is quick at
        self.hop = longest // step * step
        self.frame_rate, self.frequencies = rate / self.hop, np.fft.rfftfreq(2 * self.hop, 1 / rate)
        self._window = np.sin(np.pi * (np.arange(2 * self.hop) + 0.5) / (2 * self.hop))
        self._emphasis = math.exp(-2 * math.pi * EMPHASIS_FROM / rate)
        self._held: Floats = np.zeros((inputs, 0))
        self._overlap, self._latest = np.zeros((outputs, self.hop)), np.zeros(outputs)
        self._taken, self._given = 0, -self.hop

    def band(self, low: float, high: float) -> slice:
        """The bins from `low` to `high` Hz."""
        return slice(*map(int, np.searchsorted(self.frequencies, [low, high])))

    def frames(self, samples: Floats, *, last: bool) -> Floats:
        """Those that are now complete, as (frames, channels, 1 + 2 hops). The sample before each feeds the emphasis."""
        hop, held, before = self.hop, np.hstack([self._held, samples.T]), self._taken
        self._taken += len(samples)
        if before <= hop + 1 and (self._taken > hop + 1 or (last and self._taken)):
            # Mirrored edges, unlike zeros, look like more of the same noise.
            held = np.pad(held, [(0, 0), (hop + 1, 0)], "reflect")
        if last and self._taken:
            held = np.pad(held, [(0, 0), (0, hop + -self._taken % hop)], "reflect")
        count = max(0, (held.shape[1] - 1) // hop - 1)
        self._held = held[:, count * hop :].copy()
        return held[:, hop * np.arange(count)[:, None] + np.arange(2 * hop + 1)].transpose(1, 0, 2)

    def spectra(self, frames: Floats) -> Spectra:
        """(frames, channels, bins)."""
        return np.ascontiguousarray(np.fft.rfft((frames[..., 1:] - self._emphasis * frames[..., :-1]) * self._window))

    def samples(self, spectra: Spectra) -> Floats:
        """(samples, channels), as far as these frames complete them."""
        samples = np.empty((len(spectra) * self.hop, len(self._latest)), np.float32)
        frames = np.ascontiguousarray(np.fft.irfft(spectra) * self._window)
        if self._given < 0:  # no earlier frame completes the first hop, on which the emphasis builds up
            frames[0, :, : self.hop] /= self._window[: self.hop] ** 2
        _overlap_and_add(frames, self._emphasis, self._overlap, self._latest, samples)
        first, self._given = self._given, self._given + len(samples)
        return samples[max(0, -first) : self._taken - first]


@recurrence
def _overlap_and_add(frames: Floats, emphasis: float, overlap: Floats, latest: Floats, samples: Floats) -> None:
    """It also undoes the emphasis."""
    channels, hop = overlap.shape
    for t in range(len(frames)):
        for c in range(channels):
            sample = latest[c] if abs(latest[c]) > TINY else 0.0
            for n in range(hop):
                sample = emphasis * sample + overlap[c, n] + frames[t, c, n]
                samples[t * hop + n, c], overlap[c, n] = sample, frames[t, c, hop + n]
            latest[c] = sample

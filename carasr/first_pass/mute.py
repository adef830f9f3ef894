"""The car's own voice, where nothing cancels it."""

import math

import numpy as np

from carasr.units import Floats, Hertz, Seconds, to_samples

# The voice still rings in the cabin, and in the sound card's buffers, for so long after the program has stopped it.
_TAIL: Seconds = 0.2
_PIECE: Seconds = 0.25


class Mute:
    """Puts the cabin's noise in its place. The voice itself would pass for the nearest, and silence for a dropout."""

    def __init__(self, rate: Hertz) -> None:
        self._rate, self._noise = rate, np.zeros(1, np.float32)
        #: In samples.
        self._first, self._stop = math.inf, -math.inf

    @property
    def since(self) -> Seconds:
        """When it was last switched on."""
        return self._first / self._rate

    def switch(self, on: bool, at: int, recent: Floats) -> None:
        """From the sample number `at`. The noise is like the quietest piece of the `recent` samples."""
        if not on:
            self._stop = min(self._stop, at + to_samples(_TAIL, self._rate))
            return
        if self._stop < at:
            self._first, size = at, to_samples(_PIECE, self._rate)
            if len(pieces := recent[len(recent) % size :].reshape(-1, size)):
                self._noise = _noise_like(pieces[np.diff(pieces).var(axis=1).argmin()])
        self._stop = math.inf

    def applied(self, samples: Floats, at: int) -> Floats:
        """To the samples from number `at` on."""
        if at >= self._stop:
            return samples
        count = int(min(len(samples), self._stop - at))
        return np.concatenate([self._noise.take(np.arange(at, at + count), mode="wrap"), samples[count:]])


def _noise_like(piece: Floats) -> Floats:
    """Steady, and with no click where it is repeated."""
    window = np.hanning(len(piece))
    sizes = np.abs(np.fft.rfft(piece * window)) / np.sqrt(np.mean(window**2))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(sizes)))
    return np.fft.irfft(sizes * phases, len(piece)).astype(np.float32)

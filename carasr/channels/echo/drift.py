"""Follows a reference whose clock is not the microphone's.

The echo then comes steadily earlier or later: by 1.6 samples a second at 16 kHz and 100 ppm. The filter only trails
after that, and leaves much of the echo. So what it has learned since the last look is read as a shift in time, those
shifts are summed into a speed, and the whole echo path is moved at that speed before the filter needs to.
"""

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra
from carasr.channels.echo.kalman import Filter

#: Hops from one look to the next.
EVERY = 8
#: The share of each shift that joins the speed, and the most that counts: a path that jumps is no drift.
GAIN, LARGEST_SHIFT = 0.06, 100e-6
#: Less than this is left to the filter.
NEGLIGIBLE = 10e-6
#: A partition with this share of the strongest one's energy needs its neighbours to move into.
STRONG = 0.01
#: A drift is reported from this mean speed, over about so many looks.
REPORTED, MEMORY = 30e-6, 150


class Drift:
    def __init__(self, state: Filter) -> None:
        self._state, self._before = state, state.weights.copy()
        self._size = state.weights.shape[2] - 1
        self._turns = np.pi * np.arange(self._size + 1) / self._size
        #: In seconds by which the echo comes later each second: just now, and of late.
        self._speed = self._lasting = 0.0
        self.is_found = False

    def follow(self) -> None:
        state = self._state
        if not state.is_active.any():
            return
        shift = self._shift(self._before[state.is_active], state.weights[state.is_active]) / (EVERY * self._size)
        is_moved = abs(self._speed) > NEGLIGIBLE
        error = shift if is_moved else shift - self._speed
        self._speed += GAIN * min(max(error, -LARGEST_SHIFT), LARGEST_SHIFT)
        self._lasting += (self._speed - self._lasting) / MEMORY
        self.is_found |= abs(self._lasting) > REPORTED
        if abs(self._speed) > NEGLIGIBLE:
            self._delay(self._speed * EVERY * self._size)
        self._before[:] = state.weights

    def _shift(self, before: Spectra, after: Spectra) -> float:
        """In taps, by least squares over the bins' phases. A bin counts as far as its weight is known."""
        sure = self._turns / (self._state.variances[self._state.is_active].sum(axis=0) + TINY)
        products = (before * after.conj()).sum(axis=0)
        return float(sure @ products.imag / (sure @ (self._turns * np.abs(products)) + TINY))

    def _delay(self, taps: float) -> None:
        """The partitions are joined for this, since the path moves out of one and into the next."""
        weights, is_active = self._state.weights, self._state.is_active
        energy = (np.abs(weights) ** 2).sum(axis=2)
        is_strong = energy > STRONG * energy.max()
        is_active[:, :-1] |= is_strong[:, 1:]
        is_active[:, 1:] |= is_strong[:, :-1]
        spectra = np.fft.rfft(np.fft.irfft(weights)[..., : self._size].reshape(len(weights), -1))
        path = np.fft.irfft(spectra * np.exp(-1j * taps * np.linspace(0, np.pi, spectra.shape[1])))
        weights[is_active] = np.fft.rfft(path.reshape(*weights.shape[:2], -1)[is_active], 2 * self._size)

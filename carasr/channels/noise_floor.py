"""The power of the noise in each bin of each microphone, followed through speech (Gerkmann and Hendriks, 2012).

A bin of power P holds speech with the probability p = 1 / (1 + (1 + SNR) exp(-P / N x SNR / (1 + SNR))). The noise N
moves towards P as far as it does not.
"""

import numpy as np

from carasr.channels.echo.fourier import TINY
from carasr.kernels import kernel
from carasr.units import Floats

SNR = 30.0  # of a bin that holds speech
UPDATE = 0.07
# A bin that has long seemed to be speech is a noise that has risen, and p is held down to let N follow.
STUCK_UPDATE, STUCK = 0.05, 0.98
# So many frames at the start are taken for noise.
FIRST_FRAMES = 6
# A noise that is this far under the sound is digital silence, and N starts again.
RESTART = 1e-12


class NoiseFloor:
    def __init__(self, channels: int, bins: int) -> None:
        self._noise, self._presence = np.zeros((2, channels, bins))
        self._frames = np.zeros(channels)

    def follow(self, power: Floats) -> Floats:
        """N for each of these (frames, channels, bins)."""
        floors = np.empty(power.shape)
        _follow(np.ascontiguousarray(power), self._noise, self._presence, self._frames, floors)
        return floors


@kernel
def _follow(power: Floats, noise: Floats, lasting: Floats, frames: Floats, floors: Floats) -> None:
    for t in range(len(power)):
        for c in range(len(noise)):
            frames[c] = 1 if noise[c].sum() < RESTART * power[t, c].sum() else frames[c] + 1
            for k in range(noise.shape[1]):
                heard, step = power[t, c, k] + TINY, 1 / frames[c]
                if frames[c] > FIRST_FRAMES:
                    present = 1 / (1 + (1 + SNR) * np.exp(-min(heard / noise[c, k], 50.0) * SNR / (1 + SNR)))
                    lasting[c, k] += STUCK_UPDATE * (present - lasting[c, k])
                    step = UPDATE * (1 - (min(present, STUCK) if lasting[c, k] > STUCK else present))
                noise[c, k] = (1 - step) * noise[c, k] + step * heard
                floors[t, c, k] = noise[c, k]

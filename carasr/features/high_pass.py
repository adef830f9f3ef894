"""Takes out the rumble, which in a car can be 25 dB above the noise of the speech band."""

import numpy as np

from carasr.kernels import recurrence
from carasr.units import Floats, Hertz


@recurrence
def _run_sections(samples: Floats, sections: Floats, memory: Floats) -> Floats:
    filtered = np.empty(len(samples), np.float32)
    (gain, a1, a2), (gain_b, b1, b2) = sections[0], sections[1]
    u1, u2, v1, v2 = memory
    for n in range(len(samples)):
        # The tiny offset keeps digital silence from decaying into slow subnormal numbers.
        x = gain * samples[n] + 1e-15
        y = x + u1
        u1, u2 = u2 - 2 * x - a1 * y, x - a2 * y
        x = gain_b * y + 1e-15
        y = x + v1
        v1, v2 = v2 - 2 * x - b1 * y, x - b2 * y
        filtered[n] = y
    memory[0], memory[1], memory[2], memory[3] = u1, u2, v1, v2
    return filtered


class HighPass:
    """A fourth-order Butterworth filter, as two sections from the bilinear transform."""

    def __init__(self, cutoff: Hertz, rate: Hertz) -> None:
        k = np.tan(np.pi * cutoff / rate)
        damping = 2 * np.cos([np.pi / 8, 3 * np.pi / 8])
        gain = 1 / (1 + damping * k + k * k)
        self._sections = np.stack([gain, 2 * (k * k - 1) * gain, (1 - damping * k + k * k) * gain], axis=1)
        self._memory: Floats | None = None

    def filtered(self, samples: Floats) -> Floats:
        if self._memory is None:
            if not len(samples):
                return samples
            # As if the first sample had always been there, so that an offset makes no thump.
            settled = self._sections[0, 0] * samples[0]
            self._memory = np.array([-settled, settled, 0, 0])
        return _run_sections(samples, self._sections, self._memory)

"""Turns down what the filter leaves of the echo, which pass 1 would take for speech.

The filter knows how wrong it may be, and loudspeakers distort a little. From these comes R, the power of the echo that
is left in a bin. A bin of power S is turned down to the power max(S - R, FLOOR N), where N is the cabin's own noise.
So the driver, who is far above R, is hardly touched, and no holes are cut in the noise.
"""

from typing import NamedTuple

import numpy as np

from carasr.channels.echo.fourier import TINY, Plan, Spectra, forward, inverse, power
from carasr.kernels import kernel
from carasr.units import Floats

# R, as shares of the variance of the estimated echo and of its power.
UNCERTAIN, DISTORTED = 3.0, 5e-3
# R falls no faster than this each hop, as reverberation does.
RELEASE = 0.6
# N steps up or down by these factors each hop, and so settles at the median of S. It does not rise under the echo.
NOISE_UP, NOISE_DOWN = 1.02, 0.98
# Noise is often above its median. With a lower floor it would dip whenever the radio speaks, which sounds like speech.
FLOOR = 2.2
# A noise that is this far under the sound is digital silence, and N starts again.
RESTART = 1e-9


class Suppressor(NamedTuple):
    #: Its square sums to one over windows that are a hop apart.
    window: Floats
    #: R and N.
    left: Floats
    noise: Floats


def new_suppressor(hop: int, bins: int) -> Suppressor:
    return Suppressor(np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)), np.zeros(bins), np.zeros(bins))


@kernel
def expect_leftovers(state: Suppressor, echo: Spectra, echo_variance: Floats, share: float) -> None:
    for k in range(len(echo)):
        left = share * (UNCERTAIN * echo_variance[k] + DISTORTED * power(echo[k]))
        state.left[k] = max(left, RELEASE * state.left[k] if state.left[k] > TINY else 0.0)


@kernel
def leftovers(state: Suppressor, plan: Plan, samples: Floats) -> None:
    """Replaces two hops of samples by what should be taken out of them, to be overlapped and added."""
    spectrum = np.empty(len(state.left), np.complex128)
    samples *= state.window
    forward(plan, samples, spectrum)
    for k in range(len(spectrum)):
        heard, noise = power(spectrum[k]) + TINY, state.noise[k]
        if noise < RESTART * heard:
            noise = heard
        elif heard < noise:
            noise *= NOISE_DOWN
        elif state.left[k] < noise:
            noise *= NOISE_UP
        state.noise[k] = noise
        spectrum[k] *= 1 - np.sqrt(min(max(heard - state.left[k], FLOOR * noise) / heard, 1.0))
    inverse(plan, spectrum, samples)
    samples *= state.window

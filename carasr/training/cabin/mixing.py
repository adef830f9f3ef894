"""Adding noise to speech at a stated SNR."""

import numpy as np

from carasr.training.cabin.noise import Rng, speech_band_power
from carasr.units import Decibels, Floats, Hertz, to_amplitude

# Speech is active where it is within this of its loudest 20 ms.
ACTIVE_RANGE: Decibels = 25
HEADROOM = 0.9


def active_power(speech: Floats, rate: Hertz) -> float:
    """The mean power of the speech band, pauses left out."""
    power = speech_band_power(speech, rate)
    return float(power[power >= power.max() / to_amplitude(ACTIVE_RANGE) ** 2].mean()) if len(power) else 0.0


def excerpt(noise: Floats, length: int, rng: Rng) -> Floats:
    """A random stretch; a short noise is played back and forth."""
    if len(noise) < length:
        noise = np.pad(noise, (0, length), "reflect")
    start = rng.integers(len(noise) - length + 1)
    return noise[start : start + length]


def fade(samples: Floats, rate: Hertz) -> Floats:
    """With 10 ms ramps at both ends, so that a cut does not click."""
    ramp = np.linspace(0, 1, min(rate // 100, len(samples) // 2), dtype=np.float32)
    faded = samples.astype(np.float32)
    faded[: len(ramp)] *= ramp
    faded[len(faded) - len(ramp) :] *= ramp[::-1]
    return faded


def add_noise(speech: Floats, noise: Floats, rate: Hertz, snr: Decibels, rng: Rng) -> Floats:
    """Speech plus an excerpt of the noise, `snr` apart within 300-3400 Hz, turned down if it would clip."""
    if not len(speech):
        return speech
    noise = excerpt(noise, len(speech), rng)
    gain = np.sqrt(active_power(speech, rate) / (speech_band_power(noise, rate).mean() + 1e-20)) / to_amplitude(snr)
    noisy = speech + gain * noise
    return (noisy / max(1, np.abs(noisy).max() / HEADROOM)).astype(np.float32)

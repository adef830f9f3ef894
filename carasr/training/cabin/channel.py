"""What happens to a voice on its way: effort, the cabin's echo, the microphone and the line."""

import numpy as np
import soxr
from scipy import fft

from carasr.features.framing import resample
from carasr.training.cabin.noise import Rng, ripple
from carasr.units import Decibels, Floats, Hertz, to_samples


def shift_voice(samples: Floats, factor: float) -> Floats:
    """Pitch, formants and pace all times `factor`: another speaker, or above 1 a raised voice."""
    return soxr.resample(samples, factor, 1, quality="QQ")


def filtered(samples: Floats, response: Floats) -> Floats:
    """The convolution, cut to the samples' length: by overlap-save, as many short transforms are the quickest."""
    size = 4 << (len(response) - 1).bit_length()
    overlap, step = size // 4, size - size // 4
    padded = np.zeros(overlap + (len(samples) // step + 1) * step, np.float32)
    padded[overlap : overlap + len(samples)] = samples
    blocks = np.lib.stride_tricks.sliding_window_view(padded, size)[::step]
    return fft.irfft(fft.rfft(blocks) * fft.rfft(response.astype(np.float32), size))[:, overlap:].ravel()[
        : len(samples)
    ]


def _minimum_phase(amplitudes: Floats) -> Floats:
    """The impulse response with these amplitudes and the least delay, so that labels stay in place."""
    cepstrum = fft.irfft(np.log(amplitudes + 1e-5))
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)))


def colouring(rate: Hertz, rng: Rng, *, tilt: Decibels = 0) -> Floats:
    """A random microphone's impulse response. `tilt` an octave is the brightness of a voice that speaks over noise."""
    frequencies = fft.rfftfreq(256, 1 / rate)
    slope = (np.clip(frequencies, 200, 3500) / 1000) ** ((tilt + rng.normal(0, 1.2)) / 6)
    bass = frequencies / np.hypot(frequencies, rng.uniform(10, 250))
    treble = (1 + (frequencies / rng.uniform(3500, 16000)) ** 8) ** -0.5
    return _minimum_phase(slope * bass * treble * ripple(frequencies, rng.uniform(0, 4), rng))


def echo(rate: Hertz, rng: Rng) -> Floats:
    """A cabin's impulse response: 40 to 250 ms of reverberation, from 15 dB under the direct sound to 3 dB over."""
    length = to_samples(rng.uniform(0.04, 0.25), rate)
    response = rng.normal(size=length) * 10 ** (-3 * np.arange(length) / length)
    response[: rate // 1000] = 0
    response *= 10 ** (rng.uniform(-15, 3) / 20) / np.linalg.norm(response)
    response[0] = 1
    return response


def band_pass(rate: Hertz, lowest: float, highest: float) -> Floats:
    frequencies = fft.rfftfreq(256, 1 / rate)
    return _minimum_phase(((1 + (lowest / (frequencies + 1)) ** 8) * (1 + (frequencies / highest) ** 32)) ** -0.5)


def telephone(samples: Floats, rate: Hertz, rng: Rng) -> Floats:
    """Through an 8 kHz line, half of the time one that passes only 300-3400 Hz."""
    narrow = resample(samples, rate, 8000)
    if rng.random() < 0.5:
        narrow = filtered(narrow, band_pass(8000, 300, 3400))
    wide = resample(narrow, 8000, rate)[: len(samples)]
    return np.pad(wide, (0, len(samples) - len(wide)))


def clip(samples: Floats, rng: Rng) -> Floats:
    limit = np.abs(samples).max() * rng.uniform(0.2, 0.9)
    return np.clip(samples, -limit, limit)

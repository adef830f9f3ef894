"""The steady sounds of a moving car: road, wind and engine, all following its speed."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from scipy import fft

from carasr.units import Decibels, Floats, Hertz, Seconds, to_samples

Rng = np.random.Generator
Choice = TypeVar("Choice")


def pick(choices: Sequence[Choice], rng: Rng) -> Choice:
    return choices[int(rng.integers(len(choices)))]


def wander(length: int, rate: Hertz, period: Seconds, rng: Rng) -> Floats:
    """A smooth random curve of about unit size that changes once a `period`."""
    knots = rng.normal(size=int(length / rate / period) + 2).astype(np.float32)
    position = np.arange(length, dtype=np.float32) / np.float32(rate * period)
    knot = np.minimum(position.astype(np.int32), len(knots) - 2)
    part = position - knot.astype(np.float32)
    return knots[knot] + np.diff(knots)[knot] * part * part * (3 - 2 * part)


def ripple(frequencies: Floats, depth: Decibels, rng: Rng) -> Floats:
    """A random smooth frequency response, as amplitudes."""
    knots = np.geomspace(40, 8000, rng.integers(4, 16))
    return np.interp(frequencies, knots, 10 ** (rng.normal(0, depth, len(knots)) / 20))


def coloured(
    length: int, rate: Hertz, rng: Rng, *, low: float = 15, high: float = 1e5, slope: Decibels = 0, depth: Decibels = 3
) -> Floats:
    """Noise of unit power that starts at `low` Hz and falls by `slope` an octave above `high`, with ripples."""
    size = fft.next_fast_len(max(length, 64), real=True)
    frequencies = fft.rfftfreq(size, 1 / rate)
    shape = (1 + (frequencies / high) ** 2) ** (-slope / 12) * frequencies**2 / (frequencies**2 + low**2)
    spectrum = rng.standard_normal(2 * len(shape), np.float32).view(np.complex64)
    noise = fft.irfft(spectrum * (shape * ripple(frequencies, depth, rng)).astype(np.float32), size)
    return noise[:length] / noise.std()


def speech_band_power(samples: Floats, rate: Hertz) -> Floats:
    """The power within 300-3400 Hz of each 20 ms. SNRs are stated in this band, because rumble lies below it."""
    size = rate // 50
    frames = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
    window = np.hanning(size).astype(np.float32)
    band = fft.rfft(frames * window)[:, 300 // 50 : 3400 // 50]
    return 2 * (np.abs(band) ** 2).sum(axis=1) / (size * (window**2).sum())


def at_unit_power(samples: Floats, rate: Hertz) -> Floats:
    """Scaled to a power of 1 in the speech band."""
    return samples / np.sqrt(speech_band_power(samples, rate).mean() + 1e-20)


def engine(speed: Floats, rate: Hertz, rng: Rng) -> Floats:
    """Orders of the crankshaft's rotation, which climbs with the speed and drops at each change of gear."""
    gears = rng.uniform(2, 5)
    revolutions = rng.uniform(12, 30) + rng.uniform(10, 50) * (speed * gears % 1)
    phase = (2 * np.pi * (np.cumsum(revolutions / rate, dtype=np.float64) % 2)).astype(np.float32)
    firing, fall = rng.choice([1.5, 2, 3]), rng.uniform(0.6, 2)
    orders = {*(firing * np.arange(1, 9)), *(rng.integers(1, 60, 8) / 2)}
    hum = sum(np.float32(rng.lognormal(0, 0.7) / order**fall) * np.sin(np.float32(order) * phase) for order in orders)
    return hum / np.std(hum)


def driving_noise(seconds: Seconds, rate: Hertz, rng: Rng) -> Floats:
    """One random car on a random road, at unit power in the speech band."""
    length = to_samples(seconds, rate)
    swing = rng.uniform(0.02, 0.3) * wander(length, rate, rng.uniform(1.5, 8), rng)
    speed = np.clip(rng.uniform(0.3, 0.9) + swing, 0.1, 1.3)
    road = coloured(length, rate, rng, high=rng.uniform(30, 400), slope=rng.uniform(4, 15), depth=rng.uniform(1, 6))
    bumps = np.exp(rng.uniform(0, 0.25) * wander(length, rate, rng.uniform(0.05, 0.5), rng))
    wind = coloured(length, rate, rng, low=rng.uniform(100, 900), high=rng.uniform(500, 4000), slope=rng.uniform(0, 12))
    gusts = np.exp(rng.uniform(0, 0.35) * wander(length, rate, rng.uniform(0.2, 1.5), rng))
    noise = at_unit_power(road, rate) * speed * bumps + 10 ** rng.uniform(-2, 0) * wind * speed**2 * gusts
    noise += 10 ** rng.uniform(-1.5, 0.4) * min(noise.std(), 8) * engine(speed, rate, rng)
    return at_unit_power(noise, rate).astype(np.float32)

"""Sounds in and around a car that come and go, and are not speech."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from carasr.training.cabin.noise import Rng, at_unit_power, coloured, pick, wander
from carasr.units import Floats, Hertz, Seconds, to_samples


def _log_uniform(low: float, high: float, rng: Rng) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _band(length: int, rate: Hertz, rng: Rng, lowest: float, highest: float) -> Floats:
    centre = _log_uniform(lowest, highest, rng)
    return coloured(length, rate, rng, low=centre / 2, high=centre * 1.5, slope=rng.uniform(3, 18), depth=6)


def knock(rate: Hertz, decay: Seconds, rng: Rng) -> Floats:
    """Something struck: a burst of noise and a few ringing modes."""
    time = np.arange(to_samples(6 * decay, rate) + 8) / rate
    modes = sum(rng.uniform(0, 1.5) * np.sin(2 * np.pi * _log_uniform(80, 0.4 * rate, rng) * time) for _ in range(3))
    return (_band(len(time), rate, rng, 100, 5000) + modes) * np.exp(-time / decay)


def strike(length: int, positions: np.ndarray, strengths: Floats, sound: Floats) -> Floats:
    pulses = np.zeros(length)
    pulses[positions.astype(int) % length] = strengths
    return signal.oaconvolve(pulses, sound)[:length]


def tone(pitch: Floats, rate: Hertz, rng: Rng) -> Floats:
    phase = 2 * np.pi * np.cumsum(pitch) / rate
    fall, step = rng.uniform(0.3, 3), rng.integers(1, 3)
    harmonics = [k for k in range(1, rng.integers(2, 12), step) if k == 1 or k * pitch.max() < rate / 2]
    return np.sum([rng.lognormal(0, 0.6) / k**fall * np.sin(k * phase) for k in harmonics], axis=0)


def rattle(length: int, rate: Hertz, rng: Rng) -> Floats:
    """Loose things that shake in bursts, and thumps from the road."""
    shaking = np.exp(wander(length, rate, rng.uniform(0.1, 1), rng))
    sound = np.zeros(length)
    for _ in range(rng.integers(1, 4)):
        positions = rng.integers(length, size=1 + int(length / rate * _log_uniform(0.5, 30, rng)))
        strengths = shaking[positions] * rng.lognormal(0, 0.5, len(positions))
        sound += strike(length, positions, strengths, knock(rate, _log_uniform(0.002, 0.08, rng), rng))
    return sound


def indicator(length: int, rate: Hertz, rng: Rng) -> Floats:
    period = rng.uniform(0.5, 1.1) * rate
    ticks = np.arange(rng.uniform(0, min(period, length)), length, period)
    tick, tock = (knock(rate, _log_uniform(0.002, 0.025, rng), rng) for _ in range(2))
    ones = np.ones(len(ticks))
    return strike(length, ticks, ones, tick) + strike(length, ticks + period * rng.uniform(0.4, 0.6), ones, tock)


def wipers(length: int, rate: Hertz, rng: Rng) -> Floats:
    """A swish and a motor's whine on each stroke, sometimes a squeak, and a thud where the blade turns."""
    period = rng.uniform(0.4, 1.2) * rate
    stroke = np.abs(np.sin(np.pi * np.arange(length) / period))
    swish = _band(length, rate, rng, 200, 4000) * stroke ** rng.uniform(1, 6)
    motor = tone(_log_uniform(60, 500, rng) * (1 + rng.uniform(-0.2, 0.2) * stroke), rate, rng) * stroke
    squeak = tone(_log_uniform(200, 2000, rng) * (1 + 0.15 * wander(length, rate, 0.08, rng)), rate, rng) * stroke**12
    turns = np.arange(0, length, period)
    thuds = strike(length, turns, rng.uniform(0, 4, len(turns)), knock(rate, rng.uniform(0.01, 0.06), rng))
    return swish + _log_uniform(0.03, 1, rng) * motor + _log_uniform(0.01, 1, rng) * squeak + thuds


def rain(length: int, rate: Hertz, rng: Rng) -> Floats:
    sound = _log_uniform(0.1, 2, rng) * _band(length, rate, rng, 500, 6000)
    for _ in range(4):
        positions = rng.integers(length, size=1 + int(length / rate * _log_uniform(3, 200, rng)))
        drop = knock(rate, _log_uniform(0.001, 0.01, rng), rng)
        sound += strike(length, positions, rng.lognormal(0, 0.8, len(positions)), drop)
    return sound


def siren(length: int, rate: Hertz, rng: Rng) -> Floats:
    """A wail, a yelp or two tones, passing by."""
    cycle = 2 * np.pi * (np.arange(length) / rate / _log_uniform(0.15, 6, rng) + rng.random())
    sweep = signal.square(cycle) if rng.random() < 0.3 else signal.sawtooth(cycle, rng.uniform(0.2, 0.9))
    wail = tone(rng.uniform(450, 1300) * np.exp(rng.uniform(0.1, 0.5) * sweep), rate, rng)
    # The street's echoes smear the sweep.
    street = rng.normal(0, rng.uniform(0, 0.06), rate // 2) * np.exp(-np.arange(rate // 2) / rate * 10)
    street[0] = 1
    return signal.oaconvolve(wail, street)[:length] * np.exp(0.5 * wander(length, rate, 1, rng))


def chime(length: int, rate: Hertz, rng: Rng) -> Floats:
    """Warning beeps and horns."""
    cycle = np.arange(length) / rate / _log_uniform(0.2, 2.5, rng) % 1
    envelope = np.exp(-cycle * rng.uniform(0, 8)) * (cycle < rng.uniform(0.2, 0.9))
    pitch = np.full(length, _log_uniform(280, 3000, rng))
    return envelope * (tone(pitch, rate, rng) + rng.integers(2) * tone(pitch * rng.uniform(1.1, 1.3), rate, rng))


def traffic(length: int, rate: Hertz, rng: Rng) -> Floats:
    """Swells of noise: passing cars, puddles, a window or a fan."""
    return _band(length, rate, rng, 150, 5000) * np.exp(wander(length, rate, _log_uniform(0.15, 2, rng), rng))


EVENTS: tuple[Callable[[int, Hertz, Rng], Floats], ...] = (rattle, indicator, wipers, rain, siren, chime, traffic)


def random_event(seconds: Seconds, rate: Hertz, rng: Rng) -> Floats:
    """One kind of event, at unit power in the speech band."""
    event = pick(EVENTS, rng)
    return at_unit_power(event(to_samples(seconds, rate), rate, rng), rate).astype(np.float32)

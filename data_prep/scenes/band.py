"""Made-up popular music, with the drums, bass and held notes that a few instrumental recordings lack."""

import numpy as np

from carasr.training.cabin.events import knock, strike, tone
from carasr.training.cabin.noise import Rng, at_unit_power, pick
from carasr.units import Floats, Hertz, Seconds, to_samples

_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_STEPS_A_BAR = 16


def popular_music(seconds: Seconds, rate: Hertz, rng: Rng) -> Floats:
    """Drums, a bass, a chord and a tune in one key and tempo, at unit power in the speech band."""
    length, step = to_samples(seconds, rate), to_samples(15 / rng.uniform(70, 170), rate)
    steps, time, key = np.arange(length // step + 1), np.arange(length), rng.uniform(40, 80)
    parts = []
    for decay, share in ((0.05, 0.25), (0.03, 0.2), (0.008, 0.7)):
        beats = (rng.random(_STEPS_A_BAR) < share)[steps % _STEPS_A_BAR] | (steps == 0)
        hits = step * steps[beats]
        parts.append(strike(length, hits, rng.uniform(0.6, 1, len(hits)), knock(rate, decay, rng)))
    roots = rng.integers(len(_SCALE), size=4)[steps // _STEPS_A_BAR % 4]
    tune = 14 + np.cumsum(rng.integers(-2, 3, len(steps))) % 10
    for degrees in (roots, roots + 14, roots + 16, roots + 18, tune):
        note = step * pick((1, 2, 4, 8), rng)
        octaves, places = np.divmod(degrees[time // note * note // step], len(_SCALE))
        vibrato = 1 + rng.uniform(0, 0.012) * np.sin(2 * np.pi * rng.uniform(4, 7) * time / rate)
        envelope = np.minimum(time % note / (0.01 * rate), 1) * np.exp(-rng.uniform(0, 4) * (time % note) / note)
        parts.append(envelope * tone(key * 2 ** (octaves + _SCALE[places] / 12) * vibrato, rate, rng))
    mix = np.sum([rng.lognormal(0, 0.7) * part / part.std() for part in parts], axis=0)
    return at_unit_power(mix, rate).astype(np.float32)

"""Where more goes wrong: raised voices, electric motors, poor reception, overload, suppressors, lost packets."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, signal

from carasr.formats.audio import Audio
from carasr.training.cabin import channel
from carasr.training.cabin.mixing import active_power, excerpt
from carasr.training.cabin.noise import Rng, at_unit_power, coloured, pick, speech_band_power, wander
from carasr.training.cabin.radio import Rivals
from carasr.training.cabin.simulator import CLIP_SECONDS, Cabin, Sounds
from carasr.units import Decibels, Floats, Hertz, Seconds, to_amplitude, to_samples

#: The lowest and highest frequency that each kind of station passes, how hard it compresses, and its hiss in dB.
STATIONS = {
    "FM": (40, 8000, 0.6, -50),
    "weak FM": (40, 6000, 0.6, -18),
    "AM": (120, 4000, 0.7, -24),
    "phone-in": (300, 3400, 0.5, -35),
    "turned-down treble": (30, 2000, 0.2, -60),
}
# The shares of drives that have each of these.
_RAISED, _WHINE, _STATION, _OVERLOAD, _DROPOUTS = 0.3, 0.12, 0.4, 0.08, 0.04
_SUPPRESSOR, _GATE = 0.08, 0.03


def compressed(samples: Floats, rate: Hertz, amount: float, period: Seconds) -> Floats:
    """With the level's swings in dB smaller by this share, over the top 30 dB."""
    power = ndimage.uniform_filter1d(np.square(samples), to_samples(period, rate))
    return (samples * np.maximum(power / (power.max() + 1e-20), 1e-3) ** (-amount / 2)).astype(np.float32)


def raised(speech: Floats, rate: Hertz, effort: float) -> Floats:
    """For an effort from 0 to 1: vowels gain on consonants, and the higher harmonics on the first."""
    return channel.filtered(compressed(speech, rate, -0.3 * effort, 0.03), np.array([1, -0.8 * effort]))


def whine(seconds: Seconds, rate: Hertz, rng: Rng) -> Floats:
    """An electric drive at unit power: orders that glide with the speed, and the inverter's fixed carrier."""
    length = to_samples(seconds, rate)
    speed = np.exp(rng.uniform(0.05, 0.5) * wander(length, rate, rng.uniform(2, 8), rng)) * rng.uniform(15, 120)
    pitches = [order * speed for order in rng.choice([4, 6, 8, 12, 18, 23, 24, 36, 48], 4, replace=False)]
    pitches += [rng.uniform(2000, 7000) + side * speed for side in (-2, 2)]
    sound = np.zeros(length)
    for pitch in pitches:
        sound += rng.lognormal(0, 1) * (pitch < rate / 2) * np.sin(2 * np.pi * np.cumsum(pitch / rate, dtype=float))
    return (sound / sound.std()).astype(np.float32)


def broadcast(programme: Floats, rate: Hertz, station: str, rng: Rng) -> Floats:
    if not programme.any():
        return programme
    lowest, highest, compression, hiss = STATIONS[station]
    sound = compressed(programme, rate, compression * rng.uniform(0.6, 1.2), rng.uniform(0.05, 0.4))
    fading = np.exp(0.7 * wander(len(sound), rate, rng.uniform(0.1, 1), rng))
    static = at_unit_power(coloured(len(sound), rate, rng, depth=2), rate) * fading
    sound += to_amplitude(hiss) * np.sqrt(active_power(sound, rate)) * static
    return channel.filtered(sound, channel.band_pass(rate, lowest, highest))


def overloaded(samples: Floats, rng: Rng) -> Floats:
    """By 6 to 20 dB, in the converter, which cuts the peaks off, or in the amplifier, which rounds them."""
    peak = np.abs(samples).max() + np.float32(1e-10)
    driven = samples * np.float32(to_amplitude(rng.uniform(6, 20)) / peak)
    return peak * (driven.clip(-1, 1) if rng.random() < 0.6 else np.tanh(driven))


def suppressed(samples: Floats, rate: Hertz, rng: Rng) -> Floats:
    """Through a hands-free kit's noise suppressor, which dulls weak sounds and leaves musical tones."""
    size = rate // 1000 * 32
    spectra = signal.stft(samples, nperseg=size)[2]
    power = ndimage.uniform_filter(np.abs(spectra) ** 2, (rng.integers(1, 4), rng.integers(1, 5)))
    noise = rng.uniform(2, 8) * np.percentile(power, 25, axis=1, keepdims=True)
    gains = np.maximum(1 - noise / (np.abs(power) + 1e-20), to_amplitude(rng.uniform(-25, -8)))
    return signal.istft(spectra * gains, nperseg=size)[1][: len(samples)].astype(np.float32)


def gated(samples: Floats, rate: Hertz, rng: Rng) -> Floats:
    """Through a gate that opens a few decibels over the noise, and holds for a moment."""
    power = np.repeat(speech_band_power(samples, rate), rate // 50)[: len(samples)]
    is_open = power > np.percentile(power, 20) * 10 ** rng.uniform(0.3, 0.7)
    held = ndimage.maximum_filter1d(is_open, hold := to_samples(rng.uniform(0.05, 0.2), rate), origin=hold // 3)
    gains = np.where(held, 1, to_amplitude(rng.uniform(-70, -15))).astype(np.float32)
    return samples * ndimage.uniform_filter1d(gains, rate // 100)


def with_dropouts(samples: Floats, rate: Hertz, rng: Rng) -> Floats:
    """Lost packets of 7.5 to 60 ms, which are silent or repeat what came before."""
    damaged, repeats = samples.copy(), rng.random() < 0.4
    for start in rng.integers(len(samples), size=1 + rng.poisson(len(samples) / rate * rng.uniform(0.3, 3))):
        lost = damaged[start : start + to_samples(0.0075 * rng.integers(1, 9), rate)]
        lost[:] = np.resize(damaged[max(0, start - rate // 100) : start], len(lost)) if repeats else 0
    return damaged


class RoughCabin(Cabin):
    def __init__(self, rate: Hertz, *, recordings: Sequence[Audio] = (), stock: int = 40, seed: int = 0) -> None:
        super().__init__(rate, recordings=recordings, stock=stock, seed=seed)
        rng = np.random.default_rng([seed, 1])
        self._motors = [whine(CLIP_SECONDS, rate, rng) for _ in range(1 + stock // 5)]

    def noise(self, length: int, rng: Rng, *, eventful: float = 0.35) -> Floats:
        noise = super().noise(length, rng, eventful=eventful)
        if rng.random() >= _WHINE:
            return noise
        level = to_amplitude(rng.uniform(-15, 5))
        return (noise + level * excerpt(pick(self._motors, rng), length, rng)) / np.float32(np.hypot(1, level))

    def sounds(self, speech: Floats, snr: Decibels, rng: Rng, *, eventful: float, rivals: Rivals | None) -> Sounds:
        if rng.random() < _RAISED and snr < 15:
            speech = raised(speech, self.rate, rng.random())
        if rivals and rng.random() < _STATION:
            station = pick(list(STATIONS), rng)
            talk, music = (broadcast(sound, self.rate, station, rng) for sound in (rivals.talk, rivals.music))
            rivals = rivals._replace(talk=talk, music=music)
        return super().sounds(speech, snr, rng, eventful=eventful, rivals=rivals)

    def record(self, sounds: Sounds, rng: Rng) -> Floats:
        heard = super().record(sounds, rng)
        if rng.random() < _OVERLOAD:
            heard = overloaded(heard, rng)
        if rng.random() < _SUPPRESSOR:
            heard = suppressed(heard, self.rate, rng)
        if rng.random() < _GATE:
            heard = gated(heard, self.rate, rng)
        return with_dropouts(heard, self.rate, rng) if rng.random() < _DROPOUTS else heard

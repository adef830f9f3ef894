"""Pieces of speech whose labels follow them as they are cut, joined and stretched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from carasr.features.learned import HOP, RATE
from carasr.kernels import kernel
from carasr.training.cabin.channel import shift_voice
from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.noise import Rng
from carasr.units import Decibels, Floats, Ints, to_amplitude

_GRAIN = 2 * HOP
_SEARCH = HOP // 2 + 20


@kernel
def change_pace(samples: Floats, length: int) -> Floats:
    """`length` samples at the same pitch, by overlapping grains, each taken where it best continues the last."""
    window = np.sin(np.pi * (np.arange(_GRAIN) + 0.5) / _GRAIN).astype(np.float32) ** 2
    source = np.zeros(len(samples) + 8 * _GRAIN, np.float32)
    source[2 * _GRAIN : 2 * _GRAIN + len(samples)] = samples
    result = np.zeros(length + 2 * _GRAIN, np.float32)
    taken = 2 * _GRAIN - 2 * HOP
    for at in range(0, length + HOP, HOP):
        wanted, best = source[taken + HOP : taken + HOP + _GRAIN], -np.inf
        centre = 2 * _GRAIN - HOP + at * len(samples) // length
        for start in range(centre - _SEARCH, centre + _SEARCH + 1, 2):
            grain, likeness, energy = source[start : start + _GRAIN], np.float32(0), np.float32(1e-12)
            for n in range(_GRAIN):
                likeness += wanted[n] * grain[n]
                energy += grain[n] * grain[n]
            score = likeness / np.sqrt(energy) - 1e-9 * abs(start - centre)
            if score > best:
                best, taken = score, start
        result[at : at + _GRAIN] += window * source[taken : taken + _GRAIN]
    return result[HOP : HOP + length]


@dataclass(frozen=True, eq=False)
class Clip:
    """16 kHz samples, and the context of each 10 ms of them."""

    samples: Floats
    contexts: Ints

    def __len__(self) -> int:
        return len(self.contexts)

    def cut(self, start: int, stop: int) -> "Clip":
        """Frames `start` to `stop`, with silence for those outside the clip."""
        first, last = min(max(start, 0), len(self)), max(min(stop, len(self)), 0)
        samples, contexts = np.zeros((stop - start) * HOP, np.float32), np.zeros(stop - start, np.int32)
        inside = self.samples[first * HOP : last * HOP]
        if len(inside):
            samples[(first - start) * HOP :][: len(inside)] = inside
            contexts[first - start : last - start] = self.contexts[first:last]
        return Clip(samples, contexts)

    def faded(self, rise: int, fall: int) -> "Clip":
        """With ramps of these numbers of samples at its start and its end."""
        time = np.arange(len(self.samples), dtype=np.float32) + 0.5
        return replace(self, samples=self.samples * np.minimum(1, np.minimum(time / rise, time[::-1] / fall)))

    def louder(self, gain: float | Floats) -> "Clip":
        return replace(self, samples=self.samples * np.float32(gain))

    def revoiced(self, pitch: float, slowness: float | None) -> "Clip":
        """With pitch and formants times `pitch`, and `slowness` times as long (None: as the new pitch has it)."""
        frames = max(1, round(len(self) * (slowness or 1 / pitch)))
        samples = shift_voice(self.samples, pitch)
        if slowness:
            samples = change_pace(samples, frames * HOP)
        origins = ((np.arange(frames) + 0.5) * len(self) / frames).astype(int)
        return Clip(samples, self.contexts[origins]).cut(0, frames)

    @classmethod
    def joined(cls, clips: Sequence["Clip"]) -> "Clip":
        return cls(np.concatenate([clip.samples for clip in clips]), np.concatenate([clip.contexts for clip in clips]))


def trailed_off(clip: Clip, loss: Decibels) -> Clip:
    """Evenly softer from the first spoken frame to the last, as when the driver turns away."""
    spoken = np.cumsum(np.repeat(clip.contexts > 0, HOP))
    return clip.louder(to_amplitude(-loss) ** (spoken / max(spoken[-1], 1)))


def end_cut_off(word: Clip, frames: int) -> Clip:
    """The sound ends so many frames early, or by a fifth of a short word, as when a stop is not released."""
    spoken = np.flatnonzero(word.contexts)
    stop = spoken[-1] + 1 - min(frames, len(spoken) // 5)
    return replace(word, samples=word.cut(0, stop).faded(1, HOP).cut(0, len(word)).samples)


def at_about_unit_power(word: Clip, rng: Rng) -> Clip:
    return word.louder(to_amplitude(rng.uniform(-3, 3)) / np.sqrt(active_power(word.samples, RATE) + 1e-12))


def silence(frames: int | np.integer) -> Clip:
    return Clip(np.zeros(frames * HOP, np.float32), np.zeros(frames, np.int32))


def random_pitch(rng: Rng) -> float:
    """Other speakers, with more voices raised than lowered, as in a loud car."""
    return float(np.exp(rng.triangular(-0.15, 0, 0.19)))

"""Which microphone of an array hears best, which should be left out, and whether anyone speaks.

A microphone is judged by how clearly it has lately heard the harmonics of a voice. That does not depend on its gain,
and a gust, however loud, has none.
"""

from typing import NamedTuple

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra
from carasr.channels.spectra import ShortTime
from carasr.units import Bools, Floats, Ints

SPEECH_BAND, HARMONIC_BAND = (150, 4000), (90, 2200)
PITCH_PERIODS = np.arange(2.5e-3, 12.5e-3, 1.25e-4)
ENVELOPE_BINS = 9
# Noise stays under these: the depth of its likeliest harmonics, and its mean log rise over twice the floor.
VOICED, RISEN = 0.17, 0.14
#: Frames after speech in which the noise is not learned.
SPEECH_LASTS = 5
#: Clarity fades by this much for each unit that the best microphone adds. It starts at `PRESUMED` for the quietest.
FADING, PRESUMED = 0.3, 0.3
#: Another microphone leads once it is so much clearer, and one is left out under this share of the leader's clarity.
CLEARER, LEFT_OUT = 1.8, 0.15
#: A microphone is dead this far under the loudest's power: in any case, and if its noise is a hiss.
DEAD, DEAD_IF_HISSING = 1e-5, 1e-4
#: A new leader is turned up or down to the last one's noise, by this factor at most.
MOST_GAIN = 2.0
#: A frame is clipped if this share of its samples lie at its peak. It is then held against it for about a second.
FLAT_TOP, CLIPPING_FADES = 0.01, 0.985


class Verdicts(NamedTuple):
    """For each frame."""

    leader: Ints
    gain: Floats
    #: (frames, microphones).
    is_used: Bools
    is_speech: Bools
    is_noise: Bools


class Health:
    def __init__(self, short_time: ShortTime, microphones: int) -> None:
        self._speech_band, self._harmonic_band = short_time.band(*SPEECH_BAND), short_time.band(*HARMONIC_BAND)
        frequencies = short_time.frequencies[self._harmonic_band]
        self._combs = np.cos(2 * np.pi * frequencies[:, None] * PITCH_PERIODS) / len(frequencies)
        near = np.abs(np.subtract.outer(*[np.arange(len(frequencies))] * 2)) <= ENVELOPE_BINS // 2
        self._envelope = near / near.sum(axis=0)
        self._clarity, self._clipping = np.zeros((2, microphones))
        #: The noise in which the clarity was earned.
        self._level_then: Floats = np.full(microphones, TINY)
        self._leader, self._gain, self._since_speech = -1, 1.0, SPEECH_LASTS

    def judge(self, spectra: Spectra, power: Floats, floors: Floats, is_clipped: Bools) -> Verdicts:
        """`spectra`, their `power` and its `floors` are (frames, microphones, bins)."""
        heard, noise = power[..., self._speech_band] + TINY, floors[..., self._speech_band]
        rise = np.log(np.maximum(heard / (2 * noise), 1)).mean(axis=2)
        voicing = np.maximum(self._harmonicity(power) - VOICED, 0) * (rise > RISEN)
        level, now, count = np.exp(np.log(noise).mean(axis=2)), heard.mean(axis=2), len(power)
        is_hiss = _is_hiss(noise)
        is_alive = now >= np.where(is_hiss, DEAD_IF_HISSING, DEAD) * now.max(axis=1, keepdims=True)
        # Until a voice is heard, the best microphone is the quietest that hears the cabin.
        quietness = (np.where(is_alive, level, np.inf).min(axis=1, keepdims=True) / level) ** 0.25
        presumed = PRESUMED * quietness.clip(0.3, 1) * np.where(is_hiss, 0.2, 1)
        presumed *= 0.99 ** np.arange(level.shape[1])  # of equals, the first
        verdicts = Verdicts(np.zeros(count, int), np.ones(count), is_alive, *np.zeros((2, count), bool))
        for t in range(count):
            merit = self._merit(voicing[t], level[t], presumed[t], is_clipped[t]) * is_alive[t]
            if self._leader < 0 or merit.max() > CLEARER * merit[self._leader]:
                self._hand_over(int(merit.argmax()), spectra[t], level[t], is_alive[t])
            is_speech = rise[t] @ merit > RISEN * merit.sum()
            self._since_speech = 0 if is_speech else self._since_speech + 1
            verdicts.leader[t], verdicts.gain[t] = self._leader, self._gain
            verdicts.is_used[t] = merit >= LEFT_OUT * merit[self._leader]
            verdicts.is_speech[t], verdicts.is_noise[t] = is_speech, self._since_speech > SPEECH_LASTS
        return verdicts

    def _merit(self, voicing: Floats, level: Floats, presumed: Floats, is_clipped: Bools) -> Floats:
        if fading := FADING * voicing.max():
            self._clarity += voicing - fading * self._clarity
            self._level_then = (
                level if self._level_then.max() <= TINY else self._level_then ** (1 - fading) * level**fading
            )
        self._clipping = np.maximum(CLIPPING_FADES * self._clipping, is_clipped)
        # A vent that has been turned on a microphone since then counts against it before anyone speaks.
        kept = np.sqrt(self._level_then / level)
        return (self._clarity * np.minimum(kept / kept.mean(), 1) + presumed) * (1.001 - self._clipping)

    def _hand_over(self, leader: int, spectra: Spectra, level: Floats, is_alive: Bools) -> None:
        """The noise keeps its level, and the sound its polarity."""
        if self._leader >= 0 and is_alive[self._leader]:
            size = np.clip(abs(self._gain) * np.sqrt(level[self._leader] / level[leader]), 1 / MOST_GAIN, MOST_GAIN)
            self._gain = float(np.copysign(size, self._gain * np.vdot(spectra[self._leader], spectra[leader]).real))
        self._leader = leader

    def _harmonicity(self, power: Floats) -> Floats:
        """The depth of the comb that best fits the ripple of each spectrum about its envelope."""
        magnitudes = np.sqrt(power[..., self._harmonic_band]) + TINY
        return ((magnitudes / (magnitudes @ self._envelope) - 1) @ self._combs).max(axis=2)


def clipped(frames: Floats) -> Bools:
    """For each of these (frames, channels, samples)."""
    top, bottom = frames.max(axis=2, keepdims=True), frames.min(axis=2, keepdims=True)
    margin = 1e-4 * (top - bottom)
    return ((frames > top - margin) | (frames < bottom + margin)).mean(axis=2) > 2 / frames.shape[2] + FLAT_TOP


def _is_hiss(noise: Floats) -> Bools:
    """After the emphasis the hiss of a dead input rises steeply, which the noise of a cabin does not."""
    third = noise.shape[2] // 3
    return noise[..., -third:].mean(axis=2) > 5 * noise[..., :third].mean(axis=2)

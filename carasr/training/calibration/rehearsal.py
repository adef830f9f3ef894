"""Scenes to learn a car from: the bank's speech as its microphone would hear it in its noise, and its own takes.

All is done on mel spectra, where a microphone is a gain for each band and the powers of sounds add.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.features.foreground import coarse_spectra
from carasr.features.learned import MEAN_FRAMES, remove_level
from carasr.hmm.graph import BACKGROUND
from carasr.training.calibration.sound import Sound
from carasr.training.calibration.speech_bank import CLIP_FRAMES, SpeechBank
from carasr.training.calibration.takes import Take
from carasr.units import Floats, Ints

# In the network's frames: a scene, the noise that opens it, and what the running mean has heard before that.
_SCENE_FRAMES, _LEAD, _EARLIER = 60, 8, MEAN_FRAMES // 3
_FEWEST_NOISE_SPECTRA = 25
# In logs of power: how far the speech's level and its colour stray from the takes', and a radio's level beside it.
_LEVEL_SPREAD, _COLOUR_SPREAD, _RADIO_LEVELS = 0.8, 0.7, (-4.5, -2.3)
_COLOUR_KNOTS = 6
# The spread of the cosine between two sounds within a band, which partly cancel or reinforce each other.
_AGREEMENT = 0.35
# Where the noise drowns the speech, that is taken to have this share of its power: in a band, and in a whole take.
_DROWNED_BAND, _DROWNED_TAKE = 0.03, 0.2
# The shares of scenes that are the car's own takes, and that have a radio on, so that the network keeps ignoring one.
_OWN_SHARE, _RADIO_SHARE = 0.3, 0.15
# An own take gets up to so much of its noise again, so that no two of its scenes are alike.
_MORE_NOISE = 0.6


class Scene(NamedTuple):
    """With a leading axis, a batch."""

    inputs: Floats
    coarse: Floats
    states: Ints
    #: Whether anybody speaks, and the voices' share of each frame's power. NaN where that is not known.
    speech: Floats
    voice_share: Floats


class MelPowers(NamedTuple):
    """The spectra of one take's noise, and the mean of its speech with that noise."""

    noise: Floats
    heard: Floats


def mel_powers(takes: Sequence[Take]) -> list[MelPowers]:
    """Of those takes that have noise around them."""
    return [
        MelPowers(np.exp(noise), np.exp(take.sound.spectra[take.sound.own][take.is_speech]).mean(axis=(0, 1)))
        for take in takes
        if take.sound and take.is_speech.any()
        if len(noise := take.sound.noise(take.is_speech)) >= _FEWEST_NOISE_SPECTRA
    ]


class Rehearsal:
    """Of the `takes`, those that have states are rehearsed too. `band_weights` give the power of the speech band."""

    def __init__(
        self,
        heard_in: Sequence[MelPowers],
        takes: Sequence[Take],
        bank: SpeechBank,
        fingerprint: str,
        band_weights: Floats,
    ) -> None:
        self._states, self._weights, self._rng = bank.states[fingerprint], band_weights, np.random.default_rng(0)
        self._noises = [powers.noise for powers in heard_in]
        self._own = [
            (take.sound, take.states)
            for take in takes
            if take.sound and take.states is not None and len(take.sound.spectra) >= _SCENE_FRAMES
        ]
        noises = np.array([noise.mean(axis=0) for noise in self._noises])
        voices = np.array([cabin.heard for cabin in heard_in]) - noises
        self._levels = np.maximum(np.maximum(voices, 0) @ band_weights, _DROWNED_TAKE * noises @ band_weights)
        voice, noise = ((powers / self._levels[:, None]).mean(axis=0) for powers in (voices, noises))
        clips = np.exp(bank.spectra)
        clean = np.average(clips, 1, np.broadcast_to((self._states != BACKGROUND).repeat(2, 1)[..., None], clips.shape))
        #: For each band, the gain that makes the bank's mean spectrum that of the car's speech.
        self.microphone = np.maximum(voice, _DROWNED_BAND * noise) / (clean.T / (clean @ band_weights)).mean(axis=1)
        self._clips = clips * (self.microphone / ((clean * self.microphone) @ band_weights)[:, None])[:, None]

    def batch(self, count: int) -> Scene:
        own = round(_OWN_SHARE * count) if self._own else 0
        scenes = [self._retaken(*self._own[index]) for index in self._rng.choice(len(self._own), own)]
        return Scene(*map(np.array, zip(*scenes, *(self._mixed() for _ in range(count - own)), strict=True)))

    def _mixed(self) -> Scene:
        rng, start, length = self._rng, _EARLIER + _LEAD, _EARLIER + _SCENE_FRAMES
        clip, cabin = rng.integers(len(self._clips)), rng.integers(len(self._noises))
        noise, states = self._noise(cabin, 2 * length), np.full(length, BACKGROUND)
        voices, states[start : start + CLIP_FRAMES] = np.zeros_like(noise), self._states[clip]
        voices[2 * start : 2 * (start + CLIP_FRAMES)] = self._colour() * self._clips[clip]
        speech = (states != BACKGROUND).astype(np.float32)
        if rng.random() < _RADIO_SHARE:
            talk = np.concatenate(rng.choice(self._clips, length // CLIP_FRAMES + 1))
            voices += np.exp(rng.uniform(*_RADIO_LEVELS)) * talk[: len(voices)]
            speech[states == BACKGROUND] = np.nan
        voices *= self._levels[cabin] * np.exp(rng.normal(0, _LEVEL_SPREAD))
        own, other = ((powers[::2] + powers[1::2]) @ self._weights for powers in (voices, noise))
        return self._scene(voices, noise, states, speech, own / (own + other))

    def _retaken(self, sound: Sound, aligned: Ints) -> Scene:
        rng, states = self._rng, np.full(len(sound.spectra), BACKGROUND)
        states[sound.own] = aligned
        first, last = np.flatnonzero(states != BACKGROUND)[[0, -1]]
        earliest, latest = sorted((first - _LEAD + _SCENE_FRAMES, last + _LEAD))
        stop = np.clip(rng.integers(earliest, latest + 1), _SCENE_FRAMES, len(states))
        powers, states = np.exp(np.concatenate(sound.spectra[:stop])) * self._colour(), states[:stop]
        more, is_speech = self._noise(rng.integers(len(self._noises)), len(powers)), states != BACKGROUND
        more *= rng.uniform(0, _MORE_NOISE) * np.quantile(powers @ self._weights, 0.3) / np.mean(more @ self._weights)
        return self._scene(powers, more, states, is_speech, np.where(is_speech, np.nan, 0))

    def _noise(self, cabin: np.integer, length: int) -> Floats:
        """Played back and forth from a random place."""
        noise = self._noises[cabin]
        places = (self._rng.integers(2 * len(noise)) + np.arange(length)) % (2 * len(noise))
        return noise[np.minimum(places, 2 * len(noise) - 1 - places)]

    def _colour(self) -> Floats:
        knots = self._rng.normal(0, _COLOUR_SPREAD, _COLOUR_KNOTS)
        places = np.linspace(0, _COLOUR_KNOTS - 1, len(self._weights))
        logs = np.interp(places, np.arange(_COLOUR_KNOTS), knots)
        return np.exp(logs - logs[self._weights > 0].mean())

    def _scene(self, voices: Floats, noise: Floats, *labels: np.ndarray) -> Scene:
        agreement = (_AGREEMENT * self._rng.standard_normal(noise.shape)).clip(-0.9, 0.9)
        spectra = np.log(voices + noise + 2 * agreement * np.sqrt(voices) * np.sqrt(noise)).astype(np.float32)
        inputs, _ = remove_level(spectra, np.zeros(spectra.shape[1]), 0)
        coarse = coarse_spectra(spectra[-2 * _SCENE_FRAMES :], self._weights)
        return Scene(inputs[-2 * _SCENE_FRAMES :], coarse, *(label[-_SCENE_FRAMES:] for label in labels))

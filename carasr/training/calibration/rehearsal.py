"""Scenes to learn a car from: the bank's speech as its microphone would hear it in its noise, and its own takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.features.learned import MEAN_FRAMES, LearnedFrontEnd, NetworkInputs
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.tying import Tree
from carasr.training.calibration.sound import FRAME, Sound
from carasr.training.calibration.speech_bank import CLIP_FRAMES, SpeechBank
from carasr.training.calibration.takes import Take
from carasr.training.calibration.vocoder import vocoded
from carasr.units import Floats, Ints

#: In the network's frames: what is learned from.
SCENE_FRAMES = 60
# The noise that opens a scene, and what the running mean has heard before that.
_LEAD, _EARLIER = 8, MEAN_FRAMES // 3
# In logs of power: how far the speech's level and its colour stray from the takes', and a radio's level beside it.
_LEVEL_SPREAD, _COLOUR_SPREAD, _RADIO_LEVELS = 0.8, 0.7, (-4.5, -2.3)
_COLOUR_KNOTS = 6
# Where the noise drowns the speech, that is taken to have this share of its power: in a band, and in a whole take.
_DROWNED_BAND, _DROWNED_TAKE = 0.03, 0.2
# The shares of scenes that are the car's own takes, and that have a radio on, so that the network keeps ignoring one.
_OWN_SHARE, _RADIO_SHARE = 0.3, 0.15
# An own take gets up to so much of its noise again, so that no two of its scenes are alike.
_MORE_NOISE = 0.6


class Scene(NamedTuple):
    """The labels are of its last frames. What comes before those only sets the level."""

    samples: Floats
    states: Ints
    #: Whether anybody speaks, and the power of the voices in the speech band. NaN where that is not known.
    speech: Floats
    voice_power: Floats


class Cabin(NamedTuple):
    """The noise around one take, its mean mel spectrum, and that of the speech with the noise."""

    noises: list[Floats]
    noise: Floats
    heard: Floats


def cabins_of(takes: Sequence[Take], front_end: LearnedFrontEnd) -> list[Cabin]:
    """Of those takes that have noise around them."""

    def powers(samples: Floats) -> Floats:
        return np.exp(NetworkInputs(front_end.filters).spectra(samples.astype(np.float32), last=True))

    return [
        Cabin(
            noises,
            np.vstack([*map(powers, noises)]).mean(axis=0),
            powers(take.sound.frames[take.sound.own].ravel())[take.is_speech.repeat(2)].mean(axis=0),
        )
        for take in takes
        if take.sound and take.is_speech.any()
        if (noises := take.sound.noises(take.is_speech))
    ]


class Rehearsal:
    """Of the `takes`, those that have states are rehearsed too. `band_weights` give the power of the speech band."""

    def __init__(
        self, cabins: Sequence[Cabin], takes: Sequence[Take], bank: SpeechBank, tree: Tree, band_weights: Floats
    ) -> None:
        self._cabins, self._bank, self._weights, self._rng = cabins, bank, band_weights, np.random.default_rng(0)
        self._states = tree.states_of(bank.contexts)
        self._own = [
            (take.sound, take.states)
            for take in takes
            if take.sound and take.states is not None and len(take.sound.frames) >= SCENE_FRAMES
        ]
        noises = np.array([cabin.noise for cabin in cabins])
        voices = np.array([cabin.heard for cabin in cabins]) - noises
        self._levels = np.maximum(np.maximum(voices, 0) @ band_weights, _DROWNED_TAKE * noises @ band_weights)
        voice, noise = ((powers / self._levels[:, None]).mean(axis=0) for powers in (voices, noises))
        clips = np.exp(bank.spectra)
        clean = np.average(clips, 1, np.broadcast_to((self._states != BACKGROUND).repeat(2, 1)[..., None], clips.shape))
        #: For each band, the gain that makes the bank's mean spectrum that of the car's speech.
        self.microphone = np.maximum(voice, _DROWNED_BAND * noise) / (clean.T / (clean @ band_weights)).mean(axis=1)
        self._clips = clips * (self.microphone / ((clean * self.microphone) @ band_weights)[:, None])[:, None]

    def batch(self, count: int) -> list[Scene]:
        own = round(_OWN_SHARE * count) if self._own else 0
        scenes = [self._retaken(*self._own[index]) for index in self._rng.choice(len(self._own), own)]
        return [*scenes, *(self._mixed() for _ in range(count - own))]

    def _mixed(self) -> Scene:
        rng, length = self._rng, _EARLIER + SCENE_FRAMES
        clip, cabin = rng.integers(len(self._clips)), rng.integers(len(self._cabins))
        samples, level = self._noise(cabin, length * FRAME), self._levels[cabin] * np.exp(rng.normal(0, _LEVEL_SPREAD))
        states, powers, start = np.full(length, BACKGROUND), np.zeros(length), _EARLIER + _LEAD

        def say(clip: np.integer, start: int, gains: Floats) -> None:
            spectra = (gains * self._clips[clip]).astype(np.float32)
            voice = vocoded(spectra, self._bank.octaves[clip], self._bank.voicing[clip], rng)
            samples[start * FRAME :][: len(voice)] += voice
            powers[start : start + CLIP_FRAMES] += (spectra[::2] + spectra[1::2]) @ self._weights

        say(clip, start, level * self._colour())
        states[start : start + CLIP_FRAMES] = self._states[clip]
        speech = (states != BACKGROUND).astype(np.float32)
        if rng.random() < _RADIO_SHARE:
            level, speech[states == BACKGROUND] = level * np.exp(rng.uniform(*_RADIO_LEVELS)), np.nan
            for start in range(length % CLIP_FRAMES, length, CLIP_FRAMES):
                say(rng.integers(len(self._clips)), start, level)
        return Scene(samples, states[-SCENE_FRAMES:], speech[-SCENE_FRAMES:], powers[-SCENE_FRAMES:])

    def _retaken(self, sound: Sound, aligned: Ints) -> Scene:
        rng, states = self._rng, np.full(len(sound.frames), BACKGROUND)
        states[sound.own] = aligned
        first, last = np.flatnonzero(states != BACKGROUND)[[0, -1]]
        earliest, latest = sorted((first - _LEAD + SCENE_FRAMES, last + _LEAD))
        stop = np.clip(rng.integers(earliest, latest + 1), SCENE_FRAMES, len(states))
        frames, states = (
            sound.frames[:stop][-_EARLIER - SCENE_FRAMES :].astype(np.float32),
            states[:stop][-SCENE_FRAMES:],
        )
        more = self._noise(rng.integers(len(self._cabins)), frames.size)
        # Differences stand for the speech band, which a rumble does not sway.
        floor, own = np.quantile(np.diff(frames).var(axis=1), 0.3), np.diff(more).var()
        samples = frames.ravel() + more * np.sqrt(rng.uniform(0, _MORE_NOISE) * floor / own, dtype=np.float32)
        return Scene(samples, states, (states != BACKGROUND).astype(np.float32), np.where(states, np.nan, 0))

    def _noise(self, cabin: np.integer, length: int) -> Floats:
        """Played back and forth from a random place."""
        noises = self._cabins[int(cabin)].noises
        noise = noises[self._rng.integers(len(noises))].astype(np.float32)
        start = int(self._rng.integers(2 * len(noise)))
        return np.pad(noise, (0, start + length), "reflect")[start : start + length]

    def _colour(self) -> Floats:
        knots = self._rng.normal(0, _COLOUR_SPREAD, _COLOUR_KNOTS)
        places = np.linspace(0, _COLOUR_KNOTS - 1, len(self._weights))
        logs = np.interp(places, np.arange(_COLOUR_KNOTS), knots)
        return np.exp(logs - logs[self._weights > 0].mean())

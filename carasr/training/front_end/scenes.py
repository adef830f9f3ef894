"""A few seconds in a simulated car, as the network's inputs and what it should answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from carasr.features.learned import HOP, RATE, NetworkInputs
from carasr.hmm.tying import Tree
from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.noise import Rng
from carasr.training.cabin.simulator import Cabin
from carasr.training.front_end.clips import Clip
from carasr.training.front_end.speech import Speech
from carasr.units import Bools, Floats, Ints, to_amplitude

FRAMES = 320
# Frames that only set the running mean, as in a stream that has been open for a while.
_LEAD = 60
_SHORTEST_PAUSE = 13
# 33 dB under the loudest sound within half a second.
_AUDIBLE = 5e-4
_NOISE_ALONE = 0.06


class Scene(NamedTuple):
    inputs: Floats
    #: These two are at the network's output rate.
    states: Ints
    speech: Bools


def _pitch(rng: Rng) -> float:
    """Other speakers, with more voices raised than lowered, as in a loud car."""
    return float(np.exp(rng.triangular(-0.15, 0, 0.19)))


def speech_labels(clip: Clip) -> Bools:
    """The aligned speech with short pauses closed, less the faint tails that an aligner keeps."""
    energy = np.square(np.diff(clip.samples, prepend=0)).reshape(-1, HOP).mean(axis=1)
    aligned, window = clip.contexts > 0, np.ones(_SHORTEST_PAUSE)
    audible = aligned & (energy > _AUDIBLE * ndimage.maximum_filter1d(energy, 101))
    more_to_come = np.convolve(audible, window)[_SHORTEST_PAUSE - 1 :] > 0
    closed = ndimage.binary_closing(np.pad(aligned & more_to_come, _SHORTEST_PAUSE), window)
    return closed[_SHORTEST_PAUSE:-_SHORTEST_PAUSE]


@dataclass(frozen=True, eq=False)
class Scenes:
    speech: Speech
    cabin: Cabin
    tree: Tree
    filters: Floats
    #: The share of scenes that are running speech, and the shortest that it is made, against its own length.
    sentences: float = 0.55
    briskest: float = 0.85

    def batch(self, size: int, seed: int) -> Scene:
        rng = np.random.default_rng(seed)
        return Scene(*(np.stack(column) for column in zip(*(self.scene(rng) for _ in range(size)), strict=True)))

    def scene(self, rng: Rng) -> Scene:
        kind, lead = rng.random(), _LEAD * (rng.random() < 0.35)
        if kind < self.sentences:
            clip = self._sentence(lead + FRAMES, rng)
        else:
            clip = self._words(FRAMES if kind < 1 - _NOISE_ALONE else 0, rng).cut(-lead, FRAMES)
        snr = rng.uniform(25, 50) if rng.random() < 0.18 else rng.triangular(-7, 5, 27)
        heard = self.cabin.drive(clip.samples, snr, rng, eventful=0.35 if clip.contexts.any() else 0.95)
        if rng.random() < 0.04 and clip.contexts.any():
            heard[: np.flatnonzero(clip.contexts)[0] * HOP * rng.integers(5, 11) // 10] = 0
        network_inputs = NetworkInputs(self.filters)
        spectra = network_inputs.spectra(heard, last=True)
        network_inputs.normalise(np.tile(spectra[:lead], (3, 1)))
        inputs = network_inputs.normalise(spectra[lead:])
        if rng.random() < 0.4:
            lowest = rng.integers(inputs.shape[1])
            inputs[:, lowest : lowest + rng.integers(1, 7)] = 0
        outputs = slice(lead + rng.integers(2), None, 2)
        return Scene(inputs, self.tree.states_of(clip.contexts[outputs]), speech_labels(clip)[outputs])

    def _sentence(self, frames: int, rng: Rng) -> Clip:
        sentence, pitch = self.speech.sentence(rng), _pitch(rng)
        slowness = rng.uniform(self.briskest, self.briskest + 0.5) if rng.random() < 0.5 else None
        needed = int(frames / (slowness or 1 / pitch)) + 2
        start = int(rng.integers(-90, max(len(sentence.contexts) - needed + 60, -20)))
        clip = sentence.clip(max(start, 0), start + needed).faded(HOP // 2, HOP // 2)
        return clip.cut(min(start, 0), min(start, 0) + needed).revoiced(pitch, slowness).cut(0, frames)

    def _words(self, frames: int, rng: Rng) -> Clip:
        clips = [_silence(0 if frames and rng.random() < 0.35 else rng.integers(1, 90))]
        while sum(map(len, clips)) < frames - 35:
            word = self.speech.word(rng).revoiced(_pitch(rng), rng.uniform(0.75, 1.25) if rng.random() < 0.4 else None)
            gain = to_amplitude(rng.uniform(-3, 3)) / np.sqrt(active_power(word.samples, RATE) + 1e-12)
            clips += [word.louder(gain), _silence(rng.integers(1, 45))]
        return Clip.joined(clips)


def _silence(frames: int | np.integer) -> Clip:
    return Clip(np.zeros(frames * HOP, np.float32), np.zeros(frames, np.int32))

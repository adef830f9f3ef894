"""The pitch of the voice, for a language with tones. Mel bands are too wide to show a man's.

First comes how well each pitch fits each frame, and then the track through those that leads so far.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from carasr.features.foreground import running_means
from carasr.features.framing import Framer
from carasr.features.mel import magnitudes
from carasr.features.network import Affine, Layer, check_layers, load_layers, store_layers
from carasr.features.products import row_products
from carasr.kernels import kernel
from carasr.smoothing import gaussian_smoothed
from carasr.units import Arrays, Floats, Ints

#: The pitches that are tried, in Hz, about half a semitone apart.
PITCHES = np.geomspace(70, 450, 64)
PITCH_CUES = 4
#: In frames: a causal network waits this long for its lower layers, so it may know the pitch as far ahead.
PITCH_LEAD = 5
_RATE, _HOP, _FFT_SIZE, _EMPHASIS = 16_000, 320, 1024, 0.9
_WINDOW = np.hanning(642)[1:-1].astype(np.float32)
# Higher harmonics blur as the pitch moves.
_HERTZ = np.fft.rfftfreq(_FFT_SIZE, 1 / _RATE)[:128]
_BAND = np.interp(_HERTZ, (50, 120, 800, 2000), (0, 1, 1, 0)).astype(np.float32)
# In bins: the spectrum's envelope is its mean over about so many.
_ENVELOPE = 12.0
#: What it costs the track to move to the next pitch and to jump anywhere, and its longest step. Steps cost squared.
TRACKING = (0.005, 0.6, 6)


@cache
def _combs() -> Floats:
    """(pitches, bins): a cosine with its peaks on the harmonics, which the spectrum's envelope does not excite."""
    combs = _BAND[:, None] * np.cos(2 * np.pi * _HERTZ[:, None] / PITCHES)
    return (combs - gaussian_smoothed(combs, _ENVELOPE, axis=0)).T.astype(np.float32, order="C")


class SalienceStream:
    """Samples to how well each pitch fits, as (frames, pitches), 50 times a second. The level does not matter."""

    def __init__(self) -> None:
        self._framer = Framer(len(_WINDOW), _HOP, _EMPHASIS)
        self._waiting: Floats = np.zeros((0, len(PITCHES)), np.float32)

    def salience(self, samples: Floats, count: int, *, last: bool) -> Floats:
        """The next `count` frames: the network looks further ahead, so these are there before its own."""
        spectra = magnitudes(self._framer.frames(samples, last=last) * _WINDOW, _FFT_SIZE)[:, : len(_HERTZ)]
        salience = row_products(spectra.copy(), _combs()) / ((spectra * _BAND).sum(axis=1, keepdims=True) + 1e-12)
        missing = np.zeros((max(0, count - len(self._waiting) - len(salience)), len(PITCHES)), np.float32)
        taken, self._waiting = np.split(np.concatenate([self._waiting, salience, missing]), [count])
        return taken


@kernel
def advance_tracks(
    salience: Floats, scores: Floats, step_cost: float, jump_cost: float, longest_step: int
) -> tuple[Ints, Ints]:
    """Viterbi's forward pass: each frame's leading pitch, and where each pitch came from. `scores` is updated."""
    count, pitches = salience.shape
    leaders, origins, earlier = np.zeros(count, np.int64), np.zeros((count, pitches), np.int64), np.zeros(pitches)
    leader = int(scores.argmax())
    for t in range(count):
        for pitch in range(pitches):
            earlier[pitch] = scores[pitch] - scores[leader]
        for pitch in range(pitches):
            origin, best = leader, -jump_cost
            for near in range(max(0, pitch - longest_step), min(pitches, pitch + longest_step + 1)):
                score = earlier[near] - step_cost * (near - pitch) ** 2
                if score > best:
                    origin, best = near, score
            origins[t, pitch], scores[pitch] = origin, best + salience[t, pitch]
        leaders[t] = leader = int(scores.argmax())
    return leaders, origins


def refined(salience: Floats, track: Ints) -> tuple[Floats, Floats]:
    """Each frame's pitch in octaves above the lowest, and from 0 to 1 how surely it is voiced."""
    track = track.clip(1, len(PITCHES) - 2)
    below, peak, above = (salience[np.arange(len(track)), track + side] for side in (-1, 0, 1))
    vertex = (0.5 * (above - below) / np.maximum(2 * peak - below - above, 1e-3)).clip(-1, 1)
    return (track + vertex) * np.log2(PITCHES[1] / PITCHES[0]), np.interp(peak, (0.06, 0.33), (0, 1))


def as_cues(octaves: Floats, voicing: Floats, register: Floats, before: Floats) -> Floats:
    """(frames, 4): the voicing, and times that the pitch, its height in the speaker's register, and its slope."""
    height = (4 * (octaves - register)).clip(-2.5, 2.5)
    slope = (15 * np.diff(octaves, prepend=before)).clip(-2, 2)
    return (voicing[:, None] * np.column_stack([np.ones_like(octaves), octaves - 1.2, height, slope])).astype("f4")


class PitchCueStream:
    """The cues by what has been heard so far: of the leading track, and beside the last two seconds' register."""

    def __init__(self) -> None:
        self._salience, self._scores = SalienceStream(), np.zeros(len(PITCHES))
        self._register, self._seen = np.zeros(2), 0
        self._before: Floats = np.zeros(1)

    def cues(self, samples: Floats, count: int, *, last: bool) -> Floats:
        """For the next `count` frames, the cues that lie `PITCH_LEAD` frames later."""
        skipped = PITCH_LEAD if count and not self._seen else 0
        salience = self._salience.salience(samples, count + skipped, last=last)
        leaders, _ = advance_tracks(salience, self._scores, *TRACKING)
        octaves, voicing = refined(salience, leaders)
        weighted = np.column_stack([octaves * voicing**2, voicing**2]).astype(np.float32)
        total, weight = running_means(weighted, self._register, self._seen).T
        cues = as_cues(octaves, voicing, total / (weight + 1e-6), self._before)
        self._seen, self._before = self._seen + len(cues), np.append(self._before, octaves)[-1:]
        return cues[skipped:]


@dataclass(frozen=True, eq=False)
class Tones:
    """The layers that read the pitch cues. What they give is added to the input of the upper layers."""

    layer: Layer
    head: Affine

    def check(self, width: int) -> None:
        if self.head.weights.shape != (check_layers([self.layer], 1, PITCH_CUES)[1], width):
            raise ValueError("the layers for tones do not fit the network")

    def stored(self) -> tuple[list[dict[str, Any]], Arrays]:
        shapes, arrays = store_layers([self.layer], "tones")
        return shapes, arrays | self.head.arrays("tone_head")

    @classmethod
    def load(cls, shapes: list[dict[str, Any]], arrays: Arrays) -> "Tones":
        return cls(load_layers(shapes, arrays, "tones")[0], Affine.load(arrays, "tone_head"))

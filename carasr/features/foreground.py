"""Telling the nearest voice from the radio and the passengers, by how loud each frame is beside the voice's peak.

The network's lower layers estimate what share of each frame is a voice, so a door or a horn sets no peak. A stream
knows only the peak so far. Once a segment has ended, its later frames count too: that is the peak in hindsight.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from carasr.features.front_end import VoiceLevel
from carasr.features.network import Affine, Layer, LayerStream, check_layers, load_layers, store_layers
from carasr.kernels import kernel
from carasr.units import Arrays, Decibels, Floats, to_probability

#: Levels are logs of power, one every 20 ms: the bands in pairs; the voice, smoothed, and at its recent peak; and the
#: floor of those peaks, which is the radio's level if one has been talking.
LEVELS = 24
_SMOOTHED, _RECENT_PEAK, _FLOOR = range(LEVELS - 3, LEVELS)
#: The floor is the lowest fifth of so many peaks, taken so many frames apart.
FLOOR_PEAKS, FLOOR_STEP = 40, 10
#: Running means that the network keeps of what it likes, such as whether a radio is on.
MEMORIES = 16
MEMORY_FRAMES = 100
CUES = LEVELS + MEMORIES
_SMOOTHING_FRAMES = 8
# A peak t seconds away counts 1.2 t^3 dB less. It outlasts a pause in a command, and is gone for the next speaker.
_FADING = (1.2 * np.log(10) / 10 * (np.arange(175) / 50) ** 3).astype(np.float32)
_CUE_SCALE, _CUE_LIMIT = 0.4, 3.5
# Training scenes are full of the driver and a drive is full of the radio, so even odds are not near enough.
_SHARPNESS, _LEAST_NEARNESS, _FAR_ODDS = 3.0, 2.0, -6.0
#: A floor within this of the peak was left by other talk.
OTHER_TALK: Decibels = 22
#: A peak within this of the ceiling may be more of that talk.
SAME_TALK: Decibels = 8
# The share of earlier frames that lie under the ceiling. The rest may be a shout or a door.
_UNDER_CEILING = 0.95
_ONSET_FRAMES = 35
_SPEECH_BAND = (300, 3400)


@kernel
def _faded_maxima(levels: Floats, first: int, fading: Floats) -> Floats:
    peaks = np.empty(len(levels) - first, np.float32)
    for t in range(first, len(levels)):
        peak = levels[t]
        for age in range(1, min(t + 1, len(fading))):
            peak = max(peak, levels[t - age] - fading[age])
        peaks[t - first] = peak
    return peaks


def recent_peaks(levels: Floats, first: int = 0) -> Floats:
    """For each frame t from `first` on, the largest level(t - age) - fading(age)."""
    return _faded_maxima(np.ascontiguousarray(levels, np.float32), first, _FADING)


@kernel
def peak_floors(peaks: Floats, taken: Floats, seen: int) -> Floats:
    """`taken` holds the peaks of the `seen` frames, oldest first and infinite where there is none. It is updated."""
    floors, floor = np.empty_like(peaks), 0.0
    for t in range(len(peaks)):
        is_taken = (seen + t) % FLOOR_STEP == 0
        if is_taken:
            for at in range(len(taken)):
                taken[at] = taken[at + 1] if at + 1 < len(taken) else peaks[t]
        if is_taken or t == 0:
            known = 0
            for peak in taken:
                known += peak < np.inf
            floor = np.inf
            for peak in taken:
                under = 0
                for other in taken:
                    under += other <= peak
                floor = min(floor, peak) if under > known // 5 else floor
        floors[t] = floor
    return floors


def coming_peaks(levels: Floats) -> Floats:
    return recent_peaks(levels[::-1])[::-1]


def smoothed(powers: Floats) -> Floats:
    """The log of the mean power over each frame and those just before it."""
    means = np.convolve(np.append(powers, 0), np.full(_SMOOTHING_FRAMES, 1 / _SMOOTHING_FRAMES))[: len(powers)]
    return np.log(means + 1e-30).astype(np.float32)


def speech_band_weights(filters: Floats, rate: int, emphasis: float) -> Floats:
    """What takes pre-emphasised mel bands to the power within 300-3400 Hz."""
    centres = np.linspace(0, rate / 2, len(filters)) @ filters / filters.sum(axis=0)
    emphasised = np.abs(1 - emphasis * np.exp(2j * np.pi * centres / rate)) ** 2
    return (((centres > _SPEECH_BAND[0]) & (centres < _SPEECH_BAND[1])) / emphasised).astype(np.float32)


def coarse_spectra(spectra: Floats, weights: Floats) -> Floats:
    """Log-mel spectra in pairs of frames: the bands in pairs, and then the level of the speech band."""
    pairs = spectra.reshape(-1, 2, spectra.shape[1])
    power = np.exp(pairs[:, 0]) + np.exp(pairs[:, 1])
    return np.log(np.column_stack([power[:, ::2] + power[:, 1::2], power @ weights]))


class LevelTracker:
    """Coarse spectra, and the log-odds of the voice's share in them, to levels."""

    def __init__(self, earlier_peaks: Floats | None = None) -> None:
        self._powers: Floats = np.zeros(0)
        self._smoothed: Floats = np.zeros(0, np.float32)
        self._seen = 0
        self._taken = np.array(np.full(FLOOR_PEAKS, np.inf) if earlier_peaks is None else earlier_peaks, np.float32)

    def levels(self, coarse: Floats, voice_odds: Floats) -> Floats:
        voice = np.exp(coarse[:, -1], dtype=np.float64) * (to_probability(voice_odds) + 1e-4)
        powers = np.concatenate([self._powers, voice])
        smooth = smoothed(powers)[len(self._powers) :]
        known = np.concatenate([self._smoothed, smooth])
        peaks = recent_peaks(known, len(self._smoothed))
        self._powers, self._smoothed = powers[-_SMOOTHING_FRAMES:], known[-len(_FADING) :]
        floors = peak_floors(peaks, self._taken, self._seen)
        self._seen += len(peaks)
        return np.column_stack([coarse[:, :-1], np.log(voice).astype(np.float32), smooth, peaks, floors])


def relative_levels(levels: Floats, *, hindsight: bool) -> Floats:
    """Less the voice's peak, so that the recording level does not matter."""
    peaks = levels[:, _RECENT_PEAK]
    if hindsight:
        peaks = np.maximum(peaks, coming_peaks(levels[:, _SMOOTHED]))
    return np.clip(_CUE_SCALE * (levels - peaks[:, None]), -_CUE_LIMIT, _CUE_LIMIT)


@kernel
def running_means(values: Floats, mean: Floats, seen: int) -> Floats:
    """`mean` is updated in place from its `seen` frames, and forgets once it has seen enough."""
    means = np.empty_like(values)
    for t in range(len(values)):
        for column in range(len(mean)):
            mean[column] += (values[t, column] - mean[column]) / min(seen + t + 1, MEMORY_FRAMES)
            means[t, column] = mean[column]
    return means


def _decibels(rows: Floats, level: int) -> Floats:
    return rows[:, level - CUES] * (10 / np.log(10))


def voice_level(rows: Floats, earlier: Floats) -> VoiceLevel:
    before = np.sort(_decibels(earlier, _SMOOTHED))
    ceiling = before[int(_UNDER_CEILING * len(before))] if len(before) else -np.inf
    return VoiceLevel(float(_decibels(rows, _SMOOTHED).max()), float(_decibels(rows, _FLOOR)[0]), float(ceiling))


def opens_with_its_voice(rows: Floats) -> bool:
    """Whether no other talk came before these frames, and they reach their peak at once."""
    whole, onset = voice_level(rows, rows[:0]), _decibels(rows[:_ONSET_FRAMES], _SMOOTHED)
    return whole.prominence > OTHER_TALK and onset.max() > whole.peak - 3


def foreground_odds(speech: Floats, nearness: Floats) -> Floats:
    """The log-odds of speech where it is near. The endpointer's HMMs know only those, so the rest must look as sure."""
    return np.minimum(speech, np.maximum(_SHARPNESS * (nearness - _LEAST_NEARNESS), _FAR_ODDS))


@dataclass(frozen=True, eq=False)
class Foreground:
    """The layers that know the levels. They read rows of the last lower layer, then the levels, then the memories."""

    #: Gives the log-odds of the voice's share, and what the memories are means of.
    voice_head: Affine
    #: These two give the log-odds that speech is the nearest voice's.
    gate: Layer
    gate_head: Affine
    #: Tells the upper layers what to take for background.
    focus: Layer

    def check(self, width: int) -> None:
        gated, focused = (check_layers([layer], 1, width + CUES) for layer in (self.gate, self.focus))
        shapes = self.voice_head.weights.shape, self.gate_head.weights.shape, focused, self.gate.shape.after
        if shapes != ((width, 1 + MEMORIES), (gated[1], 1), (1, width + CUES), 0):
            raise ValueError("the foreground's layers do not fit the network")

    def nearness_in_hindsight(self, rows: Floats) -> Floats:
        return self.gate_head(LayerStream([self.gate]).outputs(cued(rows, hindsight=True), last=True)[:, 0])

    def stored(self) -> tuple[list[dict[str, Any]], Arrays]:
        shapes, arrays = store_layers([self.gate, self.focus], "foreground")
        return shapes, arrays | self.voice_head.arrays("voice_head") | self.gate_head.arrays("gate_head")

    @classmethod
    def load(cls, shapes: list[dict[str, Any]], arrays: Arrays) -> "Foreground":
        gate, focus = load_layers(shapes, arrays, "foreground")
        return cls(Affine.load(arrays, "voice_head"), gate, Affine.load(arrays, "gate_head"), focus)


def cued(rows: Floats, *, hindsight: bool) -> Floats:
    """The rows as the layers read them."""
    relative = rows.copy()
    relative[:, -CUES:-MEMORIES] = relative_levels(rows[:, -CUES:-MEMORIES], hindsight=hindsight)
    return relative[:, None]


class ForegroundStream:
    def __init__(self, foreground: Foreground, band_weights: Floats) -> None:
        self._foreground, self._band_weights = foreground, band_weights
        self._tracker, self._gate = LevelTracker(), LayerStream([foreground.gate])
        self._memories, self._seen = np.zeros(MEMORIES), 0
        # The lower layers look ahead, so spectra come before their frames do.
        self._spectra = np.zeros((0, len(band_weights)), np.float32)

    def rows(self, spectra: Floats, hidden: Floats) -> tuple[Floats, Floats]:
        """The rows, and the log-odds that speech in them is the nearest voice's, as far as is known."""
        spectra, self._spectra = np.split(np.concatenate([self._spectra, spectra]), [2 * len(hidden)])
        voice = self._foreground.voice_head.by_rows(hidden)
        levels = self._tracker.levels(coarse_spectra(spectra, self._band_weights), voice[:, 0])
        rows = np.hstack([hidden, levels, running_means(np.tanh(voice[:, 1:]), self._memories, self._seen)])
        self._seen += len(rows)
        return rows, self._foreground.gate_head(self._gate.outputs(cued(rows, hindsight=False), last=False)[:, 0])

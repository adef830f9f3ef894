"""How the measures of a recording become speech frames. Each rule first takes a moving mean of `smoothing` frames."""

from dataclasses import dataclass

import numpy as np

from carasr.endpointing.classical.detector import FRAME_RATE, runs
from carasr.endpointing.classical.measures import LEADING_FRAMES
from carasr.units import Bools, Decibels, Floats, Ints, Seconds

# The noise changes along a drive, so its floor and the peak above it are taken afresh about this often.
_FLOOR_STRETCH: Seconds = 20
_FLOOR_SHARE = 0.15
# Rabiner and Sambur look this far beyond an endpoint for at least this many frames of a fricative.
_REACH, _FRICATIVE_FRAMES = 25, 3
# The impulse response of E[n] = (e[n+1] - E[n-1]) / 2, until it has died away.
_HIGH_PASS_TAPS = 0.5 * (-0.5) ** np.arange(40)


def smooth(values: Floats, width: int) -> Floats:
    """The moving mean over an odd `width`, with the edges repeated."""
    padded = values.take(np.arange(-(width // 2), len(values) + width // 2), mode="clip")
    return np.convolve(padded, np.full(width, 1 / width), "valid")


def stretches(values: Floats, length: Seconds) -> list[Floats]:
    """Equal parts of about that length."""
    return np.array_split(values, max(1, round(len(values) / FRAME_RATE / length)))


def floor_and_peak(values: Floats) -> tuple[Floats, Floats]:
    """For each frame, a low quantile and the maximum of the stretches around it."""
    parts = stretches(values, _FLOOR_STRETCH)
    centres = (np.arange(len(parts)) + 0.5) * len(values) / len(parts)
    floors = [np.sort(part)[int(_FLOOR_SHARE * len(part))] for part in parts]
    frames = np.arange(len(values))
    return np.interp(frames, centres, floors), np.interp(frames, centres, [part.max() for part in parts])


def quietest(rise: Floats) -> Ints:
    """The frames that lie around the floor, which are surely noise."""
    return np.argsort(rise)[: 1 + int(2 * _FLOOR_SHARE * len(rise))]


def double_threshold(values: Floats, low: Floats, high: Floats | float) -> Bools:
    """The runs above `low` that cross `high`."""
    speech, loud = values > low, values > high
    run = np.cumsum(~speech)
    crosses = np.zeros(run[-1] + 1, bool)
    crosses[run[speech & loud]] = True
    return speech & crosses[run]


def high_passed(energy: Floats) -> Floats:
    """E[n] = (e[n+1] - E[n-1]) / 2, as if the first and last e went on for ever."""
    return np.convolve(
        energy.take(np.arange(2 - len(_HIGH_PASS_TAPS), len(energy) + 1), mode="clip"), _HIGH_PASS_TAPS, "valid"
    )


@dataclass(frozen=True)
class AboveLeading:
    """Speech exceeds a multiple of the mean over the leading frames."""

    smoothing: int
    multiple: float

    def __call__(self, values: Floats) -> Bools:
        return smooth(values, self.smoothing) > self.multiple * values[:LEADING_FRAMES].mean()


@dataclass(frozen=True)
class EnoughBins:
    smoothing: int
    bins: int

    def __call__(self, counts: Floats) -> Bools:
        return smooth(counts, self.smoothing).round(6) >= self.bins


@dataclass(frozen=True)
class AboveMean:
    """The high-passed log energy of speech is at least its mean over the recording, plus a margin."""

    smoothing: int
    margin: Decibels

    def __call__(self, energy: Floats) -> Bools:
        filtered = high_passed(energy)
        return smooth(filtered, self.smoothing) >= filtered.mean() + self.margin


@dataclass(frozen=True)
class AboveFloor:
    """A double threshold. Each lies above the noise floor by `offset`, plus its own multiple of the noise's jitter.

    The low one also climbs a share of the way to the peak, so that it need not sit in the noise when speech is loud.
    """

    smoothing: int
    offset: float
    low: float
    high: float
    peak_share: float

    def __call__(self, values: Floats) -> Bools:
        return self.above_floor(smooth(values, self.smoothing))

    def above_floor(self, values: Floats) -> Bools:
        floor, peak = floor_and_peak(values)
        rise = values - floor
        # A step of the moving mean, times its width, is the difference of two frames that far apart.
        jitter = self.smoothing * np.abs(np.diff(values, prepend=values[0]))[quietest(rise)].mean()
        low = self.low * jitter + self.peak_share * (peak - floor)
        return double_threshold(rise - self.offset, low, self.high * jitter)


@dataclass(frozen=True)
class Refined(AboveFloor):
    """A double threshold on energy. Its ends then move out over frames that cross zero more often than the noise."""

    #: How many of the noise's standard deviations more.
    deviations: float

    def __call__(self, values: Floats) -> Bools:
        energy, crossings = values.T
        speech = super().__call__(energy)
        if speech.all():
            return speech
        noise = crossings[~speech]
        hissing = np.flatnonzero(crossings > noise.mean() + self.deviations * noise.std())
        for start, end in zip(*runs(speech), strict=True):
            first, inside, beyond, last = hissing.searchsorted([start - _REACH, start, end, end + _REACH])
            if inside - first >= _FRICATIVE_FRAMES:
                speech[hissing[first] : start] = True
            if last - beyond >= _FRICATIVE_FRAMES:
                speech[end : hissing[last - 1] + 1] = True
        return speech


@dataclass(frozen=True)
class UnlikeNoise(AboveFloor):
    """A double threshold on the distance from the value of the quietest frames.

    Speech crosses zero more often than rumble and less often than hiss, so neither side will do alone.
    """

    def __call__(self, values: Floats) -> Bools:
        energy, measured = (smooth(column, self.smoothing) for column in values.T)
        floor, _ = floor_and_peak(energy)
        return self.above_floor(np.abs(measured - measured[quietest(energy - floor)].mean()))

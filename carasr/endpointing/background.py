"""What the recording itself says about its noise: its level, and a mixture for its spectrum."""

import numpy as np

from carasr.hmm.dense import dense_log_likelihoods
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.quantise import quantise
from carasr.kernels import kernel
from carasr.units import Bools, Floats, Seconds, to_samples

FLOOR_WINDOW: Seconds = 0.9
_MEMORY: Seconds = 3
_FEWEST: Seconds = 0.2
_MOST_GAUSSIANS = 4
_EDGE_FRAMES = 6
# In log energy: steady noise stays within this of its floor, and speech is at most this far above any floor.
_ON_FLOOR, _NEAR_FLOOR = 0.7, 1.0
_WIDEST_RANGE = 9.0
# Lower than this is digital silence, which is not the floor of the sound that follows it.
_SILENT = -30.0


@kernel
def noise_floors(levels: Floats, first: int, window: int) -> Floats:
    """For each level from `first` on: the tenth percentile of the `window` up to it, or of the first window."""
    floors, ordered = np.empty(len(levels) - first, np.float32), np.empty(window + 1, np.float32)
    count = 0
    added = dropped = max(0, first + 1 - window)
    for t in range(first, len(levels)):
        while added < min(max(t + 1, window), len(levels)):
            if levels[added] > _SILENT:
                at = count
                while at and ordered[at - 1] > levels[added]:
                    ordered[at] = ordered[at - 1]
                    at -= 1
                ordered[at], count = levels[added], count + 1
            added += 1
        if added - dropped > window:
            if levels[dropped] > _SILENT:
                count -= 1
                for at in range(np.searchsorted(ordered[:count], levels[dropped]), count):
                    ordered[at] = ordered[at + 1]
            dropped += 1
        floors[t - first] = max(ordered[count // 10], ordered[count - 1] - _WIDEST_RANGE) if count else _SILENT
    return floors


def are_dropouts(levels: Floats) -> Bools:
    """For levels that are measured from the floor: far under it, as digital silence is."""
    return levels <= -_NEAR_FLOOR


class LevelAboveFloor:
    """Measures one column from the noise floor. The first window is held back, since it may open with speech."""

    def __init__(self, column: int, frame_rate: int) -> None:
        self._column, self._window = column, to_samples(FLOOR_WINDOW, frame_rate)
        self._levels = np.zeros(0, np.float32)
        self._held: list[Floats] = []

    def above_floor(self, frames: Floats, *, last: bool) -> Floats:
        self._held.append(frames)
        if not last and len(self._levels) + sum(map(len, self._held)) < self._window:
            return frames[:0]
        frames, self._held = np.concatenate(self._held), []
        levels = np.concatenate([self._levels, frames[:, self._column]])
        above = frames[:, self._column] - noise_floors(levels, len(self._levels), self._window)
        frames[:, self._column], self._levels = np.maximum(above, -_NEAR_FLOOR), levels[-self._window :]
        return frames


class AdaptiveBackground:
    """A mixture, by vector quantisation, of the last few seconds of frames that were noise."""

    def __init__(self, floor: Floats, level_column: int | None, frame_rate: int) -> None:
        """With a `level_column`, measured from the noise floor, it can tell noise from speech without labels."""
        self._floor, self._level_column = floor, level_column
        self._memory, self._fewest = to_samples(_MEMORY, frame_rate), to_samples(_FEWEST, frame_rate)
        self._noise = np.zeros((0, len(floor)), np.float32)
        self._mixture: Mixtures | None = None
        self._fresh = 0

    def learn(self, frames: Floats, is_speech: Bools) -> None:
        noise = ~is_speech
        if self._level_column is not None:
            # What lies on the floor is noise whatever its label, or a new noise could pass for speech for ever.
            levels = frames[:, self._level_column]
            noise = levels < np.where(is_speech, _ON_FLOOR, _NEAR_FLOOR)
            if (dropouts := are_dropouts(levels)).any():
                # Digital silence is no noise, and its edges have huge deltas.
                noise &= np.convolve(dropouts, np.ones(2 * _EDGE_FRAMES + 1))[_EDGE_FRAMES:-_EDGE_FRAMES] == 0
        self._fresh += int(np.count_nonzero(noise))
        self._noise = np.concatenate([self._noise, frames[noise]])[-self._memory :]
        if self._fresh >= self._fewest:
            self._mixture, self._fresh = quantise(self._noise, self._floor, most=_MOST_GAUSSIANS), 0

    @property
    def is_known(self) -> bool:
        return self._mixture is not None

    def is_on_floor(self, frames: Floats) -> bool:
        column = self._level_column
        return column is not None and 2 * int(np.count_nonzero(frames[:, column] < _ON_FLOOR)) > len(frames)

    def scores(self, frames: Floats) -> Floats | float:
        return -np.inf if self._mixture is None else dense_log_likelihoods(self._mixture, frames)[:, 0]

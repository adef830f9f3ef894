"""Microphones that fail in the middle of a drive.

One is dead while it is far under both its own noise and the loudest microphone. Either alone has other causes: the car
stops, or a vent blows on another microphone.
"""

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra
from carasr.channels.health import SPEECH_BAND
from carasr.channels.spectra import ShortTime
from carasr.units import Bools, Decibels, Floats, Seconds

DEAD: Decibels = 15
#: A microphone's noise is known once it has been this near to another's level for so long. Until then, silence may be
#: all that it is meant to carry, as in a file that was put together from one clip for each seat.
TOGETHER: Decibels = 25
ESTABLISHED: Seconds = 1
SILENCE: Decibels = -200
#: The noise follows the level by so many decibels in each frame.
FALL, RISE = 0.3, 0.05
REPORTED_AFTER: Seconds = 1
#: A frame is stuck if its samples vary by less than this share of their mean.
STUCK = 0.01


class Vitals:
    def __init__(self, short_time: ShortTime, microphones: int) -> None:
        self._band, self._frame_rate = short_time.band(*SPEECH_BAND), short_time.frame_rate
        self._noise, self._together, self._dead_for = np.zeros((3, microphones))
        self._frames = 0
        #: When each microphone that stayed dead first fell silent.
        self.deaths: dict[int, Seconds] = {}

    def dead(self, spectra: Spectra) -> Bools:
        """(frames, microphones), from (frames, microphones, bins)."""
        levels = 10 * np.log10((np.abs(spectra[..., self._band]) ** 2).sum(axis=2) + TINY)
        second, loudest = np.split(np.sort(levels)[:, -2:], 2, axis=1)
        is_together = (np.minimum(levels, second) > np.maximum(loudest - TOGETHER, SILENCE)).astype(float)
        dead = levels < loudest - DEAD
        for level, together, is_dead in zip(levels, is_together, dead, strict=True):
            is_dead &= (level < self._noise - DEAD) & (self._together > ESTABLISHED * self._frame_rate)
            step = np.minimum(np.maximum(level - self._noise, -FALL), RISE)
            self._noise = np.where(self._together, self._noise + step * ~is_dead, level)
            self._together += together
            self._dead_for = (self._dead_for + 1) * is_dead
            self._frames += 1
            if is_dead.any():
                for one in np.flatnonzero(self._dead_for > REPORTED_AFTER * self._frame_rate).tolist():
                    self.deaths.setdefault(one, (self._frames - self._dead_for[one]) / self._frame_rate)
        return dead


def unstuck(frames: Floats) -> Floats:
    """These (frames, microphones, samples), less the constant at which some are stuck. It would leak into every bin."""
    means = frames.mean(axis=2, keepdims=True)
    is_stuck = frames.std(axis=2, keepdims=True) <= STUCK * np.abs(means)
    return frames - means * (is_stuck & ~is_stuck.all(axis=1, keepdims=True)) if is_stuck.any() else frames

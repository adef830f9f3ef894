"""The first seconds of a reference, in which the canceller still lets its echo through."""

from collections.abc import Sequence

import numpy as np

from carasr.channels.blocks import Block, BlockReader, as_columns
from carasr.frame_buffer import FrameBuffer
from carasr.units import Floats, Hertz, Seconds, to_samples

_FRAME: Seconds = 0.01
# The canceller has learned the cabin once the reference has sounded for so long. Sound is this far over silence.
_LEARNING: Seconds = 2.5
_SOUND = 1e-8
_LONGEST_DELAY: Seconds = 0.25
_BEFORE, _AFTER = 0.2, 0.05
_MEMORY: Seconds = 45
# The correlation of two loudness curves, above which the one is taken for the echo of the other.
_ALIKE = 0.6


class _Loudness:
    """Of each frame of a signal, without its rumble."""

    def __init__(self, rate: Hertz) -> None:
        self.frames, self._hop = FrameBuffer(), to_samples(_FRAME, rate)
        self._rest = np.zeros(0, np.float32)

    def extend(self, samples: Floats) -> Floats:
        samples = np.concatenate([self._rest, samples])
        whole, self._rest = np.split(samples, [len(samples) // self._hop * self._hop])
        power = np.square(np.diff(whole.reshape(-1, self._hop)), dtype=np.float64).mean(axis=1)
        self.frames.forget_before(self.frames.length - round(_MEMORY / _FRAME))
        self.frames.append(power**0.25)
        return power


class Learning:
    """Tells the speech in those seconds that rises and falls with the reference: the car's own voice, or its radio."""

    def __init__(self, rate: Hertz, references: Sequence[int], seats: int) -> None:
        self._columns, self._reader = [number - 1 for number in references], BlockReader()
        self._frame_rate = rate / to_samples(_FRAME, rate)
        self._fed, self._heard = _Loudness(rate), [_Loudness(rate) for _ in range(seats)]
        #: The frames of sound that are still needed, and the frame at which there were enough.
        self._needed, self._learned_at = round(_LEARNING / _FRAME), np.inf

    @property
    def is_over(self) -> bool:
        return self._needed <= 0

    def watch(self, block: Block, signals: Floats) -> None:
        """A `block` of all the channels, and the seats' `signals` that came of it."""
        if not self._columns or self._fed.frames.length > self._learned_at + _MEMORY / _FRAME:
            return
        for samples in map(as_columns, self._reader.read(block, last=False)):
            first = self._fed.frames.length
            sounding = np.flatnonzero(self._fed.extend(samples[:, self._columns].sum(axis=1)) > _SOUND)
            if 0 < self._needed <= len(sounding):
                self._learned_at = first + sounding[self._needed - 1]
            self._needed -= len(sounding)
        for loudness, signal in zip(self._heard, signals.T, strict=True):
            loudness.extend(signal)

    def is_echo(self, seat: int, start: Seconds, end: Seconds) -> bool:
        times = max(0, start - _BEFORE), end + _AFTER, _LONGEST_DELAY
        first, stop, reach = (to_samples(time, self._frame_rate) for time in times)
        if not self._columns or first > self._learned_at:
            return False
        heard = self._heard[seat].frames.read(first, stop)
        fed = self._fed.frames.read(first - reach, first + len(heard))
        if len(heard) < 2 or not (fed**4 > _SOUND).any():
            return False
        delayed = np.lib.stride_tricks.sliding_window_view(np.pad(fed, (reach + len(heard) - len(fed), 0)), len(heard))
        delayed, heard = delayed - delayed.mean(axis=1, keepdims=True), heard - heard.mean()
        sizes = np.sqrt(np.square(delayed).sum(axis=1) * np.square(heard).sum())
        return bool(((delayed * heard).sum(axis=1) > _ALIKE * sizes).any())

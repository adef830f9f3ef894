"""The one stage at which audio turns mono: samples of any type and any number of channels, as one of float32."""

from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import TypeAlias

import numpy as np

from carasr.errors import CarasrError
from carasr.units import Floats, Hertz

#: One channel's number, from 1, or several.
ChannelNumbers: TypeAlias = int | Iterable[int] | None

MOST_CHANNELS = 64
LOUDEST = 2.0**31  # a float sample beyond even the scale of 32-bit integers is damage
DEAD_POWER = 1e-4  # 40 dB under the strongest channel
OPPOSITE_CORRELATION = -0.3
HOP = 256  # the channels' weights are judged anew after this many samples
_HOPS_AT_ONCE = 512


class Downmix:
    """Takes `channel`, or a mix of the microphones, and cancels the echo of each `reference_channel` in it.

    The result does not depend on the sizes of the blocks, and each sample keeps its place in time. A few samples
    may be held back until the next block, or the last.
    """

    def __init__(self, rate: Hertz, channel: int | None = None, reference_channel: ChannelNumbers = None) -> None:
        self._channel, self._references = channel, channel_numbers(reference_channel)
        self._named = channel_numbers(None if channel is None else [channel]) + self._references
        if channel in self._references:
            raise CarasrError(f"channel {channel} cannot be both the microphone and a reference")
        self._mixer = Mixer()
        self._canceller = None
        if self._references:
            from carasr.channels.echo.canceller import EchoCanceller  # numba is slow to import

            self._canceller = EchoCanceller(rate, len(self._references))
        self._unmatched: Floats = np.zeros((0, len(self._references)), np.float32)

    @property
    def channels_needed(self) -> int:
        """The fewest that hold the named ones and a microphone."""
        return max([*self._named, len(self._references) + 1])

    def microphones(self, count: int, source: str | None = None) -> list[int]:
        """The columns that are mixed, of audio with `count` channels. Raises if it lacks one that was named."""
        for number in self._named:
            if not 1 <= number <= count:
                subject = "has" if source else "the audio has"
                raise CarasrError(f"{subject} no channel {number}: it has {count}, counted from 1", source)
        numbers = [self._channel] if self._channel else range(1, count + 1)
        if columns := [number - 1 for number in numbers if number not in self._references]:
            return columns
        raise CarasrError("every channel is a reference, which leaves none for the microphone", source)

    def push(self, block: np.ndarray, *, last: bool = False) -> Floats:
        """`block` has the shape (samples,) or (samples, channels), and holds floats or PCM integers."""
        samples = as_columns(block)
        if len(samples) and len(columns := self.microphones(samples.shape[1])) < samples.shape[1]:
            if self._canceller:
                references = samples[:, [number - 1 for number in self._references]]
                self._unmatched = np.concatenate([self._unmatched, references])
            samples = samples[:, columns]
        mono = self._mixer.push(samples, last=last)
        if self._canceller is None:
            return mono
        references, self._unmatched = self._unmatched[: len(mono)], self._unmatched[len(mono) :]
        return self._canceller.push(mono, references, last=last)

    def blocks(self, blocks: Iterable[np.ndarray]) -> Iterator[Floats]:
        """All of a recording, with no empty block."""
        for block in blocks:
            if len(mono := self.push(block)):
                yield mono
        if len(mono := self.push(np.zeros(0, np.float32), last=True)):
            yield mono


class Mixer:
    """Averages microphones, so that a dead one does not weaken the mix nor an inverted one cancel it.

    The weights at the end of each hop are judged by everything heard until then, and glide there from the last ones.
    """

    _held: Floats

    def __init__(self) -> None:
        self._start(1)

    def push(self, samples: Floats, *, last: bool = False) -> Floats:
        if not len(samples):
            samples = self._held[:0]
        elif samples.shape[1] != self._held.shape[1]:
            earlier = self.push(samples[:0], last=True)
            self._start(samples.shape[1])
            return np.concatenate([earlier, self.push(samples, last=last)])
        if samples.shape[1] == 1:
            return np.ascontiguousarray(samples[:, 0])
        samples = np.concatenate([self._held, samples])
        count = len(samples) if last else len(samples) // HOP * HOP
        samples, self._held = samples[:count], samples[count:].copy()
        if count % HOP:
            samples = np.pad(samples, [(0, -count % HOP), (0, 0)], "edge")
        hops = samples.reshape(len(samples) // HOP, HOP, samples.shape[1]).transpose(0, 2, 1)
        mixed = np.empty((len(hops), HOP), np.float32)
        for start in range(0, len(hops), _HOPS_AT_ONCE):
            part = slice(start, start + _HOPS_AT_ONCE)
            mixed[part] = self._mix(np.array(hops[part], np.float64, order="C"))
        return mixed.ravel()[:count]

    def _start(self, channels: int) -> None:
        self._held = np.zeros((0, channels), np.float32)
        self._weights: Floats | None = None
        self._totals: Floats = np.zeros((channels + 1, channels))

    def _mix(self, hops: Floats) -> Floats:
        """`hops` has the shape (hops, channels, samples)."""
        weights = self._judge(hops)
        earlier = np.concatenate([weights[:1] if self._weights is None else self._weights, weights[:-1]])
        self._weights = weights[-1:]
        start, change = (np.stack([earlier, weights - earlier], axis=1) @ hops).transpose(1, 0, 2)
        return start + change * np.arange(1, HOP + 1) / HOP

    def _judge(self, hops: Floats) -> Floats:
        # Polarity is judged on the slopes, since two channels' rumble is often opposite by chance.
        slopes = np.diff(hops)
        totals = np.concatenate([hops.var(axis=2)[:, None], slopes @ slopes.transpose(0, 2, 1)], axis=1)
        totals[0] += self._totals
        totals = totals.cumsum(axis=0)
        self._totals, power, scatter = totals[-1], totals[:, 0], totals[:, 1:]
        live = power >= DEAD_POWER * power.max(axis=1, keepdims=True)
        rows, first, spread = np.arange(len(hops)), live.argmax(axis=1), np.sqrt(scatter.diagonal(0, 1, 2))
        opposite = scatter[rows, first] < OPPOSITE_CORRELATION * spread[rows, first, None] * spread
        return np.where(opposite, -1, 1) * live / live.sum(axis=1, keepdims=True)


def channel_numbers(channels: ChannelNumbers) -> list[int]:
    numbers = [] if channels is None else list(channels) if isinstance(channels, Iterable) else [channels]
    if not all(isinstance(number, Integral) and not isinstance(number, bool) for number in numbers):
        raise CarasrError(f"channel and reference_channel take whole numbers, counted from 1, not {channels!r}")
    return list(dict.fromkeys(numbers))


def to_mono(block: np.ndarray) -> Floats:
    """One channel of float32 from an array of shape (n,) or (n, channels). NaN and infinity become silence."""
    return Mixer().push(as_columns(block), last=True)


def as_columns(block: np.ndarray) -> Floats:
    """Float32 of the shape (samples, channels)."""
    samples = _to_float(np.asarray(block))
    if samples.ndim == 1:
        return samples[:, None]
    if samples.ndim != 2 or not 0 < samples.shape[1] <= MOST_CHANNELS:
        raise CarasrError(f"audio must have the shape (samples,) or (samples, channels), not {samples.shape}")
    return samples


def _to_float(block: np.ndarray) -> Floats:
    if block.dtype.kind == "f":
        if block.size and not max(-float(block.min()), float(block.max())) <= LOUDEST:
            block = np.where(np.abs(block) <= np.float64(LOUDEST), block, 0)
        return block.astype(np.float32, copy=False)
    if block.dtype.kind not in "iu" or block.itemsize > 4:
        raise CarasrError(f"audio samples must be floats, int16, int32 or uint8, not {block.dtype}")
    samples = block.astype(np.float32)
    samples *= 2.0 ** (1 - 8 * block.itemsize)
    return samples - 1 if block.dtype.kind == "u" else samples

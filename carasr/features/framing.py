"""Resampling and framing that give the same result however the samples are cut into blocks."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from carasr.kernels import kernel
from carasr.units import Floats, Hertz

NO_SAMPLES = np.zeros(0, np.float32)

# A frame with less energy than this is digital silence: it is far below one step of 24-bit audio.
SILENT_ENERGY = 1e-16


def marking_last(blocks: Iterable[Floats]) -> Iterator[tuple[Floats, bool]]:
    """Each block, and whether it is the last. There is always one, so that every stream is flushed."""
    rest = iter(blocks)
    block = next(rest, NO_SAMPLES)
    for following in rest:
        yield block, False
        block = following
    yield block, True


class Resampler:
    def __init__(self, source: Hertz, target: Hertz) -> None:
        self._stream = None if source == target else soxr.ResampleStream(source, target, 1)

    def resampled(self, samples: Floats, *, last: bool = False) -> Floats:
        return samples if self._stream is None else self._stream.resample_chunk(samples, last=last)


def resample(samples: Floats, source: Hertz, target: Hertz) -> Floats:
    return Resampler(source, target).resampled(np.ascontiguousarray(samples, np.float32), last=True)


@kernel
def _cut(samples: Floats, hop: int, emphasis: np.float32, frames: Floats) -> None:
    for t in range(len(frames)):
        frame, earlier, later, total = frames[t], samples[t * hop :], samples[t * hop + 1 :], np.float32(0)
        for n in range(len(frame)):
            frame[n] = later[n] - emphasis * earlier[n]
            total += frame[n]
        for n in range(len(frame)):
            frame[n] -= total / np.float32(len(frame))


class Framer:
    """Cuts pre-emphasised frames. Frame t is centred on the stretch from t to t + 1 hops."""

    def __init__(self, size: int, hop: int, emphasis: float) -> None:
        self._size, self._hop, self._emphasis = size, hop, np.float32(emphasis)
        self._margin = (size - hop) // 2
        self._pending = NO_SAMPLES
        self._started = False

    def frames(self, samples: Floats, *, last: bool = False) -> Floats:
        """The frames that are now complete, less their means, as (frames, size)."""
        pending = np.concatenate([self._pending, samples])
        if not self._started and len(pending) >= self._size:
            # Mirrored edges, unlike zeros, look like more of the same noise. One more sample feeds the emphasis.
            pending = np.concatenate([pending[self._margin + 1 : 0 : -1], pending])
            self._started = True
        if last and self._started:
            pending = np.concatenate([pending, pending[-2 : -2 - self._margin : -1]])
        count = max(0, (len(pending) - 1 - self._size) // self._hop + 1) if self._started else 0
        self._pending = pending[count * self._hop :]
        frames = np.empty((count, self._size), pending.dtype)
        _cut(pending, self._hop, self._emphasis, frames)
        return frames


class Context:
    """Holds back frames so that each can see `before` earlier and `after` later ones."""

    def __init__(self, before: int, after: int, *, repeat_edges: bool) -> None:
        self._before, self._after, self._repeat_edges = before, after, repeat_edges
        self._held: Floats | None = None

    def padded(self, frames: Floats, *, last: bool, step: int = 1) -> tuple[Floats, int]:
        """The frames with their margins, and how many positions, `step` frames apart, have their whole context."""
        if self._held is None:
            if not len(frames):
                return frames, 0
            self._held = self._edge(frames[:1], self._before)
        parts = [self._held, frames]
        if last:
            parts.append(self._edge(frames[-1:] if len(frames) else self._held[-1:], self._after))
        padded = np.concatenate(parts)
        count = max(0, len(padded) - self._before - self._after) // step
        self._held = padded[count * step :]
        return padded, count

    def _edge(self, frame: Floats, count: int) -> Floats:
        return frame.repeat(count, axis=0) if self._repeat_edges else np.zeros((count, *frame.shape[1:]), np.float32)

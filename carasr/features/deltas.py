"""Regression deltas over two frames on each side."""

import numpy as np

from carasr.features.framing import Context
from carasr.kernels import kernel
from carasr.units import Floats


@kernel
def _append_deltas(padded: Floats, extended: Floats) -> None:
    """Copy each frame, and fill the rest with the deltas of its last columns.

    d[t] = (x[t+1] - x[t-1] + 2 (x[t+2] - x[t-2])) / 10
    """
    known, width = padded.shape[1], extended.shape[1] - padded.shape[1]
    for t in range(len(extended)):
        for d in range(known):
            extended[t, d] = padded[t + 2, d]
        x, deltas = padded[t : t + 5, known - width :], extended[t, known:]
        for d in range(width):
            deltas[d] = (x[3, d] - x[1, d] + 2 * (x[4, d] - x[0, d])) / 10


class _Deltas:
    def __init__(self, width: int) -> None:
        self._width = width
        self._context = Context(2, 2, repeat_edges=True)

    def deltas(self, frames: Floats, *, last: bool = False) -> Floats:
        padded, count = self._context.padded(frames, last=last)
        extended = np.empty((count, padded.shape[1] + self._width), padded.dtype)
        _append_deltas(padded, extended)
        return extended


class BothDeltas:
    """(frames, width) to (frames, 3 width): the features, then their first and second deltas."""

    def __init__(self, width: int) -> None:
        self._first, self._second = _Deltas(width), _Deltas(width)

    def with_deltas(self, static: Floats, *, last: bool = False) -> Floats:
        return self._second.deltas(self._first.deltas(static, last=last), last=last)

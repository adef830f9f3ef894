"""Regression deltas over two frames on each side."""

import numpy as np

from carasr.features.framing import Context
from carasr.units import Floats


class _Deltas:
    """Appends the delta of the last `width` columns: d[t] = (x[t+1] - x[t-1] + 2 (x[t+2] - x[t-2])) / 10."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._context = Context(2, 2, repeat_edges=True)

    def push(self, frames: Floats, *, last: bool = False) -> Floats:
        padded, count = self._context.push(frames, last=last)
        x = [padded[shift : shift + count, -self._width :] for shift in range(5)]
        return np.concatenate([padded[2 : 2 + count], (x[3] - x[1] + 2 * (x[4] - x[0])) / 10], axis=1)


class BothDeltas:
    """(frames, width) to (frames, 3 width): the features, then their first and second deltas."""

    def __init__(self, width: int) -> None:
        self._first, self._second = _Deltas(width), _Deltas(width)

    def push(self, static: Floats, *, last: bool = False) -> Floats:
        return self._second.push(self._first.push(static, last=last), last=last)

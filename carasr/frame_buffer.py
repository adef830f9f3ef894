"""The recent past of a stream."""

from collections import deque

import numpy as np

from carasr.units import Floats


class FrameBuffer:
    """Rows by their number since the stream began. Old ones are let go, so memory stays flat."""

    def __init__(self) -> None:
        self._blocks: deque[Floats] = deque()
        self._first = self.length = 0

    def append(self, rows: Floats) -> None:
        if len(rows) or not self._blocks:
            self._blocks.append(rows)
            self.length += len(rows)

    def forget_before(self, row: int) -> None:
        while len(self._blocks) > 1 and self._first + len(self._blocks[0]) <= row:
            self._first += len(self._blocks.popleft())

    def read(self, start: int, stop: int) -> Floats:
        parts, at = [], self._first
        for block in self._blocks:
            parts.append(block[max(0, start - at) : max(0, stop - at)])
            at += len(block)
        return np.concatenate(parts)

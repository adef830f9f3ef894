"""The recent past of a stream."""

import numpy as np

from carasr.units import Floats


class FrameBuffer:
    """Rows by their number since the stream began. Old ones are let go, so memory stays flat."""

    def __init__(self) -> None:
        #: The row number `_origin` comes first in `_room`, and those before `_first` are forgotten.
        self._room: Floats = np.zeros(0, np.float32)
        self._origin = self._first = self.length = 0

    def append(self, rows: np.ndarray) -> None:
        if not self.length:
            self._room = rows[:0]
        if self.length + len(rows) > self._origin + len(self._room):
            # Always a new array, so that what has been read stays as it is.
            kept = self.read(self._first, self.length)
            self._room = np.empty((2 * len(kept) + len(rows), *rows.shape[1:]), kept.dtype)
            self._room[: len(kept)], self._origin = kept, self._first
        self._room[self.length - self._origin :][: len(rows)] = rows
        self.length += len(rows)

    def forget_before(self, row: int) -> None:
        self._first = min(max(self._first, row), self.length)

    def read(self, start: int, stop: int) -> Floats:
        """A view of those of these rows that are there."""
        first, origin = self._first, self._origin
        return self._room[max(start, first) - origin : max(min(stop, self.length), first) - origin]

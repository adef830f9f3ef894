"""Whether a stretch of speech was a seat's own, or what is left of another seat's."""

import math

import numpy as np

from carasr.units import Floats, Seconds

#: A frame is one vote for a seat that leads by 1 or more, and the cube of a smaller lead. Beside the seat with the
#: most, another has spoken too if it has this share of all the votes, and so many more.
ALSO_SPOKE, BEYOND_CHANCE = 0.13, 1.0


class Ownership:
    def __init__(self, seats: int, frame_rate: float, memory: Seconds) -> None:
        self._frame_rate, self._most = frame_rate, memory * frame_rate
        self._leads, self._count = np.zeros((1024, seats), np.float32), 0

    def record(self, leads: Floats) -> None:
        """(frames, seats), as `SeatCues.leads` gives them. The ring grows until it is long enough."""
        while len(self._leads) < min(self._count + len(leads), self._most):
            self._leads = np.concatenate([self._leads, np.zeros_like(self._leads)])
        self._leads[(self._count + np.arange(len(leads))) % len(self._leads)] = leads
        self._count += len(leads)

    def owns(self, seat: int, start: Seconds, end: Seconds) -> bool:
        first = max(math.ceil(start * self._frame_rate), self._count - len(self._leads), 0)
        frames = np.arange(first, min(math.floor(end * self._frame_rate) + 1, self._count))
        votes = (self._leads[frames % len(self._leads)].clip(0, 1) ** 3).sum(axis=0)
        return bool(seat == votes.argmax() or votes[seat] > ALSO_SPOKE * votes.sum() + BEYOND_CHANCE)

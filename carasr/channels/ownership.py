"""Whether a stretch of speech was a seat's own, or what is left of another seat's."""

import math

import numpy as np

from carasr.units import Bools, Floats, Seconds

#: A frame is one vote for a seat that leads by 1 or more, and the cube of a smaller lead. Beside the seat with the
#: most, another has spoken too if it has this share of all the votes, and so many more.
ALSO_SPOKE, BEYOND_CHANCE = 0.13, 1.0
#: Nobody can say whose speech it was if a seat was deaf for more than this share of it.
DEAF_SHARE = 0.1


class Ownership:
    def __init__(self, seats: int, frame_rate: float, memory: Seconds) -> None:
        self._frame_rate, self._most = frame_rate, memory * frame_rate
        #: A ring of frames: each seat's lead, and last whether any seat was deaf.
        self._ring, self._count = np.zeros((1024, seats + 1), np.float32), 0

    def record(self, leads: Floats, has_deaf_seat: Bools) -> None:
        """`leads` are (frames, seats), as `SeatCues.leads` gives them. The ring grows until it is long enough."""
        while len(self._ring) < min(self._count + len(leads), self._most):
            self._ring = np.concatenate([self._ring, np.zeros_like(self._ring)])
        self._ring[(self._count + np.arange(len(leads))) % len(self._ring)] = np.column_stack([leads, has_deaf_seat])
        self._count += len(leads)

    def owns(self, seat: int, start: Seconds, end: Seconds) -> bool:
        votes = (self._between(start, end)[:, :-1].clip(0, 1) ** 3).sum(axis=0)
        return bool(seat == votes.argmax() or votes[seat] > ALSO_SPOKE * votes.sum() + BEYOND_CHANCE)

    def is_known(self, start: Seconds, end: Seconds) -> bool:
        """Somebody whose own microphones are dead is heard at the other seats, just as if sitting there."""
        deaf = self._between(start, end)[:, -1]
        return bool(deaf.sum() <= DEAF_SHARE * len(deaf))

    def _between(self, start: Seconds, end: Seconds) -> Floats:
        first = max(math.ceil(start * self._frame_rate), self._count - len(self._ring), 0)
        frames = np.arange(first, min(math.floor(end * self._frame_rate) + 1, self._count))
        return self._ring[frames % len(self._ring)]

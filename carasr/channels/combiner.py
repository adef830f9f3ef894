"""Several microphones in, and one signal for each seat out: first the seats are parted, then each one's are joined."""

from collections.abc import Sequence

import numpy as np

from carasr.channels.beamformer import Beamformer
from carasr.channels.health import clipped
from carasr.channels.ownership import Ownership
from carasr.channels.separator import Separator
from carasr.channels.spectra import ShortTime
from carasr.channels.vitals import Vitals, unstuck
from carasr.units import Floats, Hertz, Seconds

#: No model hears more. Above it, each seat has its best microphone as it is.
COMBINED_TO: Hertz = 8000
_FRAMES_AT_ONCE = 128


class Combiner:
    """It holds back less than two hops."""

    def __init__(self, rate: Hertz, counts: Sequence[int], memory: Seconds) -> None:
        """Each seat has so many microphones, which follow one another in the samples."""
        short_time = self._short_time = ShortTime(rate, sum(counts), len(counts))
        bins, ends = short_time.band(0, COMBINED_TO + 1).stop, np.cumsum(counts)
        seat_of = [seat for seat, count in enumerate(counts) for _ in range(count)]
        self._separator = Separator(short_time, seat_of, bins) if len(counts) > 1 else None
        self._microphones = [slice(end - count, end) for count, end in zip(counts, ends, strict=True)]
        self._beamformers = [Beamformer(short_time, count, bins) if count > 1 else None for count in counts]
        self.vitals, self._first_microphones = Vitals(short_time, sum(counts)), ends - counts
        self.ownership = Ownership(len(counts), short_time.frame_rate, memory)

    def combined(self, samples: Floats, *, last: bool = False) -> Floats:
        size, parts = _FRAMES_AT_ONCE * self._short_time.hop, [np.zeros((0, len(self._microphones)), np.float32)]
        for start in range(0, max(1, len(samples)), size):
            frames = self._short_time.frames(samples[start : start + size], last=last and start + size >= len(samples))
            if len(frames):
                parts.append(self._combine(frames))
        return np.concatenate(parts)

    def _combine(self, frames: Floats) -> Floats:
        spectra = self._short_time.spectra(unstuck(frames))
        spectra[dead := self.vitals.dead(spectra)] = 0
        if self._separator:
            spectra, leads = self._separator.separate(spectra, dead)
            deaf_seats = np.logical_and.reduceat(dead, self._first_microphones, axis=1)
            self.ownership.record(leads, deaf_seats.sum(axis=1) > 0)
        seats = [
            beamformer.combine(spectra[:, own], clipped(frames[:, own])) if beamformer else spectra[:, own.start]
            for beamformer, own in zip(self._beamformers, self._microphones, strict=True)
        ]
        return self._short_time.samples(np.stack(seats, axis=1))

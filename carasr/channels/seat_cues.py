"""Whose voice is in each frame, by two cues that hold in any cabin and need no learning.

A voice reaches its own seat's microphone first, and louder. For each pair of microphones both cues are sums over the
bins that stand above the noise, scaled so that chance gives about 1. The first does not depend on the gains.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra
from carasr.channels.spectra import ShortTime
from carasr.units import Bools, Floats, Seconds

BAND = (200, 5000)
LONGEST_DELAY: Seconds = 0.006
#: A bin counts from so many times the noise.
ABOVE_NOISE = 6.0
#: The noise is about as loud at every microphone, so it tells their gains, up to this ratio of powers.
MOST_MISMATCH = 4.0
GAIN_MEMORY = 2000  # frames
#: It also counts only from so many times its own recent power. Onsets hold the direct sound, and no swelling noise.
ABOVE_RECENT, RECENT_UPDATE = 1.5, 0.15
LEVEL_WEIGHT = 0.15
#: Of the cues of one frame, this much is carried into the next.
MEMORY = 0.3
#: The lead of the only seat that can be heard, and the lag of one that cannot.
UNRIVALLED = 8.0


class SeatCues:
    def __init__(self, short_time: ShortTime, seat_of: Sequence[int]) -> None:
        """`seat_of` has each microphone's seat."""
        self._band, self._seats = short_time.band(*BAND), max(seat_of) + 1
        pairs = [(a, b) for a, b in combinations(range(len(seat_of)), 2) if seat_of[a] != seat_of[b]]
        self._owners = np.eye(self._seats)[list(seat_of)]
        self._first, self._second = np.array(pairs).T
        self._seat_pairs = [(seat_of[a], seat_of[b]) for a, b in pairs]
        # The correlation is taken at 16 kHz, whatever the rate.
        self._size = 2 * round(8000 / short_time.frequencies[1])
        self._lags = round(LONGEST_DELAY * 16000)
        self._carried = np.zeros((len(pairs), 2 * self._lags + 1))
        self._recent = np.zeros((len(pairs), self._band.stop - self._band.start))
        self._levels, self._frames = np.zeros(len(seat_of)), 0

    def gains(self, floors: Floats) -> Floats:
        """(frames, microphones), as powers."""
        levels = np.log(floors[..., self._band]).mean(axis=2)
        for frame in levels:
            self._frames = min(self._frames + 1, GAIN_MEMORY)
            frame[:] = self._levels = self._levels + (frame - self._levels) / self._frames
        middle = (levels.max(axis=1, keepdims=True) + levels.min(axis=1, keepdims=True)) / 2
        return np.exp((levels - middle).clip(-np.log(MOST_MISMATCH) / 2, np.log(MOST_MISMATCH) / 2))

    def leads(self, spectra: Spectra, floors: Floats, gains: Floats, dead: Bools) -> Floats:
        """(frames, seats): by how much each seat is ahead of its nearest rival. At most one is positive."""
        spectra = spectra[..., self._band] / np.sqrt(gains[..., None])
        floors = floors[..., self._band] / gains[..., None]
        first, second = spectra[:, self._first], spectra[:, self._second]
        one, other = np.abs(first) ** 2 + TINY, np.abs(second) ** 2 + TINY
        heard, least = np.maximum(one, other), ABOVE_NOISE * np.maximum(floors[:, self._first], floors[:, self._second])
        for frame, threshold in zip(heard, least, strict=True):
            np.maximum(threshold, ABOVE_RECENT * self._recent, out=threshold)
            self._recent += RECENT_UPDATE * (frame - self._recent)
        weights = np.maximum(1 - least / heard, 0)
        weights /= np.sqrt((weights**2).sum(axis=2, keepdims=True) + 10)
        phases = np.zeros((*weights.shape[:2], self._band.stop), complex)
        phases[..., self._band] = weights * second * first.conj() / np.sqrt(one * other)
        correlation = np.fft.irfft(phases, self._size) * self._size / np.sqrt(2)
        louder = (weights * (one - other) / (one + other)).sum(axis=2, keepdims=True) * np.sqrt(3)
        cues = np.concatenate([correlation[..., 1 : self._lags + 1], correlation[..., -self._lags :], louder], axis=2)
        for frame in cues:
            frame[:] = self._carried = MEMORY * self._carried + (1 - MEMORY) * frame
        # A microphone may be inverted.
        earlier, later = np.abs(cues[..., :-1]).reshape(*cues.shape[:2], 2, self._lags).max(axis=3).transpose(2, 0, 1)
        is_heard = ~(dead[:, self._first] | dead[:, self._second])
        pair_leads = (earlier - later + LEVEL_WEIGHT * cues[..., -1]) * is_heard
        ahead, counts = np.zeros((2, len(cues), self._seats, self._seats))
        for (a, b), lead, counted in zip(self._seat_pairs, pair_leads.T, is_heard.T, strict=True):
            ahead[:, a, b] += lead
            counts[:, a, b] += counted
        ahead, counts = ahead - ahead.transpose(0, 2, 1), counts + counts.transpose(0, 2, 1)
        leads = np.where(counts > 0, ahead / counts.clip(1), np.inf).min(axis=2)
        return np.where(np.isinf(leads), np.where(~dead @ self._owners, UNRIVALLED, -UNRIVALLED), leads)

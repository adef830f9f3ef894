"""Takes the other seats' voices out of each seat's microphones.

In each bin the microphones hear a Gaussian of covariance C = N + sum of v R over the seats (Duong, Vincent and
Gribonval, 2010). N is the noise. R says how a seat's voice reaches the microphones, and v is its power just now.
A seat's voice at the microphones is then expected to be v R C^-1 x, and that is subtracted from the others'.

R starts as a guess that a voice is louder at its own seat, which makes this a mask. It is learned from the frames that
a seat's cues lead, and in them from the bins that it explains best. Then it holds phases too, and cancels.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra, power
from carasr.channels.hermitian import factorise, solve, whiten
from carasr.channels.noise_floor import NoiseFloor
from carasr.channels.seat_cues import SeatCues
from carasr.channels.spectra import ShortTime
from carasr.kernels import kernel
from carasr.units import Bools, Floats, Ints


class Tuning(NamedTuple):
    #: The guess: a voice's power at another seat, and how many frames that is worth.
    leak: float = 0.3
    guess_frames: float = 0.4
    #: In frames of a seat's own speech.
    memory: float = 60.0
    #: The share of each neighbouring bin in a bin's statistics.
    spread: float = 0.5
    #: A bin holds speech from so many times the noise.
    above_noise: float = 1.5
    #: The share of a bin's log odds that lingers into the next frame.
    carry: float = 0.3
    #: The log odds that a lead of 1 is worth, and the lead beyond which they grow no more.
    lead_odds: float = 0.6
    greatest_lead: float = 8.0
    #: A seat begins to learn at the first lead, and learns in full from the second.
    poor_lead: float = -0.3
    clear_lead: float = 0.7
    #: A bin that would teach less is not worth the work.
    least_lesson: float = 1e-3


TUNING = Tuning()


class Paths(NamedTuple):
    #: The sums that R is made of, as (bins, seats, microphones, microphones), and the frames in them.
    sums: Spectra
    frames: Floats
    #: Each seat's log odds in each bin of the last frame.
    lingering: Floats
    #: Each microphone's seat.
    seat_of: Ints


def new_paths(seat_of: Sequence[int], bins: int) -> Paths:
    shape = (bins, max(seat_of) + 1)
    sums = np.zeros((*shape, len(seat_of), len(seat_of)), complex)
    return Paths(sums, np.zeros(shape), np.zeros(shape), np.array(seat_of))


class Separator:
    def __init__(self, short_time: ShortTime, seat_of: Sequence[int], bins: int) -> None:
        """Only the lowest `bins` are separated."""
        self._floor, self._cues = NoiseFloor(len(seat_of), bins), SeatCues(short_time, seat_of)
        self._paths, self._bins = new_paths(seat_of, bins), bins

    def separate(self, spectra: Spectra, dead: Bools) -> tuple[Spectra, Floats]:
        """The same (frames, microphones, bins), each with only its own seat's voice; and the seats' leads."""
        floors = self._floor.follow(np.abs(spectra[..., : self._bins]) ** 2)
        gains = self._cues.gains(floors)
        leads, cleaned = self._cues.leads(spectra, floors, gains, dead), spectra.copy()
        unmix(self._paths, TUNING, spectra, floors, gains, np.ascontiguousarray(leads), cleaned)
        # What was learned of the voices expects the dead microphone to hear them, and would be subtracted wrongly.
        is_impaired = dead.any(axis=1)
        cleaned[is_impaired] = spectra[is_impaired]
        return cleaned, leads


@kernel
def unmix(
    paths: Paths, tuning: Tuning, spectra: Spectra, floors: Floats, gains: Floats, leads: Floats, cleaned: Spectra
) -> None:
    """`cleaned` comes as a copy of `spectra`."""
    shapes, (bins, seats) = np.empty_like(paths.sums), paths.frames.shape
    presence, fits, shares = np.empty(bins), np.empty((bins, seats)), np.empty((bins, seats))
    for t in range(len(spectra)):
        _fit(paths, tuning, spectra[t], floors[t], gains[t], shapes, presence, fits)
        _share(tuning, fits, leads[t], paths.lingering, shares)
        _subtract(paths.seat_of, shapes, shares, presence, spectra[t], floors[t], cleaned[t])
        _learn(paths, tuning, leads[t], shares, presence, spectra[t])


@kernel
def _fit(
    paths: Paths,
    tuning: Tuning,
    x: Spectra,
    noise: Floats,
    gains: Floats,
    shapes: Spectra,
    presence: Floats,
    fits: Floats,
) -> None:
    """In each bin: how far it is above the noise, each seat's R, and how well that alone explains it.

    The fit is the logarithm of the angular Gaussian, 1 / (det R (x* R^-1 x)^M), which needs no v.
    """
    bins, seats, microphones, _ = shapes.shape
    factor, direction = np.empty((microphones, microphones), np.complex128), np.empty(microphones, np.complex128)
    for k in range(bins):
        heard, snr = TINY, TINY
        for i in range(microphones):
            heard += power(x[i, k])
            snr = max(snr, power(x[i, k]) / noise[i, k])
        presence[k] = max(1 - tuning.above_noise / snr, 0.0)
        for s in range(seats):
            fits[k, s] = 0
            if presence[k]:
                scale = 1 / (paths.frames[k, s] + tuning.guess_frames)
                guess = tuning.guess_frames * scale / (1 + tuning.leak * (microphones - 1))
                for i in range(microphones):
                    direction[i] = x[i, k]
                    for j in range(microphones):
                        shapes[k, s, i, j] = factor[i, j] = paths.sums[k, s, i, j] * scale
                    shapes[k, s, i, i] += guess * gains[i] * (1 if paths.seat_of[i] == s else tuning.leak)
                    factor[i, i] = shapes[k, s, i, i]
                determinant = factorise(factor)
                distance = whiten(factor, direction) / heard
                fits[k, s] = -presence[k] * (np.log(determinant) + microphones * np.log(distance))


@kernel
def _share(tuning: Tuning, fits: Floats, leads: Floats, lingering: Floats, shares: Floats) -> None:
    """Each seat's share of each bin, by its fit there now and just before, and by its lead."""
    bins, seats = fits.shape
    for k in range(bins):
        best = -np.inf
        for s in range(seats):
            odds = fits[k, s] + tuning.carry * lingering[k, s]
            lingering[k, s] = odds if abs(odds) > TINY else 0
            shares[k, s] = odds + tuning.lead_odds * min(max(leads[s], -tuning.greatest_lead), tuning.greatest_lead)
            best = max(best, shares[k, s])
        total = 0.0
        for s in range(seats):
            shares[k, s] = np.exp(max(shares[k, s] - best, -30.0))
            total += shares[k, s]
        for s in range(seats):
            shares[k, s] /= total


@kernel
def _subtract(
    seat_of: Ints, shapes: Spectra, shares: Floats, presence: Floats, x: Spectra, noise: Floats, cleaned: Spectra
) -> None:
    """v is a seat's share of the bin's power above the noise."""
    bins, seats, microphones, _ = shapes.shape
    system, z = np.empty((microphones, microphones), np.complex128), np.empty(microphones, np.complex128)
    for k in range(bins):
        if not presence[k]:
            continue
        speech = 0.0
        for i in range(microphones):
            speech += presence[k] * power(x[i, k])
        for i in range(microphones):
            z[i] = x[i, k]
            for j in range(i + 1):
                system[i, j] = noise[i, k] / speech if i == j else 0
                for s in range(seats):
                    system[i, j] += shares[k, s] * shapes[k, s, i, j]
        factorise(system)
        solve(system, z)
        for i in range(microphones):
            for s in range(seats):
                for j in range(microphones if s != seat_of[i] else 0):
                    cleaned[i, k] -= shares[k, s] * shapes[k, s, i, j] * z[j]
            # No hole is cut in the noise.
            lacking = min(noise[i, k], power(x[i, k])) - power(cleaned[i, k])
            if lacking > 0:
                cleaned[i, k] += 1j * x[i, k] * np.sqrt(lacking / power(x[i, k]))


@kernel
def _learn(paths: Paths, tuning: Tuning, leads: Floats, shares: Floats, presence: Floats, x: Spectra) -> None:
    bins, seats, microphones, _ = paths.sums.shape
    for seat in range(seats):
        clarity = min(max((leads[seat] - tuning.poor_lead) / (tuning.clear_lead - tuning.poor_lead), 0.0), 1.0) ** 2
        for source in range(bins):
            lesson = clarity * shares[source, seat] * presence[source] ** 2
            if lesson < tuning.least_lesson:
                continue
            heard = TINY
            for i in range(microphones):
                heard += power(x[i, source])
            for k in range(max(source - 1, 0), min(source + 2, bins)):
                weight = lesson * (1 if k == source else tuning.spread)
                kept = 1 - weight / tuning.memory
                paths.frames[k, seat] = kept * paths.frames[k, seat] + weight
                for i in range(microphones):
                    for j in range(microphones):
                        product = x[i, source] * x[j, source].conjugate() * (weight / heard)
                        paths.sums[k, seat, i, j] = kept * paths.sums[k, seat, i, j] + product

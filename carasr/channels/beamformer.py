"""An MVDR beamformer that needs no geometry, and that falls back on the best microphone wherever it is unsure.

In each bin, N is the microphones' covariance in the pauses and X in speech. With u for the leading microphone alone,
the voice reaches the microphones as h = (X - N) u, scaled to 1 at the leader. The weights w minimise

    w* N w + (w - u)* U (w - u)     while w* h = 1,     where U = FAITHFUL (X - N) + doubt x diag(N)

The first term is the noise that is left. The second is what may happen to the voice, since h does not explain all of it
and is only an estimate. The doubt is large until the bin has had clear speech, and then w is u.

The result is turned up until its noise is as loud as the leader's. So the voice rises, and the noise stays level while
the weights change: a noise that came and went with the speech would undo most of the gain.
"""

from typing import NamedTuple

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra, power
from carasr.channels.health import Health, Verdicts
from carasr.channels.hermitian import factorise, solve
from carasr.channels.noise_floor import NoiseFloor
from carasr.channels.spectra import ShortTime
from carasr.kernels import inlined, kernel
from carasr.units import Bools, Floats


class Tuning(NamedTuple):
    #: In frames of noise, and of speech.
    noise_memory: float = 90.0
    speech_memory: float = 90.0
    faithful: float = 0.05
    #: The doubt is the first, plus the second over frames x SNR^2.
    least_doubt: float = 0.005
    doubt: float = 0.15
    #: From this SNR there is nothing to gain, and the doubt grows again.
    ample: float = 1000.0
    #: The share of each neighbouring bin in a bin's statistics.
    spread: float = 0.5
    #: A bin teaches X from so many times the noise.
    above_noise: float = 1.5
    #: What a microphone hears beyond so many times the leader's sound is a gust or a knock, and joins N for that frame.
    gust: float = 12.0
    #: As a ratio of powers.
    most_gain: float = 10.0


TUNING = Tuning()


class Statistics(NamedTuple):
    #: N and X, as (2, bins, microphones, microphones). Only the lower triangles are kept.
    covariances: Spectra
    #: How many frames each rests on, as (2, bins).
    frames: Floats


def new_statistics(microphones: int, bins: int) -> Statistics:
    return Statistics(np.zeros((2, bins, microphones, microphones), complex), np.zeros((2, bins)))


class Beamformer:
    def __init__(self, short_time: ShortTime, microphones: int, bins: int) -> None:
        """Above the lowest `bins`, the leading microphone is taken as it is."""
        self._floor, self._health, self._bins = NoiseFloor(microphones, bins), Health(short_time, microphones), bins
        self._statistics = new_statistics(microphones, bins)

    def combine(self, spectra: Spectra, is_clipped: Bools) -> Spectra:
        """(frames, bins) from (frames, microphones, bins)."""
        heard = np.abs(spectra[..., : self._bins]) ** 2
        floors = self._floor.follow(heard)
        verdicts = self._health.judge(spectra, heard, floors, is_clipped)
        spectra, combined = np.ascontiguousarray(spectra), spectra[np.arange(len(spectra)), verdicts.leader].copy()
        steer(self._statistics, TUNING, verdicts, spectra, np.ascontiguousarray(heard / floors), combined)
        return combined * verdicts.gain[:, None]


@kernel
def steer(
    statistics: Statistics, tuning: Tuning, verdicts: Verdicts, spectra: Spectra, snrs: Floats, combined: Spectra
) -> None:
    """`snrs` are the powers over the noise floor. `combined` comes with the leader's spectra."""
    _, microphones, bins = snrs.shape
    local, weights = np.empty((microphones, bins)), np.empty(bins)
    for t in range(len(spectra)):
        is_used, is_speech = verdicts.is_used[t], verdicts.is_speech[t]
        for k in range(bins):
            snr, count = 0.0, 0
            for i in range(microphones):
                local[i, k] = (snrs[t, i, max(k - 1, 0)] + snrs[t, i, k] + snrs[t, i, min(k + 1, bins - 1)]) / 3
                snr, count = snr + is_used[i] * local[i, k], count + is_used[i]
            weights[k] = max(1 - tuning.above_noise * count / (snr + TINY), 0.0) ** 2 if is_speech else 1
        if is_speech or verdicts.is_noise[t]:
            which, memory = (1, tuning.speech_memory) if is_speech else (0, tuning.noise_memory)
            _learn(statistics.covariances[which], statistics.frames[which], spectra[t], weights, memory, tuning.spread)
        _filter(statistics, tuning, verdicts.leader[t], is_used, local, spectra[t], combined[t])


@kernel
def _learn(covariances: Spectra, frames: Floats, x: Spectra, weights: Floats, memory: float, spread: float) -> None:
    bins, microphones, _ = covariances.shape
    for k in range(bins):
        frames[k] = (1 - 1 / memory) * frames[k] + weights[k] + TINY
        below, above, step = max(k - 1, 0), min(k + 1, bins - 1), weights[k] / frames[k]
        for i in range(microphones if step else 0):
            for j in range(i + 1):
                around = x[i, below] * x[j, below].conjugate() + x[i, above] * x[j, above].conjugate()
                product = x[i, k] * x[j, k].conjugate() + spread * around + (TINY if i == j else 0.0)
                covariances[k, i, j] += step * (product + complex(TINY**2, TINY**2) - covariances[k, i, j])


@kernel
def _filter(
    statistics: Statistics, tuning: Tuning, u: int, is_used: Bools, snrs: Floats, x: Spectra, y: Spectra
) -> None:
    """With A = N + U, and a = A^-1 N u, the weights are u - a + A^-1 h (h* a) / (h* A^-1 h)."""
    noise, speech, (microphones, bins) = statistics.covariances[0], statistics.covariances[1], snrs.shape
    system, vectors = np.empty((microphones, microphones), np.complex128), np.empty((3, microphones), np.complex128)
    h, w, a = vectors[0], vectors[1], vectors[2]
    for k in range(bins):
        leaders = noise[k, u, u].real
        if not leaders or speech[k, u, u].real < 1.001 * leaders:
            continue
        snr = speech[k, u, u].real / leaders - 1
        doubt = tuning.least_doubt + tuning.doubt / (statistics.frames[1, k] * snr**2) + (snr / tuning.ample) ** 2
        for i in range(microphones):
            for j in range(i + 1):
                mixed = noise[k, i, j] + tuning.faithful * (speech[k, i, j] - noise[k, i, j])
                system[i, j] = mixed if i == j or (is_used[i] and is_used[j]) else 0
            system[i, i] += (doubt + max(snrs[i, k] - tuning.gust * max(snrs[u, k], 1.0), 0.0)) * noise[k, i, i].real
            a[i] = _entry(noise[k], i, u) * is_used[i]
            h[i] = w[i] = _entry(speech[k], i, u) * is_used[i] - a[i]
        factorise(system)
        solve(system, a)
        length, lost = solve(system, w), 0j
        for i in range(microphones):
            lost += h[i].conjugate() * a[i]
        left, heard = 0.0, 0j
        for i in range(microphones):
            w[i] = (i == u) - a[i] + w[i] * lost * (1 / length)
            heard += w[i].conjugate() * x[i, k]
            left += power(w[i]) * noise[k, i, i].real
            for j in range(i):
                left += 2 * (w[i].conjugate() * noise[k, i, j] * w[j]).real
        y[k] = heard * np.sqrt(leaders / max(left, leaders / tuning.most_gain))


@inlined
def _entry(lower: Spectra, i: int, j: int) -> complex:
    return lower[i, j] if i >= j else lower[j, i].conjugate()

"""A partitioned frequency-domain Kalman filter (Enzner and Vary, 2006; Kuech, Mabande and Enzner, 2014).

The echo path of each reference is cut into partitions of one hop. With X a partition's stretch of the reference, W its
weights, P their variance, E the error and N the error's recent power, each hop does this in every bin:

    E = microphone - sum of W X
    K = P / (sum of P |X|^2 + NOISE_WEIGHT N)
    W += K X* E
    P = (1 - DRIFT) (1 - LEARNED K |X|^2) P + DRIFT |W|^2

The driver's voice raises N, so the filter learns little while the driver speaks.
"""

from typing import NamedTuple

import numpy as np

from carasr.channels.echo.fourier import TINY, Plan, Spectra, forward, inverse, power
from carasr.kernels import kernel
from carasr.units import Bools, Floats, Ints

NOISE_WEIGHT = 1.5
NOISE_UPDATE = 0.2
# Theory has 1/2, for independent bins and partitions. Speech and music are not so, and teach less.
LEARNED = 0.25
DRIFT = 2e-4
CONSTRAINED_EACH_HOP = 3


class Filter(NamedTuple):
    """The first four have a row for each reference, and in it a place for each partition."""

    #: X, as a ring that `hop % partitions` goes round.
    references: Spectra
    weights: Spectra
    variances: Floats
    #: The others have no echo as far as is known, and cost nothing.
    is_active: Bools
    noise: Floats
    #: The partition that was constrained last.
    turn: Ints


def new_filter(references: int, partitions: int, bins: int) -> Filter:
    shape = (references, partitions, bins)
    spectra = np.zeros((2, *shape), complex)
    return Filter(spectra[0], spectra[1], np.zeros(shape), np.zeros(shape[:2], bool), np.zeros(bins), np.zeros(1, int))


@kernel
def predict(state: Filter, hop: int, echo: Spectra, echo_variance: Floats) -> None:
    channels, partitions, bins = state.weights.shape
    echo[:], echo_variance[:] = 0, 0
    for c in range(channels):
        for p in range(partitions):
            if state.is_active[c, p]:
                x, w, v = state.references[c, (hop - p) % partitions], state.weights[c, p], state.variances[c, p]
                for k in range(bins):
                    echo[k] += w[k] * x[k]
                    echo_variance[k] += v[k] * power(x[k])


@kernel
def correct(state: Filter, hop: int, error: Spectra, echo_variance: Floats) -> None:
    channels, partitions, bins = state.weights.shape
    precision = np.empty(bins)
    for k in range(bins):
        state.noise[k] += NOISE_UPDATE * (power(error[k]) + TINY - state.noise[k])
        precision[k] = 1 / (echo_variance[k] + NOISE_WEIGHT * state.noise[k])
    for c in range(channels):
        for p in range(partitions):
            if state.is_active[c, p]:
                x, w, v = state.references[c, (hop - p) % partitions], state.weights[c, p], state.variances[c, p]
                for k in range(bins):
                    gain = v[k] * precision[k]
                    w[k] += gain * (x[k].conjugate() * error[k])
                    v[k] = (1 - DRIFT) * (1 - LEARNED * gain * power(x[k])) * v[k] + DRIFT * power(w[k])


@kernel
def constrain(state: Filter, plan: Plan) -> None:
    """A partition has only one hop of taps. Holding it to that takes two FFTs, so the partitions take turns."""
    channels, partitions, bins = state.weights.shape
    taps, done = np.empty(2 * bins - 2), 0
    for _ in range(channels * partitions):
        state.turn[0] = (state.turn[0] + 1) % (channels * partitions)
        c, p = divmod(state.turn[0], partitions)
        if state.is_active[c, p]:
            inverse(plan, state.weights[c, p], taps)
            taps[bins - 1 :] = 0
            forward(plan, taps, state.weights[c, p])
            done += 1
            if done == CONSTRAINED_EACH_HOP:
                return

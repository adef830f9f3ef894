"""Teager energy after empirical mode decomposition, frame by frame."""

import numpy as np

from carasr.endpointing.classical.measures import decibels, each_frame
from carasr.kernels import kernel
from carasr.units import Floats

MODES = 3
# A fixed number of siftings, unlike a stopping rule, treats every frame alike.
SIFTINGS = 2


@kernel
def _add_envelope(signal: Floats, sign: float, total: Floats) -> bool:
    """Add the natural cubic spline through the maxima (sign 1) or minima (-1), if there are any.

    Both ends of the frame are knots too, at the height of the nearest extremum.
    """
    size = len(signal)
    knots, heights = np.zeros(size, np.int64), np.empty(size)
    last = 1
    for n in range(1, size - 1):
        if sign * signal[n] > sign * signal[n - 1] and sign * signal[n] >= sign * signal[n + 1]:
            knots[last], heights[last] = n, signal[n]
            last += 1
    if last == 1:
        return False
    knots[last], heights[0], heights[last] = size - 1, heights[1], heights[last - 1]

    # The second derivatives, by the Thomas algorithm.
    bends, factors = np.zeros(last + 1), np.zeros(last + 1)
    for k in range(1, last):
        left, right = knots[k] - knots[k - 1], knots[k + 1] - knots[k]
        turn = (heights[k + 1] - heights[k]) / right - (heights[k] - heights[k - 1]) / left
        pivot = 2 * (left + right) - left * factors[k - 1]
        factors[k], bends[k] = right / pivot, (6 * turn - left * bends[k - 1]) / pivot
    for k in range(last - 1, 0, -1):
        bends[k] -= factors[k] * bends[k + 1]

    for k in range(last):
        width = knots[k + 1] - knots[k]
        slope = (heights[k + 1] - heights[k]) / width - width * (2 * bends[k] + bends[k + 1]) / 6
        cubic = (bends[k + 1] - bends[k]) / (6 * width)
        for step in range(width):
            total[knots[k] + step] += heights[k] + step * (slope + step * (bends[k] / 2 + step * cubic))
    total[size - 1] += heights[last]
    return True


@kernel
def intrinsic_modes(frames: Floats) -> Floats:
    """(frames, samples) to (frames, MODES, samples), the fastest mode first. Sifting subtracts the mean envelope."""
    modes = np.empty((len(frames), MODES, frames.shape[1]))
    envelopes = np.empty(frames.shape[1])
    for t in range(len(frames)):
        rest = frames[t].astype(np.float64)
        for mode in modes[t]:
            mode[:] = rest
            for _ in range(SIFTINGS):
                envelopes[:] = 0
                if _add_envelope(mode, 1.0, envelopes) and _add_envelope(mode, -1.0, envelopes):
                    mode -= envelopes / 2
            rest -= mode
    return modes


def teager(signal: Floats) -> Floats:
    """x[n]^2 - x[n-1] x[n+1], along the last axis."""
    return signal[..., 1:-1] ** 2 - signal[..., :-2] * signal[..., 2:]


@each_frame
def mode_energy(frames: Floats) -> Floats:
    """The modes' Teager energies, averaged in dB so that the loudest mode does not hide the others."""
    energies = np.abs(teager(intrinsic_modes(frames))).mean(axis=2)
    # A mode that a pure tone leaves empty is held 60 dB under the rest.
    return decibels(energies + 1e-6 * energies.sum(axis=1, keepdims=True)).mean(axis=1)

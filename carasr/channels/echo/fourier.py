"""The real FFT for use inside kernels, since numba has none. Sizes are powers of two."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from carasr.kernels import kernel
from carasr.units import Floats

Spectra: TypeAlias = NDArray[np.complexfloating]

# Far below any sound. It keeps silence from dividing by zero, and decaying sums from the slow subnormal numbers.
TINY = 1e-30


class Plan(NamedTuple):
    #: exp(-2 pi i k / size), for k up to size / 2.
    roots: Spectra
    #: Two rows of working space.
    rows: Spectra


def plan(size: int) -> Plan:
    return Plan(np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size), np.zeros((2, size // 2), complex))


@kernel
def power(value: complex) -> float:
    return value.real**2 + value.imag**2


@kernel
def _transform(plan: Plan) -> Spectra:
    """Stockham's FFT of the first row, which needs no reordering. Returns the row that holds the result."""
    source, target = plan.rows[0], plan.rows[1]
    half, run = len(source) // 2, 1
    while run <= half:
        for start in range(0, half, run):
            root = plan.roots[2 * start]
            for n in range(np.uint64(start), np.uint64(start + run)):
                early, late = source[n], source[n + np.uint64(half)]
                target[n + np.uint64(start)] = early + late
                target[n + np.uint64(start + run)] = (early - late) * root
        source, target, run = target, source, 2 * run
    return source


@kernel
def forward(plan: Plan, samples: Floats, spectrum: Spectra) -> None:
    """The lowest bins, as many as `spectrum` holds. Even and odd samples go through one complex FFT together."""
    count = len(samples) // 2
    for n in range(count):
        plan.rows[0, n] = complex(samples[2 * n], samples[2 * n + 1])
    both = _transform(plan)
    for k in range(len(spectrum)):
        ahead, behind = both[k & (count - 1)], both[(count - k) & (count - 1)].conjugate()
        spectrum[k] = 0.5 * (ahead + behind) - 0.5j * plan.roots[k] * (ahead - behind)


@kernel
def inverse(plan: Plan, spectrum: Spectra, samples: Floats) -> None:
    """Bins that `spectrum` lacks are zero."""
    count = len(samples) // 2
    for k in range(count):
        ahead = spectrum[k].conjugate() if k < len(spectrum) else 0j
        behind = spectrum[count - k] if count - k < len(spectrum) else 0j
        if k == 0:
            ahead, behind = complex(ahead.real), complex(behind.real)
        plan.rows[0, k] = (ahead + behind - 1j * plan.roots[k] * (ahead - behind)) * (0.5 / count)
    both = _transform(plan)
    for n in range(count):
        samples[2 * n], samples[2 * n + 1] = both[n].real, -both[n].imag

"""Small Hermitian systems inside kernels, where numba's own solvers would need SciPy."""

import numpy as np

from carasr.channels.echo.fourier import TINY, Spectra, power
from carasr.kernels import inlined


@inlined
def factorise(matrix: Spectra) -> float:
    """Cholesky's L in place of the lower triangle, with its diagonal inverted. Returns the determinant."""
    determinant = 1.0
    for j in range(len(matrix)):
        pivot = matrix[j, j].real
        for n in range(j):
            pivot -= power(matrix[j, n])
        pivot = max(pivot, 1e-12 * matrix[j, j].real, TINY)
        determinant *= pivot
        matrix[j, j] = scale = 1 / np.sqrt(pivot)
        for i in range(j + 1, len(matrix)):
            value = matrix[i, j]
            for n in range(j):
                value -= matrix[i, n] * matrix[j, n].conjugate()
            matrix[i, j] = value * scale
    return determinant


@inlined
def whiten(factor: Spectra, vector: Spectra) -> float:
    """Replaces x by L^-1 x, and returns its power, which is x* A^-1 x."""
    total = 0.0
    for i in range(len(vector)):
        value = vector[i]
        for n in range(i):
            value -= factor[i, n] * vector[n]
        vector[i] = value * factor[i, i].real
        total += power(vector[i])
    return total


@inlined
def solve(factor: Spectra, vector: Spectra) -> float:
    """Replaces x by A^-1 x, and returns x* A^-1 x."""
    total = whiten(factor, vector)
    for i in range(len(vector) - 1, -1, -1):
        value = vector[i]
        for n in range(i + 1, len(vector)):
            value -= factor[n, i].conjugate() * vector[n]
        vector[i] = value * factor[i, i].real
    return total

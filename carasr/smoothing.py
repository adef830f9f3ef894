"""Gaussian smoothing, for the paths that must run without SciPy."""

import numpy as np

# In standard deviations, as in scipy.ndimage.
_REACH = 4


def gaussian_smoothed(values: np.ndarray, deviation: float, axis: int = -1) -> np.ndarray:
    """Along one axis, with zeros beyond its ends."""
    radius, length = int(_REACH * deviation + 0.5), values.shape[axis]
    if not values.size:
        return values
    window = np.exp(-0.5 * (np.arange(-radius, radius + 1) / deviation) ** 2)
    window /= window.sum()
    smoothed = np.apply_along_axis(lambda line: np.convolve(line, window)[radius : radius + length], axis, values)
    return smoothed.astype(values.dtype)

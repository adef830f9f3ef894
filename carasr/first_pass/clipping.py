"""A microphone whose level is too high."""

import numpy as np

from carasr.units import Floats

_FULL_SCALE, _SHARE = 0.9, 0.02


def is_clipped(speech: Floats) -> bool:
    """Whether many samples crowd at full scale. Floats may also lie far above it, and be whole."""
    sizes = np.abs(speech)
    return bool(np.count_nonzero(sizes > _FULL_SCALE) > _SHARE * len(sizes) and sizes.max() < 2)

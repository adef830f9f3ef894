"""The normalisers by name. Each is a few stages that work on the (frames, dimensions) features of one utterance."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from carasr.features.equalisation import DIMENSIONS, TIME, Equaliser
from carasr.units import Floats

ARMA_ORDER = 2
# Keeps the rounding error of a constant dimension from being blown up.
_LEAST_DEVIATION = 1e-4

#: An equaliser needs a reference fitted on training data; a plain function needs none.
Stage: TypeAlias = Callable[[Floats], Floats] | Equaliser


def subtract_mean(features: Floats) -> Floats:
    return features - features.mean(axis=0, dtype=np.float64)


def standardise(features: Floats) -> Floats:
    centred = subtract_mean(features)
    return centred / np.maximum(centred.std(axis=0), _LEAST_DEVIATION)


def arma(features: Floats) -> Floats:
    """y[n] = (y[n-M] + .. + y[n-1] + x[n] + .. + x[n+M]) / (2M + 1). The first and last M frames stay."""
    smooth = features.copy()
    for n in range(ARMA_ORDER, len(features) - ARMA_ORDER):
        smooth[n] = smooth[n - ARMA_ORDER : n + ARMA_ORDER + 1].mean(axis=0)
    return smooth


def _equalisers(*splits: int, modulation: bool) -> tuple[Stage, ...]:
    return tuple(Equaliser(modulation, axis) for axis in (None, *splits))


NORMALISERS: dict[str, tuple[Stage, ...]] = {
    "cms": (subtract_mean,),
    "cmvn": (standardise,),
    "mva": (standardise, arma),
    "pheq": _equalisers(modulation=False),
    "st-pheq": _equalisers(DIMENSIONS, TIME, modulation=False),
    "pshe": _equalisers(modulation=True),
    "s-pshe": _equalisers(DIMENSIONS, modulation=True),
    "t-pshe": _equalisers(TIME, modulation=True),
    "ts-pshe": _equalisers(TIME, DIMENSIONS, modulation=True),
    "st-pshe": _equalisers(DIMENSIONS, TIME, modulation=True),
}

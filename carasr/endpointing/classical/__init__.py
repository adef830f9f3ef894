"""The published detectors that need no model."""

from collections.abc import Callable
from typing import TypeAlias

from carasr.endpointing.classical import measures
from carasr.endpointing.classical.detector import Analysis, ClassicalDetector, Tidying
from carasr.endpointing.classical.rules import AboveLeading, AboveMean, EnoughBins, Refined
from carasr.formats.audio import Audio
from carasr.units import Segment

Detector: TypeAlias = Callable[[Audio], list[Segment]]

_TIDYING = Tidying(5, 30, 3, 6)
DETECTORS: dict[str, Detector] = {
    "energy": ClassicalDetector(
        measures.energy_and_crossings, Analysis(200, 0), Refined(5, 2, 0.1, 4, 0.2, 3), _TIDYING
    ),
    "lfsm": ClassicalDetector(measures.low_band_magnitude, Analysis(0, 0.97), AboveLeading(9, 1.8), _TIDYING),
    "fbsm": ClassicalDetector(measures.full_band_magnitude, Analysis(200, 0), AboveLeading(5, 1.2), _TIDYING),
    "cqs": ClassicalDetector(measures.bins_above_noise, Analysis(200, 0.97), EnoughBins(9, 72), _TIDYING),
    "hple": ClassicalDetector(measures.log_energy, Analysis(200, 0), AboveMean(5, 0), _TIDYING),
}

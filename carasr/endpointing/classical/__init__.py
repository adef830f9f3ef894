"""The published detectors that need no model. Their constants come from data_prep/tune_detectors.py."""

from collections.abc import Callable
from typing import TypeAlias

from carasr.endpointing.classical import emd, measures
from carasr.endpointing.classical.clusters import Clustered
from carasr.endpointing.classical.detector import Analysis, ClassicalDetector, Hangover
from carasr.endpointing.classical.rules import AboveFloor, AboveLeading, AboveMean, EnoughBins, Refined, UnlikeNoise
from carasr.formats.audio import Audio
from carasr.units import Segment

Detector: TypeAlias = Callable[[Audio], list[Segment]]

DETECTORS: dict[str, Detector] = {
    "energy": ClassicalDetector(
        measures.energy_and_crossings,
        Analysis(high_pass=400, emphasis=0),
        Refined(smoothing=3, offset=0.3, low=1.25, high=1.5, peak_share=0.1, deviations=2.5),
        Hangover(shortest=4, gap=40, before=4, after=12),
    ),
    "lfsm": ClassicalDetector(
        measures.low_band_magnitude,
        Analysis(high_pass=0, emphasis=0.97),
        AboveLeading(smoothing=13, multiple=1.6),
        Hangover(shortest=6, gap=40, before=0, after=12),
    ),
    "fbsm": ClassicalDetector(
        measures.full_band_magnitude,
        Analysis(high_pass=400, emphasis=0),
        AboveLeading(smoothing=1, multiple=1.2),
        Hangover(shortest=6, gap=40, before=4, after=14),
    ),
    "cqs": ClassicalDetector(
        measures.bins_above_noise,
        Analysis(high_pass=300, emphasis=0.97),
        EnoughBins(smoothing=5, bins=72),
        Hangover(shortest=4, gap=40, before=2, after=10),
    ),
    "hple": ClassicalDetector(
        measures.log_energy,
        Analysis(high_pass=400, emphasis=0),
        AboveMean(smoothing=1, margin=0.1),
        Hangover(shortest=6, gap=40, before=4, after=18),
    ),
    "mfph": ClassicalDetector(
        measures.c0_and_entropy,
        Analysis(high_pass=100, emphasis=0),
        Clustered(smoothing=7, noise_level=-3, gamma=100, low_of_one=1, high_of_one=5, low_of_two=1, high_of_two=-2),
        Hangover(shortest=4, gap=40, before=2, after=10),
    ),
    "zcr": ClassicalDetector(
        measures.energy_and_crossings,
        Analysis(high_pass=300, emphasis=0),
        UnlikeNoise(smoothing=5, offset=0.5, low=1, high=2, peak_share=0.1),
        Hangover(shortest=4, gap=40, before=4, after=16),
    ),
    "entropy": ClassicalDetector(
        measures.energy_and_entropy,
        Analysis(high_pass=500, emphasis=0),
        UnlikeNoise(smoothing=3, offset=0, low=1.25, high=2, peak_share=0.1),
        Hangover(shortest=4, gap=40, before=6, after=20),
    ),
    "ezr": ClassicalDetector(
        measures.energy_over_crossings,
        Analysis(high_pass=400, emphasis=0),
        AboveFloor(smoothing=3, offset=1, low=1, high=1, peak_share=0.1),
        Hangover(shortest=4, gap=40, before=6, after=18),
    ),
    "emd-teo": ClassicalDetector(
        emd.mode_energy,
        Analysis(high_pass=200, emphasis=0),
        AboveFloor(smoothing=9, offset=0.1, low=1.25, high=1.75, peak_share=0.15),
        Hangover(shortest=2, gap=40, before=4, after=14),
    ),
}

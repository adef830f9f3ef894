"""The clean speech that is shipped to be mixed into a car's noise: log-mel spectra, and the state of each frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from carasr.formats.paths import AnyPath
from carasr.formats.store import read_folder, write_folder
from carasr.units import Floats, Ints

#: In the network's frames, each of which has two spectra.
CLIP_FRAMES = 48
# Spectra are stored in steps of 1.5 dB, down to 66 dB under their clip's peak.
_STEP, _STEPS = 0.35, 44


@dataclass(frozen=True, eq=False)
class SpeechBank:
    #: (clips, spectra, bands), at any level.
    spectra: Floats
    #: (clips, frames), for the Gaussians of each fingerprint.
    states: Mapping[str, Ints]

    def save(self, folder: AnyPath) -> None:
        depths = np.round((self.spectra.max(axis=(1, 2), keepdims=True) - self.spectra) / _STEP).clip(0, _STEPS)
        # Changes over time pack better than the values do.
        changes = np.diff(depths, axis=1, prepend=0).astype(np.int8)
        arrays = {"changes": changes, "states": np.array([*self.states.values()], np.int16)}
        write_folder(folder, "speech bank", {"fingerprints": [*self.states]}, arrays)

    @classmethod
    def load(cls, folder: AnyPath) -> "SpeechBank":
        description, arrays = read_folder(folder, "speech bank")
        spectra = -_STEP * arrays["changes"].cumsum(axis=1, dtype=np.float32)
        return cls(spectra, dict(zip(description["fingerprints"], arrays["states"].astype(np.int32), strict=True)))


@cache
def shipped_bank() -> SpeechBank:
    return SpeechBank.load(Path(__file__).with_name("speech"))

"""The clean speech that is shipped to be mixed into a car's noise: log-mel spectra, pitches, and the phones said.

It holds no model's states or features, so it serves every model that has its phones.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from carasr.formats.paths import AnyPath
from carasr.formats.store import read_folder, write_folder
from carasr.model.model import Model
from carasr.units import Floats, Ints

FOLDER = Path(__file__).with_name("speech")
#: In the network's frames, each of which has two spectra.
CLIP_FRAMES = 48
STATES_PER_PHONE = 2
# Spectra are stored in steps of 1.5 dB, down to 66 dB under their clip's peak.
_STEP, _STEPS = 0.35, 44
_STEPS_AN_OCTAVE, _STEPS_OF_VOICING = 36, 3


@dataclass(frozen=True, eq=False)
class SpeechBank:
    phones: tuple[str, ...]
    #: (clips, spectra, bands), at any level.
    spectra: Floats
    #: These are (clips, frames): the pitch in octaves above the lowest, how surely it is voiced, and the context.
    octaves: Floats
    voicing: Floats
    contexts: Ints

    def save(self, folder: AnyPath) -> None:
        depths = np.round((self.spectra.max(axis=(1, 2), keepdims=True) - self.spectra) / _STEP).clip(0, _STEPS)
        arrays = {
            # Changes over time pack better than the values do.
            "changes": np.diff(depths, axis=1, prepend=0).astype(np.int8),
            "pitches": np.round(_STEPS_AN_OCTAVE * self.octaves).astype(np.int8),
            "voicing": np.round(_STEPS_OF_VOICING * self.voicing).astype(np.int8),
            "contexts": self.contexts.astype(np.int32),
        }
        write_folder(folder, "speech bank", {"phones": " ".join(self.phones)}, arrays)

    @classmethod
    def load(cls, folder: AnyPath) -> "SpeechBank":
        description, arrays = read_folder(folder, "speech bank")
        spectra = -_STEP * arrays["changes"].cumsum(axis=1, dtype=np.float32)
        octaves, voicing = arrays["pitches"] / _STEPS_AN_OCTAVE, arrays["voicing"] / _STEPS_OF_VOICING
        return cls(tuple(description["phones"].split()), spectra, octaves, voicing, arrays["contexts"])


def bank_for(model: Model) -> SpeechBank | None:
    if model.acoustic.tree.topology.states_per_phone != STATES_PER_PHONE:
        return None
    banks = map(_shipped, sorted(FOLDER.iterdir()))
    return next((bank for bank in banks if bank.phones == model.lexicon.phones), None)


@cache
def _shipped(folder: Path) -> SpeechBank:
    return SpeechBank.load(folder)

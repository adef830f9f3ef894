"""The papers' front ends: LPC cepstra and MFCC, at 100 frames a second."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from carasr.features.deltas import BothDeltas
from carasr.features.framing import Framer
from carasr.features.front_end import Frames, FrontEnd
from carasr.features.high_pass import HighPass
from carasr.features.lpc import lpc_cepstra
from carasr.features.mel import magnitudes, mel_cepstra, mel_filters
from carasr.units import Arrays, Floats, Hertz, to_samples

RUMBLE: Hertz = 150
STATIC = 13
ENERGY = 12
# Cepstra and their deltas, and both deltas of the log energy.
_COLUMNS_OF_26 = [*range(ENERGY), *range(STATIC, 2 * STATIC), 2 * STATIC + ENERGY]
# Pauses more than 50 dB under an utterance's peak all look the same.
SILENCE_DEPTH = 5 * np.log(10)


def _fft_size(rate: Hertz) -> int:
    return 256 * rate // 8000


@dataclass(frozen=True, eq=False)
class CepstralFrontEnd(FrontEnd):
    """12 cepstra and the log energy, with both deltas: MFCC if there are `filters`, else LPC."""

    rate: Hertz
    dimensions: int = 3 * STATIC
    filters: Floats | None = None

    frame_rate = 100
    level_column = ENERGY
    level_is_absolute = True

    @classmethod
    def lpc(cls, dimensions: int = 26) -> "CepstralFrontEnd":
        return cls(8000, dimensions)

    @classmethod
    def mfcc(cls, rate: Hertz = 8000) -> "CepstralFrontEnd":
        return cls(rate, 39, mel_filters(rate, _fft_size(rate), 23))

    @cached_property
    def window(self) -> Floats:
        return np.hamming(to_samples(0.030 if self.filters is None else 0.025, self.rate)).astype(np.float32)

    def framer(self) -> Framer:
        return Framer(len(self.window), self.rate // self.frame_rate, 0.95 if self.filters is None else 0.97)

    def spectra(self, samples: Floats) -> Floats:
        """The magnitude spectra under the MFCC of a whole utterance."""
        frames = self.framer().frames(HighPass(RUMBLE, self.rate).filtered(samples), last=True)
        return magnitudes(frames * self.window, _fft_size(self.rate))

    def select(self, features: Floats) -> Floats:
        """The acoustic model's columns out of all 39."""
        return features if self.dimensions == 3 * STATIC else features.take(_COLUMNS_OF_26, axis=1)

    def stream(self) -> "_CepstralStream":
        return _CepstralStream(self)

    def finish(self, utterance: Floats) -> Floats:
        """Measure the log energy from its peak, so that the recording level does not matter."""
        if self.dimensions != 3 * STATIC or not len(utterance):
            return utterance
        finished = utterance.copy()
        finished[:, ENERGY] = np.maximum(utterance[:, ENERGY] - utterance[:, ENERGY].max(), -SILENCE_DEPTH)
        return finished

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        description = {"kind": "cepstral", "rate": self.rate, "dimensions": self.dimensions}
        return description, {} if self.filters is None else {"filters": self.filters}

    @classmethod
    def load(cls, description: dict[str, Any], arrays: Arrays) -> "CepstralFrontEnd":
        return cls(description["rate"], description["dimensions"], arrays.get("filters"))


class _CepstralStream:
    """The endpointer always reads LPC cepstra, so that one trained endpointer serves every cepstral model."""

    def __init__(self, front_end: CepstralFrontEnd) -> None:
        self._front_end = front_end
        self._high_pass, self._framer = HighPass(RUMBLE, front_end.rate), front_end.framer()
        self._lpc, self._mfcc = BothDeltas(STATIC), BothDeltas(STATIC)

    def frames(self, samples: Floats, *, last: bool = False) -> Frames:
        front_end = self._front_end
        frames = self._framer.frames(self._high_pass.filtered(samples), last=last)
        frames *= front_end.window
        lpc = self._lpc.with_deltas(lpc_cepstra(frames), last=last)
        if front_end.filters is None:
            return Frames(front_end.select(lpc), lpc, lpc)
        cepstra = mel_cepstra(magnitudes(frames, _fft_size(front_end.rate)), front_end.filters)
        return Frames(self._mfcc.with_deltas(cepstra, last=last), lpc, lpc)

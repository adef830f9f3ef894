"""Audio files as mono float32 samples."""

from dataclasses import dataclass
from os import PathLike

import soundfile

from carasr.units import Floats, Hertz, Seconds


@dataclass(frozen=True, eq=False)
class Audio:
    samples: Floats
    rate: Hertz

    @property
    def duration(self) -> Seconds:
        return len(self.samples) / self.rate


def read_audio(path: str | PathLike[str]) -> Audio:
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return Audio(samples.mean(axis=1), rate)

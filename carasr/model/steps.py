"""The front-end steps that a model was trained with, such as "nss:lfsm+slen+cmvn+st-pshe"."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from carasr.endpointing.classical import DETECTORS, Detector
from carasr.errors import CarasrError
from carasr.features.cepstral import STATIC, CepstralFrontEnd
from carasr.features.deltas import BothDeltas
from carasr.features.equalisation import Equaliser
from carasr.features.framing import resample
from carasr.features.front_end import FrontEnd
from carasr.features.mel import mel_cepstra
from carasr.features.normalisers import NORMALISERS, Stage
from carasr.features.subtraction import level_silence, subtract_noise
from carasr.formats.audio import Audio
from carasr.units import Arrays, Floats, speech_frames

_HMM = "hmm"
_DRIVEN = ("nss", "slen")


@dataclass(frozen=True, eq=False)
class Steps:
    """Spectral subtraction, then silence energy normalisation, then any chain of normalisers."""

    #: The detectors that drive subtraction and SLEN, where those are on.
    nss: str | None = None
    slen: str | None = None
    normalisers: tuple[str, ...] = ()
    #: What each equaliser learned in training, by its place in `stages`.
    references: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Steps":
        """Names joined by "+"; `nss` and `slen` take ":DETECTOR", by default `hmm`. An empty text is no steps."""
        detectors: dict[str, str] = {}
        normalisers: list[str] = []
        for step in text.lower().split("+") if text.strip() else ():
            name, colon, detector = (part.strip() for part in step.partition(":"))
            if name in NORMALISERS:
                if colon:
                    raise CarasrError(f"the step {name} takes no detector: only nss and slen do")
                normalisers.append(name)
            elif name not in _DRIVEN:
                raise CarasrError(f"unknown step {name!r}: choose from {', '.join([*_DRIVEN, *NORMALISERS])}")
            elif colon and detector not in (_HMM, *DETECTORS):
                raise CarasrError(f"unknown detector {detector!r}: choose from {', '.join([_HMM, *DETECTORS])}")
            elif name in detectors:
                raise CarasrError(f"the step {name} is given twice")
            elif normalisers:
                raise CarasrError(f"the step {name} must come before {normalisers[0]}")
            else:
                detectors[name] = detector or _HMM
        return cls(detectors.get("nss"), detectors.get("slen"), tuple(normalisers))

    def __str__(self) -> str:
        driven = [f"{name}:{detector}" for name, detector in (("nss", self.nss), ("slen", self.slen)) if detector]
        return "+".join([*driven, *self.normalisers])

    def __bool__(self) -> bool:
        return bool(self.nss or self.slen or self.normalisers)

    @property
    def stages(self) -> list[Stage]:
        return [stage for name in self.normalisers for stage in NORMALISERS[name]]

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        return {"chain": str(self)}, {f"reference{place}": array for place, array in self.references.items()}

    @classmethod
    def load(cls, description: dict[str, Any], arrays: Arrays) -> "Steps":
        steps = cls.parse(description["chain"])
        places = [place for place, stage in enumerate(steps.stages) if isinstance(stage, Equaliser)]
        return replace(steps, references={place: arrays[f"reference{place}"] for place in places})

    def check(self, front_end: FrontEnd) -> None:
        """Refuse a front end that these steps cannot work on."""
        if self.nss or self.slen:
            _as_mfcc(front_end)

    def features(self, front_end: FrontEnd, audio: Audio, hmm: Detector) -> Floats:
        """The finished acoustic features of one utterance, a row for each of the front end's frames."""
        raw = self._denoised(front_end, audio, hmm) if self.nss or self.slen else front_end.frames(audio).acoustic
        features = front_end.finish(raw)
        if not len(features):
            return features
        for place in range(len(self.stages)):
            features = self.run_stage(place, features)
        return features

    def run_stage(self, place: int, features: Floats) -> Floats:
        stage = self.stages[place]
        if not isinstance(stage, Equaliser):
            return stage(features).astype(np.float32)
        if place not in self.references:
            raise CarasrError(f"the steps {self} have not been fitted to training data")
        return stage.apply(features, self.references[place]).astype(np.float32)

    def _denoised(self, front_end: FrontEnd, audio: Audio, hmm: Detector) -> Floats:
        mfcc, filters = _as_mfcc(front_end)
        spectra = mfcc.spectra(resample(audio.samples, audio.rate, mfcc.rate))
        speech = {
            name: speech_frames(DETECTORS.get(name, hmm)(audio), len(spectra), mfcc.frame_rate)
            for name in {self.nss, self.slen}
            if name
        }
        if self.nss:
            spectra = subtract_noise(spectra, speech[self.nss])
        cepstra = mel_cepstra(spectra, filters)
        if self.slen:
            cepstra = level_silence(cepstra, speech[self.slen])
        return BothDeltas(STATIC).with_deltas(cepstra, last=True)


def _as_mfcc(front_end: FrontEnd) -> tuple[CepstralFrontEnd, Floats]:
    if not isinstance(front_end, CepstralFrontEnd) or front_end.filters is None:
        raise CarasrError("the steps nss and slen work on MFCC only: train with the features mfcc")
    return front_end, front_end.filters

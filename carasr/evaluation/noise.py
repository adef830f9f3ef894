"""A corpus heard in noise."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.formats.audio import Audio, read_audio
from carasr.formats.corpus import Utterance
from carasr.training.cabin.mixing import add_noise, fade
from carasr.training.cabin.noise import speech_band_power
from carasr.units import Decibels, Floats, Hertz, Seconds, Segment, to_samples

_LOWEST_RATE: Hertz = 7000
_SHORTEST: Seconds = 0.02
_SILENCE = 1e-14
_WIDEST_SNR: Decibels = 100


class Noise:
    """Noise files that the recordings of a corpus take in turn, with `pad` seconds of noise alone on each side.

    The excerpt depends only on the seed and the recording's place in the corpus, so it is the same at every SNR.
    """

    def __init__(self, files: Sequence[Path], *, pad: Seconds = 0, seed: int = 0) -> None:
        self.files, self.pad, self.seed = list(files), pad, seed
        self._resampled: dict[tuple[Path, Hertz], Floats] = {}
        for file in self.files:
            noise = read_audio(file)
            _check_measurable(noise, file)
            if speech_band_power(noise.samples, noise.rate).mean() < _SILENCE:
                raise CarasrError("is silent from 300 to 3400 Hz, so no SNR can be reached with it", file)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_resampled": {}}  # workers read the files themselves

    def file_for(self, index: int) -> Path:
        return self.files[index % len(self.files)]

    def mix(self, audio: Audio, index: int, snr: Decibels) -> Audio:
        check_snr(snr)
        _check_measurable(audio, None)
        file, rate = self.file_for(index), audio.rate
        if (file, rate) not in self._resampled:
            noise = read_audio(file)
            self._resampled[file, rate] = resample(noise.samples, noise.rate, rate)
        speech = np.pad(fade(audio.samples, rate), to_samples(self.pad, rate)) if self.pad else audio.samples
        rng = np.random.default_rng([self.seed, index])
        return Audio(add_noise(speech, self._resampled[file, rate], rate, snr, rng), rate)

    def relabel(self, utterance: Utterance) -> Utterance:
        """With its endpoints where they are in the mixture."""
        if not utterance.segments or not self.pad:
            return utterance
        moved = (Segment(round(part.start + self.pad, 7), round(part.end + self.pad, 7)) for part in utterance.segments)
        return replace(utterance, segments=tuple(moved))


def check_snr(snr: Decibels) -> None:
    if not abs(snr) <= _WIDEST_SNR:
        raise CarasrError(f"an SNR must be from -{_WIDEST_SNR} to {_WIDEST_SNR} dB, not {snr:g}")


def _check_measurable(audio: Audio, source: Path | None) -> None:
    if audio.rate < _LOWEST_RATE or audio.duration < _SHORTEST:
        cause = f"an SNR needs at least {1000 * _SHORTEST:.0f} ms of audio, sampled at {_LOWEST_RATE} Hz or more"
        raise CarasrError(cause, source)

"""A corpus heard in noise, and over the radio."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.formats.audio import Audio, read_averaged
from carasr.formats.corpus import Utterance
from carasr.training.cabin.mixing import HEADROOM, active_power, excerpt, fade
from carasr.training.cabin.noise import Rng, driving_noise, speech_band_power
from carasr.units import Decibels, Floats, Hertz, Seconds, Segment, to_amplitude, to_samples

_LOWEST_RATE: Hertz = 7000
_SHORTEST: Seconds = 0.02
# An array's microphones take excerpts that are a little apart.
_SPARE: Seconds = 1
_SILENCE = 1e-14
_WIDEST_SNR: Decibels = 100
DEFAULT_RADIO_LEVEL: Decibels = -15


class Background(NamedTuple):
    samples: Floats
    #: Relative to the active speech, within 300-3400 Hz.
    level: Decibels
    #: A talker or music is measured as the speech is, without its pauses. Noise is measured whole.
    is_radio: bool = False


def over_backgrounds(speech: Floats, backgrounds: Sequence[Background], rate: Hertz, rng: Rng) -> Floats:
    """The speech plus an excerpt of each, turned down if it would clip."""
    mixture, power = speech, active_power(speech, rate)
    for samples, level, is_radio in backgrounds if len(speech) else ():
        part = excerpt(samples, len(speech), rng)
        own = active_power(part, rate) if is_radio else speech_band_power(part, rate).mean()
        mixture = mixture + part * np.sqrt(power / (own + 1e-20)) * to_amplitude(level)
    return (mixture / max(1, np.abs(mixture).max(initial=0) / HEADROOM)).astype(np.float32)


class Noise:
    """Noise files that the recordings of a corpus take in turn, with `pad` seconds of noise alone on each side.

    With no files, each recording gets a simulated car of its own.
    `radio` are files of a rival talker or of music, also taken in turn, at `radio_level` relative to the speech.
    The excerpts depend only on the seed and the recording's place in the corpus, so they are the same at every SNR.
    """

    def __init__(
        self,
        files: Sequence[Path],
        *,
        pad: Seconds = 0,
        seed: int = 0,
        radio: Sequence[Path] = (),
        radio_level: Decibels = DEFAULT_RADIO_LEVEL,
    ) -> None:
        if not abs(radio_level) <= _WIDEST_SNR:
            raise CarasrError(f"the radio's level must be from -{_WIDEST_SNR} to {_WIDEST_SNR} dB, not {radio_level:g}")
        self.files, self.pad, self.seed = list(files), pad, seed
        self.radio, self.radio_level = list(radio), radio_level
        self._resampled: dict[tuple[Path, Hertz], Floats] = {}
        for file in [*self.files, *self.radio]:
            noise = read_averaged(file)
            _check_measurable(noise, file)
            if speech_band_power(noise.samples, noise.rate).mean() < _SILENCE:
                raise CarasrError("is silent from 300 to 3400 Hz, so no SNR can be reached with it", file)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_resampled": {}}  # workers read the files themselves

    def file_for(self, index: int) -> Path:
        return self.files[index % len(self.files)]

    def name_for(self, index: int) -> str:
        return self.file_for(index).stem if self.files else "simulated"

    def road_for(self, index: int, duration: Seconds, rate: Hertz) -> Floats:
        """The noise that a recording of this duration takes its excerpt from."""
        if self.files:
            return self.samples_of(self.file_for(index), rate)
        return driving_noise(duration + 2 * self.pad + _SPARE, rate, np.random.default_rng([self.seed, index, 1]))

    def radio_for(self, index: int) -> Path:
        return self.radio[index % len(self.radio)]

    def mix(self, audio: Audio, index: int, snr: Decibels | None) -> Audio:
        """With no `snr`, only the radio is added."""
        _check_measurable(audio, None)
        rate, backgrounds = audio.rate, []
        # The radio draws first, so that its excerpt is the same with and without the noise.
        if self.radio:
            backgrounds.append(
                Background(self.samples_of(self.radio_for(index), rate), self.radio_level, is_radio=True)
            )
        if snr is not None:
            check_snr(snr)
            backgrounds.append(Background(self.road_for(index, audio.duration, rate), -snr))
        speech = np.pad(fade(audio.samples, rate), to_samples(self.pad, rate)) if self.pad else audio.samples
        return Audio(over_backgrounds(speech, backgrounds, rate, np.random.default_rng([self.seed, index])), rate)

    def relabel(self, utterance: Utterance) -> Utterance:
        """With its endpoints where they are in the mixture."""
        if not self.pad:
            return utterance
        return replace(utterance, segments=self._moved(utterance.segments), scored=self._moved(utterance.scored))

    def _moved(self, segments: tuple[Segment, ...] | None) -> tuple[Segment, ...] | None:
        moved = (Segment(round(part.start + self.pad, 7), round(part.end + self.pad, 7)) for part in segments or ())
        return tuple(moved) or segments

    def samples_of(self, file: Path, rate: Hertz) -> Floats:
        if (file, rate) not in self._resampled:
            sound = read_averaged(file)
            self._resampled[file, rate] = resample(sound.samples, sound.rate, rate)
        return self._resampled[file, rate]


def check_snr(snr: Decibels) -> None:
    if not abs(snr) <= _WIDEST_SNR:
        raise CarasrError(f"an SNR must be from -{_WIDEST_SNR} to {_WIDEST_SNR} dB, not {snr:g}")


def _check_measurable(audio: Audio, source: Path | None) -> None:
    if audio.rate < _LOWEST_RATE or audio.duration < _SHORTEST:
        cause = f"an SNR needs at least {1000 * _SHORTEST:.0f} ms of audio, sampled at {_LOWEST_RATE} Hz or more"
        raise CarasrError(cause, source)

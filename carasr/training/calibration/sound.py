"""A take as the network reads it, with its surroundings: what is needed to hear it through another network."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from carasr.features.framing import resample
from carasr.features.learned import SILENT_LEVEL, LearnedFrontEnd, NetworkInputs
from carasr.formats.audio import Audio
from carasr.units import Bools, Floats, Seconds, Segment, speech_frames, to_samples

_SURROUNDINGS: Seconds = 1.5
# Noise is what lies more than so many frames from any speech.
_GUARD = 8


@dataclass(frozen=True, eq=False)
class Sound:
    #: Log-mel spectra, as (frames, 2, bands).
    spectra: Floats
    #: Which of those frames are the take's, and which hold the recording's other speech.
    own: slice
    others: Bools

    @classmethod
    def of(
        cls, audio: Audio, start: Seconds, frames: int, others: Iterable[Segment], front_end: LearnedFrontEnd
    ) -> "Sound":
        """Of so many `frames` from `start` on."""
        rate, inputs = front_end.frame_rate, NetworkInputs(front_end.filters)
        origin, end = max(0, start - _SURROUNDINGS), start + frames / rate + _SURROUNDINGS
        samples = audio.samples[to_samples(origin, audio.rate) : to_samples(end, audio.rate)]
        spectra = inputs.spectra(resample(samples, audio.rate, front_end.rate), last=True)
        first = to_samples(start - origin, rate)
        count = max(len(spectra) // 2, first + frames)
        pairs = np.pad(spectra, ((0, 2 * count), (0, 0)), "edge")[: 2 * count].reshape(count, 2, -1)
        within = (Segment(part.start - origin, part.end - origin) for part in others)
        return cls(pairs, slice(first, first + frames), speech_frames(within, count, rate))

    def noise(self, is_speech: Bools) -> Floats:
        """The (spectra, bands) that are neither digital silence nor near speech, given that of the take's frames."""
        speech = self.others.copy()
        speech[self.own] |= is_speech
        is_near = np.convolve(speech, np.ones(2 * _GUARD + 1))[_GUARD:-_GUARD] > 0
        spectra = self.spectra[~is_near].reshape(-1, self.spectra.shape[2])
        return spectra[spectra.max(axis=1) > SILENT_LEVEL]

    def features(self, front_end: LearnedFrontEnd) -> Floats:
        """Of the take's own frames."""
        rows = front_end.stream().frames_of_spectra(np.concatenate(self.spectra), last=True).acoustic
        return front_end.finish(rows[self.own])

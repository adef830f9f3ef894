"""The learned front end: log-mel spectra, freed of the recording level, through the network."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from carasr.features.foreground import (
    CUES,
    Foreground,
    ForegroundStream,
    foreground_odds,
    opens_with_its_voice,
    speech_band_weights,
    voice_level,
)
from carasr.features.framing import SILENT_ENERGY, Framer
from carasr.features.front_end import ALONE, Frames, FrontEnd, VoiceLevel
from carasr.features.mel import log_mel, magnitudes, mel_filters
from carasr.features.network import Affine, Layer, LayerStream, check_layers, load_layers, store_layers
from carasr.features.pitch import Tones
from carasr.kernels import kernel
from carasr.units import Arrays, Floats

RATE = 16_000
HOP = 160
BANDS = 40
FFT_SIZE = 512
EMPHASIS = 0.97
WINDOW = np.hanning(402)[1:-1].astype(np.float32)
MEAN_FRAMES = 150
INPUT_SCALE = 0.3
INPUT_LIMIT = 4.0
SILENT_LEVEL = np.log(SILENT_ENERGY) + 1


def default_filters() -> Floats:
    return mel_filters(RATE, FFT_SIZE, BANDS)


@kernel
def remove_level(spectra: Floats, mean: Floats, seen: int) -> tuple[Floats, int]:
    """(frames, bands) to (frames, bands, 2): each band less its running mean, and less the mean of all bands.

    The first shows what stands out from the noise, and the second keeps the spectrum's shape. `mean` is updated
    in place from its `seen` frames. Digital silence says nothing of the level, so it stays out of the mean.
    """
    count, bands = spectra.shape
    inputs = np.zeros((count, bands, 2), np.float32)
    for t in range(count):
        # With the arrays' own max and mean, loading this kernel would import scipy.linalg, and slow the launch.
        if max(spectra[t]) < SILENT_LEVEL:
            inputs[t] = -1.0
            continue
        seen = min(seen + 1, MEAN_FRAMES)
        for band in range(bands):
            mean[band] += (spectra[t, band] - mean[band]) / seen
        level = sum(mean) / bands
        for band in range(bands):
            inputs[t, band, 0] = min(max(INPUT_SCALE * (spectra[t, band] - mean[band]), -INPUT_LIMIT), INPUT_LIMIT)
            inputs[t, band, 1] = min(max(INPUT_SCALE * (spectra[t, band] - level), -INPUT_LIMIT), INPUT_LIMIT)
    return inputs, seen


class NetworkInputs:
    """Samples to what the network reads, 100 times a second."""

    def __init__(self, filters: Floats) -> None:
        self._filters = filters
        self._framer = Framer(len(WINDOW), HOP, EMPHASIS)
        self._mean, self._seen = np.zeros(filters.shape[1]), 0

    def spectra(self, samples: Floats, *, last: bool = False) -> Floats:
        frames = self._framer.frames(samples, last=last)
        frames *= WINDOW
        spectra = magnitudes(frames, FFT_SIZE)
        return log_mel(np.square(spectra, out=spectra), self._filters)

    def normalise(self, spectra: Floats) -> Floats:
        inputs, self._seen = remove_level(spectra, self._mean, self._seen)
        return inputs


@dataclass(frozen=True, eq=False)
class LearnedFrontEnd(FrontEnd):
    """The `lower` layers hear everything and feed the endpointer. The `upper` ones run only where it finds speech."""

    filters: Floats
    lower: tuple[Layer, ...]
    upper: tuple[Layer, ...]
    endpoint_head: Affine
    acoustic_head: Affine
    #: Networks of format 1 have none, and take every voice for the driver's.
    foreground: Foreground | None = None
    #: With these, each acoustic row opens with what is known of its pitch.
    tones: Tones | None = None

    kind: ClassVar[str]
    rate = RATE
    frame_rate = 50
    level_column = 0
    level_is_absolute = False

    def __post_init__(self) -> None:
        hidden = check_layers(self.lower, self.filters.shape[1], 2)
        if (hidden, check_layers(self.upper, *hidden)) != tuple(
            (1, len(head.weights)) for head in (self.endpoint_head, self.acoustic_head)
        ):
            raise ValueError("the network's layers do not fit its heads")
        if self.foreground:
            self.foreground.check(hidden[1])
        if self.tones:
            self.tones.check(hidden[1])

    @cached_property
    def band_weights(self) -> Floats:
        return speech_band_weights(self.filters, RATE, EMPHASIS)

    @property
    def dimensions(self) -> int:
        return len(self.acoustic_head.bias)

    def headless(self) -> Self:
        """With the last hidden layer as its acoustic features."""
        width = len(self.acoustic_head.weights)
        return replace(self, acoustic_head=Affine(np.eye(width, dtype=np.float32), np.zeros(width, np.float32)))

    @abstractmethod
    def _split(self, acoustic: Floats) -> list[Floats]:
        """The columns of the pitch, and the network's."""

    @property
    def knows_foreground(self) -> bool:
        return self.foreground is not None

    def voice_level(self, acoustic: Floats, earlier: Floats) -> VoiceLevel:
        return voice_level(acoustic, earlier) if self.foreground else ALONE

    def foreground_in_hindsight(self, acoustic: Floats) -> Floats | None:
        if not self.foreground or opens_with_its_voice(acoustic):
            return None
        rows = self._split(acoustic)[1]
        speech = self.endpoint_head(rows[:, :-CUES])
        odds = foreground_odds(speech, self.foreground.nearness_in_hindsight(rows))
        return odds if ((speech > 0) & (odds < 0)).any() else None

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        (lower, lower_arrays), (upper, upper_arrays) = (
            store_layers(self.lower, "lower"),
            store_layers(self.upper, "upper"),
        )
        heads = self.endpoint_head.arrays("endpoint_head") | self.acoustic_head.arrays("acoustic_head")
        arrays = {"filters": self.filters, **lower_arrays, **upper_arrays, **heads}
        description: dict[str, Any] = {"kind": self.kind, "lower": lower, "upper": upper}
        for name, part in {"foreground": self.foreground, "tones": self.tones}.items():
            if part:
                description[name], more = part.stored()
                arrays |= more
        return description, arrays

    @classmethod
    def load(cls, description: dict[str, Any], arrays: Arrays) -> Self:
        return cls(
            arrays["filters"],
            load_layers(description["lower"], arrays, "lower"),
            load_layers(description["upper"], arrays, "upper"),
            Affine.load(arrays, "endpoint_head"),
            Affine.load(arrays, "acoustic_head"),
            Foreground.load(description["foreground"], arrays) if "foreground" in description else None,
            Tones.load(description["tones"], arrays) if "tones" in description else None,
        )


class PitchedStream:
    """`pitch` gives the next so many rows that go before the network's."""

    def __init__(self, front_end: LearnedFrontEnd, pitch: Callable[..., Floats]) -> None:
        self._network, self._pitch = NetworkStream(front_end), pitch

    def frames(self, samples: Floats, *, last: bool = False) -> Frames:
        frames = self._network.frames(samples, last=last)
        pitch = self._pitch(samples, len(frames.acoustic), last=last)
        return frames._replace(acoustic=np.hstack([pitch, frames.acoustic]))


class NetworkStream:
    def __init__(self, front_end: LearnedFrontEnd) -> None:
        self._endpoint_head = front_end.endpoint_head
        self._inputs = NetworkInputs(front_end.filters)
        self._lower = LayerStream(front_end.lower)
        self._foreground = front_end.foreground and ForegroundStream(front_end.foreground, front_end.band_weights)

    def frames(self, samples: Floats, *, last: bool = False) -> Frames:
        """The rows have no pitch."""
        return self.frames_of_spectra(self._inputs.spectra(samples, last=last), last=last)

    def frames_of_spectra(self, spectra: Floats, *, last: bool = False) -> Frames:
        hidden = self._lower.outputs(self._inputs.normalise(spectra), last=last)[:, 0]
        rows = hidden
        speech = nearest = self._endpoint_head(hidden)
        if self._foreground:
            rows, nearness = self._foreground.rows(spectra, hidden)
            nearest = foreground_odds(speech, nearness)
        return Frames(rows, speech, nearest)

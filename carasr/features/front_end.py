"""What every front end offers."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

from carasr.features.framing import resample
from carasr.formats.audio import Audio
from carasr.units import Arrays, Decibels, Floats, Hertz


class Frames(NamedTuple):
    """The same frames for each of their readers."""

    #: For the acoustic model, once `FrontEnd.finish` has seen them.
    acoustic: Floats
    #: For the endpointer: of everyone's speech, and of the nearest voice alone as far as the front end can tell.
    endpoint: Floats
    foreground: Floats


class VoiceLevel(NamedTuple):
    """The peak of some speech, and the levels between which the voices before it lay, such as a radio's."""

    peak: Decibels
    floor: Decibels
    ceiling: Decibels

    @property
    def prominence(self) -> Decibels:
        return self.peak - self.floor

    def heard_against(self, earlier: "VoiceLevel") -> "VoiceLevel":
        """As if the `earlier` speech, which is the same speaker's, had not raised the floor and the ceiling."""
        return VoiceLevel(self.peak, min(self.floor, earlier.floor), min(self.ceiling, earlier.ceiling))


#: One voice, and none before it.
ALONE = VoiceLevel(0, -math.inf, -math.inf)


class FeatureStream(Protocol):
    def frames(self, samples: Floats, *, last: bool = False) -> Frames:
        """Take float32 samples at the front end's rate, and return the frames that are now complete."""


class FrontEnd(ABC):
    rate: Hertz
    frame_rate: int
    #: The column of the endpoint features that is lowest where there is only noise.
    level_column: int
    #: Whether that column moves with the recording level, so that it must be measured from the noise floor.
    level_is_absolute: bool

    @property
    @abstractmethod
    def dimensions(self) -> int:
        """Of the finished acoustic features."""

    @abstractmethod
    def stream(self) -> FeatureStream: ...

    @abstractmethod
    def stored(self) -> tuple[dict[str, Any], Arrays]: ...

    def frames(self, audio: Audio) -> Frames:
        return self.stream().frames(resample(audio.samples, audio.rate, self.rate), last=True)

    @property
    def knows_foreground(self) -> bool:
        return False

    def voice_level(self, acoustic: Floats, earlier: Floats) -> VoiceLevel:
        """Of the speech in these frames, after the `earlier` ones, as far as the front end can tell."""
        return ALONE

    def foreground_in_hindsight(self, acoustic: Floats) -> Floats | None:
        """`Frames.foreground` again, now that the later frames are known. None if those would change nothing."""
        return None

    @abstractmethod
    def finish(self, utterance: Floats) -> Floats:
        """The work on acoustic features that needs a whole utterance, or that noise alone is not worth."""

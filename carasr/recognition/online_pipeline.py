"""The first pass's endpoints and the second pass's excerpts with no turn between them, for training and calibration."""

from collections.abc import Sequence

from carasr.endpointing.segmenter import SpeechStarted
from carasr.features.front_end import VoiceLevel
from carasr.first_pass.endpoints import Endpoints
from carasr.first_pass.events import Tick
from carasr.first_pass.tape import Tape
from carasr.model.model import Model
from carasr.second_pass.excerpt import Excerpt, excerpt_of
from carasr.units import Floats, Hertz, Seconds, Segment


class OnlinePipeline:
    """It forgets nothing."""

    def __init__(self, model: Model, sample_rate: Hertz) -> None:
        self.model, self.tape = model, Tape(model)
        self._endpoints = Endpoints(self.tape, sample_rate)

    @property
    def now(self) -> Seconds:
        return self.tape.now

    def speech(self, samples: Floats, *, last: bool) -> list[SpeechStarted | Segment]:
        return [mark for mark in self._endpoints.marks(samples, last=last) if not isinstance(mark, Tick)]

    def excerpt(self, segments: Sequence[Segment], *, ended: bool = False) -> Excerpt:
        return excerpt_of(self.tape, segments, ended=ended)

    def level(self, segments: Sequence[Segment]) -> VoiceLevel:
        return self.tape.level(segments)

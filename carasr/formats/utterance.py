"""What a corpus is made of."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Unpack

from carasr.errors import CarasrError
from carasr.formats.audio import Audio, Reading, read_span
from carasr.formats.labelling import Labelling
from carasr.units import Segment


@dataclass(frozen=True)
class Utterance:
    """A recording, or a span of one, and what is known about it. None means that the corpus does not say."""

    audio: Path
    text: str | None = None
    speaker: str | None = None
    segments: tuple[Segment, ...] | None = None  # manual endpoints, timed from the start of what `read` gives
    slots: dict[str, str] | None = field(default=None, hash=False)
    columns: dict[str, str] = field(default_factory=dict, hash=False)  # a manifest's other columns
    span: Segment | None = None
    scored: tuple[Segment, ...] | None = None  # the stretches that were labelled, if the rest was not
    written: str | None = None  # the transcript with its event tags, which `text` lacks; None if it has none
    labelling: Labelling | None = field(default=None, compare=False)  # how `segments` were read from a label file

    def read(self, **reading: Unpack[Reading]) -> Audio:
        return read_span(self.audio, self.span or Segment(0, math.inf), **reading)


@dataclass(frozen=True)
class Corpus:
    utterances: list[Utterance] = field(default_factory=list)
    problems: list[CarasrError] = field(default_factory=list)  # one for each row or file that was left out

"""What the first pass tells, besides `SpeechStarted` and `Segment`."""

from enum import Enum, auto
from typing import NamedTuple

from carasr.decision.guesses import Progress
from carasr.units import Seconds, Segment

#: After these, more words are waited for.
WAITING = (Progress.MAY_GO_ON, Progress.UNFINISHED)


class Tick(NamedTuple):
    """How things stand: on the beat while someone speaks, as they fall silent, and at a time that was asked for."""

    now: Seconds
    #: Speech that is still to be told of began at this time or later, as far as can be heard.
    settled: Seconds
    #: The speech that has not ended, so far.
    speech: Segment | None = None
    fell_silent: bool = False


class Stage(Enum):
    ENDED = auto()
    #: It has only just fallen silent, and may not have ended.
    SILENT = auto()
    #: It has been silent for a while, and may still go on.
    PAUSED = auto()
    #: It has gone on for long enough to tell whether it belongs to what came before.
    UNDER_WAY = auto()


class Proposal(NamedTuple):
    """Segments that the search took for one utterance. As it is made with no search, it rules nothing out."""

    segments: tuple[Segment, ...]
    stage: Stage = Stage.ENDED
    progress: Progress = Progress.COMPLETE
    #: Whether it may be words of the vocabulary.
    fits: bool = True
    #: Whether it may open with a wake phrase, and whether it clearly does.
    may_wake: bool = False
    wakes: bool = False
    #: Whether the speech went on past its end, which was too long or drowned by the car's own voice.
    is_cut: bool = False
    #: Whether it is likely enough to be a command to be worth a second search, though nobody addressed the car.
    fits_well: bool = True

    @property
    def speech(self) -> Segment:
        return Segment(self.segments[0].start, self.segments[-1].end)


class Words(NamedTuple):
    """The best so far, of the speech since `start`."""

    text: str
    start: Seconds

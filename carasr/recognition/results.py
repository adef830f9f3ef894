"""What recognition reports. Times are seconds from the start of the recording or stream."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, TypeAlias

from carasr.endpointing.segmenter import SpeechStarted
from carasr.units import Seconds, Segment


@dataclass(frozen=True)
class Alternative:
    text: str
    confidence: float
    slots: dict[str, str]


@dataclass(frozen=True)
class Command:
    text: str
    start: Seconds
    end: Seconds
    #: The estimated probability that this is what was said.
    confidence: float
    slots: dict[str, str]
    #: The next best commands, if more than one was asked for.
    alternatives: tuple[Alternative, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        fields = asdict(self)
        alternatives = fields.pop("alternatives")
        return fields | ({"alternatives": list(alternatives)} if alternatives else {})


@dataclass(frozen=True)
class NoCommand:
    """Speech that was no command."""

    start: Seconds
    end: Seconds
    #: The likeliest command, which fell short of the threshold.
    guess: Command | None


#: A `Segment` says that speech has ended. What it meant follows, at once or after the pause that a grammar allows.
Event: TypeAlias = SpeechStarted | Segment | Command | NoCommand


@dataclass(frozen=True)
class Result:
    """All that a recording held. As a sequence, it is its commands."""

    commands: list[Command]
    segments: list[Segment]
    rejected: list[NoCommand]

    def __iter__(self) -> Iterator[Command]:
        return iter(self.commands)

    def __len__(self) -> int:
        return len(self.commands)

    def __getitem__(self, index: int) -> Command:
        return self.commands[index]


def result_json(result: Result) -> dict[str, Any]:
    """As `--json` and the API give it."""
    return {
        "segments": [asdict(segment) for segment in result.segments],
        "commands": [command.as_dict() for command in result],
    }

"""All that a recording held."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Event, NoCommand
from carasr.units import Segment

# No utterance has more verdicts.
_LATEST = 50


@dataclass(frozen=True)
class Result:
    """All that a recording held. As a sequence, it is its commands.

    Attributes:
        commands: Each `Command`, in the order in which they were said. One that was taken back is left out.
        segments: Each `Segment` of speech, whether it was a command or not.
        rejected: A `NoCommand` for each utterance that was none.

    Example:
        >>> result = Recognizer().recognize("drive.flac")
        >>> len(result), result[-1].text
        (4, 'next track')
    """

    commands: list[Command]
    segments: list[Segment]
    rejected: list[NoCommand]

    def __iter__(self) -> Iterator[Command]:
        return iter(self.commands)

    def __len__(self) -> int:
        return len(self.commands)

    def __getitem__(self, index: int) -> Command:
        return self.commands[index]


def result_of(events: Iterable[Event]) -> Result:
    """From all the events of a stream that tells its cancellations."""
    verdicts: list[Command | NoCommand] = []
    segments: list[Segment] = []
    for event in events:
        if isinstance(event, Cancelled):
            verdicts.remove(event.command)
        elif isinstance(event, Command | NoCommand):
            # Speech that was no command by itself may have been heard again, as part of this.
            verdicts[-_LATEST:] = [earlier for earlier in verdicts[-_LATEST:] if not _replaces(event, earlier)]
            verdicts.append(event)
        elif isinstance(event, Segment):
            segments.append(event)
    verdicts.sort(key=lambda verdict: verdict.start)
    commands = [verdict for verdict in verdicts if isinstance(verdict, Command)]
    return Result(commands, _merged(segments), [verdict for verdict in verdicts if isinstance(verdict, NoCommand)])


def _replaces(later: Command | NoCommand, earlier: Command | NoCommand) -> bool:
    covers = later.start <= earlier.start and earlier.end <= later.end
    return isinstance(earlier, NoCommand) and covers and later.seat == earlier.seat


def _merged(segments: Iterable[Segment]) -> list[Segment]:
    """Two seats may speak at once."""
    merged: list[Segment] = []
    for segment in sorted(segments):
        if merged and segment.start < merged[-1].end:
            merged[-1] = Segment(merged[-1].start, max(merged[-1].end, segment.end))
        else:
            merged.append(segment)
    return merged


def result_json(result: Result) -> dict[str, Any]:
    """As `--json` and the API give it."""
    doubtful = [speech.as_dict() for speech in result.rejected if speech.doubtful_slot]
    return {
        "segments": [asdict(segment) for segment in result.segments],
        "commands": [command.as_dict() for command in result],
    } | ({"doubtful": doubtful} if doubtful else {})

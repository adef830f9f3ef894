"""What a stream tells besides its commands. Times are seconds from its start."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

from carasr.decision.commands import Candidate, Command
from carasr.endpointing.segmenter import SpeechStarted
from carasr.units import Seconds, Segment


@dataclass(frozen=True)
class NoCommand:
    """Speech that was no command.

    Attributes:
        start: When it began, in seconds.
        end: When it ended.
        guess: The likeliest `Command`, which fell short of the threshold. None if none fits, or if it was taken back.
        doubtful_slot: The key of the guess's `values` to ask for again, if all the rest of the guess is sure.
        candidates: Each `Candidate` for that slot, the likeliest first.
        seat: The seat that spoke, or None if no seats were named.
        doubtful_place: If that slot is a string of digits, the index of the one in doubt.
        addressed: Whether the car was listening: it needs no waking, or was woken, or had asked a question.
        withdrawn: Whether the speaker took a command back.
        text: What the `transcriber` made of it, if it was addressed and not withdrawn.

    Example:
        >>> remark = Recognizer().recognize("drive.flac").rejected[0]
        >>> round(remark.start), remark.doubtful_slot
        (9, None)
    """

    start: Seconds
    end: Seconds
    guess: Command | None
    doubtful_slot: str | None = None
    candidates: tuple[Candidate, ...] = ()
    seat: str | None = None
    doubtful_place: int | None = None
    addressed: bool = True
    withdrawn: bool = False
    text: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """As `--json` prints it. The guess is there only if it is worth asking about."""
        fields: dict[str, Any] = {"start": self.start, "end": self.end, "addressed": self.addressed}
        fields |= {name: getattr(self, name) for name in ("seat", "withdrawn", "text") if getattr(self, name)}
        if self.guess and self.doubtful_slot:
            fields |= {"guess": self.guess.as_dict(), "doubtful_slot": self.doubtful_slot}
            fields["candidates"] = [*map(asdict, self.candidates)]
            fields |= {} if self.doubtful_place is None else {"doubtful_place": self.doubtful_place}
        return fields


@dataclass(frozen=True)
class Woken:
    """A wake `phrase` alone, said from `start` to `end` in seconds, in some `seat`. A command may follow.

    Example:
        >>> stream = Recognizer(["next track"], wake="call home").stream(16000)
        >>> events = stream.events(soundfile.read("drive.flac")[0], last=True)
        >>> [type(event).__name__ for event in events if isinstance(event, Woken | Command)]
        ['Woken', 'Command']
    """

    start: Seconds
    end: Seconds
    phrase: str = ""
    seat: str | None = None


@dataclass(frozen=True)
class Unwoken:
    """A `command` that no wake phrase led up to, and that must not run.

    Example:
        >>> stream = Recognizer(["next track"], wake="hey computer").stream(16000)
        >>> events = stream.events(soundfile.read("drive.flac")[0], last=True)
        >>> [event.command.text for event in events if isinstance(event, Unwoken)]
        ['next track']
    """

    command: Command


@dataclass(frozen=True)
class Cancelled:
    """A `command` that was given, and then withdrawn, corrected or continued. Any new command follows.

    Example:
        >>> stream = Recognizer().stream(16000, cancellations=True)
        >>> events = stream.events(soundfile.read("drive.flac")[0], last=True)
        >>> [event.command.text for event in events if isinstance(event, Cancelled)]
        []
    """

    command: Command


@dataclass(frozen=True)
class Partial:
    """The best words so far, as `text`, of the speech that began at `start` in some `seat`. Never act on them.

    Example:
        >>> events = Recognizer().stream(16000, partials=True).events(soundfile.read("drive.flac", 36000)[0])
        >>> [event.text for event in events if isinstance(event, Partial)][0]
        'open'
    """

    text: str
    start: Seconds
    seat: str | None = None


@dataclass(frozen=True)
class TimedOut:
    """A question has ended with no reply, at this `time`.

    The `reason` is "timeout"; "withdrawn", if the command before it was taken back or corrected; "interrupted", by the
    wake phrase or command that follows; or "closed", by the program or the end of the audio.

    Example:
        >>> stream = Recognizer().stream(16000)
        >>> stream.ask(["yes", "no"], timeout=0.5)
        >>> stream.events(soundfile.read("drive.flac", 18000)[0])
        [TimedOut(time=0.5, reason='timeout')]
    """

    time: Seconds
    reason: Literal["timeout", "withdrawn", "interrupted", "closed"] = "timeout"


@dataclass(frozen=True)
class TurnEnded:
    """The car no longer listens to some `seat`, since this `time`: it has had its command, or its time is over.

    Example:
        >>> stream = Recognizer(["next track"], wake="call home").stream(16000)
        >>> events = stream.events(soundfile.read("drive.flac")[0], last=True)
        >>> [type(event).__name__ for event in events if isinstance(event, Woken | Command | TurnEnded)]
        ['Woken', 'Command', 'TurnEnded']
    """

    time: Seconds
    seat: str | None = None


Verdict: TypeAlias = Command | NoCommand | Woken | Unwoken
#: A `Segment` says that speech has ended. What it meant follows, at once or after the pause that a grammar allows.
Event: TypeAlias = SpeechStarted | Segment | Verdict | Cancelled | Partial | TimedOut | TurnEnded

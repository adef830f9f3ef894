"""What was understood. Times are seconds from the start of the recording or stream."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from carasr.language.meaning import Entry, Value
from carasr.units import Seconds


class TimeSpan(NamedTuple):
    start: Seconds
    end: Seconds


@dataclass(frozen=True)
class Word:
    """One word of a command.

    Attributes:
        text: As it was typed in the list or the grammar.
        start: When it began, in seconds.
        end: When it ended.
        confidence: The estimated probability that this word was said there.

    Example:
        >>> [word.text for word in Recognizer().recognize("drive.flac")[0].words]
        ['open', 'the', 'window']
    """

    text: str
    start: Seconds
    end: Seconds
    confidence: float


@dataclass(frozen=True)
class Alternative:
    """A runner-up to a command. Its `text`, `confidence`, `slots`, `intent` and `values` are as a `Command`'s.

    Example:
        >>> best = Recognizer(["open the window", "close the window"], top=2).recognize("drive.flac")[0]
        >>> best.alternatives[0].text
        'close the window'
    """

    text: str
    confidence: float
    slots: dict[str, str]
    intent: str | None = None
    values: dict[str, Value] = field(default_factory=dict)


@dataclass(frozen=True)
class Command:
    """What was understood.

    Attributes:
        text: The command as it was typed, without the polite words, fillers and wake phrase that were said with it.
        start: When it began, in seconds.
        end: When it ended.
        confidence: The estimated probability that this is what was meant. It is never above that of a word which
            the meaning depends on.
        slots: The words under each tag of the grammar.
        alternatives: The next best commands, if `top` asked for more than one.
        intent: The name of the grammar's public rule, or None for a list of commands.
        values: What each slot stands for: a number, a string of digits, a tag's value, a list's entry, or its words.
            For a wildcard it is None, or what the `transcriber` made of it.
        words: Each `Word`, with its times and its own confidence.
        spans: The start and end of each of the `values`.
        entries: For each of the `values` that a phone book filled, the card's "id", and its "numbers" by label.
            For one that a music library filled, the track's "id", "title", "artist" and "album".
        seat: The seat that spoke, or None if no seats were named.
        wake_phrase: The one that led it in the same breath, if any did.

    Example:
        >>> command = Recognizer().recognize("drive.flac")[1]
        >>> command.intent, command.slots, command.values
        ('climate', {'temperature': 'twenty one'}, {'temperature': 21})
    """

    text: str
    start: Seconds
    end: Seconds
    confidence: float
    slots: dict[str, str]
    alternatives: tuple[Alternative, ...] = ()
    intent: str | None = None
    values: dict[str, Value] = field(default_factory=dict)
    words: tuple[Word, ...] = ()
    spans: dict[str, TimeSpan] = field(default_factory=dict)
    entries: dict[str, Entry] = field(default_factory=dict)
    seat: str | None = None
    wake_phrase: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        fields = asdict(self)
        present = {"alternatives": list(fields.pop("alternatives")), "wake_phrase": fields.pop("wake_phrase")}
        fields |= {"words": list(fields["words"]), "spans": {slot: span._asdict() for slot, span in self.spans.items()}}
        return fields | {name: value for name, value in present.items() if value}


@dataclass(frozen=True)
class Candidate:
    """What a doubtful slot may hold.

    Attributes:
        value: As in a `Command`'s `values`.
        confidence: The estimated probability that the command was meant with this value.
        text: The command with this value.
        entry: The card, as in a `Command`'s `entries`, if a phone book filled the slot.

    Example:
        >>> doubt = Recognizer(lists={"contact": "contacts.txt"}).recognize("dialogue.flac").rejected[0]
        >>> sorted(candidate.value for candidate in doubt.candidates)
        ['Anna Example', 'Anna Sample']
    """

    value: Value
    confidence: float
    text: str
    entry: Entry | None = None

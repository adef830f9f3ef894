"""Which channel carries what: a microphone, a seat's microphone, or what the loudspeakers are fed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

from carasr.errors import CarasrError

#: One channel's number, from 1, or several.
ChannelNumbers: TypeAlias = int | Iterable[int] | None
#: Each seat's name, and the channels of its microphones.
Seats: TypeAlias = Mapping[str, int | Iterable[int]]

MOST_CHANNELS = 64
# The work grows with the cube of these.
MOST_MICROPHONES, MOST_SEATS = 16, 8


@dataclass(frozen=True, init=False)
class Wiring:
    """Channels count from 1. With neither `channel` nor `seats`, all but the references are one array."""

    channel: int | None
    reference_channel: tuple[int, ...]
    seats: tuple[tuple[str, tuple[int, ...]], ...]

    def __init__(
        self, channel: int | None = None, reference_channel: ChannelNumbers = None, seats: Seats | None = None
    ) -> None:
        object.__setattr__(self, "channel", None if channel is None else channel_numbers([channel])[0])
        object.__setattr__(self, "reference_channel", channel_numbers(reference_channel))
        object.__setattr__(self, "seats", _checked_seats(seats))
        if self.channel is not None and self.seats:
            raise CarasrError("give either a channel or seats, not both: each seat names its own channels")
        if len(self._microphones) > MOST_MICROPHONES:
            raise CarasrError(f"{len(self._microphones)} microphones are too many: carasr takes {MOST_MICROPHONES}")
        for number in self._microphones:
            if number in self.reference_channel:
                raise CarasrError(f"channel {number} cannot be both the microphone and a reference")
            if self._microphones.count(number) > 1:
                raise CarasrError(f"channel {number} cannot belong to two seats")

    @property
    def seat_names(self) -> tuple[str | None, ...]:
        """(None,) without seats."""
        return tuple(name for name, _ in self.seats) or (None,)

    @property
    def channels_needed(self) -> int:
        """The fewest that hold the named ones and a microphone."""
        return max([*self._microphones, *self.reference_channel, len(self.reference_channel) + 1])

    def columns(self, count: int, source: str | None = None) -> list[list[int]]:
        """Each seat's microphones, from 0, in audio with `count` channels. Raises if it lacks one that was named."""
        for number in (*self._microphones, *self.reference_channel):
            if not 1 <= number <= count:
                subject = "has" if source else "the audio has"
                raise CarasrError(f"{subject} no channel {number}: it has {count}, counted from 1", source)
        if self.seats:
            return [[number - 1 for number in numbers] for _, numbers in self.seats]
        numbers = self._microphones or range(1, count + 1)
        if columns := [number - 1 for number in numbers if number not in self.reference_channel]:
            return [columns]
        raise CarasrError("every channel is a reference, which leaves none for the microphone", source)

    @property
    def _microphones(self) -> list[int]:
        """Those that were named."""
        return [number for _, numbers in self.seats for number in numbers] if self.channel is None else [self.channel]


def parse_seats(values: Iterable[str] | None) -> dict[str, tuple[int, ...]]:
    """The values of `--seat NAME=CHANNEL[,CHANNEL]`."""
    seats: dict[str, tuple[int, ...]] = {}
    for value in values or ():
        name, _, listed = (part.strip() for part in value.rpartition("="))
        numbers = [number.strip() for number in listed.split(",")]
        if not name or not all(number.isdecimal() and len(number) < 10 and int(number) for number in numbers):
            raise CarasrError("a seat is NAME=CHANNEL, counted from 1, such as driver=1 or driver=1,2", value)
        if name in seats:
            raise CarasrError(f"the seat {name} is given twice: list its channels together, as in {name}=1,2", value)
        seats[name] = tuple(map(int, numbers))
    return seats


def channel_numbers(channels: ChannelNumbers) -> tuple[int, ...]:
    numbers = [] if channels is None else list(channels) if isinstance(channels, Iterable) else [channels]
    if not all(isinstance(number, Integral) and not isinstance(number, bool) for number in numbers):
        raise CarasrError(f"channels are whole numbers, counted from 1, not {channels!r}")
    return tuple(dict.fromkeys(map(int, numbers)))


def _checked_seats(seats: Seats | None) -> tuple[tuple[str, tuple[int, ...]], ...]:
    try:
        # Pairs too, which is how a `Wiring` keeps them.
        named = {} if seats is None else dict(seats)
    except (TypeError, ValueError):
        raise CarasrError(f"seats maps names to channels, as in {{'driver': 1, 'rear': 2}}, not {seats!r}") from None
    if len(named) > MOST_SEATS:
        raise CarasrError(f"{len(named)} seats are too many: carasr takes {MOST_SEATS}")
    checked = tuple((name, channel_numbers(channels)) for name, channels in named.items())
    for name, numbers in checked:
        if not isinstance(name, str) or not name.strip():
            raise CarasrError(f"a seat's name must be text, not {name!r}")
        if not numbers:
            raise CarasrError(f"the seat {name} has no channel")
    return checked

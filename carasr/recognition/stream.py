"""Recognition of audio as it arrives."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from carasr.channels.blocks import Block
from carasr.channels.stage import ChannelStage
from carasr.channels.wiring import ChannelNumbers, Seats, Wiring
from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Event
from carasr.dialogue.turn import AWAKE, Question, Rules, Window
from carasr.errors import CarasrError
from carasr.features.framing import NO_SAMPLES
from carasr.formats.paths import AnyPath
from carasr.language.grammar.lists import Lists
from carasr.recognition.seat import Seat
from carasr.recognition.vocabularies import Decoders, Vocabularies
from carasr.second_pass.decoder import Decoder
from carasr.settings import LONGEST_PAUSE, Commands
from carasr.units import Hertz, Seconds

if TYPE_CHECKING:
    from carasr.recognition.recognizer import Recognizer


class Stream:
    """Recognises audio as it arrives. The results do not depend on the sizes of the blocks.

    Open one with `Recognizer.stream`. One thread pushes the audio. Any thread may call `listen_for`, `wake`, `end_turn`
    and `ask`, which take effect with the next block, even an empty one.

    Args:
        recognizer: Whose vocabulary and settings it starts with.
        sample_rate: Of the blocks, in Hz.
        channel: The channel to use, from 1. By default, all of them, as an array.
        reference_channel: The channel with what the loudspeakers are fed, or a list of them. Their echo is cancelled.
        seats: Each seat's name, with the channel of its microphone or a list of them. Each has its own turn.
        partials: Tell the words so far, as `Partial`.
        cancellations: Tell when a command is taken back, as `Cancelled`.
        quick: Give a command as soon as its words show that it has ended. More of them are then cancelled.
        hold: Keep each command back for so many seconds. One that is cancelled by then is never given.
        push_to_talk: Take commands only between `wake` and `end_turn`, or after a wake phrase.
        source: What warnings call the audio.

    Example:
        >>> stream = Recognizer(["call home"]).stream(16000)
        >>> for block in soundfile.blocks("drive.flac", blocksize=320, dtype="int16"):
        ...     for command in stream.push(block):
        ...         print(command.text)
        call home
        >>> stream.close()
        []
    """

    def __init__(
        self,
        recognizer: "Recognizer",
        sample_rate: Hertz,
        channel: int | None = None,
        reference_channel: ChannelNumbers = None,
        *,
        seats: Seats | None = None,
        partials: bool = False,
        cancellations: bool = False,
        quick: bool = False,
        hold: Seconds = 0,
        push_to_talk: bool = False,
        source: str | None = None,
    ) -> None:
        if not 0 <= hold <= LONGEST_PAUSE:
            raise CarasrError(f"the hold must be from 0 to {LONGEST_PAUSE} seconds, not {hold}")
        settings, wakes = recognizer._settings, bool(recognizer._settings.wake_phrases)
        self._settings, self._vocabularies = settings, Vocabularies(recognizer._prepared)
        self._sample_rate, self._wiring, self._source = sample_rate, Wiring(channel, reference_channel, seats), source
        if strangers := sorted(filter(None, set(recognizer._prepared.decoders) - set(self._wiring.seat_names))):
            raise CarasrError("it has a car file, but is not among the seats", strangers[0])
        threshold = 0.0 if settings.single else settings.threshold
        self._rules = Rules(
            threshold, settings.pause, wakes or push_to_talk, wakes, settings.spot, partials, quick, hold
        )
        self._cancellations, self._questions, self._latest_question = cancellations, count(1), 0
        self._closed = False
        self.reset()

    def push(self, block: Block) -> list[Command]:
        """The commands that this `block` completes. It holds any number of samples, as `recognize` takes them."""
        return [event for event in self.events(block) if isinstance(event, Command)]

    def close(self) -> list[Command]:
        """The commands in the speech that is still open."""
        return [event for event in self.events(NO_SAMPLES, last=True) if isinstance(event, Command)]

    def events(self, block: Block, *, last: bool = False) -> list[Event]:
        """As `push` of this `block`, or with `last` as `push` and `close`, but with every event.

        They are `SpeechStarted`, `Segment`, `Command` and `NoCommand`; with a wake phrase or the button `Woken` and
        `Unwoken`; and where they were asked for, `Partial`, `Cancelled` and `TimedOut`.
        """
        if self._closed:
            if len(block):
                raise CarasrError("the stream is closed: reset it to go on")
            return []
        signals, self._closed = self._channels.signals(block, last=last), last
        for name, seat in self._seats.items():
            seat.listen_with(_of_seat(self._vocabularies.standing, name))
        events: list[Event] = []
        while self._calls:
            events += self._calls.popleft()(self._samples / self._sample_rate)
        self._samples += len(signals)
        for seat, signal in zip(self._seats.values(), signals.T, strict=True):
            events += seat.events(np.ascontiguousarray(signal), last=last)
        return events if self._cancellations else [event for event in events if not isinstance(event, Cancelled)]

    def wake(self, seat: str | None = None) -> None:
        """The button is pressed, for one `seat` or for all. Speech that is under way counts whole."""
        for own in self._seats_named(seat):
            self._calls.append(own.press)

    def end_turn(self, seat: str | None = None) -> None:
        """The button is released, for one `seat` or for all. The speech ends here, and its command comes at once."""
        for own in self._seats_named(seat):
            self._calls.append(own.end_turn)

    def ask(
        self,
        commands: Commands | None = None,
        *,
        grammar: AnyPath | None = None,
        lists: Lists | None = None,
        timeout: Seconds = AWAKE,
        threshold: float | None = None,
    ) -> None:
        """Listen for one reply, with no wake phrase, and then as before. It comes as a `Command`, or `TimedOut` does.

        Args:
            commands: The replies themselves, or the path of a list.
            grammar: The path of a JSGF grammar.
            lists: Entries for the grammar's rules.
            timeout: The seconds of audio in which the reply must begin.
            threshold: Its least confidence. By default, that of other commands.

        Example:
            >>> stream = Recognizer(wake="hey computer").stream(16000)
            >>> stream.ask(["open the window", "close the window"])
            >>> [command.text for command in stream.push(soundfile.read("drive.flac")[0])]
            ['open the window']
        """
        if not 0 < timeout < math.inf or not 0 <= (threshold or 0) <= 1:
            raise CarasrError("the timeout must be some seconds, and the threshold from 0 to 1")
        if self._settings.takes_whole:
            raise CarasrError("single and one_pass take the whole audio for one command, so nothing can be asked")
        number, decoders = next(self._questions), self._vocabularies.for_a_question(commands, grammar, lists)
        least = self._rules.threshold if threshold is None else threshold

        def put(now: Seconds) -> list[Event]:
            if number > self._latest_question:
                self._latest_question, question = number, Question(Window(now, now + timeout), least)
                for name, seat in self._seats.items():
                    seat.ask(question, _of_seat(decoders, name))
            return []

        self._calls.append(put)

    def listen_for(
        self, commands: Commands | None = None, *, grammar: AnyPath | None = None, lists: Lists | None = None
    ) -> None:
        """Change the vocabulary, for all speech that has not yet ended. No audio is lost.

        Args:
            commands: The commands themselves, or the path of a list.
            grammar: The path of a JSGF grammar. With no argument at all, the built-in one is used.
            lists: Entries for the grammar's rules. Given alone, they are for the grammar that was used last.
                Each grammar keeps the lists that are not given, also when the stream comes back to it.

        Example:
            >>> stream = Recognizer(lists={"contact": ["Anna Example"]}).stream(16000)
            >>> stream.listen_for(lists={"contact": ["Anna Example", "Ben Sample"]})
            >>> stream.listen_for(["yes", "no"])
            >>> stream.listen_for()
        """
        self._vocabularies.change(commands, grammar, lists)

    def reset(self) -> None:
        """Forget all that was heard and asked, and count time from 0 again. The vocabulary stays."""
        self._channels, rate = ChannelStage(self._sample_rate, self._wiring, self._source), self._sample_rate
        decoders, owns = self._vocabularies.standing, self._channels.owns
        self._seats = {
            name: Seat(name, _of_seat(decoders, name), self._settings, self._rules, rate, partial(owns, name))
            for name in self._channels.seats
        }
        #: What other threads have called for. Each takes the time of the audio.
        self._calls: deque[Callable[[Seconds], list[Event]]] = deque()
        self._samples, self._closed = 0, False

    def _seats_named(self, name: str | None) -> list[Seat]:
        if name is None:
            return list(self._seats.values())
        if name not in self._seats:
            raise CarasrError(f"no such seat: the stream has {', '.join(filter(None, self._seats)) or 'none'}", name)
        return [self._seats[name]]


def _of_seat(decoders: Decoders, name: str | None) -> Decoder:
    return decoders.get(name) or decoders[None]

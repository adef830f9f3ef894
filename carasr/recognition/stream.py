"""Recognition of audio as it arrives."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from typing import Protocol, TypeAlias

import numpy as np

from carasr.channels.blocks import Block
from carasr.channels.wiring import ChannelNumbers, Seats, Wiring
from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Event
from carasr.dialogue.questions import Question, Window
from carasr.dialogue.rules import AWAKE, Rules
from carasr.errors import CarasrError
from carasr.features.framing import NO_SAMPLES
from carasr.language.grammar.lists import Lists
from carasr.language.sources import Commands, Grammars
from carasr.recognition.intake import Gathering, Intake
from carasr.recognition.seat import Seat
from carasr.recognition.transcripts import Transcripts
from carasr.recognition.vocabularies import Decoders, Intents, Prepared, Vocabularies
from carasr.second_pass.decoder import Decoder
from carasr.settings import LONGEST_PAUSE
from carasr.units import Floats, Hertz, Seconds, to_samples

Threshold: TypeAlias = float | Mapping[str, float] | None

# Seats take turns at hearing this much, since what one says may end a question that all were asked.
_SEATS_STEP: Seconds = 0.04


class Source(Protocol):
    """A recognizer."""

    _prepared: Prepared


class Stream:
    """Recognises audio as it arrives. The results do not depend on the sizes of the blocks.

    Open one with `Recognizer.stream`. One thread pushes the audio. Any thread may make the other calls but `reset`,
    which take effect with the next block, even an empty one.

    Args:
        recognizer: Whose vocabulary and settings it starts with.
        sample_rate: Of the blocks, in Hz.
        channel: The channel to use, from 1. By default, all of them, as an array.
        reference_channel: The channel with what the loudspeakers are fed, or a list of them. Their echo is cancelled.
        seats: Each seat's name, with the channel of its microphone or a list of them. Each has its own turn.
        partials: Tell the words so far, as `Partial`.
        cancellations: Tell when a command is taken back, as `Cancelled`.
        quick: Give a command as soon as its words show that it has ended. More of them are then cancelled.
        hold: Keep each command back for so many seconds. One that is cancelled by then is never given. By default
            it is kept until it is final, 1.5 s after the speech; with `cancellations` or `quick`, not at all.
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

    _events: list[Event]
    _question: Question
    _closed: bool

    def __init__(
        self,
        recognizer: Source,
        sample_rate: Hertz,
        channel: int | None = None,
        reference_channel: ChannelNumbers = None,
        *,
        seats: Seats | None = None,
        partials: bool = False,
        cancellations: bool = False,
        quick: bool = False,
        hold: Seconds | None = None,
        push_to_talk: bool = False,
        source: str | None = None,
    ) -> None:
        if hold is not None and not 0 <= hold <= LONGEST_PAUSE:
            raise CarasrError(f"the hold must be from 0 to {LONGEST_PAUSE} seconds, not {hold}")
        prepared = recognizer._prepared
        settings, wakes = prepared.settings, bool(prepared.settings.wake_phrases)
        self._settings, self._vocabularies = settings, Vocabularies(prepared)
        self._sample_rate, self._wiring, self._source = sample_rate, Wiring(channel, reference_channel, seats), source
        if strangers := sorted(filter(None, set(prepared.decoders) - set(self._wiring.seat_names))):
            raise CarasrError("it has a car file, but is not among the seats", strangers[0])
        hold = 0 if hold is None and (cancellations or quick) else hold
        self._rules = Rules(settings.pause, wakes or push_to_talk, wakes, settings.spot, partials, quick, hold)
        self._cancellations, self._tickets, self._latest_ticket = cancellations, count(1), 0
        self.reset()

    def push(self, block: Block) -> list[Command]:
        """The commands that this `block` completes. It holds any number of samples, as `recognize` takes them."""
        return [event for event in self.events(block) if isinstance(event, Command)]

    def close(self) -> list[Command]:
        """The commands in the speech that is still open, and those that were kept back."""
        return [event for event in self.events(NO_SAMPLES, last=True) if isinstance(event, Command)]

    def events(self, block: Block, *, last: bool = False) -> list[Event]:
        """As `push` of this `block`, or with `last` as `push` and `close`, but with every event.

        They are `SpeechStarted`, `Segment`, `Command` and `NoCommand`; with a wake phrase or the button `Woken`,
        `Unwoken` and `TurnEnded`; and where they were asked for, `Partial`, `Cancelled` and `TimedOut`.
        """
        if self._closed:
            if len(block):
                raise CarasrError("the stream is closed: reset it to go on")
            return []
        is_called = bool(self._calls) or self._vocabularies.standing is not self._standing
        if not (last or is_called or self._transcripts) and self._gathering.keeps(block):
            return []
        for kept in self._gathering.taken():
            self._hear(self._intake.signals(kept, last=False), last=False)
        signals, self._closed = self._intake.signals(block, last=last), last
        if is_called:
            self._answer_calls()
        self._hear(signals, last=last)
        spare = min(seat.seconds_to_spare for seat in self._seats.values()) - len(self._unheard) / self._sample_rate
        self._gathering.expect(block, to_samples(spare, self._sample_rate))
        if last:
            timed_out = self._now > self._question.window.closes
            end = self._question.window.closes if timed_out else self._now
            self._tell(self._question.end(end, "timeout" if timed_out else "closed"))
        events, self._events = self._events, []
        if self._transcripts:
            # Half of the block's own time: a live stream keeps up, and a long block has its words at once.
            events = self._transcripts.ready(None if last else len(signals) / self._sample_rate / 2)
        return [event for event in events if self._cancellations or not isinstance(event, Cancelled)]

    def wake(self, seat: str | None = None, *, once: bool = False) -> None:
        """The button is pressed, for one `seat` or for all. Speech that is under way counts whole.

        With `once` it was only tapped, which admits one utterance as a wake phrase does.
        """
        seats = self._seats_named(seat)
        self._calls.append(lambda: self._each(seats, lambda own: own.press(self._now, once=once)))

    def end_turn(self, seat: str | None = None) -> None:
        """The button is released, for one `seat` or for all. The speech ends here, and its command comes at once."""
        seats = self._seats_named(seat)
        self._calls.append(lambda: self._each(seats, lambda own: own.end_turn(self._now)))

    def speaking(self, on: bool) -> None:
        """The car's own voice starts, if `on`, or stops. It is never taken for a reply or a command.

        Nothing else is heard meanwhile, unless the stream has a reference channel whose echo it has learned.
        """
        self._calls.append(partial(self._speak, bool(on)))

    def ask(
        self,
        commands: Commands | Prepared | None = None,
        *,
        grammar: Grammars | None = None,
        lists: Lists | None = None,
        timeout: Seconds = AWAKE,
        threshold: Threshold = None,
    ) -> None:
        """Listen for one reply, with no wake phrase, and then as before. It comes as a `Command`, or `TimedOut` does.

        Args:
            commands: The replies themselves, the path of a list, or what `Recognizer.prepare` gave.
            grammar: A JSGF grammar's path or text, or a list of them.
            lists: Entries for the grammar's rules.
            timeout: The seconds of audio in which the reply must begin.
            threshold: Its least confidence, or one for each intent. By default, that of other commands.

        Example:
            >>> stream = Recognizer(wake="hey computer").stream(16000)
            >>> stream.ask(["open the window", "close the window"])
            >>> [command.text for command in stream.push(soundfile.read("drive.flac")[0])]
            ['open the window']
        """
        self._put(lambda: self._vocabularies.for_a_question(commands, grammar, lists), timeout, threshold)

    def confirm(self, timeout: Seconds = AWAKE, *, threshold: float | None = None) -> None:
        """As `ask` with this `timeout` and `threshold`, for any of the usual ways to say yes and no.

        The reply has the intent "confirm", and `values["confirmed"]` is true or false.

        Example:
            >>> stream = Recognizer().stream(16000)
            >>> stream.confirm()
            >>> stream.push(soundfile.read("conversation.flac", start=80000, stop=136000)[0])[0].values
            {'confirmed': True}
        """
        self._put(self._vocabularies.for_confirming, timeout, threshold)

    def close_question(self) -> None:
        """Wait for no reply any more. If a question was open, a `TimedOut` says that it is closed."""
        self._calls.append(partial(self._replace_question, next(self._tickets), 0, None))

    def listen_for(
        self,
        commands: Commands | Prepared | None = None,
        *,
        grammar: Grammars | None = None,
        lists: Lists | None = None,
        intents: Intents = ...,
    ) -> None:
        """Change the vocabulary, for all speech that has not yet ended. No audio is lost.

        Args:
            commands: The commands themselves, the path of a list, or what `Recognizer.prepare` gave.
            grammar: A JSGF grammar's path or text, or a list of them. With no argument at all, the built-in one.
            lists: Entries for the grammar's rules. Given alone, they are for the grammar that was used last.
                Each grammar keeps the lists that are not given, also when the stream comes back to it.
            intents: Only these, or with None all. Given alone, they are of the vocabulary in use.

        Example:
            >>> stream = Recognizer(lists={"contact": ["Anna Example"]}).stream(16000)
            >>> stream.listen_for(lists={"contact": ["Anna Example", "Ben Sample"]})
            >>> stream.listen_for(intents=["call"])
            >>> stream.listen_for(["yes", "no"])
            >>> stream.listen_for()
        """
        self._vocabularies.change(commands, grammar, lists, intents)

    def reset(self) -> None:
        """Forget all that was heard and asked, and count time from 0 again. The vocabulary stays."""
        settings, rate, self._standing = self._settings, self._sample_rate, self._vocabularies.standing
        self._intake, self._seats = Intake(rate, self._wiring, self._source), {}
        for name in self._intake.seats:
            decoder, owns = _of_seat(self._standing, name), partial(self._intake.owns, name)
            self._seats[name] = Seat(name, decoder, settings, self._rules, rate, owns, self._intake.warn)
        self._gathering = Gathering()
        self._transcripts = Transcripts(settings.transcriber) if settings.transcriber else None
        #: What other threads have called for.
        self._calls: deque[Callable[[], None]] = deque()
        self._events, self._question, self._samples, self._closed = [], Question(Window()), 0, False
        self._unheard: Floats = np.zeros((0, len(self._seats)), np.float32)

    @property
    def _now(self) -> Seconds:
        return self._samples / self._sample_rate

    def _hear(self, signals: Floats, *, last: bool, at_once: bool = False) -> None:
        self._samples += len(signals)
        if len(self._seats) == 1:
            (seat,) = self._seats.values()
            if events := seat.events(np.ascontiguousarray(signals[:, 0]), last=last):
                self._tell(events, seat)
            return
        signals, size = np.concatenate([self._unheard, signals]), to_samples(_SEATS_STEP, self._sample_rate)
        steps = np.split(signals, range(size, len(signals) + 1, size))
        self._unheard = signals[:0] if last or at_once else steps.pop()
        for number, step in enumerate(steps, 1):
            for column, seat in enumerate(self._seats.values()):
                events = seat.events(np.ascontiguousarray(step[:, column]), last=last and number == len(steps))
                self._tell(events, seat)

    def _answer_calls(self) -> None:
        self._hear(self._unheard[:0], last=False, at_once=True)
        self._each(self._seats_named(None), Seat.caught_up)
        self._standing = self._vocabularies.standing
        for name, seat in self._seats.items():
            self._tell(seat.listen_with(_of_seat(self._standing, name)), seat)
        while self._calls:
            self._calls.popleft()()

    def _put(self, compiled: Callable[[], Decoders], timeout: Seconds, threshold: Threshold) -> None:
        if not 0 < timeout < math.inf:
            raise CarasrError("the timeout must be some seconds")
        if self._settings.takes_whole:
            raise CarasrError("single and one_pass take the whole audio for one command, so nothing can be asked")
        ticket, decoders = next(self._tickets), compiled()
        if threshold is not None:
            decoders = {seat: decoder.with_threshold(threshold) for seat, decoder in decoders.items()}
        self._calls.append(partial(self._replace_question, ticket, timeout, decoders))

    def _replace_question(self, ticket: int, timeout: Seconds, decoders: Decoders | None) -> None:
        """The last call wins, however long an earlier one took to compile."""
        if ticket < self._latest_ticket:
            self._tell(Question(Window(), {None} if decoders else set()).end(self._now, "closed"))
            return
        self._tell(self._question.end(self._now, "closed"))
        self._latest_ticket, self._question = ticket, Question(Window(self._now, self._now + timeout))
        for name, seat in self._seats.items() if decoders else ():
            self._tell(seat.ask(self._question, _of_seat(decoders or {}, name)), seat)

    def _speak(self, on: bool) -> None:
        is_deaf = on and not self._intake.cancels_echo
        self._each(self._seats_named(None), lambda seat: seat.speaking(is_deaf))

    def _each(self, seats: list[Seat], call: Callable[[Seat], list[Event]]) -> None:
        for seat in seats:
            self._tell(call(seat), seat)

    def _tell(self, events: list[Event], seat: Seat | None = None) -> None:
        events = [*map(self._intake.attributed, events)]
        if events and self._transcripts:
            self._transcripts.add(events, (seat or self._seats_named(None)[0]).tape)
        else:
            self._events += events

    def _seats_named(self, name: str | None) -> list[Seat]:
        if name is None:
            return list(self._seats.values())
        if name not in self._seats:
            raise CarasrError(f"no such seat: the stream has {', '.join(filter(None, self._seats)) or 'none'}", name)
        return [self._seats[name]]


def _of_seat(decoders: Decoders, name: str | None) -> Decoder:
    return decoders.get(name) or decoders[None]

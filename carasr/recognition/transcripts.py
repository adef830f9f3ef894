"""The program's own transcriber, which runs beside the audio."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Event, NoCommand
from carasr.errors import CarasrError, warn
from carasr.features.framing import resample
from carasr.first_pass.tape import Tape
from carasr.formats.audio import Audio
from carasr.language.meaning import ANY_WORDS
from carasr.units import Floats, Hertz, Seconds

TRANSCRIBER_RATE: Hertz = 16_000
# Around speech that was no command, whose faint edges another recogniser may want.
_MARGIN: Seconds = 0.2
_MOST_WAITING = 16


class Transcripts:
    """Events wait here for their words. Later ones wait behind a command, but not behind a `NoCommand`."""

    def __init__(self, transcriber: Callable[[Floats], str]) -> None:
        self._transcriber, self._thread = transcriber, ThreadPoolExecutor(1, "carasr-transcriber")
        self._waiting: list[tuple[Event, Future | None]] = []
        self._new: list[Future] = []
        #: The latest commands, each beside what the program was given for it.
        self._given: deque[tuple[Command, Command]] = deque(maxlen=_MOST_WAITING)
        self._has_warned = False

    def add(self, events: Iterable[Event], tape: Tape) -> None:
        """While the tape still has their audio."""
        for event in events:
            future = self._begun(event, tape)
            self._waiting.append((event, future))
            self._new += [future] if future else []

    def ready(self, patience: Seconds | None) -> list[Event]:
        """What has just begun is waited for so long; or with None, everything to its end."""
        wait(self._new if patience is not None else [future for _, future in self._waiting if future], patience)
        waiting, self._waiting, self._new = self._waiting, [], []
        ready, is_blocked = [], False
        for event, future in waiting:
            if is_blocked or (future and not future.done()):
                self._waiting.append((event, future))
                is_blocked |= isinstance(event, Command)
            else:
                ready.append((event, future))
        return [self._completed(event, future) for event, future in ready]

    def _begun(self, event: Event, tape: Tape) -> Future | None:
        if isinstance(event, Command):
            slots = (slot for slot, value in event.values.items() if value is None or ANY_WORDS in str(value))
            audio = {slot: tape.audio(*event.spans[slot]) for slot in slots}
            return self._thread.submit(self._with_values, event, audio) if audio else None
        if not isinstance(event, NoCommand) or not event.addressed or event.withdrawn:
            return None
        if sum(not future.done() for _, future in self._waiting if future) >= _MOST_WAITING:
            if not self._has_warned:
                warn(CarasrError("it has fallen far behind, so some speech is not given to it", "transcriber"))
            self._has_warned = True
            return None
        speech = tape.audio(event.start - _MARGIN, event.end + _MARGIN)
        return self._thread.submit(lambda: replace(event, text=self._text(speech)))

    def _with_values(self, command: Command, audio: dict[str, Audio]) -> Command:
        return replace(command, values=command.values | {slot: self._text(own) for slot, own in audio.items()})

    def _text(self, audio: Audio) -> str:
        return self._transcriber(resample(audio.samples, audio.rate, TRANSCRIBER_RATE))

    def _completed(self, event: Event, future: Future | None) -> Event:
        if isinstance(event, Cancelled):
            return Cancelled(next((given for own, given in self._given if own == event.command), event.command))
        if future and isinstance(event, Command):
            self._given.append((event, future.result()))
        return future.result() if future else event

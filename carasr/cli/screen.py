"""What `carasr listen` shows."""

import sys
import warnings
from collections.abc import Iterable
from typing import Self

import numpy as np

from carasr.channels.wiring import Wiring
from carasr.cli.console import describe, describe_refusal, print_json, printable, timed, warn
from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Event, NoCommand, Partial, TurnEnded, Unwoken, Woken
from carasr.endpointing.segmenter import SpeechStarted
from carasr.live.events import event_json
from carasr.live.meter import Meter
from carasr.units import Floats, Segment


class Screen:
    """Commands go to standard output. The meter stays below them, on standard error, with the words so far."""

    def __init__(self, wiring: Wiring, *, as_json: bool, has_key: bool = False) -> None:
        self._wiring, self._as_json = wiring, as_json
        self._lacking = "key press" if has_key else "wake phrase"
        self._meter, self._speakers = Meter(sys.stderr), 0
        self._was_answered = False
        #: The words so far, for each seat.
        self._partials: dict[str | None, str] = {}

    def __enter__(self) -> Self:
        self._showwarning, warnings.showwarning = warnings.showwarning, lambda message, *_, **__: self.warn(message)
        return self

    def __exit__(self, *_: object) -> None:
        warnings.showwarning = self._showwarning
        self._meter.erase()

    def warn(self, message: object) -> None:
        self._meter.erase()
        warn(message)

    def show(self, block: Floats, events: Iterable[Event]) -> None:
        for event in events:
            self._was_answered |= isinstance(event, Command)
            match event:
                case SpeechStarted() | Segment():
                    self._speakers += 1 if isinstance(event, SpeechStarted) else -1
                case Partial() | Cancelled() if self._as_json:
                    self._meter.erase()
                    print_json(event_json(event))
                case Partial():
                    self._show_partial(event)
                case Command() if self._as_json:
                    self._meter.erase()
                    print_json(event.as_dict())
                case Command():
                    self._print(event, describe(event), *map(describe, event.alternatives))
                case Cancelled(command):
                    self._print(command, f"(cancelled: {printable(command.text)})")
                case NoCommand():
                    self._print(event, describe_refusal(event))
                case Woken():
                    self._print(event, "(awake: say a command)")
                case TurnEnded():
                    if not self._was_answered:
                        self.warn("asleep again, with no command")
                    self._was_answered = False
                case Unwoken(command):
                    self._print(command, f"(no {self._lacking} before: {printable(command.text)})")
        words = " | ".join(filter(None, self._partials.values()))
        self._meter.show(self._microphones(block), speaking=self._speakers > 0, words=words)

    def _microphones(self, block: Floats) -> Floats:
        return block[:, np.concatenate(self._wiring.columns(block.shape[1]))] if len(block) else block

    def _show_partial(self, partial: Partial) -> None:
        words = printable(f"{partial.seat}: {partial.text}" if partial.seat else partial.text) if partial.text else ""
        if self._meter.is_on and sys.stdout.isatty():
            self._partials[partial.seat] = words
        elif words:
            self._meter.erase()
            print(f"{partial.start:8.2f} -{'':7}  (so far: {words})", flush=True)

    def _print(self, heard: Command | NoCommand | Woken, *lines: str) -> None:
        self._partials.pop(heard.seat, None)
        self._meter.erase()
        print(timed(heard, *lines), file=sys.stderr if self._as_json else sys.stdout, flush=True)

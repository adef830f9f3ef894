"""Times in which speech is listened to."""

import math
from dataclasses import dataclass, field
from typing import Literal

from carasr.dialogue.events import Event, TimedOut
from carasr.units import Seconds, Segment


@dataclass(frozen=True)
class Window:
    opens: Seconds = math.inf
    closes: Seconds = -math.inf

    def admits(self, speech: Segment) -> bool:
        return speech.end > self.opens and speech.start <= self.closes

    def until(self, time: Seconds) -> "Window":
        return Window(self.opens, min(self.closes, time))


@dataclass(eq=False)
class Question:
    """All the seats share one, and any may reply. It ends once: in a reply, or in a `TimedOut`."""

    window: Window
    #: The seats from which a reply may still come. None is left once it has ended.
    waiting: set[str | None] = field(default_factory=set)

    def end(self, time: Seconds, reason: Literal["timeout", "withdrawn", "interrupted", "closed"]) -> list[Event]:
        was_open, self.waiting = bool(self.waiting), set()
        return [TimedOut(round(time, 3), reason)] if was_open else []

    def give_up_on(self, seat: str | None) -> list[Event]:
        if self.waiting == {seat}:
            return self.end(self.window.closes, "timeout")
        self.waiting.discard(seat)
        return []

"""A stream's events as JSON. Other programs rely on it: keys may be added, never changed."""

from dataclasses import asdict
from typing import Any

from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Event, NoCommand, Partial, TimedOut, TurnEnded, Unwoken, Woken
from carasr.endpointing.segmenter import SpeechStarted
from carasr.units import Segment

_NAMES = {
    SpeechStarted: "speech_started",
    Segment: "speech_ended",
    Partial: "partial",
    Woken: "woken",
    TimedOut: "timed_out",
    TurnEnded: "turn_ended",
}


def event_json(event: Event) -> dict[str, Any]:
    match event:
        case Command():
            return {"event": "command", **event.as_dict()}
        case NoCommand():
            return {"event": "no_command", **event.as_dict()}
        case Unwoken(command):
            where = {"start": command.start, "end": command.end, "seat": command.seat}
            return {"event": "no_command", **where, "unwoken": command.as_dict()}
        case Cancelled(command):
            return {"event": "cancelled", "command": command.as_dict()}
    return {"event": _NAMES[type(event)], **asdict(event)}

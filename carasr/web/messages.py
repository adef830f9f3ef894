"""The JSON that the API takes and gives. Other programs rely on it: keys may be added, never changed."""

import base64
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from carasr.decision.commands import Command
from carasr.dialogue.events import Event, NoCommand, Unwoken, Woken
from carasr.endpointing.segmenter import SpeechStarted
from carasr.errors import CarasrError
from carasr.hmm.likelihood import Method
from carasr.language.vocabulary import MAX_COMMAND_LENGTH
from carasr.units import Hertz

MOST_RECORDINGS = 500
MOST_POLITE_PHRASES = 200


def _from_base64(text: object) -> bytes:
    if not isinstance(text, str):
        raise ValueError("it must be a file as a base64 string")
    return base64.b64decode("".join(text.split()), validate=True)


File = Annotated[bytes, BeforeValidator(_from_base64)]


class _Message(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Options(_Message):
    """The fields of `Settings` that a request may replace. Files come as their contents: no request names a path."""

    commands: tuple[str, ...] | None = None
    grammar: str | None = None
    lists: dict[str, tuple[str, ...]] | None = None
    method: Method | None = None
    car: File | None = None
    threshold: float | None = Field(default=None, ge=0, le=1)
    top: int | None = Field(default=None, ge=1, le=100)
    single: bool | None = None
    spot: bool | None = None
    one_pass: bool | None = None
    pause: float | None = None
    polite: tuple[str, ...] | None = Field(default=None, max_length=MOST_POLITE_PHRASES)
    wake: str | None = Field(default=None, max_length=MAX_COMMAND_LENGTH)

    def __hash__(self) -> int:
        return hash((self.commands, self.grammar, self.method, self.car))


class RecognizeRequest(Options):
    audio: File


class StreamRequest(Options):
    rate: Hertz


class CalibrateRequest(_Message):
    recordings: list[File] = Field(min_length=1, max_length=MOST_RECORDINGS)


Request = TypeVar("Request", bound=_Message)


def parse(kind: type[Request], text: str | bytes) -> Request:
    try:
        return kind.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        raise CarasrError(fault["msg"], ".".join(map(str, fault["loc"])) or None) from None


def event_message(event: Event) -> dict[str, Any]:
    match event:
        case SpeechStarted():
            return {"event": "speech_started", "start": event.start}
        case Command():
            return {"event": "command", **event.as_dict()}
        case NoCommand():
            return {"event": "no_command", **event.as_dict()}
        case Woken():
            return {"event": "woken", "start": event.start, "end": event.end}
        case Unwoken(command):
            return {"event": "no_command", "start": command.start, "end": command.end}
    return {"event": "speech_ended", "start": event.start, "end": event.end}

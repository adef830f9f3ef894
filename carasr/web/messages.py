"""The JSON that the API takes and gives. Other programs rely on it: keys may be added, never changed."""

import base64
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from carasr.endpointing.segmenter import SpeechStarted
from carasr.errors import CarasrError
from carasr.hmm.likelihood import Method
from carasr.recognition.recognizer import DEFAULT_THRESHOLD
from carasr.recognition.results import Command, Event, NoCommand
from carasr.units import Hertz

MOST_RECORDINGS = 500


def _from_base64(text: object) -> bytes:
    if not isinstance(text, str):
        raise ValueError("it must be a file as a base64 string")
    return base64.b64decode("".join(text.split()), validate=True)


File = Annotated[bytes, BeforeValidator(_from_base64)]


class _Message(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Settings(_Message):
    commands: tuple[str, ...] | None = None
    grammar: str | None = None
    method: Method | None = None
    car: File | None = None
    threshold: float = Field(default=DEFAULT_THRESHOLD, ge=0, le=1)
    top: int = Field(default=1, ge=1, le=100)


class RecognizeRequest(Settings):
    audio: File


class StreamRequest(Settings):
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
            return {"event": "no_command", "start": event.start, "end": event.end}
    return {"event": "speech_ended", "start": event.start, "end": event.end}

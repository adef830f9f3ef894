"""The JSON that the API takes. Other programs rely on it: keys may be added, never changed."""

import base64
import re
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    StrictBool,
    StrictInt,
    StrictStr,
    ValidationError,
)
from pydantic_core import ErrorDetails

from carasr.channels.wiring import MOST_CHANNELS
from carasr.errors import CarasrError
from carasr.hmm.likelihood import Method
from carasr.language.sources import BUILTIN, GrammarText
from carasr.language.vocabulary import MAX_COMMAND_LENGTH
from carasr.units import Hertz, Seconds

MOST_RECORDINGS = 500
MOST_PHRASES = 200
MOST_GRAMMARS = 16
_TYPE_NAME = re.compile(r"(tuple|dict)\[.*\]|(constrained-)?(str|bool|int|float)")


def _from_base64(text: object) -> bytes:
    if not isinstance(text, str):
        raise ValueError("it must be a file as a base64 string")
    return base64.b64decode("".join(text.split()), validate=True)


def _as_several(value: object) -> object:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


Item = TypeVar("Item")
#: An array, or its only item.
Several = Annotated[tuple[Item, ...], BeforeValidator(_as_several)]
File = Annotated[bytes, BeforeValidator(_from_base64)]
Phrase = Annotated[str, Field(max_length=MAX_COMMAND_LENGTH)]
Phrases = Annotated[tuple[str, ...], Field(max_length=MOST_PHRASES)]
Channel = Annotated[int, Field(ge=1, le=MOST_CHANNELS)]
_Share = Annotated[float, Field(ge=0, le=1)]
#: For all commands, or by intent.
Threshold = _Share | dict[str, _Share]
_Value = StrictStr | StrictBool | StrictInt | FiniteFloat | None
#: Entries; or spoken forms, each with its value; or the rows of a music library.
Entries = tuple[str, ...] | dict[str, _Value] | tuple[dict[str, _Value], ...]


class _Message(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def part(self, kind: type["Request"]) -> "Request":
        """The fields that it shares with a `kind` of message."""
        return kind.model_construct(**self.model_dump(include=set(kind.model_fields)))


class Wording(_Message):
    """A vocabulary. Files come as their contents: no request names a path."""

    commands: tuple[str, ...] | None = None
    grammar: Several[str] | None = Field(default=None, max_length=MOST_GRAMMARS)
    lists: dict[str, Entries] | None = None

    def __hash__(self) -> int:
        return hash((self.commands, self.grammar))

    @property
    def has_sentences(self) -> bool:
        """Otherwise its lists are for some other grammar."""
        return self.commands is not None or self.grammar is not None

    def for_the_library(self) -> dict[str, Any]:
        grammar = self.grammar and [text if text == BUILTIN else GrammarText(text) for text in self.grammar]
        return {"commands": self.commands, "grammar": grammar, "lists": self.lists}


class Options(Wording):
    """The fields of `Settings` that a request may replace."""

    method: Method | None = None
    car: File | None = None
    threshold: Threshold | None = None
    top: int | None = Field(default=None, ge=1, le=100)
    single: bool | None = None
    spot: bool | None = None
    one_pass: bool | None = None
    pause: float | None = None
    polite: Phrases | None = None
    corrections: Phrases | None = None
    withdrawals: Phrases | None = None
    wake: Several[Phrase] | None = Field(default=None, max_length=MOST_PHRASES)

    def __hash__(self) -> int:
        return hash((self.commands, self.grammar, self.method, self.car))


class Microphone(_Message):
    """Which channel is the microphone, and which are the loudspeakers' feed."""

    channel: Channel | None = None
    reference_channel: Several[Channel] | None = None


class WiredMicrophones(Microphone):
    seats: dict[str, Several[Channel]] | None = None


class RecognizeRequest(Options, WiredMicrophones):
    audio: File


class Manner(_Message):
    """The arguments of `Recognizer.stream` that say when it answers, and with what."""

    partials: bool = False
    cancellations: bool = False
    quick: bool = False
    hold: Seconds | None = None
    push_to_talk: bool = False


class StreamRequest(Options, WiredMicrophones, Manner):
    rate: Hertz
    channels: Channel = 1
    notices: bool = False


class Order(Wording):
    """A call of the stream's method `do`. The other fields are its arguments."""

    do: Literal["wake", "end_turn", "speaking", "prepare", "listen_for", "ask", "confirm", "close_question", "reset"]
    seat: str | None = None
    once: bool | None = None
    on: bool | None = None
    #: Of a vocabulary that `prepare` makes, and that later orders take.
    name: Phrase | None = None
    intents: tuple[str, ...] | None = None
    timeout: Seconds | None = None
    threshold: Threshold | None = None


class CalibrateRequest(Microphone):
    recordings: list[File] = Field(min_length=1, max_length=MOST_RECORDINGS)


class Typed(_Message):
    """The page's box, which holds a list or a grammar."""

    text: str


def arguments(message: _Message, kind: type[_Message]) -> dict[str, Any]:
    """Its fields of that `kind`, by their names in the library."""
    return message.model_dump(include=set(kind.model_fields), exclude_none=True)


Request = TypeVar("Request", bound=_Message)


def parse(kind: type[Request], text: str | bytes) -> Request:
    try:
        return kind.model_validate_json(text)
    except ValidationError as error:
        # Of the ways to read a value, the one that got furthest into it.
        first = error.errors()[0]["loc"][:1]
        fault = max((each for each in error.errors() if each["loc"][:1] == first), key=_depth)
        raise CarasrError(fault["msg"], ".".join(_place(fault["loc"])) or None) from None


def _depth(fault: ErrorDetails) -> tuple[int, bool]:
    return len(_place(fault["loc"])), not fault["type"].endswith("_type")


def _place(location: tuple[int | str, ...]) -> list[str]:
    """Pydantic also names the type that it tried."""
    return [part for part in map(str, location) if not _TYPE_NAME.fullmatch(part)]

"""One client's events, and the answers to each."""

from typing import Any

from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioChunkConverter
from wyoming.event import Event, Eventable
from wyoming.ping import Pong
from wyoming.wake import Detection, NotDetected

from carasr.decision.commands import Command
from carasr.dialogue.events import Event as StreamEvent
from carasr.dialogue.events import Woken
from carasr.errors import CarasrError
from carasr.recognition.results import result_of
from carasr.recognition.stream import Stream
from carasr.units import Seconds
from carasr.web.wyoming.assistant import Assistant

Context = dict[str, Any] | None


class _Transcription:
    def __init__(self, assistant: Assistant, rate: int, context: Context) -> None:
        self._assistant, self._context = assistant, context
        self._stream = assistant.recognizer.stream(rate, cancellations=True)
        self._events: list[StreamEvent] = []
        # The client has heard its own wake word. Ours may still come first, but need not.
        self._stream.wake()

    def hear(self, pcm: bytes) -> list[Eventable]:
        self._events += self._stream.events(pcm)
        return []

    def finish(self) -> list[Eventable]:
        result = result_of([*self._events, *self._stream.events(b"", last=True)])
        return [Transcript(self._assistant.transcript(result.commands), self._context, self._assistant.language)]


class _Detection:
    def __init__(self, stream: Stream, context: Context) -> None:
        self._stream, self._context = stream, context
        self._detected_until: Seconds = 0

    def hear(self, pcm: bytes, *, last: bool = False) -> list[Eventable]:
        """A phrase that is heard again, with the command after it, counts once."""
        found: list[Eventable] = []
        for event in self._stream.events(pcm, last=last):
            match event:
                case Woken(phrase=phrase) | Command(wake_phrase=str(phrase)) if event.start >= self._detected_until:
                    self._detected_until = event.end
                    found.append(Detection(phrase, round(1000 * event.end), context=self._context))
        return found

    def finish(self) -> list[Eventable]:
        return self.hear(b"", last=True) or ([] if self._detected_until else [NotDetected(self._context)])


class Session:
    """Audio is for speech to text, unless the latest request was `detect`."""

    def __init__(self, assistant: Assistant) -> None:
        self._assistant, self._request = assistant, Event("transcribe")
        self._listening: _Transcription | _Detection | None = None
        self._rate = 0

    def answers(self, event: Event) -> list[Eventable]:
        """As the protocol asks, an event of another kind is passed over."""
        match event.type:
            case "describe":
                return [self._assistant.info]
            case "ping":
                return [Pong(_field(event, "text", str | None))]
            case "transcribe" | "detect":
                self._request, self._listening = event, None
            case "audio-start":
                self._listening = self._listen(event)
            case "audio-chunk":
                self._listening = self._listening or self._listen(event)
                return self._listening.hear(self._mono(event))
            case "audio-stop" if self._listening:
                listening, self._listening = self._listening, None
                return listening.finish()
            case "recognize" | "transcript":
                return self._assistant.intents(_field(event, "text", str), _field(event, "context", dict | None))
        return []

    def _listen(self, audio: Event) -> _Transcription | _Detection:
        self._rate, context = _field(audio, "rate", int), _field(self._request, "context", dict | None)
        if self._request.type == "transcribe":
            return _Transcription(self._assistant, self._rate, context)
        waker = self._assistant.waker(_field(self._request, "names", list | None))
        return _Detection(waker.stream(self._rate, hold=0), context)

    def _mono(self, event: Event) -> bytes:
        """16-bit samples."""
        rate, width, channels = (_field(event, name, int) for name in ("rate", "width", "channels"))
        if rate != self._rate or not 1 <= width <= 4 or channels not in (1, 2):
            raise CarasrError("audio must keep its rate, and have 1 or 2 channels of 1 to 4 bytes", event.type)
        if len(event.payload or b"") % (width * channels):
            raise CarasrError("it ends in the middle of a sample", event.type)
        return AudioChunkConverter(width=2, channels=1).convert(AudioChunk.from_event(event)).audio


def _field(event: Event, name: str, kind: Any) -> Any:
    value = (event.data or {}).get(name)
    if not isinstance(value, kind):
        raise CarasrError(f"its {name} is missing, or of the wrong type", event.type)
    return value

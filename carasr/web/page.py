"""The page's files, and the routes that only the page uses."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import FastAPI, Query, Request
from pydantic import BaseModel, Field, field_validator
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, Response

from carasr.dialogue.events import NoCommand
from carasr.formats.audio import decode_audio
from carasr.language.examples import example_sentences
from carasr.language.vocabulary import is_grammar
from carasr.live.events import event_json
from carasr.units import Seconds
from carasr.web.examples import example_drive
from carasr.web.guard import LARGEST_REQUEST
from carasr.web.messages import File, Options, Typed, Wording, arguments, parse
from carasr.web.service import LONGEST_AUDIO, Service, in_simulated_car

_STATIC = {file.name: file for file in (Path(__file__).resolve().parent / "static").iterdir()}
# Stated here because some systems' own tables call JavaScript plain text, which browsers then refuse to run.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HINTS, _EXAMPLES = 8, 30
_WAKE_EXAMPLES: dict[str | None, str] = {"en": "hey computer | hello car", "zh": "你好小车 | 小助手你好"}


class _Press(BaseModel):
    """An order of the WebSocket, and where in the audio it was sent."""

    do: Literal["wake", "end_turn"]
    once: bool = False
    time: Seconds = Field(ge=0, le=LONGEST_AUDIO)


class HearRequest(Options):
    audio: File
    quick: bool = False
    push_to_talk: bool = False
    presses: list[_Press] = Field(default=[], max_length=10_000)

    @field_validator("presses")
    @classmethod
    def _in_order(cls, presses: list[_Press]) -> list[_Press]:
        return sorted(presses, key=lambda press: press.time)


def add_page(app: FastAPI, service: Service) -> None:
    examples = example_sentences(service.vocabulary, service.model.lexicon.locale, _EXAMPLES)
    hints = [service.vocabulary.interpret(words).text for words in examples[:_HINTS]]

    @app.get("/page/setup")
    def setup() -> dict[str, Any]:
        return {
            "model": service.model.name,
            "language": service.model.lexicon.language,
            "method": service.method,
            "vocabulary": service.vocabulary_name,
            "hints": hints,
            "threshold": service.settings.thresholds.default,
            "wake": service.settings.wake_phrases,
            "wake_example": _WAKE_EXAMPLES.get(service.model.lexicon.language),
            "largest": LARGEST_REQUEST,
        }

    @app.post("/page/vocabulary")
    async def vocabulary(request: Request) -> dict[str, Any]:
        wording = await run_in_threadpool(_checked_wording, parse(Typed, await request.body()).text, service)
        return arguments(wording, Wording)

    @app.post("/page/check")
    async def check(request: Request) -> None:
        await run_in_threadpool(service.recognizer, parse(Options, await request.body()))

    @app.post("/page/hear")
    async def hear(request: Request) -> list[dict[str, Any]]:
        return await run_in_threadpool(_events, parse(HearRequest, await request.body()), service)

    @app.get("/page/example")
    def example() -> Response:
        return FileResponse(example_drive(service.model.lexicon.language), media_type="audio/flac")

    @app.post("/page/mix")
    async def mix(
        request: Request,
        name: str,
        snr: Annotated[float | None, Query(ge=-20, le=60)] = None,
        radio: Annotated[float | None, Query(ge=-60, le=20)] = None,
    ) -> Response:
        wav = await run_in_threadpool(in_simulated_car, await request.body(), name, snr, radio)
        return Response(wav, media_type="audio/wav")

    @app.get("/")
    def index() -> Response:
        return static("index.html")

    @app.get("/static/{name}")
    def static(name: str) -> Response:
        if name not in _STATIC:
            raise HTTPException(404)
        return FileResponse(_STATIC[name], media_type=_TYPES.get(_STATIC[name].suffix))


def _checked_wording(text: str, service: Service) -> Wording:
    wording = Wording(grammar=(text,)) if is_grammar(text) else Wording(commands=tuple(text.split("\n")))
    service.vocabulary_of(wording)
    return wording


def _events(request: HearRequest, service: Service) -> list[dict[str, Any]]:
    """As the WebSocket would give them, but with the guess of every refusal, whose ten best the page shows."""
    audio = decode_audio(request.audio, "audio", longest=LONGEST_AUDIO)
    manner: dict[str, Any] = {"quick": request.quick, "push_to_talk": request.push_to_talk}
    stream = service.recognizer(request).stream(audio.rate, cancellations=True, **manner)
    *before, rest = np.split(audio.samples, [round(press.time * audio.rate) for press in request.presses])
    events = []
    for samples, press in zip(before, request.presses, strict=True):
        events += stream.events(samples)
        if press.do == "wake":
            stream.wake(once=press.once)
        else:
            stream.end_turn()
    return [
        event_json(event) | ({"guess": event.guess.as_dict()} if isinstance(event, NoCommand) and event.guess else {})
        for event in (*events, *stream.events(rest, last=True))
    ]

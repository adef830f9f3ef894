"""The page's files, and the routes that only the page uses."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from fastapi import FastAPI, Query, Request
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, Response

from carasr.dialogue.events import NoCommand
from carasr.formats.audio import decode_audio
from carasr.language.grammar import BUILTIN_GRAMMARS
from carasr.language.vocabulary import is_grammar
from carasr.live.events import event_json
from carasr.web.examples import example_drive
from carasr.web.guard import LARGEST_REQUEST
from carasr.web.messages import Options, RecognizeRequest, Typed, Wording, arguments, parse
from carasr.web.service import LONGEST_AUDIO, Service, in_simulated_car

_STATIC = {file.name: file for file in (Path(__file__).resolve().parent / "static").iterdir()}
# Stated here because some systems' own tables call JavaScript plain text, which browsers then refuse to run.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HINTS = 8


def add_page(app: FastAPI, service: Service) -> None:
    @app.get("/page/setup")
    def setup() -> dict[str, Any]:
        vocabulary, rng = service.vocabulary, np.random.default_rng(0)
        source = Path(vocabulary.source or "")
        hints = dict.fromkeys(vocabulary.interpret(vocabulary.sample(rng)).text for _ in range(_HINTS))
        return {
            "model": service.model.name,
            "language": service.model.lexicon.language,
            "method": service.method,
            "vocabulary": None if source in BUILTIN_GRAMMARS.values() else source.name,
            "hints": list(hints),
            "threshold": service.settings.threshold,
            "wake": service.settings.wake_phrases,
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
        return await run_in_threadpool(_events, parse(RecognizeRequest, await request.body()), service)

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
    wording = Wording(grammar=text) if is_grammar(text) else Wording(commands=tuple(text.split("\n")))
    service.vocabulary_of(wording)
    return wording


def _events(request: RecognizeRequest, service: Service) -> list[dict[str, Any]]:
    """As the WebSocket would give them, but with the guess of every refusal, whose ten best the page shows."""
    audio = decode_audio(request.audio, "audio", longest=LONGEST_AUDIO)
    stream = service.recognizer(request).stream(audio.rate, cancellations=True)
    return [
        event_json(event) | ({"guess": event.guess.as_dict()} if isinstance(event, NoCommand) and event.guess else {})
        for event in stream.events(audio.samples, last=True)
    ]

"""The routes. Those under /api are public and stay as they are; those under /page serve only the page."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from fastapi import FastAPI, Query, Request, WebSocket
from fastapi.exceptions import RequestValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import FileResponse, JSONResponse, Response

from carasr.errors import CarasrError
from carasr.language.grammar import BUILTIN_GRAMMARS
from carasr.recognition.results import result_json
from carasr.web.calibration import add_calibration
from carasr.web.examples import example_drive
from carasr.web.guard import LARGEST_REQUEST, Guard
from carasr.web.messages import CalibrateRequest, Options, RecognizeRequest, parse
from carasr.web.service import Service, in_simulated_car
from carasr.web.stream import serve_stream

_HERE = Path(__file__).resolve().parent
_STATIC = {file.name: file for file in (_HERE / "static").iterdir()}
# Stated here because some systems' own tables call JavaScript plain text, which browsers then refuse to run.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HINTS = 8


def create_app(service: Service, host: str) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other sites.
    app = FastAPI(openapi_url=None)
    app.add_middleware(Guard, host=host)
    for kind in (CarasrError, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)
    _add_api(app, service)
    _add_page(app, service)
    add_calibration(app, service)
    return app


def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    if isinstance(error, RequestValidationError):
        error = CarasrError(error.errors()[0]["msg"], error.errors()[0]["loc"][-1])
    return JSONResponse({"error": str(error)}, 400)


def _add_api(app: FastAPI, service: Service) -> None:
    @app.post("/api/recognize")
    async def recognize(request: Request) -> dict[str, Any]:
        if request.query_params:
            raise CarasrError("settings go in a JSON body, not in the address")
        file, settings = await request.body(), Options()
        # No audio format starts with a brace, and curl does not name the type of what it sends.
        if file.lstrip().startswith(b"{"):
            settings = parse(RecognizeRequest, file)
            file = settings.audio
        return result_json(await run_in_threadpool(service.recognize, file, settings))

    @app.post("/api/calibrate")
    async def calibrate(request: Request) -> Response:
        car = await run_in_threadpool(service.calibrate, parse(CalibrateRequest, await request.body()).recordings)
        return Response(car.to_bytes(), media_type="application/octet-stream")

    @app.websocket("/api/stream")
    async def stream(socket: WebSocket) -> None:
        await serve_stream(socket, service)


def _add_page(app: FastAPI, service: Service) -> None:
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
            "largest": LARGEST_REQUEST,
        }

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

"""The routes. Those under /api are public and stay as they are; those under /page serve only the page."""

from typing import Any

from fastapi import FastAPI, Request, WebSocket
from fastapi.exceptions import RequestValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse, Response

from carasr.errors import CarasrError, collecting_warnings
from carasr.recognition.results import result_json
from carasr.web.calibration import add_calibration
from carasr.web.connections import Connections
from carasr.web.guard import Guard
from carasr.web.messages import CalibrateRequest, Options, RecognizeRequest, parse
from carasr.web.page import add_page
from carasr.web.service import Service
from carasr.web.stream import serve_stream


def create_app(service: Service, host: str, connections: Connections) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other sites.
    app = FastAPI(openapi_url=None)
    app.add_middleware(Guard, host=host)
    for kind in (CarasrError, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)
    _add_api(app, service, connections)
    add_page(app, service)
    add_calibration(app, service)
    return app


def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    if isinstance(error, RequestValidationError):
        error = CarasrError(error.errors()[0]["msg"], error.errors()[0]["loc"][-1])
    return JSONResponse({"error": str(error)}, 400)


def _add_api(app: FastAPI, service: Service, connections: Connections) -> None:
    @app.post("/api/recognize")
    async def recognize(request: Request) -> dict[str, Any]:
        if request.query_params:
            raise CarasrError("settings go in a JSON body, not in the address")
        file, settings = await request.body(), Options()
        # No audio format starts with a brace, and curl does not name the type of what it sends.
        if file.lstrip().startswith(b"{"):
            settings = parse(RecognizeRequest, file)
            file = settings.audio
        # The thread that does the work inherits this context.
        with collecting_warnings() as warnings:
            answer = result_json(await run_in_threadpool(service.recognize, file, settings))
        return answer | ({"warnings": warnings} if warnings else {})

    @app.post("/api/calibrate")
    async def calibrate(request: Request) -> Response:
        car = await run_in_threadpool(service.calibrate, parse(CalibrateRequest, await request.body()))
        return Response(car.to_bytes(), media_type="application/octet-stream")

    @app.websocket("/api/stream")
    async def stream(socket: WebSocket) -> None:
        await serve_stream(socket, service, connections)

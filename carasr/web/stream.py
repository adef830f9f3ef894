"""The WebSocket: settings, then samples, go in, and events come out."""

from contextlib import suppress

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.websockets import WebSocket, WebSocketDisconnect

from carasr.errors import CarasrError
from carasr.web.messages import StreamRequest, event_message, parse
from carasr.web.service import Service

LARGEST_MESSAGE = 2 << 20
_REFUSED = 1008


async def serve_stream(socket: WebSocket, service: Service) -> None:
    await socket.accept()
    with suppress(WebSocketDisconnect):
        try:
            await _converse(socket, service)
        except CarasrError as error:
            await socket.send_json({"event": "error", "error": str(error)})
            await socket.close(_REFUSED)
        else:
            await socket.close()


async def _receive(socket: WebSocket) -> str | bytes:
    message = await socket.receive()
    if message["type"] == "websocket.disconnect":
        raise WebSocketDisconnect
    return message["bytes"] if message.get("text") is None else message["text"]


async def _converse(socket: WebSocket, service: Service) -> None:
    first = await _receive(socket)
    if isinstance(first, bytes):
        raise CarasrError('the first message must be text, such as {"rate": 16000}')
    request = parse(StreamRequest, first)
    stream = (await run_in_threadpool(service.recognizer, request)).stream(request.rate)
    await socket.send_json({"event": "ready"})
    pending, last = b"", False
    while not last:
        message = await _receive(socket)
        if isinstance(message, bytes):
            pending += message
        elif not (last := message == "end"):
            raise CarasrError('after the settings, send samples as binary messages, and at last the text "end"')
        samples = np.frombuffer(pending, "<i2", len(pending) // 2)
        pending = pending[samples.nbytes :]
        for event in await run_in_threadpool(stream.events, samples, last=last):
            await socket.send_json(event_message(event))

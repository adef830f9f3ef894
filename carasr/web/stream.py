"""The WebSocket: settings, then samples and orders, go in, and events come out."""

from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.websockets import WebSocket, WebSocketDisconnect

from carasr.errors import CarasrError
from carasr.web.messages import Order, StreamRequest, parse
from carasr.web.remote import RemoteStream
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
    stream = await run_in_threadpool(RemoteStream, service, parse(StreamRequest, first))
    await socket.send_json({"event": "ready"})
    last = False
    while not last:
        message = await _receive(socket)
        if isinstance(message, bytes):
            events = await run_in_threadpool(stream.hear, message)
        elif last := message == "end":
            events = await run_in_threadpool(stream.hear, b"", last=True)
        elif message.lstrip().startswith("{"):
            events = await run_in_threadpool(stream.obey, parse(Order, message))
        else:
            raise CarasrError(
                'after the settings, send samples as binary messages, orders such as {"do": "wake"}, '
                'and at last the text "end"'
            )
        for event in events:
            await socket.send_json(event)

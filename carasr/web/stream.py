"""The WebSocket: settings, then samples and orders, go in, and events come out."""

import asyncio
from contextlib import suppress
from functools import partial

from starlette.status import WS_1000_NORMAL_CLOSURE, WS_1008_POLICY_VIOLATION, WS_1012_SERVICE_RESTART
from starlette.websockets import WebSocket, WebSocketDisconnect

from carasr.errors import CarasrError
from carasr.web.connections import Connections, Inbox
from carasr.web.messages import Order, StreamRequest, parse
from carasr.web.remote import RemoteStream
from carasr.web.service import Service

LARGEST_MESSAGE = 2 << 20


async def serve_stream(socket: WebSocket, service: Service, connections: Connections) -> None:
    await socket.accept()
    with suppress(WebSocketDisconnect), connections.inbox(partial(_receive, socket)) as inbox:
        try:
            code = await _converse(socket, inbox, service)
        except CarasrError as error:
            await socket.send_json({"event": "error", "error": str(error)})
            code = WS_1008_POLICY_VIOLATION
        await socket.close(code)


async def _receive(socket: WebSocket) -> str | bytes:
    message = await socket.receive()
    if message["type"] == "websocket.disconnect":
        raise WebSocketDisconnect
    return message["bytes"] if message.get("text") is None else message["text"]


async def _converse(socket: WebSocket, inbox: Inbox[str | bytes], service: Service) -> int:
    """Gives the code to close with."""
    message = await inbox.next()
    if message is None:
        return WS_1012_SERVICE_RESTART
    if isinstance(message, bytes):
        raise CarasrError('the first message must be text, such as {"rate": 16000}')
    stream = await asyncio.to_thread(RemoteStream, service, parse(StreamRequest, message))
    for event in stream.first_events:
        await socket.send_json(event)
    last = False
    while not last:
        message = await inbox.next()
        if isinstance(message, bytes):
            events = await asyncio.to_thread(stream.hear, message)
        elif message is None or message == "end":
            events, last = await asyncio.to_thread(stream.hear, b"", last=True), True
        elif message.lstrip().startswith("{"):
            events = await asyncio.to_thread(stream.obey, parse(Order, message))
        else:
            raise CarasrError(
                'after the settings, send samples as binary messages, orders such as {"do": "wake"}, '
                'and at last the text "end"'
            )
        for event in events:
            await socket.send_json(event)
    return WS_1012_SERVICE_RESTART if message is None else WS_1000_NORMAL_CLOSURE

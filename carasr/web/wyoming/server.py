"""Wyoming's events, over TCP."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from functools import partial

from wyoming.audio import AudioStop
from wyoming.error import Error
from wyoming.event import Event, async_read_event, async_write_event

from carasr.errors import CarasrError
from carasr.units import Seconds
from carasr.web.connections import MOST_AT_ONCE, Connections, Inbox
from carasr.web.wyoming.assistant import Assistant
from carasr.web.wyoming.session import Session

LARGEST_EVENT = 32 << 20
_LINGERING: Seconds = 30


class _Reader(asyncio.StreamReader):
    """The package reads as many bytes as an event claims to have."""

    async def readexactly(self, n: int) -> bytes:
        if n > LARGEST_EVENT:
            raise CarasrError(f"the event is larger than the limit of {LARGEST_EVENT >> 20} MB")
        return await super().readexactly(n)


@asynccontextmanager
async def serving_wyoming(
    listener: socket.socket, connections: Connections, *, assistant: Assistant
) -> AsyncIterator[None]:
    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, EOFError, asyncio.CancelledError), closing(writer):
            try:
                if len(connections) >= MOST_AT_ONCE:
                    raise CarasrError(f"the server is at its limit of {MOST_AT_ONCE} streams: try again later")
                with connections.inbox(partial(_receive, reader)) as inbox:
                    await _converse(inbox, writer, Session(assistant))
            except CarasrError as error:
                await _refuse(error, reader, writer)

    loop = asyncio.get_running_loop()
    with closing(await loop.create_server(lambda: asyncio.StreamReaderProtocol(_Reader(), serve), sock=listener)):
        yield


async def _receive(reader: asyncio.StreamReader) -> Event:
    try:
        event = await async_read_event(reader)
    except (AttributeError, KeyError, TypeError):
        event = None
    if event is None and reader.at_eof():
        raise EOFError
    if event is None or not isinstance(event.type, str) or not isinstance(event.data or {}, dict):
        raise CarasrError("this is no event of the Wyoming protocol")
    return event


async def _converse(inbox: Inbox[Event], writer: asyncio.StreamWriter, session: Session) -> None:
    last = False
    while not last:
        event = await inbox.next()
        last = event is None
        for answer in await asyncio.to_thread(session.answers, event or AudioStop().event()):
            await async_write_event(answer.event(), writer)


async def _refuse(error: CarasrError, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """A client reads only when it has sent all its audio. Closing before then would reset it, and lose the cause."""
    await async_write_event(Error(str(error)).event(), writer)
    writer.write_eof()
    async with asyncio.timeout(_LINGERING):
        while await reader.read(1 << 16):
            pass

"""The page and the API, on uvicorn."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import AbstractContextManager, asynccontextmanager, nullcontext

import uvicorn

from carasr.web.app import create_app
from carasr.web.connections import Connections
from carasr.web.service import Service
from carasr.web.stream import LARGEST_MESSAGE

_CLOSING_SECONDS = 3


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        """At a signal, uvicorn would close the WebSockets before they have answered."""
        return nullcontext()


@asynccontextmanager
async def serving_http(
    listener: socket.socket, connections: Connections, *, service: Service, host: str
) -> AsyncIterator[None]:
    config = uvicorn.Config(
        create_app(service, host, connections),
        lifespan="off",
        log_level="warning",
        ws_max_size=LARGEST_MESSAGE,
        ws_per_message_deflate=False,  # samples hardly shrink
        timeout_graceful_shutdown=_CLOSING_SECONDS,
    )
    logging.getLogger("uvicorn.error").addFilter(_is_news)
    server = _Server(config)
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(server.serve([listener]))
        yield
        server.should_exit = True


def _is_news(record: logging.LogRecord) -> bool:
    """A request that Ctrl-C cut short deserves no traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))

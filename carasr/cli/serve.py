"""carasr serve"""

import errno
import logging
import os
import socket
from asyncio import CancelledError
from typing import Annotated

from typer import Option

from carasr.cli import options
from carasr.cli.console import printable, warn
from carasr.errors import CarasrError, require
from carasr.interrupts import on_interrupt, stop_now
from carasr.live.warm_up import warm_up
from carasr.settings import Settings

_CLOSING_SECONDS = 3


@options.with_settings()
def serve(
    *,
    host: Annotated[
        str, Option(help="The address to listen on. Only loopback keeps other machines out.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    settings: Settings,
) -> None:
    """Serve a web page to try carasr on, with an HTTP and WebSocket API, until Ctrl-C."""
    uvicorn, *_ = (require(module, extra="live") for module in ("uvicorn", "fastapi", "websockets"))
    from carasr.web.app import create_app
    from carasr.web.guard import is_loopback
    from carasr.web.service import Service
    from carasr.web.stream import LARGEST_MESSAGE

    service = Service(settings)
    config = uvicorn.Config(
        create_app(service, host),
        lifespan="off",
        log_level="warning",
        ws_max_size=LARGEST_MESSAGE,
        timeout_graceful_shutdown=_CLOSING_SECONDS,
    )
    logging.getLogger("uvicorn.error").addFilter(_is_news)
    with _bind(host, port) as listener, on_interrupt(lambda *_: stop_now(0)):
        warm_up(service.model, service.vocabulary)
        if not is_loopback(host):
            warn("there is no password: whoever can reach this address can use the server")
        name = f"[{host}]" if listener.family == socket.AF_INET6 else host
        print(printable(f"Open http://{name}:{listener.getsockname()[1]}/ in a browser. Ctrl-C stops."), flush=True)
        server = uvicorn.Server(config)
        # Having shut down, uvicorn raises the signal again.
        with on_interrupt(server.handle_exit):
            server.run([listener])


def _is_news(record: logging.LogRecord) -> bool:
    """A request that Ctrl-C cut short deserves no traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], CancelledError))


def _bind(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CarasrError("this port is in use: choose another with --port", f"{host}:{port}") from error
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise CarasrError(f"cannot listen here: {reason}", f"{host}:{port}") from error

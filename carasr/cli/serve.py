"""carasr serve"""

import asyncio
import errno
import ipaddress
import os
import signal
import socket
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, ExitStack, suppress
from functools import partial
from typing import Annotated, NamedTuple

from typer import Option

from carasr.cli import options
from carasr.cli.console import printable, warn
from carasr.errors import CarasrError, require
from carasr.interrupts import on_interrupt, stop_now
from carasr.live.warm_up import warm_up
from carasr.settings import Settings
from carasr.units import Seconds
from carasr.web.connections import Connections

_PORT = 8000
# A client that never stops sending, or never reads, holds up the server's end no longer than this.
_FINISHING: Seconds = 20


class _Server(NamedTuple):
    listener: socket.socket
    serving: Callable[[socket.socket, Connections], AbstractAsyncContextManager[None]]
    #: With a place for its address.
    greeting: str


@options.with_settings()
def serve(
    *,
    host: Annotated[
        str, Option(help="The address to listen on. Only loopback keeps other machines out.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, Option(min=0, max=65535, help=f"Of the page and the API; 0 takes any. Default: {_PORT}.")
    ] = None,
    wyoming: Annotated[
        int | None,
        Option(min=0, max=65535, metavar="PORT", help="Answer Wyoming here, and serve the page only with --port."),
    ] = None,
    settings: Settings,
) -> None:
    """Serve a web page to try carasr on with an HTTP and WebSocket API, or a voice assistant, until Ctrl-C."""
    with ExitStack() as cleanup, on_interrupt(lambda *_: stop_now(0)):
        servers = []
        if port is not None or wyoming is None:
            listener = cleanup.enter_context(_bind(host, _PORT if port is None else port, "--port"))
            server, settings = _http(listener, host, settings)
            servers.append(server)
        settings = settings.loaded()
        if wyoming is not None:
            servers.append(_wyoming(cleanup.enter_context(_bind(host, wyoming, "--wyoming")), settings))
        warm_up(settings.loaded_model(), settings.vocabulary())
        if not ipaddress.ip_address(servers[0].listener.getsockname()[0]).is_loopback:
            warn("there is no password: whoever can reach this address can use the server")
        asyncio.run(_run(servers, f"[{host}]" if ":" in host else host))


def _http(listener: socket.socket, host: str, settings: Settings) -> tuple[_Server, Settings]:
    """Also gives the settings with their files read."""
    for module in ("uvicorn", "fastapi", "websockets"):
        require(module, extra="live")
    from carasr.web.http_server import serving_http
    from carasr.web.service import Service

    service = Service(settings)
    serving = partial(serving_http, service=service, host=host)
    return _Server(listener, serving, "Open http://{}/ in a browser. Ctrl-C stops."), service.settings


def _wyoming(listener: socket.socket, settings: Settings) -> _Server:
    require("wyoming", extra="wyoming")
    from carasr.web.wyoming.assistant import Assistant
    from carasr.web.wyoming.server import serving_wyoming

    serving = partial(serving_wyoming, assistant=Assistant(settings))
    return _Server(listener, serving, "Wyoming is at tcp://{} until Ctrl-C.")


async def _run(servers: list[_Server], host: str) -> None:
    """Ctrl-C or SIGTERM lets each stream answer what it has been sent. A second one ends all at once."""
    loop, stopping, connections = asyncio.get_running_loop(), asyncio.Event(), Connections()

    def stop(*_: object) -> None:
        if stopping.is_set():
            stop_now(0)
        loop.call_soon_threadsafe(stopping.set)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    async with AsyncExitStack() as running:
        for listener, serving, greeting in servers:
            await running.enter_async_context(serving(listener, connections))
            print(printable(greeting.format(f"{host}:{listener.getsockname()[1]}")), flush=True)
        await stopping.wait()
        with suppress(TimeoutError):
            await asyncio.wait_for(connections.finish(), _FINISHING)
    stop_now(0)


def _bind(host: str, port: int, option: str) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CarasrError(f"this port is in use: choose another with {option}", f"{host}:{port}") from error
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise CarasrError(f"cannot listen here: {reason}", f"{host}:{port}") from error

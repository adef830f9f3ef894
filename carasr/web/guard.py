"""What keeps other web sites, and requests that are too large or too many, away from the server."""

import ipaddress
import re
from collections import Counter

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from carasr.web.connections import MOST_AT_ONCE

LARGEST_REQUEST = 32 << 20
_TOO_LARGE = f"the request is larger than the limit of {LARGEST_REQUEST >> 20} MB"
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([0-9a-z._-]+))(?::\d+)?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; media-src blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


class Guard:
    """`host` is the name or address that the server listens on."""

    def __init__(self, app: ASGIApp, host: str) -> None:
        self._app, self._host = app, host.lower()
        self._open = Counter[str]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > LARGEST_REQUEST:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(Headers(scope=scope))
        if refusal and scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        if refusal := refusal or self._busy(scope["type"]):
            return await refusal(scope, receive, send_with_headers)
        self._open[scope["type"]] += 1
        try:
            return await self._app(scope, receive_within_limit, send_with_headers)
        finally:
            self._open[scope["type"]] -= 1

    def _busy(self, kind: str) -> JSONResponse | None:
        """Uvicorn's own limit lets every WebSocket in, and then refuses everything else in plain text."""
        if self._open[kind] < MOST_AT_ONCE:
            return None
        what = "streams" if kind == "websocket" else "requests"
        message = f"the server is at its limit of {MOST_AT_ONCE} {what}: try again later"
        return JSONResponse({"error": message}, 503, {"Retry-After": "1"})

    def _refusal(self, headers: Headers) -> JSONResponse | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._is_ours(host):
            return JSONResponse({"error": "the Host header does not name this server"}, 403)
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return JSONResponse({"error": "pages from other sites may not use this server"}, 403)
        if int(headers.get("content-length", 0)) > LARGEST_REQUEST:
            return JSONResponse({"error": _TOO_LARGE}, 413)
        return None

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at this machine (DNS rebinding), but cannot pose as an address."""
        match = _HOST.fullmatch(host)
        name = (match[1] or match[2]) if match else ""
        return name == self._host or is_loopback(name) or (not is_loopback(self._host) and _is_address(name))

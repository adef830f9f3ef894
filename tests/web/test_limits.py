import json
from contextlib import ExitStack

import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route, WebSocketRoute
from starlette.testclient import TestClient, WebSocketDenialResponse

from carasr.web import guard


@pytest.fixture
def client(monkeypatch):
    """Two at once. A request for /N makes another, N deep, and passes on its answer."""
    monkeypatch.setattr(guard, "MOST_AT_ONCE", 2)

    def nested(request):
        depth = request.path_params["depth"]
        return PlainTextResponse(client.get(f"/{depth - 1}").text if depth else "answered")

    async def stream(socket):
        await socket.accept()
        await socket.receive()

    app = Starlette(routes=[Route("/{depth:int}", nested), WebSocketRoute("/stream", stream)])
    client = TestClient(guard.Guard(app, "testserver"))
    return client


def test_a_stream_too_many_is_refused_while_requests_are_still_answered(client):
    for _ in range(2):  # those that have closed make room
        with ExitStack() as streams:
            for _ in range(2):
                streams.enter_context(client.websocket_connect("/stream"))
            with pytest.raises(WebSocketDenialResponse) as refusal:
                streams.enter_context(client.websocket_connect("/stream"))
            assert refusal.value.status_code == 503 and "limit of 2 streams" in refusal.value.json()["error"]
            assert client.get("/0").text == "answered"


def test_a_request_too_many_is_refused_in_json(client):
    assert "limit of 2 requests" in json.loads(client.get("/2").text)["error"]
    assert client.get("/1").text == "answered"

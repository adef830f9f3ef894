"""Nothing is dropped in silence."""

import asyncio
import json
import signal
import socket

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect
from wyoming.audio import AudioChunk
from wyoming.event import read_event, write_event
from wyoming.ping import Ping

from carasr import CarasrError, Segment
from carasr.formats.audio import read_span, wav_bytes
from carasr.web import connections


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_open_speech_and_held_commands(serving, drive, drive_commands, number):
    """The audio ends with the last word of its second command."""
    pcm = wav_bytes(read_span(drive, Segment(0, 7)))[44:]
    with (
        serving("--wyoming", 0) as server,
        connect(server.http.replace("http", "ws") + "/api/stream", proxy=None) as stream,
        socket.create_connection(("127.0.0.1", server.wyoming.rpartition(":")[2]), 120) as assistant,
        assistant.makefile("rwb") as wyoming,
    ):
        stream.send(json.dumps({"rate": 16_000, "hold": 10}))
        write_event(Ping().event(), wyoming)
        assert json.loads(stream.recv(120))["event"] == "ready" and read_event(wyoming).type == "pong"
        for start in range(0, len(pcm), 640):
            stream.send(pcm[start : start + 640])
        write_event(AudioChunk(16_000, 2, 1, pcm).event(), wyoming)
        server.stop(number)
        events = []
        with pytest.raises(ConnectionClosed, match="1012"):
            for message in stream:
                events.append(json.loads(message))
        assert [event["text"] for event in events if event["event"] == "command"] == drive_commands[:2]
        assert read_event(wyoming).data["text"] == " and ".join(drive_commands[:2])


def test_only_the_first_message_must_come_soon(monkeypatch):
    monkeypatch.setattr(connections, "FIRST_MESSAGE", 0.01)

    async def messages(*delays):
        waits = iter(delays)
        with connections.Connections().inbox(lambda: asyncio.sleep(next(waits), "message")) as inbox:
            return [await inbox.next() for _ in delays]

    assert asyncio.run(messages(0, 0.05)) == ["message"] * 2
    with pytest.raises(CarasrError, match="first message did not come"):
        asyncio.run(messages(60))


def test_a_client_that_goes_on_sending_does_not_keep_the_server_up():
    async def stop_meanwhile():
        with connections.Connections().inbox(lambda: asyncio.sleep(0.02, "audio")) as inbox:
            inbox.stop()
            return [await inbox.next() for _ in range(20)]

    assert asyncio.run(stop_meanwhile())[-1] is None

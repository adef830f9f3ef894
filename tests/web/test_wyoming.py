"""Wyoming, with that package's own client."""

import asyncio
import socket
from pathlib import Path

import numpy as np
import pytest
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.event import Event, read_event
from wyoming.info import Describe, Info
from wyoming.intent import Entity, Intent, Recognize
from wyoming.ping import Ping
from wyoming.wake import Detect, Detection

from carasr import Command, Settings
from carasr.formats.audio import read_audio
from carasr.web.wyoming.assistant import Assistant

RATE = 16_000
EXAMPLES = Path(__file__).parents[2] / "examples"


def cut(name, start, end):
    return read_audio(EXAMPLES / name).samples[round(start * RATE) : round(end * RATE)]


WINDOW, TEMPERATURE, REMARK = cut("drive.flac", 0, 3.5), cut("drive.flac", 3.5, 8), cut("drive.flac", 8, 12)
WAKE, WITHDRAWN = cut("conversation.flac", 0, 2.4), cut("conversation.flac", 16, 23)


@pytest.fixture(scope="module")
def address(serving):
    with serving("--wyoming", 0, "--wake", "hello car", "--wake", "hey computer") as server:
        yield server.wyoming


def audio(samples, channels=1):
    form = RATE, 2, channels
    pcm = (np.repeat(samples, channels) * 32767).astype("<i2").tobytes()
    return [AudioStart(*form), *(AudioChunk(*form, pcm[n : n + 2048]) for n in range(0, len(pcm), 2048)), AudioStop()]


def answers(address, *requests):
    """All that comes before the answer to a last ping, or before the server closes."""

    async def converse():
        async with AsyncClient.from_uri(address, read_timeout=120) as client:
            for request in (*requests, Ping()):
                await client.write_event(request if isinstance(request, Event) else request.event())
            events = []
            while (event := await client.read_event()) and event.type != "pong":
                events.append(event)
            return events

    return asyncio.run(converse())


def test_it_describes_its_three_services_on_loopback(address):
    info = Info.from_event(*answers(address, Event("unheard-of"), Describe()))
    assert info.asr[0].models[0].languages == info.intent[0].models[0].languages == ["en"]
    assert [model.phrase for model in info.wake[0].models] == ["hello car", "hey computer"]
    assert address.startswith("tcp://127.0.0.1:")


def test_speech_gives_a_transcript_and_that_its_intent(address):
    [event] = answers(address, Transcribe(context={"turn": 1}), *audio(TEMPERATURE, channels=2))
    transcript = Transcript.from_event(event)
    assert transcript == Transcript("set the temperature to twenty one degrees", {"turn": 1}, "en")
    intent = Intent.from_event(*answers(address, transcript))
    assert (intent.name, intent.entities, intent.context) == ("climate", [Entity("temperature", 21)], {"turn": 1})


def test_what_is_no_command_gives_an_empty_transcript(address):
    events = answers(address, *audio(REMARK), *audio(WITHDRAWN), *audio(WINDOW[:0]), *audio(WINDOW))
    assert [event.data["text"] for event in events] == ["", "", "", "open the window"]
    assert [event.type for event in answers(address, Transcript(""))] == ["not-recognized"]


def test_two_commands_give_a_list_of_intents(address):
    [transcript] = answers(address, *audio(np.concatenate([WINDOW, TEMPERATURE])))
    events = answers(address, Recognize(transcript.data["text"]))
    assert [event.data.get("name", event.type) for event in events] == [
        "intents-start",
        "windows",
        "climate",
        "intents-stop",
    ]


def test_the_wake_phrase_is_detected_while_the_audio_goes_on(address):
    [event] = answers(address, Detect(), *audio(np.concatenate([WAKE, WINDOW]))[:-1])
    detection = Detection.from_event(event)
    assert detection.name == "hey computer" and 1000 < detection.timestamp < 2400
    assert [event.data["name"] for event in answers(address, Detect(), *audio(WITHDRAWN))] == ["hey computer"]
    assert [event.type for event in answers(address, Detect(["hello car"]), *audio(WAKE))] == ["not-detected"]


@pytest.mark.parametrize(
    ("requests", "error"),
    [
        ([Detect(["ok car"]), AudioStart(RATE, 2, 1)], "no such wake phrase"),
        ([AudioStart(5, 2, 1)], "sample rate"),
        ([Event("audio-chunk", payload=b"00")], "its rate is missing"),
        ([AudioChunk(RATE, 2, 1, b"0")], "middle of a sample"),
        ([AudioChunk(RATE, 0, 1, b"00")], "1 to 4 bytes"),
        ([Event("recognize", {"text": 5})], "its text"),
    ],
)
def test_a_bad_event_gets_its_cause(address, requests, error):
    [event] = answers(address, *requests)
    assert event.type == "error" and error in event.data["text"]


@pytest.mark.parametrize(
    ("line", "error"),
    [
        (b"GET / HTTP/1.1\r\n", "no event"),
        (b"[]\n", "no event"),
        (b'{"type": "audio-chunk", "payload_length": 9999999999}\n', "32 MB"),
    ],
)
def test_what_is_not_the_protocol_is_refused(address, line, error):
    with socket.create_connection(("127.0.0.1", address.rpartition(":")[2]), 120) as own, own.makefile("rb") as file:
        own.sendall(line)
        assert error in read_event(file).data["text"]


@pytest.fixture(scope="module")
def assistant():
    grammar = "public <go> = navigate to <GARBAGE> {place};"
    return Assistant(Settings(["Fold the mirrors!"], ["builtin", grammar]).loaded())


@pytest.mark.parametrize(
    ("text", "name", "entities"),
    [
        ("Set the temperature to 21 degrees, please.", "climate", [Entity("temperature", 21)]),
        ("fold the mirrors", "Fold the mirrors!", []),
        ("don't fold the mirrors", None, None),
        ("fold the mirrors, cancel", None, None),
        ("navigate to the nearest zoo", None, None),
    ],
)
def test_typed_text_has_an_intent_only_if_it_is_one_command(assistant, text, name, entities):
    [answer] = assistant.intents(text, None)
    assert (getattr(answer, "name", None), getattr(answer, "entities", None)) == (name, entities)


def test_a_wildcards_mark_is_never_given_as_words(assistant):
    assert assistant.transcript([Command("navigate to …", 0, 1, 1, {"place": "…"}, values={"place": None})]) == ""

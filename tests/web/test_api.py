"""The HTTP API and the WebSocket, on a real server."""

import base64
import json
import socket
from contextlib import suppress

import httpx
import numpy as np
import pytest
from starlette.responses import Response
from starlette.testclient import TestClient
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from carasr import Recognizer
from carasr.cli import main
from carasr.formats.audio import Audio, decode_audio, read_audio, wav_bytes
from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.noise import speech_band_power
from carasr.web.guard import LARGEST_REQUEST, Guard


@pytest.fixture
def client(server):
    with httpx.Client(base_url=server, timeout=180, trust_env=False) as client:
        yield client


def encoded(data):
    return base64.b64encode(data).decode()


def silence(seconds):
    return wav_bytes(Audio(np.zeros(seconds * 1000, np.float32), 1000))


def as_json(result):
    return [one.as_dict() | {"confidence": pytest.approx(one.confidence, abs=0.002)} for one in result]


def open_stream(server, **options):
    return connect(server.replace("http", "ws") + "/api/stream", proxy=None, **options)


def converse(server, *messages):
    events = []
    with open_stream(server) as stream:
        with suppress(ConnectionClosed):
            for message in messages:
                stream.send(message)
        with suppress(ConnectionClosed):
            while True:
                events.append(json.loads(stream.recv(180)))
        return events, stream.close_code


def test_a_bare_file_gets_the_librarys_answer(client, drive, drive_commands):
    answer, expected = client.post("/api/recognize", content=drive.read_bytes()).json(), Recognizer().recognize(drive)
    assert [command["text"] for command in answer["commands"]] == drive_commands
    segments = [{"start": segment.start, "end": segment.end} for segment in expected.segments]
    assert answer == {"segments": segments, "commands": as_json(expected)}


def test_settings_choose_the_vocabulary_and_the_alternatives(client, drive):
    def first(**settings):
        request = {"audio": encoded(drive.read_bytes()), **settings}
        return client.post("/api/recognize", json=request).json()["commands"][0]

    best = first(commands=["Open the window!", "open the windows", "open a window"], top=2, threshold=0, method="plain")
    assert (best["text"], len(best["alternatives"])) == ("Open the window!", 1)
    best = first(grammar="#JSGF V1.0; grammar g; public <a> = (open | close) {do} the window;")
    assert best["slots"] == {"do": "open"}
    templates = "language: en\nintents: {Open: {data: [{sentences: ['open {thing}']}]}}"
    best = first(grammar=[templates, "public <a> = next track;"], lists={"thing": {"the window": 7}})
    assert (best["intent"], best["values"]) == ("Open", {"thing": 7})


def test_a_request_may_spot_fill_lists_and_ask_for_a_wake_phrase(client, server, drive):
    def heard(file, **settings):
        answer = client.post("/api/recognize", json={"audio": encoded(file.read_bytes()), **settings}).json()
        return [command["values"] or command["text"] for command in answer["commands"]]

    assert heard(drive, commands=["temperature"], spot=True) == ["temperature"]
    assert {"contact": "Anna Example"} in heard(drive.with_name("dialogue.flac"), lists={"contact": ["Anna Example"]})
    settings = {"rate": 16000, "commands": ["open the window", "next track"], "wake": "call home"}
    samples = (read_audio(drive).samples * 32767).astype("<i2").tobytes()
    events, _ = converse(server, json.dumps(settings), samples, "end")
    told = [event.get("text", event["event"]) for event in events if event["event"] in ("woken", "command")]
    assert told == ["woken", "next track"]


@pytest.mark.parametrize(
    "settings", [{"lists": {"contact": "contacts.txt"}}, {"polite": "polite.txt"}, {"model": "en"}]
)
def test_a_request_cannot_name_a_file(client, settings):
    answer = client.post("/api/recognize", json={"audio": encoded(silence(1)), **settings})
    assert answer.status_code == 400 and answer.json()["error"].startswith(*settings)


def test_a_calibrated_car_works_in_the_api_and_in_the_library(client, drive, tmp_path):
    audio, path = encoded(drive.read_bytes()), tmp_path / "my.car"
    path.write_bytes(client.post("/api/calibrate", json={"recordings": [audio]}).content)
    answer = client.post("/api/recognize", json={"audio": audio, "car": encoded(path.read_bytes())}).json()
    assert answer["commands"] == as_json(Recognizer(car=path).recognize(drive)) != []


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"audio": ""}, "audio: is empty"),
        ({"audio": encoded(b"just some words")}, "audio: is not audio"),
        ({"audio": "not base64!"}, "audio: "),
        ({"audio": encoded(silence(301))}, "audio: is longer than the limit of 300 seconds"),
        ({"commands": []}, "the list has no commands"),
        ({"commands": "examples/commands.txt"}, "commands: "),
        ({"grammar": ["builtin", "examples"]}, "line 1"),
        ({"threshold": {"call": 2}}, "threshold.call: Input should be less than"),
        ({"threshold": 2}, "threshold: Input should be less than"),
        ({"grammar": "examples/climate.jsgf"}, "line 1"),
        ({"grammar": "#JSGF V1.0; grammar g; import <climate.*>; public <a> = yes;"}, "import"),
        ({"method": "best"}, "method: "),
        ({"top": 0}, "top: "),
        ({"treshold": 0.1}, "treshold: "),
        ({"car": encoded(b"words")}, "car: is not a carasr car file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_gets_its_cause(client, settings, error):
    response = client.post("/api/recognize", json={"audio": encoded(silence(1)), **settings})
    assert response.status_code == 400
    assert error in response.json()["error"]


def test_other_mistakes_are_answered_in_the_same_form(client):
    def refusal(response):
        return response.status_code, response.json()["error"]

    assert refusal(client.get("/api/recognize")) == (405, "Method Not Allowed")
    assert refusal(client.get("/static/app.py")) == (404, "Not Found")
    assert "Invalid JSON" in refusal(client.post("/api/recognize", content="{"))[1]
    assert "JSON body" in refusal(client.post("/api/recognize?top=3", content=silence(1)))[1]
    assert "snr: " in refusal(client.post("/page/mix?name=a&snr=nan", content=silence(1)))[1]
    assert "0.0 s of speech" in refusal(client.post("/api/calibrate", json={"recordings": [encoded(silence(2))]}))[1]
    assert "together" in refusal(client.post("/api/calibrate", json={"recordings": [encoded(silence(200))] * 2}))[1]


@pytest.mark.parametrize("states_its_size", [True, False])
def test_a_large_upload_is_refused(client, states_its_size):
    body = bytes(LARGEST_REQUEST + 1)
    response = client.post("/api/recognize", content=body if states_its_size else iter([body]))
    assert (response.status_code, "32 MB" in response.json()["error"]) == (413, True)


def test_the_other_slider_adds_the_radio_at_its_level(client):
    tone = np.pad(0.02 * np.sin(np.arange(48_000) * 0.4), 16_000).astype(np.float32)
    wav = client.post("/page/mix?name=tone&radio=-10", content=wav_bytes(Audio(tone, 16_000))).content
    radio = decode_audio(wav, "mix", longest=5).samples - tone
    assert 10 * np.log10(active_power(radio, 16_000) / (0.02**2 / 2)) == pytest.approx(-10, abs=0.2)


def test_the_slider_adds_noise_at_its_snr(client):
    tone = np.pad(0.02 * np.sin(np.arange(48_000) * 0.4), 16_000).astype(np.float32)
    wav = client.post("/page/mix?name=tone&snr=10", content=wav_bytes(Audio(tone, 16_000))).content
    noise = decode_audio(wav, "mix", longest=5).samples - tone
    assert 10 * np.log10(0.02**2 / 2 / speech_band_power(noise, 16_000).mean()) == pytest.approx(10, abs=0.2)


def test_the_stream_gives_every_event_and_the_commands_of_the_file(server, drive):
    audio = read_audio(drive)
    pcm = wav_bytes(audio)[44:]
    odd_pieces = [pcm[start : start + 3001] for start in range(0, len(pcm), 3001)]
    events, code = converse(server, json.dumps({"rate": audio.rate}), *odd_pieces, "end")
    kinds, expected = [event.pop("event") for event in events], Recognizer().recognize(drive)
    assert (kinds[:4], code) == (["ready", "speech_started", "speech_ended", "command"], 1000)
    assert [event for event in events if "text" in event] == as_json(expected)
    assert kinds.count("no_command") == len(expected.rejected) > 0


@pytest.mark.parametrize(
    ("messages", "error"),
    [
        ([b"\0\0"], "first message must be text"),
        (["{}"], "rate: "),
        (['{"rate": 5}'], "sample rate"),
        (['{"rate": 8000, "commands": []}'], "no commands"),
        (['{"rate": 8000}', "stop"], 'the text "end"'),
    ],
)
def test_a_bad_stream_gets_its_cause(server, messages, error):
    events, code = converse(server, *messages)
    assert (events[-1]["event"], code) == ("error", 1008)
    assert error in events[-1]["error"]


def test_a_large_message_closes_the_stream(server):
    assert converse(server, '{"rate": 8000}', bytes(3 << 20))[1] == 1009


@pytest.mark.parametrize(
    "headers",
    [{"Host": "other.test"}, {"Origin": "http://other.test"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}],
    ids=str,
)
def test_other_sites_are_refused(client, headers):
    assert client.get("/", headers=headers).status_code == 403
    assert client.post("/api/recognize", content=silence(1), headers=headers).status_code == 403


def test_other_sites_get_no_stream(server):
    with pytest.raises(InvalidStatus, match="403"), open_stream(server, origin="http://other.test"):
        pass
    own = socket.create_connection(("127.0.0.1", httpx.URL(server).port))
    with own, pytest.raises(InvalidStatus, match="403"), connect("ws://other.test/api/stream", sock=own):
        pass


@pytest.mark.parametrize(
    ("listening", "host", "status"),
    [
        ("127.0.0.1", "localhost:8000", 200),
        ("127.0.0.1", "[::1]:8000", 200),
        ("127.0.0.1", "localhost.other.test", 403),
        ("127.0.0.1", "192.0.2.7:8000", 403),
        ("0.0.0.0", "192.0.2.7:8000", 200),
        ("0.0.0.0", "other.test:8000", 403),
        ("Car.test", "car.test:8000", 200),
    ],
)
def test_which_names_are_the_servers_own(listening, host, status):
    in_memory = TestClient(Guard(Response(), listening))
    assert in_memory.get("/", headers={"Host": host, "Origin": f"http://{host}"}).status_code == status


def test_the_page_has_a_strict_policy(client):
    policy = client.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none';")
    assert "unsafe" not in policy


def test_a_port_in_use_gets_one_line(server, capsys):
    with pytest.raises(SystemExit, match="1"):
        main(["serve", "--port", str(httpx.URL(server).port)])
    assert capsys.readouterr().err.endswith("this port is in use: choose another with --port\n")


def test_a_mandarin_model_has_its_own_example_and_hints(serving):
    with serving("--model", "zh") as own, httpx.Client(base_url=own.http, timeout=180, trust_env=False) as client:
        heard = client.post("/api/recognize", content=client.get("/page/example").content).json()["commands"]
        assert [command["intent"] for command in heard] == ["media", "navigation", "navigation"]
        assert not any(hint.isascii() for hint in client.get("/page/setup").json()["hints"])

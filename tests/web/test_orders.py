"""The WebSocket's orders, and several channels."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest
from starlette.testclient import TestClient

from carasr import Settings
from carasr.formats.audio import read_audio
from carasr.web.app import create_app
from carasr.web.connections import Connections
from carasr.web.service import Service
from tests.reference.encoders import wav

RATE = 16_000
TALK = read_audio(Path(__file__).parents[2] / "examples" / "conversation.flac").samples
BEN, YES, SUNROOF, NEVER_MIND = (
    TALK[round(start * RATE) : round(end * RATE)] for start, end in ((2.1, 5.6), (5.6, 8.9), (16, 20.5), (20.5, 23))
)
CALL = "public <call> = call <contact> {contact}; <contact> = <VOID>;"


@pytest.fixture(scope="module")
def client():
    return TestClient(create_app(Service(Settings()), "testserver", Connections()))


def pcm(samples):
    return (samples * 32767).astype("<i2").tobytes()


def converse(client, settings, *messages):
    """The events, without those of pass 1."""
    with client.websocket_connect("/api/stream") as socket:
        for message in ({"rate": RATE} | settings, *messages):
            if isinstance(message, dict):
                socket.send_json(message)
            else:
                socket.send_bytes(message if isinstance(message, bytes) else pcm(message))
        socket.send_text("end")
        events = [json.loads(text) for text in iter(lambda: socket.receive().get("text"), None)]
    return [event for event in events if not event["event"].startswith(("ready", "speech"))]


def summary(events):
    return [event["text"] if event["event"] == "command" else event["event"] for event in events]


def test_the_button_admits_a_command_and_its_release_gives_it(client):
    cut_short = YES[: round(1.05 * RATE)]
    events = converse(
        client, {"push_to_talk": True}, YES, {"do": "wake"}, cut_short, {"do": "end_turn"}, {"do": "reset"}
    )
    assert summary(events) == ["no_command", "done", "done", "yes", "turn_ended", "done"]
    assert events[0]["unwoken"]["text"] == "yes"


def test_a_question_gets_one_reply_or_times_out(client):
    question = {"do": "ask", "commands": ["Yes!", "No!"], "timeout": 1, "threshold": 0.4}
    events = converse(client, {"wake": ["hey computer"]}, question, YES, YES, question, YES[-2 * RATE :])
    assert summary(events) == ["done", "Yes!", "no_command", "done", "timed_out"]


def test_what_was_taken_back_and_new_kinds_of_event_come_only_on_request(client):
    def heard(**wishes):
        return summary(converse(client, {"wake": "hey computer"} | wishes, SUNROOF, NEVER_MIND))

    assert set(heard()) <= {"woken", "no_command"}
    assert "turn_ended" in heard(notices=True) and "open the sunroof" in heard(hold=0)
    told = heard(partials=True, cancellations=True, quick=True)
    assert told.index("partial") < told.index("open the sunroof") < told.index("cancelled")


def test_a_tap_admits_one_command(client):
    events = converse(client, {"push_to_talk": True}, {"do": "wake", "once": True}, YES, YES)
    assert summary(events) == ["done", "yes", "turn_ended", "no_command"]


def test_a_confirmation_is_deaf_to_the_cars_own_voice_and_can_be_closed(client):
    own_voice = {"do": "speaking", "on": True}, YES, {"do": "speaking", "on": False}
    events = converse(client, {}, {"do": "confirm"}, *own_voice, {"do": "close_question"}, {"do": "confirm"}, YES)
    closed, reply = (event for event in events if event["event"] != "done")
    assert (closed["reason"], reply["values"]) == ("closed", {"confirmed": True})


def test_prepared_vocabularies_and_their_intents(client):
    def heard(*orders):
        return [event for event in summary(converse(client, {}, screen, *orders, YES)) if event != "done"]

    screen = {
        "do": "prepare",
        "name": "phone",
        "grammar": ["public <call> = call home;", "public <skip> = next track;"],
        "commands": ["Yes!"],
    }
    phone = {"do": "listen_for", "name": "phone"}
    assert heard() == heard(phone, {"do": "listen_for"}) == ["yes"]
    assert heard(phone) == heard({"do": "ask", "name": "phone"}) == ["Yes!"]
    assert heard(phone | {"intents": ["skip"]}) == ["no_command"]
    assert heard(phone | {"intents": ["skip"]}, {"do": "listen_for", "intents": None}) == ["Yes!"]


def test_a_list_with_values_serves_the_next_grammar_too(client):
    events = converse(client, {"lists": {"contact": {"Ben Okafor": 17}}}, {"do": "listen_for", "grammar": CALL}, BEN)
    assert events[-1]["values"] == {"contact": 17}


def test_a_requests_threshold_leaves_the_servers_for_other_intents():
    def heard(**settings):
        audio = base64.b64encode(wav(np.concatenate([BEN, YES]), RATE)).decode()
        answer = own.post("/api/recognize", json={"audio": audio, **settings}).json()
        return answer.get("error") or [command["intent"] for command in answer["commands"]]

    served = Settings(lists={"contact": ["Ben Okafor"]}, threshold={"call": 1})
    own = TestClient(create_app(Service(served), "testserver", Connections()))
    assert heard() == heard(threshold=0.3) == ["reply"]
    assert heard(threshold={"call": 0.3, "reply": 1}) == ["call"]
    assert "no intent 'cal'" in heard(threshold={"cal": 0.9})


def test_each_grammar_keeps_its_lists(client):
    def callee(*orders):
        orders = [{"do": "listen_for"} | order for order in orders]
        return converse(client, {"lists": {"contact": ["BEN OKAFOR"]}}, *orders, BEN)[-1]["values"]["contact"]

    own = {"grammar": CALL, "lists": {"contact": ["Ben Okafor"]}}
    assert callee(own, {}) == "BEN OKAFOR"
    assert callee(own, {}, {"grammar": CALL}) == "Ben Okafor"
    assert callee(own, {"commands": ["yes"]}, {"lists": {"contact": ["ben okafor"]}}, {"grammar": CALL}) == "ben okafor"


@pytest.mark.parametrize(
    ("order", "error"),
    [
        ({"do": "listen_for", "grammar": "public <a> = (;"}, "line 1"),
        ({"do": "wake", "seat": "boot"}, "no such seat"),
        ({"do": "reset", "timeout": 1}, "timeout: it does not go with reset"),
        ({"do": "ask", "commands": ["no"], "timeout": -1}, "timeout"),
        ({"do": "listen_for", "name": "map"}, "name: must be one that prepare"),
        ({"do": "listen_for", "intents": ["fly"]}, "no intent 'fly'"),
    ],
)
def test_a_refused_order_changes_nothing(client, order, error):
    events = converse(client, {}, order, YES)
    assert summary(events) == ["refused", "yes"] and error in events[0]["error"]


@pytest.fixture(scope="module")
def two_seats():
    """The driver says yes, and then the passenger does. Each is 10 dB weaker at the other's microphone."""
    return np.concatenate([np.outer(YES, [1, 0.3]), np.outer(YES, [0.3, 1])])


def test_seats_over_the_socket_in_pieces_of_any_size(client, two_seats):
    data = pcm(two_seats)
    pieces = [data[:5], data[5:9], *(data[start : start + 30_001] for start in range(9, len(data), 30_001))]
    events = converse(client, {"channels": 2, "seats": {"driver": 1, "passenger": [2]}}, *pieces)
    assert [event["seat"] for event in events if event["event"] == "command"] == ["driver", "passenger"]
    assert "no channel 2" in converse(client, {"channel": 2})[0]["error"]


def test_seats_and_channels_in_a_file(client, two_seats):
    def answer(samples, **wiring):
        audio = base64.b64encode(wav(samples, RATE)).decode()
        return client.post("/api/recognize", json={"audio": audio, **wiring}).json()

    commands = answer(two_seats, seats={"driver": 1, "passenger": 2})["commands"]
    assert [command["seat"] for command in commands] == ["driver", "passenger"]
    both = np.stack([YES, BEN[: len(YES)]], axis=1)
    assert answer(both, channel=1)["commands"][0]["text"] == "yes"
    assert "no channel 3" in answer(both, reference_channel=[2, 3])["error"]


def test_wrong_wiring_is_told_to_the_client(client):
    unwired = np.outer(TALK, [1, 0])
    request = {"audio": base64.b64encode(wav(unwired, RATE)).decode(), "reference_channel": 2}
    [warning] = client.post("/api/recognize", json=request).json()["warnings"]
    assert "silent" in warning
    events = converse(client, {"channels": 2, "reference_channel": 2}, unwired)
    assert ["silent" in event["warning"] for event in events if event["event"] == "warning"] == [True]

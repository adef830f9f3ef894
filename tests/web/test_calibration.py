import base64
from pathlib import Path

import pytest
from starlette.testclient import TestClient

from carasr import Recognizer, Settings
from carasr.formats.corpus import read_corpus
from carasr.web.app import create_app
from carasr.web.connections import Connections
from carasr.web.service import Service

UTTERANCES = read_corpus(Path(__file__).parents[2] / "examples" / "corpus" / "manifest.csv").utterances[:8]
TAKES = [{"audio": base64.b64encode(one.audio.read_bytes()).decode(), "text": one.text} for one in UTTERANCES]


@pytest.fixture(scope="module")
def client():
    return TestClient(create_app(Service(Settings()), "127.0.0.1", Connections()), base_url="http://127.0.0.1")


def test_prompts_come_from_the_vocabulary_of_the_request(client):
    assert set(client.post("/page/prompts", json={"commands": ["yes", "no & <3"]}).json()) == {"yes", "no & <3"}


def test_a_take_is_screened(client):
    takes = [TAKES[0], TAKES[0] | {"text": "next track"}]
    assert client.post("/page/screen", json={"takes": takes}).json() == ["it does not sound like 'next track'"]


def test_takes_give_a_car_file_and_its_trial(client, tmp_path):
    answer = client.post("/page/calibrate", json={"takes": TAKES}).json()
    assert answer["learned"] and answer["trial"]["takes"] == 8 and "errors on your recordings" in answer["report"][0]
    (tmp_path / "my.car").write_bytes(base64.b64decode(answer["car"]))
    assert Recognizer(car=tmp_path / "my.car").method == answer["method"]


@pytest.mark.parametrize("route", ["prompts", "screen", "calibrate"])
def test_bad_requests_are_refused(client, route):
    assert client.post(f"/page/{route}", json={"takes": [{"audio": "AAAA"}]}).status_code == 400
    assert client.post(f"/page/{route}", json={}, headers={"origin": "http://other.test"}).status_code == 403

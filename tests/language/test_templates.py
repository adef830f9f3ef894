"""hassil's sentence templates as grammars, checked against hassil itself."""

import json

import numpy as np
import pytest

from carasr.errors import CarasrError, CarasrWarning
from carasr.language.sources import read_vocabulary
from carasr.language.zh.lexicon import MandarinLexicon

hassil = pytest.importorskip("hassil")
pytestmark = pytest.mark.filterwarnings("error::carasr.errors.CarasrWarning")

HOUSE = """
language: en
skip_words: [please, kindly]
intents:
  TurnOn:
    data:
      - sentences: ["<turn> (on;[the] {room} light[s])", "(de|re)frost {name}"]
        slots: {domain: light}
      - sentences: ["open [the] {name}"]
        requires_context: {domain: cover}
  Set:
    data:
      - sentences: ["{heat:degrees} degrees", "dim by {less}[%| percent]", "wait {1..5:minutes}( |-)minute[s]"]
  Say:
    data:
      - sentences: ["announce {message}"]
expansion_rules:
  turn: turn|switch
lists:
  room: {values: [kitchen, {in: "(living|front) room", out: lounge}]}
  name:
    values:
      - {in: "blind[s]", out: cover.1, context: {domain: cover}}
      - {in: lamp, out: light.1, context: {domain: light}}
  heat: {range: {from: 16, to: 30, fractions: halves}}
  less: {range: {from: 0, to: 100, step: 10, multiplier: -0.01}}
  message: {wildcard: true}
"""


@pytest.fixture(scope="module")
def house(english):
    return read_vocabulary(None, HOUSE, english)


@pytest.mark.parametrize(
    ("sentence", "intent", "values"),
    [
        ("switch the front room lights on", "TurnOn", {"domain": "light", "room": "lounge"}),
        ("kindly turn on kitchen light", "TurnOn", {"domain": "light", "room": "kitchen"}),
        ("defrost lamp", "TurnOn", {"domain": "light", "name": "light.1"}),
        ("open the blinds", "TurnOn", {"name": "cover.1"}),
        ("twenty one point five degrees", "Set", {"degrees": 21.5}),
        ("dim by thirty percent", "Set", {"less": -0.3}),
        ("wait two minutes", "Set", {"minutes": 2}),
    ],
)
def test_a_sentence_has_its_intent_and_values(house, sentence, intent, values):
    meaning = house.interpret(sentence.split())
    assert house.graph.accepts(sentence.split()) and (meaning.intent, meaning.values) == (intent, values)


def test_what_the_templates_forbid_is_not_heard(house):
    for sentence in ("open the lamp", "dim by thirty five percent", "turn on kitchen light s", "de frost lamp"):
        assert not house.graph.accepts(sentence.split())
    assert house.intents == ["TurnOn", "Set", "Say"] and not house.only(["Say"]).graph.accepts(["defrost", "lamp"])


def test_a_users_list_fills_a_wildcard(english):
    filled = read_vocabulary(None, HOUSE, english, {"message": {"dinner": 1}})
    assert filled.interpret(["announce", "dinner"]).values == {"message": 1}


def test_a_folder_is_merged_and_what_cannot_be_said_is_named(english, tmp_path):
    (tmp_path / "_common.yaml").write_text("language: en\nlists:\n  who: {values: [José]}\n", encoding="utf-16")
    (tmp_path / "a.yml").write_text("intents:\n  Hi:\n    data:\n    - sentences: ['hi {who}', 'hi {pet}', '你好']\n")
    with pytest.warns(CarasrWarning) as warned:
        templates = read_vocabulary(None, tmp_path, english)
    assert templates.interpret(["hi", "José"]).values == {"who": "José"}
    assert "left out 'hi {pet}' of Hi: nothing fills the list {pet}" in str(warned[0].message)
    assert "cannot pronounce '你好'" in templates.left_out["Hi", "你好"]


def test_chinese_templates_have_no_spaces():
    text = "intents:\n  Set:\n    data:\n    - sentences: ['[把]温度(调|设)到{16..30:degrees}度']\n"
    meaning = read_vocabulary(None, text, MandarinLexicon()).interpret(["温度", "调", "到", "二十", "度"])
    assert (meaning.text, meaning.values) == ("温度调到二十度", {"degrees": 20})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("intents:\n  A:\n    data:\n    - sentences:\n      - [the] light\n", "line 5, column .*quotation marks"),
        ("intents:\n  A:\n    data:\n    - sentences: ['(a|b']\n", "A: hassil cannot read"),
        ("intents:\n  A:\n    data:\n    - sentences: hello\n", "is a list"),
        ("intents:\n  A:\n    data:\n    - sentences: ['a <b>']\n", "<b> is not defined"),
        ("intents:\n  A:\n    data:\n    - sentences: ['<b>']\nexpansion_rules: {b: 'x <b>'}", "refers to itself"),
        ("intents:\n  A:\n    data:\n    - sentences: ['{b}']\nlists: {b: {values: [on, off]}}", "b: .*such as on"),
        ("intents:\n  A:\n    data:\n    - sentences: ['{b}']\n", "nothing fills the list {b}"),
        ("intents:\n  A: {sentences: [a]}\n", "A: it lacks 'data'"),
        ("intents:\n", "has no `intents`"),
    ],
)
def test_a_fault_is_named(english, tmp_path, text, cause):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(CarasrError, match=f"bad.yaml: .*{cause}"):
        read_vocabulary(None, tmp_path / "bad.yaml", english)


def test_all_of_home_assistants_english_loads_and_means_what_hassil_says(english):
    pytest.importorskip("home_assistant_intents")
    from benchmarks.templates import english_document, hassil_agrees

    document = english_document()
    templates, intents = read_vocabulary(None, json.dumps(document), english), hassil.Intents.from_dict(document)
    assert not templates.left_out and len(templates.intents) == len(document["intents"])
    rng = np.random.default_rng(0)
    for meaning in (templates.interpret(templates.sample(rng)) for _ in range(10)):
        assert hassil_agrees(meaning, intents), meaning.text

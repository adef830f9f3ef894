"""Several grammars at once, prepared vocabularies, and intents that are switched off."""

import pytest

from carasr import CarasrError, Recognizer, Settings
from carasr.errors import CarasrWarning
from carasr.language.confirming import confirmations
from carasr.language.sources import GrammarText, read_vocabulary
from carasr.recognition.vocabularies import Vocabularies

PHONE = "public <ring> = call <contact>; public <hang_up> = hang up;"
MAPS = "public <go> = drive to <place> | visit <contact>; <place> = work;"
ANNA = {"contact": ["Anna"]}


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer(grammar=PHONE, lists=ANNA, model="classic")


@pytest.fixture
def lexicon(recognizer):
    return recognizer._prepared.acoustics[None].model.lexicon


@pytest.fixture
def vocabularies(recognizer):
    return Vocabularies(recognizer._prepared)


def hears(vocabularies, sentence):
    return vocabularies._current.vocabulary.graph.accepts(sentence.split()) and set(sentence.split()) <= set(
        vocabularies.standing[None].compiled.words
    )


def test_grammars_and_commands_are_heard_at_once(tmp_path, examples):
    (tmp_path / "g.jsgf").write_text("public <heat> = set the temperature to (16..30) {degrees} [degrees];")
    both = Recognizer(["Open the window"], grammar=[tmp_path / "g.jsgf", PHONE], lists={"contact": ["home"]})
    heard = [(command.intent, command.values) for command in both.recognize(examples / "drive.flac")]
    assert heard == [(None, {}), ("heat", {"degrees": 21}), ("ring", {"contact": "home"})]
    assert both.intents == ["heat", "ring", "hang_up", "Open the window"]


def test_a_sentence_of_two_parts_has_one_path_and_the_first_meaning(lexicon):
    both = read_vocabulary(["Hang Up", "Hang on"], PHONE, lexicon, ANNA)
    assert sorted(arc.word for arc in both.graph.arcs) == ["Anna", "call", "hang", "on", "up"]
    assert both.interpret(["hang", "up"]).intent == "hang_up" and both.interpret(["hang", "on"]).text == "Hang on"
    assert both.only(["ring", "Hang Up"]).interpret(["hang", "up"]).text == "Hang Up"


def test_lists_serve_every_grammar_and_each_must_serve_one(lexicon):
    both = read_vocabulary(None, [PHONE, MAPS, "builtin"], lexicon, ANNA)
    assert all(both.graph.accepts(each.split()) for each in ("call Anna", "visit Anna", "volume up"))
    with pytest.raises(CarasrError, match="no <shop>"):
        read_vocabulary(None, [PHONE, MAPS], lexicon, ANNA | {"shop": ["bakery"]})


def test_a_text_from_elsewhere_is_never_a_path(tmp_path, lexicon):
    (tmp_path / "g.jsgf").write_text("public <a> = hello;")
    with pytest.raises(CarasrError, match="line 1"):
        read_vocabulary(None, GrammarText(tmp_path / "g.jsgf"), lexicon)


def test_a_new_screen_gets_the_phone_book_but_keeps_its_own_rules(vocabularies):
    vocabularies.change(grammar="public <a> = see <place>;", lists={"place": ["Rome"]})
    vocabularies.change(grammar=MAPS)
    assert hears(vocabularies, "visit Anna") and hears(vocabularies, "drive to work")
    assert not hears(vocabularies, "drive to Rome")


def test_intents_are_switched_and_stay_so_when_a_list_changes(vocabularies):
    vocabularies.change(intents=["ring"])
    ringing = vocabularies.standing
    assert hears(vocabularies, "call Anna") and not hears(vocabularies, "hang up")
    for wrong, cause in ((["rign"], "no intent 'rign': it has ring, hang_up"), ([], "at least one")):
        with pytest.raises(CarasrError, match=cause):
            vocabularies.change(intents=wrong)
    vocabularies.change(intents=None)
    assert hears(vocabularies, "hang up")
    vocabularies.change(intents=["ring"])
    assert vocabularies.standing is ringing
    vocabularies.change(lists={"contact": ["Ben"]})
    assert hears(vocabularies, "call Ben") and not hears(vocabularies, "hang up")


def test_a_prepared_vocabulary_is_taken_as_it_is(recognizer, vocabularies):
    screen = recognizer.prepare(["go back"], grammar=MAPS)
    vocabularies.change(screen)
    assert vocabularies.standing is screen.decoders is vocabularies.for_a_question(screen)
    assert hears(vocabularies, "visit Anna")
    vocabularies.change(lists={"contact": ["Ben"]})
    assert hears(vocabularies, "visit Ben") and hears(vocabularies, "go back")
    stranger = Recognizer(["yes"], model="classic", wake="hello car").prepare(["no"])
    vocabularies.change(stranger)
    assert hears(vocabularies, "no") and vocabularies.standing is not stranger.decoders


def test_each_intent_has_its_threshold():
    thresholds = Settings(threshold={"ring": 0.9, "hang up": 0.2, "*": 0.6}).thresholds
    commands = [("ring", "call Anna"), (None, "hang up"), ("other", "hang up")]
    assert [thresholds.of(*command) for command in commands] == [0.9, 0.2, 0.6]
    assert Settings(threshold={"ring": 0.9}).thresholds.default == Settings().threshold
    assert Settings(threshold={"ring": 0.9}, single=True).thresholds.of("ring") == 0
    with pytest.warns(CarasrWarning, match="no intent 'rign'"):
        Recognizer(grammar=PHONE, lists=ANNA, model="classic", threshold={"rign": 0.9})


def test_yes_and_no_are_known_in_their_usual_forms(lexicon):
    replies = confirmations(lexicon)
    said = {"yes": True, "okay go ahead": True, "that's right": True, "no": False, "no don't": False, "cancel": False}
    assert {text: replies.interpret(text.split()).values["confirmed"] for text in said} == said

"""Speech as people speak it. The recordings are Flite's voices in car noise, and lie beside the corpus."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from carasr import CarasrError, Command, Recognizer, load_model
from carasr.formats.audio import Audio, read_audio
from carasr.language.clauses import read_clauses
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.lexicons import load_lexicon
from carasr.language.word_graph import WordClass
from carasr.released.confidence import from_format_2
from carasr.settings import Settings

CONJUNCTION, NEGATION = WordClass.CONJUNCTION, WordClass.NEGATION


@pytest.fixture(scope="module")
def dialogue(examples):
    """Cuts the example dialogue by seconds."""
    samples = read_audio(examples / "dialogue.flac").samples
    return lambda start, end: Audio(samples[start * 16000 : end * 16000], 16000)


def texts(result):
    return [command.text for command in result]


def grammar(folder, rule):
    (folder / "g.jsgf").write_text(f"#JSGF V1.0; grammar g; {rule}")
    return folder / "g.jsgf"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("please", [("windows", {"action": "open", "opening": "window"})]),
        ("and", [("windows", {"action": "open", "opening": "window"}), ("call", {"contact": "home"})]),
        ("dial-um", [("call", {"number": "5551234"})]),
        ("temp-um", [("climate", {"temperature": 21})]),
        ("thirteen", []),
        ("dont", []),
    ],
)
def test_the_built_in_commands(recognizer, cases, name, expected):
    assert [(command.intent, command.values) for command in recognizer.recognize(cases / f"{name}.flac")] == expected


def test_a_number_out_of_range_is_the_slot_in_doubt(recognizer, cases):
    (speech,) = recognizer.recognize(cases / "thirteen.flac").rejected
    assert speech.doubtful_slot == "temperature"
    assert [word.text for word in speech.guess.words if word.confidence < 0.5] == [speech.guess.slots["temperature"]]
    assert speech.as_dict()["guess"]["intent"] == "climate"


@pytest.mark.parametrize("options", [{"spot": True}, {"threshold": 0}])
def test_a_negated_command_never_runs(cases, options):
    result = Recognizer(**options).recognize(cases / "dont.flac")
    assert not result and [speech.guess for speech in result.rejected] == [None]


@pytest.mark.parametrize("gap", [0.05, 0.15, 0.6])
def test_dont_after_a_command_forbids_the_next_and_corrects_nothing(recognizer, cases, examples, gap):
    """The word is a withdrawal too."""
    drive, dont = read_audio(examples / "drive.flac"), read_audio(cases / "dont.flac")
    (first, *_), (literal,) = recognizer.recognize(drive), Recognizer(["don't turn off the heater"]).recognize(dont)
    before, after = drive.samples[: int((first.end + gap) * drive.rate)], dont.samples[int(literal.start * dont.rate) :]
    heard = recognizer.recognize(np.concatenate([before, after]), sample_rate=drive.rate)
    assert [command.text for command in heard] == ["open the window"]


def test_a_negation_holds_across_a_pause(recognizer, cases):
    audio = read_audio(cases / "dont.flac")
    (literal,) = Recognizer(["don't turn off the heater", "turn off the heater"]).recognize(audio)
    assert literal.text == "don't turn off the heater"
    cut = round(literal.words[1].start * audio.rate)
    pause = audio.samples[: audio.rate * 2 // 5]
    paused = np.concatenate([audio.samples[:cut], pause, pause[::-1], audio.samples[cut:]])
    result = recognizer.recognize(paused, sample_rate=audio.rate)
    assert len(result.segments) == 2 and not result


def test_a_speaker_may_stop_for_as_long_as_the_pause(cases):
    assert [c.values for c in Recognizer(pause=2).recognize(cases / "long-pause.flac")] == [{"temperature": 21}]


def test_a_speaker_may_stop_inside_a_number_that_was_typed_in_digits(cases):
    commands = ["set the temperature to 20", "set the temperature to 21"]
    assert texts(Recognizer(commands, pause=2).recognize(cases / "long-pause.flac")) == commands[1:]


def test_rivals_share_the_confidence_though_their_slots_are_equal(cases):
    (best,) = Recognizer(grammar=cases / "lock.jsgf", top=2, threshold=0).recognize(cases / "unlock.flac")
    (other,) = best.alternatives
    assert {best.text, other.text} == {"lock the door", "unlock the door"}
    assert best.confidence + other.confidence <= 1.001


def test_words_that_sound_the_same_get_half_each(cases):
    (best,) = Recognizer(grammar=cases / "john.jsgf", top=2, threshold=0).recognize(cases / "john.flac")
    assert [best.confidence, best.alternatives[0].confidence] == pytest.approx([0.5, 0.5], abs=0.05)
    assert [word.confidence > 0.8 for word in best.words] == [True, False, True, True]


def test_two_annas_share_the_confidence_and_the_guess_names_the_slot(examples, dialogue):
    result = Recognizer(lists={"contact": examples / "contacts.txt"}, top=2).recognize(dialogue(5, 8))
    (speech,) = result.rejected
    choices = [speech.guess, *speech.guess.alternatives]
    assert not result and speech.doubtful_slot == "contact"
    assert {choice.values["contact"] for choice in choices} == {"Anna Example", "Anna Sample"}
    assert choices[0].confidence == choices[1].confidence > 0.25


def test_each_word_has_its_times_and_none_that_matters_is_less_sure_than_the_command(recognizer, drive):
    for command in recognizer.recognize(drive, sample_rate=16000):
        times = [command.start, *(time for word in command.words for time in (word.start, word.end)), command.end]
        assert " ".join(word.text for word in command.words) == command.text and times == sorted(times)
        assert command.confidence <= min(word.confidence for word in command.words if word.text not in ("the", "to"))


def test_a_wrong_word_is_the_least_sure(said):
    recognizer = Recognizer(["set the cappuccino to twenty one degrees"], threshold=0)
    (command,) = recognizer.recognize(said(4, 8), sample_rate=16000)
    weakest = min(command.words, key=lambda word: word.confidence)
    assert (weakest.text, weakest.confidence) == ("cappuccino", command.confidence)


def test_a_wrong_word_sinks_a_long_command(said):
    recognizer = Recognizer(["set the cappuccino to twenty one degrees"])
    wrong = recognizer.recognize(said(4, 8), sample_rate=16000)
    assert not wrong and min(wrong.rejected[0].guess.words, key=lambda word: word.confidence).text == "cappuccino"


def test_users_change_the_polite_phrases(tmp_path, said):
    def heard(**options):
        return texts(Recognizer(["twenty one degrees"], **options).recognize(said(4, 8), sample_rate=16000))

    (tmp_path / "polite.txt").write_text("# Ours\n\nset the temperature to\n")
    assert heard() == [] and heard(polite=()) == []
    assert heard(polite=tmp_path / "polite.txt") == heard(polite=iter(["set the temperature to"])) != []
    with pytest.raises(CarasrError, match=r"polite: .* nothing to pronounce"):
        Recognizer(polite=["..."])


def test_what_means_the_same(tmp_path):
    rule = "public <a> = [can i get | give me | i want] (lock | unlock) [the] <thing> {thing};"
    rule += "<thing> = door {=door} | gate {=door} | trunk;"
    settings = Settings(grammar=grammar(tmp_path, rule))
    vocabulary = settings.vocabulary()

    def sense(text):
        return read_clauses(text.split(), vocabulary)[0].sense

    assert sense("lock door") == sense("can i get lock the door") == sense("give me lock gate")
    assert len({sense("lock door"), sense("unlock door"), sense("lock trunk")}) == 3
    for words, negated in [
        (["lock", "door", CONJUNCTION, NEGATION, "lock", "trunk"], [False, True]),
        ([NEGATION, "lock", "door", CONJUNCTION, "lock", "trunk"], [True, True]),
        (["lock", "door", NEGATION], [True]),
    ]:
        assert [clause.negated for clause in read_clauses(words, vocabulary)] == negated


def test_each_lexicon_says_what_it_can_of_its_phrasebook():
    for lexicon in (load_model().lexicon, load_lexicon({"kind": "mandarin"}, {})):
        phrasebook = lexicon.locale.phrasebook
        assert all(phrasebook[:8])
        assert all(lexicon.sayable([phrase]) for phrases in phrasebook[:8] for phrase in phrases)
    whole_words = WholeWordLexicon.of(["lights please"])
    assert [len(whole_words.sayable(phrases)) for phrases in whole_words.locale.phrasebook[:4]] == [1, 0, 0, 0]


def test_a_list_is_swapped_in_the_middle_of_a_command(dialogue):
    samples, stream = dialogue(5, 8).samples, Recognizer(lists={"contact": ["Ben Okafor"]}).stream(16000)
    heard = stream.push(samples[:12000])
    swap = threading.Thread(target=stream.listen_for, kwargs={"lists": {"contact": ["Anna Example"]}})
    swap.start()
    heard += stream.push(samples[12000:14000])
    swap.join()
    heard += stream.push(samples[14000:]) + stream.close()
    assert [command.values for command in heard] == [{"contact": "Anna Example"}]


def test_a_grammar_keeps_its_lists_through_a_question(tmp_path, dialogue):
    path = grammar(tmp_path, "public <ring> = call (<friend> | <shop>) {whom};")
    stream = Recognizer(grammar=path, lists={"friend": ["Anna"], "shop": ["the bakery"]}).stream(16000)
    stream.listen_for(["yes", "no"])
    stream.listen_for(lists={"shop": ["the garage"]})
    stream.listen_for(["yes", "no"])
    stream.listen_for(grammar=path)
    (command,) = [event for event in stream.events(dialogue(5, 8).samples, last=True) if isinstance(event, Command)]
    assert (command.intent, command.values) == ("ring", {"whom": "Anna"})
    with pytest.raises(CarasrError, match="do not go with commands"):
        stream.listen_for(["yes"], lists={"friend": ["Anna"]})


def test_a_model_with_the_first_releases_weights_gives_each_word_a_confidence(said):
    model = load_model()
    stored = {"search": {"confidence": [0.0278, 1.4553, 0.0769, 1.1105, 1.4013, -0.2615]}}
    released = type(model.settings).load(from_format_2(stored)["search"])
    model = replace(model, settings=replace(model.settings, confidence=released.confidence))
    (command,) = Recognizer(["set the temperature to twenty two degrees"], model=model, threshold=0).recognize(
        said(4, 8), sample_rate=16000
    )
    confidences = {word.text: word.confidence for word in command.words}
    assert command.confidence == min(confidences.values()) and confidences["two"] < confidences["set"]

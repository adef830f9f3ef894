"""Speech that is one word or one syllable from a command. The recordings lie beside the corpus."""

import json

import numpy as np
import pytest

from carasr import Recognizer, load_model
from carasr.formats.audio import read_audio


@pytest.fixture(scope="module")
def near(cases):
    return cases.parent / "neighbours"


def heard(near, name, **options):
    for suffix, option in ((".txt", "commands"), (".jsgf", "grammar")):
        if (path := near / f"{name}{suffix}").exists():
            options[option] = path
    return Recognizer(**options).recognize(near / f"{name}.opus")


def test_a_prefix_is_heard(near):
    assert [command.text for command in heard(near, "un-prefix")] == ["unlock the trunk"]


@pytest.mark.parametrize("name", ["opposite", "to-time", "own-reply", "question"])
def test_the_listed_neighbour_of_what_was_said_does_not_run(near, name):
    assert not heard(near, name)


@pytest.mark.parametrize(
    ("name", "slot", "value"), [("up-down", "fan", "up"), ("half", "temperature", 20.5), ("ordinal", "n", 3)]
)
def test_what_was_said_runs_or_nothing_does(near, name, slot, value):
    assert [command.values.get(slot) for command in heard(near, name)] in ([], [value])


@pytest.mark.parametrize(
    ("name", "listed"),
    [("up-down", ["turn off the fan", "turn on the fan"]), ("half", ["set the temperature to twenty", "hang up"])],
)
def test_nor_does_a_list_that_lacks_it_run_its_neighbour(near, name, listed):
    assert not heard(near, name, commands=listed)


@pytest.mark.parametrize(("model", "name"), [("en-2", "opposite"), ("en-2", "own-reply"), ("en-2", "to-time")])
def test_a_released_model_has_the_rivals_too(near, model, name):
    assert not heard(near, name, model=model)


def test_an_unlisted_title_is_not_found_by_a_correction_that_nobody_made(near):
    assert not heard(near, "unlisted-song", grammar=near / "music.jsgf", lists={"song": near / "songs.txt"})


def test_a_name_that_is_in_no_phone_book_is_no_number(recognizer, examples):
    assert [command for command in recognizer.recognize(examples / "dialogue.flac") if command.intent == "call"] == []


def test_a_clipped_order_is_whole_or_refused(near, corpus):
    orders = [command.text for command in heard(near, "clipped", grammar=corpus / "vocab" / "coffee.jsgf")]
    assert all(order.endswith("light roast twelve ounce coffee") for order in orders)


def test_a_letter_is_right_or_in_doubt(near):
    talk = near.parent / "talk"
    result = Recognizer(grammar=talk / "letters.jsgf").recognize(talk / "letters.opus")
    assert [command.text for command in result] == ["tune to K P N S"] or (
        not result and result.rejected[0].doubtful_slot == "station"
    )


def test_a_doubtful_digit_comes_back_with_its_place_and_candidates(near, tmp_path):
    (lexicon := tmp_path / "lexicon.txt").write_text("seven = eight\n")
    grammar = "public <call> = dial ((0..9)+) {number};"
    result = Recognizer(grammar=grammar, lexicon=lexicon).recognize(near.parent / "talk" / "groups.opus")
    (doubt,) = result.rejected
    assert not result and (doubt.doubtful_slot, doubt.doubtful_place) == ("number", 7)
    assert {candidate.value for candidate in doubt.candidates[:2]} == {"5552134862", "5552134762"}
    assert json.loads(json.dumps(doubt.as_dict()))["doubtful_place"] == 7


def test_a_command_with_a_wildcard_can_be_withdrawn(near):
    streams = near.parent / "streams"
    recognizer, audio = Recognizer(grammar=streams / "nav.jsgf"), read_audio(streams / "nav-never-mind.opus")
    address, withdrawal = recognizer.recognize(audio).segments
    start, end = round(address.end * audio.rate), round(withdrawal.start * audio.rate)
    assert [command.text for command in recognizer.recognize(audio.samples[:end], sample_rate=audio.rate)] == [
        "navigate to …"
    ]
    for samples in (audio.samples, np.r_[audio.samples[:start], audio.samples[end:]]):
        assert not recognizer.recognize(samples, sample_rate=audio.rate)


def test_a_threshold_under_a_half_is_the_users_to_set(near):
    model = load_model("en-2")
    (refused,) = heard(near, "to-time", model=model).rejected
    assert 0 < refused.guess.confidence < 0.5
    assert heard(near, "to-time", model=model, threshold={"remind": refused.guess.confidence})

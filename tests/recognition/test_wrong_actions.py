"""Speech that comes near a command. The recordings are Piper's voices in car noise, and lie beside the corpus."""

import json
from pathlib import Path

import numpy as np
import pytest

from carasr import Cancelled, Command, Recognizer
from carasr.formats.audio import read_audio
from carasr.formats.corpus import read_corpus
from carasr.training.cabin.mixing import add_noise
from carasr.training.cabin.noise import driving_noise


@pytest.fixture(scope="module")
def talk(cases):
    return cases.parent / "talk"


@pytest.fixture(scope="module")
def with_book(talk):
    return Recognizer(lists={"contact": talk / "book.vcf"})


def meant(commands):
    return [command.values for command in commands]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("twenty-no", {"temperature": 22}),
        ("point-five", {"temperature": 20.5}),
        ("work-home", {"destination": "home"}),
        ("groups", {"number": "5552134862"}),
        ("pairs", {"number": "5551234"}),
        ("plus", {"number": "+44207946"}),
        ("at-home", {"contact": "Maria Example", "line": "home"}),
        ("surname", {"contact": "Mike Dawson"}),
        *((name, None) for name in ("never-mind", "shouldnt", "tom", "lawson", "thirty-five")),
    ],
)
def test_what_was_meant_runs_and_nothing_else(with_book, talk, name, values):
    assert meant(with_book.recognize(talk / f"{name}.opus")) == ([values] if values else [])


def test_a_corrected_command_has_the_words_and_the_card_of_the_repair(with_book, talk):
    (command,) = with_book.recognize(talk / "i-mean.opus")
    assert (command.text, command.slots) == ("call David", {"contact": "David"})
    assert command.entries["contact"]["numbers"] and command.spans["contact"].start > command.start + 1


def test_en_2_takes_neither_a_letter_nor_a_name_for_its_neighbour(talk):
    (command,) = Recognizer(grammar=talk / "letters.jsgf", model="en-2").recognize(talk / "letters.opus")
    assert command.text == "tune to K P N S"
    assert not Recognizer(lists={"contact": talk / "book.vcf"}, model="en-2").recognize(talk / "tom.opus")


def test_mandarin_corrections_and_withdrawals():
    """The voices are Kokoro's, from `data_prep.second_thoughts_zh`."""
    recognizer, rng = Recognizer(model="zh"), np.random.default_rng(0)
    heard, expected = {}, {}
    for said in read_corpus(Path(__file__).parents[1] / "fixtures" / "second-thoughts-zh").utterances:
        speech = np.pad(said.read().samples, 16000)
        samples = add_noise(speech, driving_noise(len(speech) / 16000, 16000, rng), 16000, 15, rng)
        heard[said.text] = meant(recognizer.recognize(samples, sample_rate=16000))
        expected[said.text] = json.loads(said.columns["values"])
    assert [text for text, own in heard.items() if own and own != expected[text]] == []
    assert sum(map(bool, [*heard.values()][:8])) >= 7, "of eight corrections; an unclear one runs nothing"
    assert heard["打开天窗，不要打开空调。"], "a negation forbids only what follows it"


@pytest.mark.parametrize("name", ["shouldnt", "never-mind"])
def test_spotting_honours_negations_and_withdrawals(talk, name):
    assert not Recognizer(spot=True).recognize(talk / f"{name}.opus")


def test_a_stranger_with_a_near_name_is_a_candidate_to_ask_about(with_book, talk):
    (speech,) = with_book.recognize(talk / "lawson.opus").rejected
    assert speech.doubtful_slot == "contact" and speech.as_dict()["candidates"][0]["value"] == "Mike Dawson"


def paused(talk, name, after, seconds):
    """With more of its own noise after its first words."""
    samples = read_audio(talk / f"{name}.opus").samples
    (slip,) = Recognizer([after], single=True).recognize(samples[: round(CUTS[name] * 16000)], sample_rate=16000)
    cut, noise = round((slip.end + 0.05) * 16000), np.pad(samples[:12000], (0, 48000), "reflect")
    return np.concatenate([samples[:cut], noise[: round(seconds * 16000)], samples[cut:], noise[:16000]])


CUTS = {"i-mean": 2.0, "never-mind": 2.7}


@pytest.mark.parametrize(
    ("name", "first", "then"), [("i-mean", "call Maria", ["call David"]), ("never-mind", "open the sunroof", [])]
)
def test_after_a_pause_a_stream_cancels_and_a_file_leaves_out(with_book, talk, name, first, then):
    samples = paused(talk, name, first, 1.6)

    def told(**options):
        events = with_book.stream(16000, **options).events(samples, last=True)
        return [getattr(event, "text", "cancelled") for event in events if isinstance(event, Command | Cancelled)]

    assert told(cancellations=True) == [first, "cancelled", *then]
    assert told() == [first, *then]
    assert told(hold=2.5) == [command.text for command in with_book.recognize(samples, sample_rate=16000)] == then


def test_a_withdrawal_that_is_a_command_stays_one(talk):
    recognizer = Recognizer(["open the sunroof", "Never mind"])
    for samples in (read_audio(talk / "never-mind.opus").samples, paused(talk, "never-mind", "open the sunroof", 1)):
        heard = recognizer.recognize(samples, sample_rate=16000)
        assert [command.text for command in heard] == ["open the sunroof", "Never mind"]


def test_users_change_the_editing_terms(said):
    samples, commands = np.r_[said(12.5, 15.2), said(15.7, 18.4)], ["call home"]
    assert len(Recognizer(commands).recognize(samples, sample_rate=16000)) == 1
    assert not Recognizer(commands, withdrawals=["next track"]).recognize(samples, sample_rate=16000)
    samples, commands = np.r_[said(12.5, 15), said(15.7, 17.5), said(0.7, 3)], ["call home", "open the window"]
    heard = Recognizer(commands, corrections=["next track"]).recognize(samples, sample_rate=16000)
    assert [command.text for command in heard] == ["open the window"]


@pytest.mark.parametrize(
    "listed",
    [
        "quickly set the temperature to twenty one degrees",
        "set the cabin temperature to twenty one degrees",
        "set the temperature to twenty one degrees now",
        "set the to twenty one degrees",
        "set the temperature to twenty one",
        "temperature to twenty one degrees",
    ],
)
def test_no_word_is_supplied_and_none_is_skipped(said, listed):
    assert not Recognizer([listed]).recognize(said(4, 8), sample_rate=16000)


def test_half_of_a_wake_phrase_does_not_wake(said):
    samples = np.r_[said(12.5, 15.2), said(15.7, 18.4)]
    heard = (
        Recognizer(["next track"], wake=w).recognize(samples, sample_rate=16000) for w in ("call home", "hey call home")
    )
    assert [*map(len, heard)] == [1, 0]


def test_a_dropout_makes_its_word_doubtful_and_harms_no_other(recognizer, said):
    (whole,) = recognizer.recognize(said(4, 8), sample_rate=16000)
    samples, start = said(4, 8).copy(), round(16000 * (whole.spans["temperature"].start + 0.1))
    samples[start : start + 1600] = 0
    result = recognizer.recognize(samples, sample_rate=16000)
    assert not result and result.rejected[0].doubtful_slot == "temperature"
    assert recognizer.recognize(np.pad(said(4, 8), 8000), sample_rate=16000)


def test_a_start_that_is_cut_off_is_in_doubt(said):
    recognizer = Recognizer(["call home"])
    assert [len(recognizer.recognize(said(start, 15), sample_rate=16000)) for start in (13.45, 13.64)] == [1, 0]

"""Commands are scored by what they mean."""

from dataclasses import replace
from pathlib import Path

import pytest

from carasr import Command, Segment, load_model
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.commands import score_commands
from carasr.formats.corpus import Utterance
from carasr.language.grammar import parse_grammar
from carasr.language.vocabulary import command_list

RULES = """public <door> = (lock | unlock) [the] door;
public <heat> = heat to (20..22) {degrees};
public <go> = go to <GARBAGE> {address};
public <call> = call <contact>;
public <plan> = plan (a | b) {plan} now;"""


@pytest.fixture(scope="module")
def english():
    return load_model("classic").lexicon


@pytest.fixture(scope="module")
def key(english):
    grammar = parse_grammar(RULES, english, lists={"contact": ["Anna Lee", "Anna Roe"]})
    return AnswerKey(
        grammar,
        asides=["please", "and"],
        function_words=["a", "the", "to"],
        corrections=["no", "no, I mean"],
        withdrawals=["never mind"],
    )


def command(text, intent=None, **values):
    return Command(text, 0, 1, 0.9, {}, intent=intent, values=values)


def actions(key, said, *heard, **known):
    counts = score_commands(key.expected(Utterance(Path("a.wav"), said, **known)), heard, key)
    return counts.actions, counts.actions_right, counts.actions_wrong


@pytest.mark.parametrize(
    ("said", "heard", "is_right"),
    [
        ("lock the door", command("lock door", "door"), True),
        ("lock the door", command("unlock the door", "door"), False),
        ("heat twenty", command("heat to twenty", "heat", degrees=20), True),
        ("heat to the twenty", command("heat to twenty", "heat", degrees=20), True),
        ("heat to twenty", command("heat to twenty two", "heat", degrees=22), False),
        ("call Anna Lee", command("call Anna", "call", contact="Anna Lee"), True),
        ("call Anna Lee", command("call Anna", "call", contact="Anna Roe"), False),
        ("please go to 5 Main Street", command("go to …", "go", address=None), True),
    ],
)
def test_only_what_matters_makes_an_action_wrong(key, said, heard, is_right):
    assert actions(key, said, heard) == (1, is_right, not is_right)
    assert actions(key, said) == (1, 0, 0)


def test_a_function_word_that_matters_is_not_supplied(key):
    assert actions(key, "plan now", command("plan a now", "plan", plan="a")) == (0, 0, 0)


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("heat to twenty, no, twenty two", "heat to twenty two"),
        ("call Bob, no, I mean Anna Lee", "call anna lee"),
        ("lock the door, no, unlock the door", "unlock the door"),
        ("nice day, no, lock the door", ""),
        ("lock the door, never mind", ""),
    ],
)
def test_a_transcript_may_correct_itself(key, said, meant):
    assert key.expected(Utterance(Path("a.wav"), said)).words == tuple(meant.split())


def test_each_command_of_a_drive_counts(key):
    said, segments = (
        "lock the door nice day unlock door never mind heat to twenty call Anna Lee",
        (Segment(0, 1), Segment(2, 3)),
    )
    heard = command("lock door", "door"), command("heat to twenty one", "heat", degrees=21)
    assert actions(key, said, *heard, segments=segments) == (3, 1, 1)
    assert actions(key, "lock door", heard[0], heard[0]) == (1, 1, 1)


def test_the_manifest_may_say_what_was_meant(key):
    meant = {"columns": {"intent": "call", "values": '{"contact": "Anna Roe"}'}}
    for said in ("call Anna", "call Bob I mean Anna", None):
        assert actions(key, said, command("call Anna", "call", contact="Anna Roe"), **meant) == (1, 1, 0)
        assert actions(key, said, command("call Anna", "call", contact="Anna Lee"), **meant) == (1, 0, 1)
    for address in ("null", '"Main Street"'):
        meant = {"columns": {"values": f'{{"address": {address}}}'}}
        assert actions(key, None, command("go to …", "go", address=None), **meant) == (1, 1, 0)


def test_a_list_goes_by_meaning_too_even_if_every_transcript_is_a_command(english):
    key = AnswerKey(command_list(["open the door", "open door", "stop"], english), single=True)
    assert actions(key, "open the door", command("open door")) == (1, 1, 0)
    assert actions(key, "hello", command("stop")) == (1, 0, 1)


@pytest.mark.parametrize(
    ("seats", "others", "wanted"),
    [
        ("driver", "", (1, 0, 1, 1, 0)),
        ("rear", "", (0, 1, 1, 0, 0)),
        ("driver rear", "", (1, 1, 1, 1, 1)),
        ("driver rear", "rear", (1, 0, 1, 1, 0)),
        ("rear", "rear", (0, 0, 1, 0, 0)),
        ("", "", (0, 0, 0, 0, 0)),
    ],
)
def test_only_the_seat_that_spoke_can_be_right(key, seats, others, wanted):
    expected = key.expected(Utterance(Path("a.wav"), "lock the door"))
    heard = [replace(command("lock door", "door"), seat=seat) for seat in seats.split()]
    counts = score_commands(expected._replace(seat="driver", other_seats=frozenset(others.split())), heard, key)
    assert (counts.actions_right, counts.actions_wrong, counts.seated, counts.seats_right, counts.repeats) == wanted

"""Recordings whose right result turns on how the vocabulary is read."""

import re

import pytest

from carasr import Recognizer
from carasr.errors import CarasrWarning


@pytest.mark.parametrize(
    ("name", "files", "text", "values"),
    [
        ("eight-hundred", {}, "dial eight hundred five (five|fifty) five one two one two", {"number": "8005551212"}),
        ("a-hundred-and-twenty", {"commands": "timer.txt"}, "set a timer for 120 minutes", {}),
        ("fifty", {"grammar": "range.jsgf"}, "volume fifty", {"level": 50}),
        ("rocky-four", {"commands": "titles.txt"}, "play Rocky IV", {}),
    ],
)
def test_a_number_is_heard_as_it_is_usually_read(cases, name, files, text, values):
    recognizer = Recognizer(**{argument: cases / file for argument, file in files.items()})
    [command] = recognizer.recognize(cases / f"{name}.flac").commands
    assert re.fullmatch(text, command.text) and command.values == values


def test_a_contact_answers_to_the_first_name(cases):
    with pytest.warns(CarasrWarning, match="skipped '🍕'"):
        recognizer = Recognizer(grammar=cases / "phone.jsgf", lists={"contact": cases / "phone.vcf"})
    [command] = recognizer.recognize(cases / "anna.flac").commands
    assert (command.text, command.intent, command.values) == ("call Anna", "call", {"contact": "Anna Example"})


@pytest.mark.parametrize(
    ("name", "rules", "contacts"),
    [
        ("anna", "call <contact>", ["Anna Lee", "Anna Example"]),
        ("john", "call <contact> on mobile", ["Jon Doe", "John Roe"]),
    ],
)
def test_namesakes_and_homophones_share_the_confidence(cases, tmp_path, name, rules, contacts):
    (tmp_path / "g.jsgf").write_text(f"public <call> = {rules};")
    recognizer = Recognizer(grammar=tmp_path / "g.jsgf", lists={"contact": [*contacts, "Bob"]}, top=2, threshold=0)
    [command] = recognizer.recognize(cases / f"{name}.flac").commands
    [other] = command.alternatives
    assert {command.values["contact"], other.values["contact"]} == set(contacts)
    assert 0.3 < command.confidence == other.confidence <= 0.5

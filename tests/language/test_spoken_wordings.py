"""Recordings of what the built-in grammar and the English lexicon once had no words for."""

import pytest

from carasr import Recognizer


def test_up_is_not_off_and_a_half_is_not_dropped(cases):
    recognizer = Recognizer()
    for name, values in {"up-down": {"fan": "up"}, "half": {"temperature": 20.5}}.items():
        commands = recognizer.recognize(cases.parent / "neighbours" / f"{name}.opus").commands
        assert [command.values for command in commands] == [values]


@pytest.mark.parametrize(("name", "text"), [("acronyms", "switch to AUX"), ("fraction", "zoom to 1/4 mile")])
def test_a_list_as_people_type_it(cases, name, text):
    typed = cases.parent / "typed"
    [command] = Recognizer(typed / f"{name}.txt").recognize(typed / f"{name}.opus").commands
    assert command.text == text


def test_a_street_with_a_compass_letter(cases):
    typed = cases.parent / "typed"
    recognizer = Recognizer(grammar=typed / "street.jsgf", lists={"place": typed / "street-place.txt"})
    [command] = recognizer.recognize(typed / "street.opus").commands
    assert command.values == {"place": "W Lake Rd"}

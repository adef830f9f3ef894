import pytest

from carasr.language.neighbours import Neighbours
from carasr.language.zh.lexicon import MandarinLexicon


@pytest.mark.parametrize(
    ("token", "expected"),
    [
        ("Lock,", {"unlock"}),
        ("unlock", {"lock"}),
        ("increase", {"decrease"}),
        ("enable", {"disable"}),
        ("connect", {"disconnect"}),
        ("activate", {"deactivate"}),
        ("on", {"off", "up", "down"}),
        ("thirty", {"thirteen", "third"}),
        ("15", {"fifty", "fifth"}),
        ("23", {"twenty third"}),
    ],
)
def test_opposites(english, token, expected):
    assert expected <= set(Neighbours(english).opposites(token))


@pytest.mark.parametrize("token", ["brake", "deal", "window"])
def test_a_word_that_only_sounds_alike_is_none(english, token):
    assert Neighbours(english).opposites(token) == []


@pytest.mark.parametrize(
    ("token", "expected"),
    [("close", ["closed", "closing"]), ("stop", ["stopped", "stopping"]), ("twenty", ["twentieth"])],
)
def test_other_forms_are_those_of_the_dictionary(english, token, expected):
    assert set(expected) <= set(Neighbours(english).forms(token)) and "closeing" not in Neighbours(english).forms(token)


def test_mandarin_words_are_found_inside_a_phrase():
    neighbours = Neighbours(MandarinLexicon())
    assert {"关闭左窗", "打开右窗"} <= set(neighbours.opposites("打开左窗"))
    assert "打开了左窗" in neighbours.forms("打开左窗")
    assert neighbours.is_number("二十一") and not neighbours.is_number("左窗")

import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carasr import load_model
from carasr.errors import CarasrError
from carasr.language.en import numbers as english_numbers
from carasr.language.lexicon import MAX_PRONUNCIATIONS
from carasr.language.lexicon.dictionary import Dictionary


@pytest.mark.parametrize(
    ("token", "words"),
    [
        ("4", "four"),
        ("101.5", "one oh one point five"),
        ("101.5", "one hundred and one point five"),
        ("98.7", "ninety eight seven"),
        (".5", "point five"),
        ("21st", "twenty first"),
        ("40TH", "fortieth"),
        ("1990", "nineteen ninety"),
        ("2005", "two thousand five"),
        ("12,500", "twelve thousand five hundred"),
        ("120", "a hundred and twenty"),
        ("101.5", "a hundred and one point five"),
        ("1000", "a thousand"),
        ("2.5", "two and a half"),
        ("1-800-555-1212", "one eight hundred five five five one two one two"),
        ("8005551212", "eight hundred five five five one two one two"),
        ("555-4410", "triple five double four one oh"),
        ("2125550000", "two one two five five five zero zero zero zero"),
        ("IV", "four"),
        ("VIII", "the eighth"),
        ("XL", "forty"),
        ("XL", "x l"),
        ("V", "five"),
        ("V", "v"),
        ("P!nk", "pink"),
        ("Ke$ha", "kesha"),
        ("$ign", "sign"),
        ("M@tt", "matt"),
        ("Gr3en", "green"),
        ("911", "nine one one"),
        ("007", "oh oh seven"),
        ("555-1203", "five five five one two zero three"),
        ("+44", "plus forty four"),
        ("80s", "eighties"),
        ("7:05", "seven oh five"),
        ("7:00", "seven o'clock"),
        ("-5°C", "minus five degrees celsius"),
        ("72℉", "seventy two degrees"),
        ("50%", "fifty percent"),
        ("$5", "five dollars"),
        ("#1", "number one"),
        ("½", "a half"),
        ("&", "and"),
        ("R&B", "r and b"),
        ("AT&T", "A t and t"),
        ("A/C", "A c"),
        ("FM", "f m"),
        ("BBC", "b b c"),
        ("KQED", "k q e d"),
        ("US", "u s"),
        ("U.S.", "u s"),
        ("mp3", "m p three"),
        ("I-95", "i ninety five"),
        ("Mary-Jane", "mary jane"),
        ("Wi-Fi", "wifi"),
        ("iHeartRadio", "i heart radio"),
        ("amazon.com", "amazon dot com"),
        ("Rd.", "road"),
        *(
            ("W", "west"),
            ("N.", "north"),
            ("SE", "south east"),
            ("N.W.", "north west"),
            ("I-95N", "I ninety five north"),
        ),
        *(("Pkwy", "parkway"), ("Pl", "place"), ("Sq.", "square"), ("TER", "terrace"), ("Cir", "circle")),
        *(("min", "minutes"), ("30sec", "thirty seconds"), ("2hr", "two hours"), ("Min", "min"), ("E", "E")),
        *(("HVAC", "H vac"), ("OLED", "O led"), ("JPEG", "J peg"), ("AUX", "ox"), ("aux", "ox"), ("GPS", "G P S")),
        *(("1/4", "a quarter"), ("1/4", "a quarter of a"), ("1/2", "half an"), ("1/2", "and a half")),
        *(("3/4", "three quarters"), ("2/3", "two thirds"), ("⅛", "an eighth"), ("1/10", "one tenth")),
        *(("1½", "one and a half"), ("2-3/4", "two and three quarters"), ("24/7", "twenty four seven")),
        ("“Home!”", "home"),
        ("don’t", "don't"),
        ("Ｒａｄｉｏ", "radio"),
        ("ra\u00addio", "radio"),
        ("Strauß", "strauss"),
    ],
)
def test_a_token_is_said_as_people_read_it(english, said, token, words):
    expected = " ".join("EY" if word == "A" else said(english, word)[0] for word in words.split())
    assert expected in said(english, token)


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_accents(english, said, form):
    assert said(english, unicodedata.normalize(form, "José")) == ["HH OW Z EY"]


def test_a_list_in_capitals_is_still_words(english):
    for word in ["go", "on", "up", "no", "off", "stop", "call", "Amy", "navigate", "Zainabu"]:
        assert english.pronounce(word.upper()) == english.pronounce(word)


def test_a_number_may_pause_between_its_words(english):
    assert len(english.pronounce("21")[0]) == 2


def test_origins(english):
    origins = [english.origin(token) for token in ["window", "Blorvik", "XKCD", "21"]]
    assert origins == ["dictionary", "rules", "letters", 'read as "twenty one"']


def test_rules_say_a_new_word(english, said):
    assert "B L IH M P T AX N" in said(english, "blimpton")


@pytest.mark.parametrize(("stem", "ending"), [("Blorvik", "S"), ("Blorvin", "Z"), ("Blorvish", "IH Z")])
def test_the_possessive_of_a_new_word(english, said, stem, ending):
    assert said(english, f"{stem}’s")[0] == f"{said(english, stem)[0]} {ending}"


def test_bare_punctuation_is_no_token(english):
    assert english.tokens("Mom ❤️ - rock & roll !") == ["Mom", "rock", "&", "roll"]


@pytest.mark.parametrize(("token", "cause"), [("Москва", "Latin alphabet"), ("...", "nothing"), ("a" * 101, "longer")])
def test_what_cannot_be_said_is_refused(english, token, cause):
    with pytest.raises(CarasrError, match=cause):
        english.pronounce(token)


@settings(max_examples=400)
@given(st.text(max_size=12) | st.text("019,.:-'’/&%°$#aAsStTéñ½", max_size=12))
def test_any_token_is_said_or_refused(english, text):
    for token in english.tokens(text):
        try:
            ways = english.pronounce(token)
        except CarasrError:
            continue
        assert 1 <= len(ways) <= MAX_PRONUNCIATIONS
        assert all(word and min(word) >= 1 and max(word) <= len(english.phones) for way in ways for word in way)


@pytest.mark.parametrize(
    ("digits", "usual"),
    [("0", "zero"), ("100", "one hundred"), ("1900", "nineteen hundred"), ("2000000", "two million")],
)
def test_the_usual_wording_comes_first(digits, usual):
    assert english_numbers.number(digits)[0] == usual


def test_the_dictionary_finds_each_of_its_words_and_no_other():
    entries = {f"w{number}": [(1, number % 40 + 1), (3,)] for number in range(0, 3000, 2)}
    dictionary = Dictionary.of(entries)
    for word in ["", "a", "w", "z", *(f"w{number}" for number in range(3000))]:
        assert dictionary.look_up(word) == entries.get(word, [])


def test_a_guessed_r_is_one_reading_or_the_other(said):
    assert said(load_model("en-2").lexicon, "Okafor") == ["OW K AX F AO R", "OW K AX F ER"]

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.errors import CarasrError
from carasr.language.en import numbers as english_numbers
from carasr.language.grammar import parse_grammar
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.meaning import Meaning
from carasr.language.vocabulary import command_list
from carasr.language.zh import numbers as mandarin_numbers
from carasr.language.zh.lexicon import MandarinLexicon

MANDARIN = MandarinLexicon()


def meaning(rules, sentence, lexicon):
    return parse_grammar(f"public <r> = {rules};", lexicon).interpret(sentence.split())


def test_a_meaning_in_full(english):
    assert meaning(
        "set (driver | my side) {seat=left} to (16..30) {t}", "set my side to twenty one", english
    ) == Meaning(
        "set my side to twenty one",
        {"seat=left": "my side", "t": "twenty one"},
        "r",
        {"seat": "left", "t": 21},
        ((), ("seat",), ("seat",), (), ("t",), ("t",)),
        ("set", "my", "side", "to", "twenty", "one"),
        (True, False, True, False, True, True),
    )
    assert command_list(["go home"], english).interpret(["go", "home"]).intent is None


@pytest.mark.parametrize(
    ("rules", "sentence", "value"),
    [
        ("(0..100) {x}", "zero", 0),
        ("(0..100, 5) {x}", "a hundred", 100),
        ("(0..999) {x}", "a hundred and twenty", 120),
        ("(0..999) {x}", "one twenty", 120),
        ("(0..20000,500) {x}", "fifteen hundred", 1500),
        ("(0..20000,500) {x}", "twelve thousand five hundred", 12500),
        ("(-10..10) {x}", "minus five", -5),
        ("(87.5..108,0.1) {x}", "one oh one point five", 101.5),
        ("(87.5..108,0.1) {x}", "ninety eight seven", 98.7),
        ("(87.5..108,0.1) {x}", "ninety one", 91),
        ("(87.5..108,0.1) {x}", "ninety one point oh", 91),
        ("(16..22,0.5) {x}", "twenty and a half", 20.5),
        ("(0..9)+ {x}", "oh one two three", "0123"),
        ("(0..9)+ {x}", "five", "5"),
        ("<d>+ {x}; <d> = (0..9)", "eight hundred double four", "80044"),
        ("((0..9) {x})+", "one two", "12"),
        ("((0..9) (0..9)) {x}", "oh seven", "07"),
        ("(one | two)+ {x}", "two", "2"),
        ("(twenty [one]) {x}", "twenty one", 21),
        ("(twenty-one | none) {x}", "twenty-one", 21),
        ("(18 | 21.5) {x}", "21.5", 21.5),
        ("(007 | 555-1234) {x}", "007", "007"),
        ("(007 | 555-1234) {x}", "555-1234", "5551234"),
        ("2125550000 {x}", "2125550000", "2125550000"),
        ("(twelve ounce) {x}", "twelve ounce", "twelve ounce"),
        ("(a | oh) {x}", "a", "a"),
        ("(a | oh) {x}", "oh", "oh"),
        ("max {x=100}", "max", 100),
        ("bond { x = 007 }", "bond", "007"),
        ('five {x="5"}', "five", "5"),
        ("(left {x=1} side) {x}", "left side", 1),
        ("([the] (max {=100} | (0..99))) {x}", "the max", 100),
    ],
)
def test_a_slot_has_a_value(english, rules, sentence, value):
    values = meaning(rules, sentence, english).values
    assert values == {"x": value}
    assert type(values["x"]) is type(value)


@pytest.mark.parametrize(
    ("rules", "sentence", "value"),
    [
        ("(0..100) {x}", "二十一", 21),
        ("(0..100) {x}", "两", 2),
        ("(0..999) {x}", "两百五", 250),
        ("(-10..10) {x}", "零下五", -5),
        ("(87.5..108,0.1) {x}", "幺零幺点五", 101.5),
        ("(0..9)+ {x}", "幺 三 八 零", "1380"),
        ("(二十 [一]) {x}", "二十 一", 21),
        ("(万 | 一点) {x}", "一点", "一点"),
    ],
)
def test_a_mandarin_slot_has_a_value(rules, sentence, value):
    assert meaning(rules, sentence, MANDARIN).values == {"x": value}


@pytest.mark.parametrize(
    ("rules", "sentence"),
    [("(0..100,5)", "six"), ("(0..100)", "oh"), ("(16..30)", "thirteen"), ("(16..22,0.5)", "twenty five")],
)
def test_a_range_holds_no_other_number(english, rules, sentence):
    with pytest.raises(ValueError, match="not a sentence"):
        meaning(rules, sentence, english)


@pytest.mark.parametrize(
    ("rules", "message"), [("(9..1)", "runs upward"), ("(1..9,0)", "step above 0"), ("(0..999999)", "20,000 numbers")]
)
def test_a_bad_range_is_refused(english, rules, message):
    with pytest.raises(CarasrError, match=f"line 1, column 15: .*{message}"):
        meaning(rules, "", english)


def test_a_range_in_a_whole_word_model_takes_the_words_that_it_has():
    lexicon = WholeWordLexicon.of(["one 2"])
    assert meaning("(1..2) {x} (1..2) {y}", "one 2", lexicon).values == {"x": 1, "y": 2}
    with pytest.raises(CarasrError, match="no words for 3"):
        meaning("(1..3)", "", lexicon)


@given(st.integers(-99_999, 99_999), st.sampled_from([english_numbers, mandarin_numbers]))
def test_no_wording_of_a_number_reads_back_as_another(tenths, language):
    value = Decimal(tenths) / 10
    numerals = {language.numeral_of(wording) for wording in language.amount(value)} - {None}
    assert set(map(Decimal, numerals)) == {value}


def test_chinese_commands_for_an_english_model_name_the_other_model(english):
    with pytest.raises(CarasrError, match='model="zh"'):
        command_list(["打开FM"], english)
    with pytest.raises(CarasrError, match='model="zh"'):
        meaning("打开 空调", "", english)

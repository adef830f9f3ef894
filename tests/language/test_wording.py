"""Ranges, numbers and syntax, as people type and say them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.errors import CarasrError
from carasr.language.grammar import builtin_vocabulary, parse_grammar
from carasr.language.vocabulary import command_list, is_grammar, read_command_list
from carasr.language.zh import numbers as mandarin_numbers
from carasr.language.zh.lexicon import MandarinLexicon

MANDARIN = MandarinLexicon()


def values(rules, sentence, lexicon):
    return parse_grammar(f"public <r> = {rules};", lexicon).interpret(sentence.split()).values


@pytest.fixture(scope="module")
def built_in(english):
    return builtin_vocabulary(english)


@pytest.mark.parametrize(
    ("words", "number"),
    [
        ("five five five twelve thirty four", "5551234"),
        ("plus four four two zero seven nine four six", "+44207946"),
        ("plus forty four twenty oh one", "+442001"),
        ("nine eleven", "911"),
        ("twenty one five", "215"),
        ("twenty double one", "2011"),
        ("one eight hundred five twelve hundred", "180051200"),
        ("sixty seventy", "6070"),
    ],
)
def test_a_telephone_number_as_people_say_it(built_in, words, number):
    assert built_in.interpret(["dial", *words.split()]).values == {"number": number}


@pytest.mark.parametrize("words", ["twenty one", "twelve", "plus four four", "five hundred twenty", "one plus two two"])
def test_what_is_too_short_or_might_be_two_numbers_is_not_dialled(built_in, words):
    with pytest.raises(ValueError, match="not a sentence"):
        built_in.interpret(["dial", *words.split()])


def test_a_mandarin_number_may_have_its_plus():
    assert builtin_vocabulary(MANDARIN).interpret(["拨打", *"加八六幺零"]).values == {"number": "+8610"}


@pytest.mark.parametrize(
    ("rules", "sentence", "value"),
    [
        ("(87.5..108.0) {x}", "ninety eight point seven", 98.7),
        ("(0..1.25) {x}", "zero point oh five", 0.05),
        ("(1..12) (00..59) {x}", "seven oh five", 5),
        ("(1..12) (00..59) {x}", "seven fifteen", 15),
        ("(00..09) {x}", "zero zero", 0),
        ("(001..120) {x}", "oh forty two", 42),
        ("(−5..−1) {x}", "minus two", -2),
        ("(seven thirty) {x}", "seven thirty", "seven thirty"),
        ("((0..99) {x})+", "twenty one", 21),
        ('("1..5" | 7-11 | wait...) {x}', "1..5", "1..5"),
        ("(555-1234) {x}", "555-1234", "5551234"),
    ],
)
def test_a_range_is_as_it_is_written(english, rules, sentence, value):
    assert values(rules, sentence, english) == {"x": value}


@pytest.mark.parametrize(
    "text",
    [
        *("0..100%", "0..9999999999999", "0 .. 100%", "1...5", "1 ... 5", "1…5", "5..", "..5", "a..z", "one..ten"),
        *("-5..+5", "1,000..2,000", "0..1,000", "1..2,5", "0..100,5%", "16-30", "16–30", "16~30", ".5..2", "0..1e3"),
    ],
)
def test_what_looks_like_a_range_is_never_a_word(english, text):
    with pytest.raises(CarasrError, match=r"line 2, column \d+: .*range"):
        parse_grammar(f"public <r> =\n volume ({text}) {{x}};", english)


@pytest.mark.parametrize(
    ("rules", "sentence", "value"),
    [
        ("调到（16..30）{x} 度", "调到 二十 度", 20),
        ("调到（１６。。３０，２）｛x｝度", "调到 二十 度", 20),
        ("(打开｜关闭) {x} 空调", "关闭 空调", "关闭"),
        ("【请】 拨 《数》＋ {x}；\n《数》＝（0..9）", "拨 一 二", "12"),
        ("（／2／ 开 ｛＝on｝｜／1／ 关）{x}", "开", "on"),
        ('播放 (《青花瓷》 | "晴天（现场）") {x}', "播放 晴天（现场）", "晴天（现场）"),
        ("播放 《青花瓷》 {x=（甲）}", "播放 《青花瓷》", "（甲）"),
        ("开 {x＝on}", "开", "on"),
        ("(00..59) {x}", "零五", 5),
        *((f"{said} {{x}}", said, value) for said, value in [("兩百", 200), ("一百二", 120), ("２４", 24)]),
        *((f"{said} {{x}}", said, value) for said, value in [("兩萬五", 25000), ("1.5万", 15000), ("一百零二", 102)]),
        *((f"{said} {{x}}", said, value) for said, value in [("負三點五", -3.5), ("一百十五", 115), ("百万", "百万")]),
    ],
)
def test_a_grammar_from_a_chinese_keyboard(rules, sentence, value):
    assert values(rules, sentence, MANDARIN) == {"x": value}


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("前方1,500米", "前方一千五百米"),
        ("12,345", "一万两千三百四十五"),
        ("限速80km/h", "限速八十公里每小时"),
        ("８０ＫＭ／Ｈ", "八十公里每小时"),
        ("500 m", "五百米"),
        ("2km", "两公里"),
        ("70℉", "七十华氏度"),
        ("3～5分钟", "三到五分钟"),
        ("￥20", "二十元"),
        ("开2/3", "开三分之二"),
        ("4S店", "四S店"),
        ("A4L", "A四L"),
    ],
)
def test_mandarin_figures_and_units(typed, said):
    (token,) = MANDARIN.spoken_tokens(typed)
    assert MANDARIN.pronounce(said)[0] in MANDARIN.pronounce(token)


@given(st.integers(1000, 10**7))
def test_no_mandarin_wording_reads_back_as_another_number(value):
    for rounded in {value, int(str(value)[:2].ljust(len(str(value)), "0"))}:
        assert {mandarin_numbers.numeral_of(said) for said in mandarin_numbers.number(f"{rounded:,}")} == {str(rounded)}


@pytest.mark.parametrize(
    ("name", "phones"), [("乐天", "ve4 t ian1"), ("單元", "sh an4 van2"), ("解放", "x ie4 f ang4")]
)
def test_a_surname_has_its_reading_though_the_name_is_a_word(said, name, phones):
    grammar = parse_grammar("public <r> = <contact>;", MANDARIN, lists={"contact": [name]})
    (word,) = grammar.words
    assert phones in said(MANDARIN, word) and phones not in said(MANDARIN, name)
    assert grammar.interpret([word]).text == name


@pytest.mark.parametrize("code", ["\x1b[1;31m", "\x1b[0m\x1b[K", "\x1b(B", "\x1b]8;;file:a\x1b\\", "\x9b38:5:1m"])
def test_terminal_codes_are_not_spoken(english, code):
    assert command_list([f"{code}call{code} home", code], english).commands == {("call", "home"): "call home"}
    grammar = parse_grammar(f"public <r> = {code}call <x>;", english, lists={"x": [f"{code}Al"]})
    assert grammar.interpret(["call", "Al"]).values == {"x": "Al"}


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff #jsgf V1.0;",
        "// Mine\r#JSGF V1.0;\rpublic <r> = a;",
        "/* Mine\n */ public<r>\n= (a",
        "grammar g; public <r> = a;",
        "<s> = a; public <r> = <s>;",
    ],
)
def test_a_grammar_is_told_from_a_list(english, tmp_path, text):
    assert is_grammar(text) and not is_grammar("# Not JSGF\ngrammar check\npublic radio\nplay <3\n1+1=2")
    (tmp_path / "list").write_text(text, encoding="utf-8")
    with pytest.raises(CarasrError, match="is a JSGF grammar"):
        read_command_list(tmp_path / "list", english)

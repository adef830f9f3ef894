"""The rules of `import <carasr.*>;`."""

import pickle
import re
from datetime import date, time
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

from carasr.errors import CarasrError
from carasr.language.grammar import parse_grammar
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.zh.lexicon import MandarinLexicon

MANDARIN = MandarinLexicon()


@cache
def grammar_of(rules, lexicon):
    return parse_grammar(f"import <carasr.*>; public <r> = {rules};", lexicon)


@pytest.mark.parametrize(
    ("rule", "sentences", "value"),
    [
        ("time", "quarter to seven / 差 一刻 七 点", "06:45"),
        ("time", "nine fifteen p.m. / 晚上 九 点 一刻", "21:15"),
        ("time", "ten to six / 六 点 差 十 分", "05:50"),
        ("time", "half past two in the afternoon / 下午 两 点 半", "14:30"),
        ("time", "seven oh five / 七 点 零 五", "07:05"),
        ("time", "quarter to one / 差 一刻 一点", "12:45"),
        ("time", "ten to twelve in the morning / 上午 十二 点 差 十 分", "11:50"),
        ("time", "twelve thirty a.m. / 凌晨 十二 点 半", "00:30"),
        ("time", "two at night / 半夜 两 点", "02:00"),
        ("time", "five to midnight / 二十三 点 五十五", "23:55"),
        ("time", "twelve p.m. / 中午 十二 点", "12:00"),
        ("time", "eighteen hundred hours / 十八 点 整", "18:00"),
        ("date", "the fourth of July / 七月 四 号", "--07-04"),
        ("date", "July fourth twenty twenty seven / 二零 二 七 年 七月 四 日", "2027-07-04"),
        ("date", "December the thirty first nineteen oh five / 一九 零 五 年 十二月 三十一 号", "1905-12-31"),
        ("date", "February twenty ninth two thousand / 二零 零 零 年 二月 二十九 日", "2000-02-29"),
        ("duration", "an hour and a half / 一 个半 小时", 5400),
        ("duration", "two and a half minutes / 两 分半 钟", 150),
        ("duration", "a quarter of an hour / 一刻 钟", 900),
        ("duration", "half an hour / 半 个 小时", 1800),
        ("duration", "two hours twenty / 两 个 小时 二十 分钟", 8400),
        ("duration", "a minute and ten seconds / 一 分 十 秒", 70),
        ("ordinal", "second / 第 二", 2),
        ("ordinal", "twenty third / 第 二十三", 23),
        ("number", "minus two and a half / 负 二 点 五", -2.5),
        ("number", "a hundred and twenty / 一百 二", 120),
        ("number", "point oh five / 零 点 零 五", 0.05),
        ("number", "fifteen hundred / 一千 五", 1500),
        ("phone", "plus four four double two / 加 四 四 二 二", "+4422"),
        ("phone", "oh eight hundred / 零 八 零 零", "0800"),
    ],
)
def test_values(english, rule, sentences, value):
    for lexicon, sentence in zip((english, MANDARIN), sentences.split(" / "), strict=True):
        found = grammar_of(f"<{rule}>", lexicon).interpret(sentence.split())
        assert (found.values, found.slots) == ({rule: value}, {rule: sentence})
        assert type(found.values[rule]) is type(value)


@pytest.mark.parametrize(
    ("rule", "sentence"),
    [
        *(("date", said) for said in ("April thirty first", "February thirtieth", "February twenty ninth twenty ten")),
        *(("time", said) for said in ("ten two six", "thirteen", "seven sixty", "twenty four ten")),
        *(("phone", "twenty one"), ("ordinal", "thirty"), ("number", "one two")),
    ],
)
def test_what_has_no_value_cannot_be_said(english, rule, sentence):
    assert not grammar_of(f"<{rule}>", english).graph.accepts(sentence.split())


@pytest.mark.parametrize(
    ("rule", "is_sound"),
    [
        ("time", time.fromisoformat),
        ("date", lambda text: date.fromisoformat(text.replace("--", "2000-"))),
        ("duration", lambda seconds: seconds > 0),
        ("phone", re.compile(r"\+?[0-9]{3,}").fullmatch),
        ("full_phone", re.compile(r"\+?[0-9]{3,}").fullmatch),
    ],
)
def test_every_sentence_has_a_sound_value(english, rule, is_sound):
    rng = np.random.default_rng(0)
    for grammar in (grammar_of(f"<{rule}>", lexicon) for lexicon in (english, MANDARIN)):
        assert all(is_sound(grammar.interpret(grammar.sample(rng)).values[rule]) for _ in range(150))


@pytest.mark.parametrize("value", [0, 13, 101, 110, 999, 1001, 2040, 10_005, 20_300, 123_456, 7_000_019, -8, 12.25])
def test_a_number_as_it_is_usually_read(english, value):
    said = next(text for text in english.locale.numbers.amount(Decimal(value)) if value < 100 or "d " in text)
    assert grammar_of("<number>", english).interpret(said.split()).values == {"number": value}
    said = MANDARIN.locale.numbers.amount(Decimal(value))[0]
    words = re.findall("零下|[一两二三四五六七八九][十百千]|.", said)
    assert grammar_of("<number>", MANDARIN).interpret(words).values == {"number": value}


def test_a_tag_names_the_slot_and_nothing_inside_shows(english):
    grammar = pickle.loads(pickle.dumps(grammar_of("from <time> {start} for <duration> {length}", english)))
    found = grammar.interpret(["from", "noon", "for", "two", "hours"])
    assert found.values == {"start": "12:00", "length": 7200}
    assert found.word_slots == ((), ("start",), (), ("length",), ("length",))


def test_a_grammars_own_rules_and_lists_are_apart_from_those_inside(english):
    text = "import <carasr.*>; public <r> = <month> <date> <time> {t}; <time> = now;"
    grammar = parse_grammar(text, english, lists={"month": ["rent"]})
    assert grammar.interpret(["rent", "May", "first", "now"]).values == {"month": "rent", "date": "--05-01", "t": "now"}


def test_other_models_have_none():
    with pytest.raises(CarasrError, match=r"line 1, .*an English or a Mandarin model"):
        grammar_of("<time>", WholeWordLexicon.of(["eins"]))

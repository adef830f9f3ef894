import json
import pickle
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypinyin.pinyin_dict import pinyin_dict

from carasr.errors import CarasrError
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.lexicons import load_lexicon
from carasr.language.zh.lexicon import MandarinLexicon
from carasr.language.zh.numbers import number


@pytest.fixture
def overridden(tmp_path):
    def make(lexicon, text, encoding="utf-8"):
        (tmp_path / "my.lex").write_bytes(text.encode(encoding))
        return lexicon.with_overrides(tmp_path / "my.lex")

    return make


def reloaded(lexicon):
    description, arrays = lexicon.stored()
    return load_lexicon(json.loads(json.dumps(description)), arrays)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_user_overrides_by_phones_or_by_respelling(english, said, overridden, encoding):
    text = ";;; mine\r\n\r\nNGUYEN  W IH1 N\r\nNGUYEN(2)\tn uw y eh n # in full\r\nRenée = wren knee\r\n"
    mine = overridden(english, text, encoding)
    assert said(mine, "Nguyen") == ["W IH N", "N UW Y EH N"]
    assert said(mine, "RENÉE,") == ["R EH N N IY"]
    assert (mine.origin("nguyen"), english.origin("nguyen")) == ("user", "dictionary")


def test_an_override_reaches_into_longer_tokens(english, said, overridden):
    mine = overridden(english, "Mary M AA R IY\nМосква = moscow\n❤ = heart")
    assert said(mine, "Mary's") == ["M AA R IY Z"]
    assert said(mine, "Mary-Ann") == ["M AA R IY AE N"]
    assert said(mine, "москва") == said(english, "moscow")
    assert mine.tokens("I ❤ radio") == ["I", "❤", "radio"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Siobhan shiv awn", "'shiv' is not one of the model's phones"),
        ("Siobhan", "has no phones"),
        ("Siobhan =", "has no phones"),
        ("Siobhan = 北京", "cannot pronounce '北京'"),
        ("New York = noo york", "more than one word"),
    ],
)
def test_a_bad_entry_is_named(english, overridden, line, cause):
    with pytest.raises(CarasrError, match=f"my.lex: line 2: .*{cause}"):
        overridden(english, f"ok OW K EY\n{line}\n")


def test_every_lexicon_survives_storing_with_its_overrides(english, overridden):
    for lexicon, entry, token in [
        (english, "new = go", "go"),
        (MandarinLexicon(), "new = 新", "北京"),
        (WholeWordLexicon.of(["ja", "nein"]), "new = ja", "nein"),
    ]:
        mine = overridden(lexicon, entry)
        for copy in reloaded(mine), pickle.loads(pickle.dumps(mine)):
            assert copy.phones == lexicon.phones
            assert [copy.pronounce(token), copy.pronounce("new")] == [lexicon.pronounce(token), mine.pronounce("new")]


def test_an_unknown_kind_of_lexicon_is_refused():
    with pytest.raises(CarasrError, match="'elvish'"):
        load_lexicon({"kind": "elvish"}, {})


@pytest.mark.parametrize(
    ("token", "phones"),
    [
        ("北京", ["b ei3 j ing1"]),
        ("背景", ["b ei4 j ing3"]),
        ("银行", ["in2 h ang2"]),
        ("行走", ["x ing2 z ou3"]),
        ("数字", ["sh u4 z ii4"]),
        ("識別", ["sh iii2 b ie2"]),
        ("语音", ["v3 in1"]),
        ("你好", ["n i2 h ao3", "n i3 h ao3"]),
        ("２４℃", ["er4 sh iii2 s ii4 d u4"]),
        ("开CD", ["k ai1 x i1 d i4", "k ai1 s ei4 d i4"]),
    ],
)
def test_mandarin_is_one_spoken_word_of_initials_and_toned_finals(said, token, phones):
    assert said(MandarinLexicon(), token) == phones
    assert all(len(way) == 1 for way in MandarinLexicon().pronounce(token))


@pytest.mark.parametrize(
    ("digits", "wordings"),
    [
        ("2", ["二", "两"]),
        ("15", ["十五"]),
        ("110", ["一百一十", "一一零", "幺幺零", "一百一"]),
        ("-5", ["零下五", "负五"]),
        ("2:30", ["两点半", "两点三十", "两点三十分"]),
        ("555-1234", ["五五五一二三四", "五五五幺二三四"]),
        ("2005", ["两千零五", "二千零五", "二零零五"]),
        ("10086", ["一零零八六", "幺零零八六"]),
        ("26.5", ["二十六点五"]),
        ("50%", ["百分之五十"]),
    ],
)
def test_mandarin_numbers(digits, wordings):
    assert number(digits) == wordings


@pytest.mark.parametrize(
    ("token", "pinyin"),
    [
        ("调高温度", "tiao2 gao1 wen1 du4"),
        ("温度调到二十度", "wen1 du4 tiao2 dao4 er4 shi2 du4"),
        ("把音调高", "ba3 yin1 tiao2 gao1"),
        ("长按", "chang2 an4"),
        ("重拨", "chong2 bo1"),
        ("下一首", "xia4 yi4 shou3"),
        ("看一下", "kan4 yi2 xia4"),
        ("第一首", "di4 yi1 shou3"),
        ("二十一度", "er4 shi2 yi1 du4"),
        ("不去", "bu2 qu4"),
        ("不听", "bu4 ting1"),
        ("5秒", "wu2 miao3"),
        ("女儿", "nü3 er2"),
        ("打开FM", "da3 kai1 ai2 fu5 ai2 mu5"),
        ("usb", "you1 ai2 si5 bi4"),
    ],
)
def test_the_usual_mandarin_reading(said, token, pinyin):
    lexicon = MandarinLexicon()
    assert said(lexicon, token)[0] == " ".join(said(lexicon, syllable)[0] for syllable in pinyin.split())


@pytest.mark.parametrize(
    ("token", "pinyin"),
    [
        ("单明", "shan4 ming2"),
        ("打给曾伟", "da2 gei3 zeng1 wei3"),
        ("仇先生", "qiu2 xian1 sheng1"),
        ("呼叫区军", "hu1 jiao4 ou1 jun1"),
        ("解放生", "xie4 fang4 sheng1"),
        ("请打给", "qing3 da2 gei3"),
        ("拨打一一零", "bo1 da3 yao1 yao1 ling2"),
        ("二百米", "liang2 bai2 mi3"),
        ("一点儿", "yi4 dian3"),
        ("一点儿", "yi4 dia3 er5"),
    ],
)
def test_other_mandarin_readings_are_kept(said, token, pinyin):
    lexicon = MandarinLexicon()
    assert " ".join(said(lexicon, syllable)[0] for syllable in pinyin.split()) in said(lexicon, token)


def test_traditional_characters_read_as_simplified_ones():
    lexicon = MandarinLexicon()
    for old, new in [("播放音樂", "播放音乐"), ("調高溫度", "调高温度"), ("去銀行", "去银行"), ("一點兒", "一点儿")]:
        assert lexicon.pronounce(old) == lexicon.pronounce(new)


def test_mandarin_phones_cover_every_syllable():
    examples = {readings.split(",")[0]: chr(code) for code, readings in pinyin_dict.items() if 0x4E00 <= code <= 0x9FFF}
    assert len(examples) > 1200
    lexicon = MandarinLexicon()
    assert {len(lexicon.pronounce(character)[0][0]) for character in examples.values()} == {1, 2}


def test_the_tones_of_a_final_share_a_base_phone():
    lexicon = MandarinLexicon()
    for index, name in enumerate(lexicon.phones, 1):
        assert lexicon.phones[lexicon.base_phone(index) - 1] == (name[:-1] + "1" if name[-1].isdigit() else name)


def test_a_mandarin_override_is_found_inside_a_run(said, overridden):
    mine = overridden(MandarinLexicon(), "单 = shan4\n单位 d an1 uei4\n曾 ＝ 增\n", "gbk")
    assert said(mine, "找单先生")[0].startswith("zh ao3 sh an4 x ian1")
    assert said(mine, "去单位") == ["q v4 d an1 uei4"]
    assert said(mine, "曾") == ["z eng1"]


@given(st.text("北京行嗯0129.%°CFMab，·-ü", max_size=10) | st.text(max_size=5))
def test_any_mandarin_token_is_said_or_refused(text):
    lexicon = MandarinLexicon()
    for token in lexicon.tokens(text):
        try:
            ways = lexicon.pronounce(token)
        except CarasrError:
            continue
        assert all(len(way) == 1 and way[0] for way in ways)


def test_whole_words_each_have_four_phones_of_their_own():
    lexicon = WholeWordLexicon.of(["Nein, danke!", "ja", "nein"])
    assert [lexicon.pronounce(word) for word in ["danke", "JA"]] == [(((1, 2, 3, 4),),), (((5, 6, 7, 8),),)]
    assert len(lexicon.phones) == 12
    with pytest.raises(CarasrError, match=r"'bitte'.*trained on \(danke, ja, nein\)"):
        lexicon.pronounce("bitte")


def test_slow_libraries_wait_until_they_are_needed():
    script = (
        "import sys, carasr.language.lexicons, carasr.language.grammar\n"
        "print([name for name in ('pypinyin', 'lark') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("transcripts", "language"),
    [(["lights please"], "en"), (["volume two"], "en"), (["打开 空调"], "zh"), (["er macht um acht an"], None)],
)
def test_a_whole_word_lexicon_has_the_language_that_its_words_show(transcripts, language):
    locale = load_lexicon(*WholeWordLexicon.of(transcripts).stored()).locale
    assert (locale.code, locale.grammar) == (language, None)
    assert any(locale.phrasebook) == bool(locale.numbers.digit_by_digit("1")) == bool(language)

import subprocess
import sys
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.errors import CarasrError
from carasr.formats.text import decode_text, read_text

WESTERN = [
    "call José",
    "Müller",
    "café\nrésumé",
    "20°C",
    "don’t",
    "“yes” – no",
    "São João",
    "Größe",
    "à",
    "ÄRGER",
    "5 €",
]
SIMPLIFIED = [
    "北京",
    "前头",
    "是",
    "停止",
    "打开空调",
    "导航到上海\n播放音乐",
    "打开USB",
    "谢谢",
    "语音",
    "呼叫欧阳锋",
    "雨刷",
    "蓝牙",
]
TRADITIONAL = [
    "台北",
    "是",
    "停止",
    "打開空調",
    "導航到高雄\n播放音樂",
    "打開USB",
    "謝謝",
    "語音",
    "呼叫歐陽鋒",
    "藍牙",
]
# A file of these alone does not show its encoding.
TOO_SHORT = {"20°C", "à", "5 €", "前头", "停止", "谢谢", "是", "謝謝", "打開USB"}


@pytest.mark.parametrize(("entries", "encoding"), [(WESTERN, "cp1252"), (SIMPLIFIED, "gbk"), (TRADITIONAL, "big5")])
@pytest.mark.parametrize("frame", ["{}\n", "a.wav,{}\n"])
def test_any_three_entries_show_a_legacy_encoding(entries, encoding, frame):
    for three in combinations(entries, 3):
        text = "".join(map(frame.format, three))
        assert set(three) <= TOO_SHORT or decode_text(text.encode(encoding), "list.txt") == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("text", ["", "go", "call José\n", "打开空调", "打開空調\n", "да\nнет\n", "yes 👍\n", "éé\n"])
def test_unicode(text, encoding):
    assert decode_text(text.encode(encoding), "list.txt") == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["call José\n", "打開空調\n", "да\nнет\n", "yes 👍\n"])
def test_utf16_without_a_mark(text, encoding):
    assert decode_text(text.encode(encoding), "list.txt") == text


@pytest.mark.parametrize(
    ("declared", "text"), [("GBK", "停止"), ("ISO-2022-JP", "おんがく"), ("Big5", "謝謝"), ("ISO8859-5", "да")]
)
def test_a_declared_encoding_holds_unless_the_file_was_saved_anew(declared, text):
    for encoding in (declared, "utf-8", "utf-8-sig", "utf-16"):
        assert decode_text(text.encode(encoding), "g.jsgf", declared) == text


def test_newlines_and_inner_marks():
    assert decode_text(b"\xef\xbb\xbfa\r\nb\rc\r\r\n\xef\xbb\xbfd\n\x1a", "x") == "a\nb\nc\nd\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"RIFF\x24\x08\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00", "is not text"),
        (bytes(100), "is not text"),
        ("включи радио\nпозвони маме\nоткрой окно\n".encode("cp1251"), "unknown encoding"),
        ("yes".encode("utf-16")[:-1], "marked as UTF-16"),
    ],
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(CarasrError, match=f"list.txt: .*{cause}"):
        decode_text(data, "list.txt")


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(CarasrError, match="gone: no such file"):
        read_text(tmp_path / "gone")
    with pytest.raises(CarasrError, match="is a folder"):
        read_text(tmp_path)


@given(st.binary(max_size=40))
def test_any_bytes_give_clean_text_or_a_refusal(data):
    try:
        text = decode_text(data, "x")
    except CarasrError:
        return
    assert not {"\r", "\0", "\ufeff"} & set(text)


def test_importing_the_readers_loads_nothing_heavy():
    heavy = {"av", "praatio", "scipy.signal", "charset_normalizer"}
    code = f"import sys, carasr.formats.corpus; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"

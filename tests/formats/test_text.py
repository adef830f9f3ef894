import subprocess
import sys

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


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(text, "cp1252") for text in WESTERN]
    + [(text, "gbk") for text in SIMPLIFIED]
    + [(text, "big5") for text in TRADITIONAL],
)
@pytest.mark.parametrize("frame", ["{}", "{}\n", "audio,text\na.wav,{}\n"])
def test_short_files_in_legacy_encodings(text, encoding, frame):
    assert decode_text(frame.format(text).encode(encoding), "list.txt") == frame.format(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", ["go", "call José\n", "打开空调", "打開空調\n", "да\nнет\n", "yes 👍\n", "éé\n"])
def test_unicode_with_and_without_a_mark(text, encoding):
    assert decode_text(text.encode(encoding), "list.txt") == text


def test_newlines_and_inner_marks():
    assert decode_text(b"\xef\xbb\xbfa\r\nb\rc\r\r\n\xef\xbb\xbfd\n\x1a", "x") == "a\nb\nc\nd\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"RIFF\x24\x08\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00", "not a text file"),
        (bytes(100), "not a text file"),
        ("включи радио\nпозвони маме\n".encode("cp1251"), "unknown or mixed"),
        ("Ниму Зунато\n".encode("cp1251"), "unknown or mixed"),
        ("エアコンをつけて\nおんがく\n".encode("shift_jis"), "unknown or mixed"),
        ("José\n".encode() + "Müller é\n".encode("cp1252"), "unknown or mixed"),
        (b"\xb0\xa2\xb1\xb4\n", "could be (GBK or Big5|Big5 or GBK)"),
        ("yes".encode("utf-16")[:-1], "marked as UTF-16-LE"),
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
    code = "import sys, carasr.formats.corpus; print({'av', 'praatio', 'scipy.signal'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"

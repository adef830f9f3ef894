"""Text files, however they were saved."""

import codecs
import re
from contextlib import suppress

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath, read_bytes

Lines = list[tuple[int, str]]
#: A list is often too short to tell these apart, so they stand in order: of equally good readings the first is taken.
_UNDECLARED = ["gb2312", "cp1252", "cp950", "gb18030"]
_UNMARKED = ["utf_16_le", "utf_16_be"]
#: A mark declares an encoding too. UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: Programs declare a standard, and write the larger code page that Windows has for it.
_SUPERSETS = {
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "euc_kr": "cp949",
    "shift_jis": "cp932",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(path: AnyPath) -> str:
    return decode_text(read_bytes(path), path)


def decode_text(data: bytes, source: AnyPath, declared: str | None = None) -> str:
    """With plain newlines and no byte-order marks. `declared` is the encoding that the file itself names."""
    if marked := next((name for mark, name in MARKS.items() if data.startswith(mark)), None):
        try:
            text: str | None = data.decode(marked)
        except UnicodeDecodeError as error:
            raise CarasrError(f"is marked as {marked.upper()}, but is damaged at byte {error.start}", source) from error
    else:
        text = _as_declared(data, declared) or (data.decode() if is_utf8(data) and 0 not in data else _detected(data))
    if text is None or _CONTROL.search(text):
        raise CarasrError("is not text, or is in an unknown encoding; save it as plain text in UTF-8", source)
    # Files that were joined keep their marks in the middle, and DOS ended a file with Ctrl-Z.
    return re.sub(r"\r\r\n|\r\n?", "\n", text.replace("\ufeff", "").removesuffix("\x1a"))


def codec_for(charset: str) -> str:
    """Raises LookupError."""
    name = codecs.lookup(re.sub(r"^windows-(?=\d+$)", "cp", charset.strip().lower().removeprefix("x-"))).name
    return _SUPERSETS.get(name, name)


def is_utf8(data: bytes) -> bool:
    return data.decode(errors="replace").encode() == data


def numbered_lines(text: str) -> Lines:
    """The lines that are not blank, stripped, each with its number."""
    return [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def at_line(line: int, cause: object, source: AnyPath) -> CarasrError:
    return CarasrError(f"line {line}: {cause}", source)


def _as_declared(data: bytes, charset: str | None) -> str | None:
    """Editors save as UTF-8 whatever a file declares. Only short characters of other codes pass for UTF-8 by chance."""
    with suppress(LookupError, ValueError):
        text = data.decode(codec_for(charset or ""))
        may_be_chance = len(text) < len(data) and max(data.decode(errors="replace")) < "\u0800"
        return text if may_be_chance or not is_utf8(data) else None
    return None


def _detected(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    codes = _UNMARKED if 0 in data else _UNDECLARED
    readings = from_bytes(data, cp_isolation=codes, threshold=0.5, preemptive_behaviour=False, enable_fallback=False)
    best = min(readings, key=lambda one: (one.chaos, min(map(codes.index, one.could_be_from_charset))), default=None)
    return None if best is None else str(best)

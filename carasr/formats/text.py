"""Text files, however they were saved."""

import codecs
import re

from carasr.errors import CarasrError
from carasr.formats.encodings import CONTROL, guess_text, is_gbk_in_disguise
from carasr.formats.paths import AnyPath, read_bytes

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
Lines = list[tuple[int, str]]


def read_text(path: AnyPath) -> str:
    return decode_text(read_bytes(path), path)


def decode_text(data: bytes, source: AnyPath) -> str:
    """The text in UTF-8, UTF-16, GBK, Big5 or Windows-1252, with plain newlines and no byte-order marks."""
    # Files that were joined keep their marks in the middle, and DOS ended a file with Ctrl-Z.
    text = _decode(data, source).replace("\ufeff", "").removesuffix("\x1a")
    return re.sub(r"\r\r\n|\r\n?", "\n", text)


def numbered_lines(text: str) -> Lines:
    """The lines that are not blank, stripped, each with its number."""
    return [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def at_line(line: int, cause: object, source: AnyPath) -> CarasrError:
    return CarasrError(f"line {line}: {cause}", source)


def _decode(data: bytes, source: AnyPath) -> str:
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), None)
    try:
        text = data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise CarasrError(f"is marked as {encoding}, but is damaged at byte {error.start}", source) from error
        return guess_text(data, source)
    if CONTROL.search(text):
        return guess_text(data, source)
    return data.decode("gbk") if not encoding and is_gbk_in_disguise(text) else text

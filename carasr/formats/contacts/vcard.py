"""vCard 2.1, 3.0 and 4.0.

Read as bytes, since each property may have a character set of its own, and a fold may cut a character in two.
"""

import base64
import quopri
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from carasr.errors import warn
from carasr.formats.contacts.card import Card, Phone
from carasr.formats.encodings import codec_for
from carasr.formats.paths import AnyPath
from carasr.formats.text import MARKS, at_line, decode_text

_BEGIN = r"(?im)^[ \t]*BEGIN:VCARD[ \t\r]*$"
_PROPERTY = re.compile(rb'\s*(?:([\w-]+)\.)?([\w-]+)((?:;(?:"[^"]*"|[^":])*)?):(.*)', re.DOTALL)
_QUOTED_PRINTABLE = re.compile(rb"(?i)[^:]*[;=]QUOTED-PRINTABLE[;:]")
_BASE64 = re.compile(rb"(?i)[^:]*(?:[;=]BASE64|ENCODING=B)[;:]")
_KINDS = {"KIND", "X-ADDRESSBOOKSERVER-KIND", "X-ABSHOWAS"}
_LISTS = {"X-DL", "X-EVOLUTION-LIST"}
_NICKNAMES = {"NICKNAME", "X-NICKNAME"}
_WANTED = {"FN", "N", "ORG", "TEL", "UID", "X-ABUID", "X-ABLABEL", "X-ANDROID-CUSTOM", *_NICKNAMES, *_KINDS, *_LISTS}
_PHONE_TYPES = {"cell", "mobile", "iphone", "home", "work", "main", "fax", "pager", "car"}


class _Property(NamedTuple):
    line: int
    group: str
    name: str
    parameters: str
    value: bytes
    is_escaped: bool  # as quoted-printable or base64, which keep their bytes when the file is saved anew


def is_vcard(text: str) -> bool:
    return bool(re.search(_BEGIN, text))


def starts_a_card(data: bytes) -> bool:
    return bool(re.search(_BEGIN.encode(), data))


def read_cards(data: bytes, source: AnyPath) -> Iterator[Card]:
    """Groups, and the cards of agents within other cards, are left out."""
    data = re.sub(rb"\r?\n[ \t](?=[\x80-\xbf])", b"", data) if _is_utf8(re.sub(rb"\r?\n[ \t]", b"", data)) else data
    is_unicode = data.startswith(tuple(MARKS)) or not starts_a_card(data) or _is_utf8(data)
    cards = list(_grouped(decode_text(data, source).encode() if is_unicode else data, source))
    properties = [each for card in cards for each in card]
    texts = {each: each.value.decode() for each in properties if is_unicode and not each.is_escaped}
    texts |= _decoded([each for each in properties if each not in texts], source)
    for card in cards:
        if found := _card([(each, texts[each]) for each in card if each in texts]):
            yield found


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="replace").encode() == data


def _unfolded(data: bytes) -> Iterator[tuple[int, bytes]]:
    pieces: list[bytes] = []
    start, is_old = 0, False
    for number, line in enumerate(re.split(rb"\r*\n|\r", data), 1):
        if pieces and not re.match(rb"(?i)\s*(?:BEGIN|END):VCARD\s*$", line):
            if pieces[-1].endswith(b"=") and _QUOTED_PRINTABLE.match(pieces[0]):
                pieces[-1:] = pieces[-1][:-1], line
                continue
            if line.startswith((b" ", b"\t")) or (b":" not in line and _BASE64.match(pieces[0])):
                # Version 2.1 folds only at a space, which stays. Later versions fold anywhere, and add one.
                pieces.append(line if is_old else re.sub(rb"^[ \t]", b"", line))
                continue
        yield start, b"".join(pieces)
        start, pieces = number, [line]
        if line.upper().startswith(b"VERSION:"):
            is_old = b"2.1" in line
    yield start, b"".join(pieces)


def _grouped(data: bytes, source: AnyPath) -> Iterator[list[_Property]]:
    """The wanted properties of each card. One that lacks its END ends where the next begins."""
    card: list[_Property] = []
    agents, previous = 0, ""
    for number, line in _unfolded(data):
        if not (match := _PROPERTY.match(line)):
            continue
        group, name, parameters = (part.decode(errors="replace") for part in match.groups(b"")[:3])
        name, value = name.upper(), match[4]
        if name == "BEGIN" and previous == "AGENT":
            agents += 1
        elif name == "END" and agents:
            agents -= 1
        elif name in ("BEGIN", "END"):
            yield card
            card, agents = [], 0
        elif name in _WANTED and not agents:
            try:
                escaped = _unescaped(line, value)
            except ValueError:
                warn(at_line(number, f"skipped a property that is damaged: {name}", source))
                continue
            card.append(_Property(number, group.lower(), name, parameters, escaped or value, bool(escaped)))
        previous = "" if value.strip() else name
    yield card


def _unescaped(line: bytes, value: bytes) -> bytes:
    """Empty if the value is written as it is."""
    if _QUOTED_PRINTABLE.match(line):
        return quopri.decodestring(value)
    return base64.b64decode(value + b"==") if _BASE64.match(line) else b""


def _decoded(properties: list[_Property], source: AnyPath) -> dict[_Property, str]:
    """Each in its own CHARSET. The rest are in the book's one code page, or else are guessed together."""
    texts, undeclared, pages = {}, [], set()
    for each in properties:
        charset = re.search(r'(?i);\s*CHARSET="?([^;"]+)', each.parameters)
        with suppress(LookupError, ValueError):
            codec = codec_for(charset[1]) if charset else "ascii"
            texts[each] = each.value.decode(codec)
            pages |= {codec} - {"ascii", "utf-8"}
            continue
        if charset and each.is_escaped:
            warn(at_line(each.line, f"skipped a property that is damaged: {each.name} is not {charset[1]}", source))
        else:
            undeclared.append(each)
    # The first line shows that the bytes are no UTF-16.
    joined = b"\n".join([b"BEGIN:VCARD", *(re.sub(rb"[\r\n]", b" ", each.value) for each in undeclared)])
    if len(pages) == 1 and not _is_utf8(joined):
        with suppress(ValueError):
            joined = joined.decode(pages.pop()).encode()
    return texts | dict(zip(undeclared, decode_text(joined, source).split("\n")[1:], strict=True))


def _card(properties: list[tuple[_Property, str]]) -> Card | None:
    card = Card()
    labels = {each.group: text for each, text in properties if each.group and each.name == "X-ABLABEL"}
    for each, text in properties:
        if each.name in _LISTS or each.name in _KINDS:
            kind = text.strip().lower()
            if kind == "group" or (each.name in _LISTS and kind != "false"):
                return None
            card.is_person = kind in ("individual", "person", "")
        elif each.name == "FN":
            card.full = card.full.strip() or _split(text, "")[0]
        elif each.name == "N" and not card.family + card.given:
            parts = [part.replace(",", " ") for part in _split(text, ";")] + [""] * 4
            card.family, card.given, card.middle, card.prefix, card.suffix = parts[:5]
        elif each.name == "ORG":
            card.company = card.company or next(filter(str.strip, _split(text, ";")), "")
        elif each.name in _NICKNAMES:
            card.nicknames += _split(text, ",")
        elif text.startswith("vnd.android.cursor.item/nickname;"):  # Android exports the row of its database
            card.nicknames.append(_split(text, ";")[1])
        elif each.name == "UID" or (each.name == "X-ABUID" and not card.id):
            card.id = _split(text, "")[0]
        elif each.name == "TEL" and text.strip():
            card.phones.append(_phone(_split(text, "")[0], each.parameters, labels.get(each.group)))
    return card


def _phone(text: str, parameters: str, own_label: str | None) -> Phone:
    types = re.findall(r"[\w-]+", parameters.lower())
    label = " ".join(each for each in types if each in _PHONE_TYPES)
    # Android writes the user's own label as X-Cottage, or as X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=E5…).
    if not label and (custom := re.search(r"(?i)[;=]X-(?:CUSTOM\(.*,(.*)\)|([\w -]+)(?=;|$))", parameters)):
        label = custom[2] or quopri.decodestring(custom[1].encode()).decode(errors="replace")
    preferred = bool(re.search(r"(?i)\bPREF\b(?!=(?!1\b))", parameters))
    return Phone(re.sub("(?i)^tel:", "", text.strip()), _split(own_label, "")[0] if own_label else label, preferred)


def _split(text: str, separator: str) -> list[str]:
    """The parts of a value, less their backslashes."""
    parts = [""]
    for piece in re.split(r"(\\[\\,;:nN]|[,;])", text):
        if piece and piece == separator:
            parts.append("")
        else:
            parts[-1] += re.sub(r"^\\([\\,;:])$", r"\1", " " if piece in ("\\n", "\\N") else piece)
    return parts

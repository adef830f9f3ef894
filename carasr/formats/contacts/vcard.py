"""vCard 2.1, 3.0 and 4.0, whose lines and values vobject parses.

Values stay bytes at first: each may have a character set of its own, and a fold may cut a character in two.
Vobject's reader of whole cards would stop at the first damaged one, and knows no code pages.
"""

import base64
import io
import quopri
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from carasr.errors import warn
from carasr.formats.contacts.card import Card, Phone
from carasr.formats.paths import AnyPath
from carasr.formats.text import MARKS, at_line, codec_for, decode_text, is_utf8

_BEGIN = r"(?im)^[ \t]*BEGIN:VCARD[ \t\r]*$"
# Android writes the user's own label as X-Mum's, or as X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=E5…).
_OWN_LABEL = re.compile(r'(?i);(X-(?:CUSTOM\([^:]*\)|[^;:="]+))(?=[;:])')
_KINDS = {"KIND", "X-ADDRESSBOOKSERVER-KIND", "X-ABSHOWAS"}
_LISTS = {"X-DL", "X-EVOLUTION-LIST"}
_NICKNAMES = {"NICKNAME", "X-NICKNAME"}
_WANTED = {"FN", "N", "ORG", "TEL", "UID", "X-ABUID", "X-ABLABEL", "X-ANDROID-CUSTOM", *_NICKNAMES, *_KINDS, *_LISTS}
_PHONE_TYPES = {"cell", "mobile", "iphone", "home", "work", "main", "fax", "pager", "car"}
#: Each name, then its values. Version 2.1 has values with no name.
_Parameters = tuple[tuple[str, ...], ...]


class _Property(NamedTuple):
    line: int
    group: str
    name: str
    parameters: _Parameters
    value: bytes
    is_escaped: bool  # as quoted-printable or base64, which keep their bytes when the file is saved anew


def is_vcard(text: str) -> bool:
    return bool(re.search(_BEGIN, text))


def starts_a_card(data: bytes) -> bool:
    return bool(re.search(_BEGIN.encode(), data))


def read_cards(data: bytes, source: AnyPath) -> Iterator[Card]:
    """Groups, and the cards of agents within other cards, are left out."""
    data = re.sub(rb"\r?\n[ \t](?=[\x80-\xbf])", b"", data) if is_utf8(re.sub(rb"\r?\n[ \t]", b"", data)) else data
    is_unicode = data.startswith(tuple(MARKS)) or not starts_a_card(data) or is_utf8(data)
    cards = list(_grouped(decode_text(data, source).encode() if is_unicode else data, source))
    properties = [each for card in cards for each in card]
    texts = {each: each.value.decode() for each in properties if is_unicode and not each.is_escaped}
    texts |= _decoded([each for each in properties if each not in texts], source)
    for card in cards:
        if found := _card([(each, texts[each]) for each in card if each in texts]):
            yield found


def _lines(data: bytes) -> Iterator[tuple[str, int]]:
    """Unfolded and numbered, with a character for each byte."""
    from vobject.base import getLogicalLines

    text = re.sub(r"(?im)^[ \t]+(?=(BEGIN|END):VCARD)", "", re.sub(r"\r*\n|\r", "\n", data.decode("latin-1")))
    # Version 2.1 folds only at a space, which stays, and does not indent base64. Later versions add a space to a fold.
    text = re.sub(r"(?is)VERSION:2\.1.*?(?=END:VCARD|\Z)", lambda card: _refolded(card[0]), text)
    return getLogicalLines(io.StringIO(text))


def _refolded(card: str) -> str:
    return re.sub(r"(?<!=)\n(?=[ \t]|[\w+/=]+\n)", "\n ", card)


def _grouped(data: bytes, source: AnyPath) -> Iterator[list[_Property]]:
    """The wanted properties of each card. One that lacks its END ends where the next begins."""
    from vobject.base import ParseError, parseLine

    card: list[_Property] = []
    agents, previous = 0, ""
    for line, number in _lines(data):
        try:
            name, given, value, group = parseLine(_with_labels_quoted(line))
        except ParseError:
            if re.match(r"(?i)(FN|N|TEL);", line):
                warn(at_line(number, "skipped a property that is damaged", source))
            continue
        name, parameters, value = name.upper(), tuple(map(tuple, given)), value.encode("latin-1")
        if name == "BEGIN" and previous == "AGENT":
            agents += 1
        elif name == "END" and agents:
            agents -= 1
        elif name in ("BEGIN", "END"):
            yield card
            card, agents = [], 0
        elif name in _WANTED and not agents:
            try:
                escaped = _unescaped(parameters, value)
            except ValueError:
                warn(at_line(number, f"skipped a property that is damaged: {name}", source))
                continue
            card.append(_Property(number, (group or "").lower(), name, parameters, escaped or value, bool(escaped)))
        previous = "" if value.strip() else name
    yield card


def _with_labels_quoted(line: str) -> str:
    head, colon, value = line.strip(" \t").partition(":")
    return _OWN_LABEL.sub(r';TYPE="\1"', re.sub(r";[ \t]+", ";", head) + colon) + value


def _unescaped(parameters: _Parameters, value: bytes) -> bytes:
    """Empty if the value is written as it is."""
    encodings = {each.upper() for each in _values(parameters, "ENCODING")}
    if "QUOTED-PRINTABLE" in encodings:
        return quopri.decodestring(value.removesuffix(b"END:VCARD"))  # a last line may end in a soft break
    return base64.b64decode(value + b"==") if encodings & {"BASE64", "B"} else b""


def _values(parameters: _Parameters, name: str, *, or_nameless: bool = True) -> list[str]:
    nameless = [each[0] for each in parameters if len(each) == 1 and or_nameless]
    return nameless + [value for each in parameters if each[0].upper() == name for value in each[1:]]


def _decoded(properties: list[_Property], source: AnyPath) -> dict[_Property, str]:
    """Each in its own CHARSET. The rest are in the book's one code page, or else are guessed together."""
    texts, undeclared, pages = {}, [], set()
    for each in properties:
        charset = _values(each.parameters, "CHARSET", or_nameless=False)
        with suppress(LookupError, ValueError):
            codec = codec_for(charset[0]) if charset else "ascii"
            texts[each] = each.value.decode(codec)
            pages |= {codec} - {"ascii", "utf-8"}
            continue
        if charset and each.is_escaped:
            warn(at_line(each.line, f"skipped a property that is damaged: {each.name} is not {charset[0]}", source))
        else:
            undeclared.append(each)
    # The first line shows that the bytes are no UTF-16.
    joined = b"\n".join([b"BEGIN:VCARD", *(re.sub(rb"[\r\n]", b" ", each.value) for each in undeclared)])
    if len(pages) == 1 and not is_utf8(joined):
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
            card.nicknames += _split(text, ";")[1:2]
        elif each.name == "UID" or (each.name == "X-ABUID" and not card.id):
            card.id = _split(text, "")[0]
        elif each.name == "TEL" and text.strip():
            card.phones.append(_phone(_split(text, "")[0], each.parameters, labels.get(each.group)))
    return card


def _phone(text: str, parameters: _Parameters, own_label: str | None) -> Phone:
    given = _values(parameters, "TYPE")
    types = re.findall(r"[\w-]+", " ".join(given).lower())
    label = " ".join(each for each in types if each in _PHONE_TYPES)
    if not label and (own := next((each[2:] for each in given if each.upper().startswith("X-")), "")):
        label = quopri.decodestring(re.sub(r"^CUSTOM\(.*,|\)$", "", own).encode("latin-1")).decode(errors="replace")
    preferred = "pref" in types or "1" in _values(parameters, "PREF")
    return Phone(re.sub("(?i)^tel:", "", text.strip()), _split(own_label, "")[0] if own_label else label, preferred)


def _split(text: str, separator: str) -> list[str]:
    """The parts of a value, less their backslashes."""
    from vobject.icalendar import stringToTextValues

    return [part.replace("\n", " ") for part in stringToTextValues(text, separator, charList="\\,;:nN")]

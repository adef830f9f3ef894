"""What a list holds, however it was given: names, spoken forms with values, a phone book or a music library."""

import json
import math
import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from carasr.errors import CarasrError, warn
from carasr.formats.contacts import Contact, is_vcard, listed, read_contacts, split_choice
from carasr.formats.music import Track, parse_library, track_of
from carasr.formats.paths import AnyPath
from carasr.formats.spoken_forms import parse_spoken_forms
from carasr.formats.text import at_line, read_text
from carasr.language.lexicon import without_terminal_codes
from carasr.language.meaning import Entry, Value

#: A file; names; the value of each spoken form, or of several; or the rows of a music library.
Entries: TypeAlias = AnyPath | Iterable[str] | Mapping[Any, Any] | Iterable[Mapping[str, Any]]

# The entries of a plain list are people if its rule's name says so.
_PEOPLE = re.compile("contact|person|people|friend|联系人", re.IGNORECASE)
_CARD_FILE = re.compile(r"\.(vcf|vcard|csv)(#|$)", re.IGNORECASE)


class Listed(NamedTuple):
    """One thing that can be asked for."""

    #: What it is called, the chief name first.
    names: tuple[str, ...]
    value: Value
    is_person: bool = False
    card: Entry | None = None
    #: A title gives way only to those of its own family, such as the songs of one artist.
    family: Hashable = None


class Contents(NamedTuple):
    source: str
    entries: Sequence[Listed] = ()
    #: In their place, for a music library.
    tracks: Sequence[Track] = ()


def names_people(name: str) -> bool:
    return bool(_PEOPLE.search(name))


def contents_of(name: str, given: Entries) -> Contents:
    people = names_people(name)
    if not isinstance(given, str | os.PathLike):
        return _of_data(given, f"lists[{name!r}]", people=people)
    contents = _of_file(given, people=people)
    if not contents.entries and not contents.tracks:
        warn(CarasrError("holds no names", given))
    return contents


def _of_file(path: AnyPath, *, people: bool) -> Contents:
    source = str(path)
    if Path(path).suffix.lower() == ".json":
        try:
            return _of_data(json.loads(read_text(path)), source, people=people)
        except json.JSONDecodeError as error:
            raise at_line(error.lineno, f"this is not JSON: {error.msg}", path) from None
    if text := _text_of_a_table(path):
        if (pairs := parse_spoken_forms(text, path)) is not None:
            return Contents(source, _with_values(pairs, source, people=people))
        if not people and (tracks := parse_library(text, path)) is not None:
            return Contents(source, tracks=[*dict.fromkeys(tracks)])
    return _of_contacts(read_contacts(path, people=people), source, people=people)


def _text_of_a_table(path: AnyPath) -> str:
    """Nothing for what only the reader of phone books can judge: chosen columns, vCards and Outlook's code pages."""
    file, choice = split_choice(path)
    try:
        text = "" if choice or Path(file).suffix.lower() in (".vcf", ".vcard") else read_text(file)
    except CarasrError:
        return ""
    return "" if is_vcard(text) else without_terminal_codes(text)


def _of_data(given: object, source: str, *, people: bool) -> Contents:
    if isinstance(given, Mapping):
        pairs = [(form, own) for key, own in given.items() for form in (key if isinstance(key, tuple) else [key])]
        return Contents(source, _with_values(pairs, source, people=people))
    items: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if all(isinstance(item, str) for item in items):
        return _of_contacts(listed(items, people=people), source, people=people)
    if not all(isinstance(item, Mapping) for item in items):
        raise CarasrError("must be a file's path, names as strings, a mapping of names to values, or tracks", source)
    try:
        return Contents(source, tracks=[*dict.fromkeys(map(track_of, items))])
    except ValueError as error:
        raise CarasrError(str(error), source) from None


def _of_contacts(contacts: Sequence[Contact], source: str, *, people: bool) -> Contents:
    is_phone_book = _CARD_FILE.search(source) or any(contact.numbers for contact in contacts)
    entries = [
        Listed(
            (contact.name, *contact.aliases),
            without_terminal_codes(contact.name),
            people or bool(contact.numbers),
            Entry(id=contact.id, numbers={**contact.numbers}) if is_phone_book else None,
        )
        for contact in contacts
    ]
    return Contents(source, entries)


def _with_values(pairs: Iterable[tuple[object, Any]], source: str, *, people: bool) -> list[Listed]:
    """The forms of one value are one entry, so they are never rivals."""
    forms: dict[tuple[type, Any], list[str]] = {}
    for form, value in pairs:
        if not isinstance(form, str):
            raise CarasrError(f"its keys are what is said, so they must be strings, and {form!r} is none", source)
        if isinstance(value, float) and not math.isfinite(value):
            raise CarasrError(f"the value of {form!r} is {value}, which is no number", source)
        try:
            forms.setdefault((type(value), value), []).append(form)
        except TypeError:
            raise CarasrError(f"the value of {form!r} must be hashable, as a string or a number is", source) from None
    for names in forms.values() if people else ():
        names += [alias for contact in listed(names) for alias in contact.aliases]
    return [Listed(tuple(names), value, people) for (_, value), names in forms.items()]

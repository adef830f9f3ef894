"""Phone books: a plain list, a phone's vCard export, or a table such as Google and Outlook export."""

import re
from collections.abc import Iterable
from pathlib import Path

from carasr.errors import CarasrError
from carasr.formats.contacts import sheet, spreadsheet, vcard
from carasr.formats.contacts.card import Card, Phone
from carasr.formats.contacts.names import HAN, Contact, contacts_of
from carasr.formats.contacts.vcard import is_vcard
from carasr.formats.paths import AnyPath, read_bytes

__all__ = ["COMMENT", "HAN", "Contact", "is_vcard", "listed", "read_contacts", "split_choice"]

#: "#1 hits" is an entry, and "# Radio" is a comment.
COMMENT = re.compile(r"\s*#(?!\d)")
# What may follow a name in a plain list: empty cells and telephone numbers.
_OTHER_CELLS = re.compile(r"(?:[,;\t](?:[-+(). \"]*(?:\d[-(). ]*){5,}\"?| *))+$")


def read_contacts(path: AnyPath, *, people: bool = True) -> list[Contact]:
    """A table's columns may be named after its path, as in `book.csv#given=2,family=Sukunimi`.

    `people` is as in `listed`, for all but vCards. An entry that is damaged is skipped with a warning.
    """
    file, choice = split_choice(path)
    data = read_bytes(file)
    text = "" if vcard.starts_a_card(data) else sheet.decode(data, file)
    if not text or is_vcard(text):
        if choice and data:
            raise CarasrError(f"is a vCard file, which has no columns: leave out #{choice}", file)
        return contacts_of(vcard.read_cards(data, file))
    cards = spreadsheet.read_cards(text, file, choice, people)
    if cards is None:
        cards = [_plain_card(line.rstrip(), people) for line in text.split("\n") if not COMMENT.match(line)]
    return contacts_of(cards)


def listed(names: Iterable[str], *, people: bool = True) -> list[Contact]:
    """People answer to their first names and surnames too. Songs or streets do not."""
    return contacts_of(Card(full=name, is_person=people) for name in names)


def split_choice(path: AnyPath) -> tuple[AnyPath, str]:
    """The file, and what follows its #. A file whose own name holds a # is taken as it is."""
    text = str(path)
    for mark in reversed([mark.start() for mark in re.finditer("#", text + "#")]):
        if mark and Path(text[:mark]).is_file():
            return text[:mark], text[mark + 1 :]
    return path, ""


def _plain_card(line: str, people: bool) -> Card:
    name = _OTHER_CELLS.sub("", line)
    phones = [Phone(cell.strip(' "')) for cell in re.split("[,;\t]", line[len(name) :]) if cell.strip()]
    return Card(full=re.sub(r'^"([^"]*)"$', r"\1", name), phones=phones, is_person=people)

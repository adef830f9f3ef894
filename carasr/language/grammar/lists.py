"""Lists of names, such as a phone book, that fill a grammar's rules."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from typing import TypeAlias

from carasr.errors import CarasrError, warn
from carasr.formats.contacts import Contact, listed, read_contacts
from carasr.formats.paths import AnyPath
from carasr.language.grammar.jsgf import Place, Rule, Table, is_void
from carasr.language.lexicon import CHINESE, NEEDS_MANDARIN, Lexicon, without_terminal_codes
from carasr.language.meaning import Entry
from carasr.language.vocabulary import MAX_COMMAND_LENGTH, MAX_COMMANDS
from carasr.language.word_graph import namesake

#: For the name of each rule to fill, its entries or the file that holds them.
Lists: TypeAlias = Mapping[str, Iterable[str] | AnyPath]

# The entries of a plain list are people if its rule's name says so.
_PEOPLE = re.compile("contact|person|people|friend|联系人", re.IGNORECASE)
_CARD_FILE = re.compile(r"\.(vcf|vcard|csv)(#|$)", re.IGNORECASE)
_MOST_SHOWN = 10


class Fillings(Mapping[str, Rule]):
    """The rules that lists make. Each is made once, when some grammar first asks for it.

    The `lists` and the `optional` ones replace any definition, and `spare` ones fill only what is undefined or <VOID>.
    """

    def __init__(
        self, lists: Lists, lexicon: Lexicon, optional: Lists | None = None, spare: Lists | None = None
    ) -> None:
        self._required, self._lexicon = list(lists), lexicon
        self._firm = {**(optional or {}), **lists}
        self._lists = {**(spare or {}), **self._firm}
        self._rules: dict[str, Rule] = {}

    def beside(self, defined: Mapping[str, Rule]) -> "Fillings":
        """For a grammar with these rules of its own."""
        other, taken = copy(self), {name for name, rule in defined.items() if not is_void(rule.expansion)}
        other._lists = {name: each for name, each in self._lists.items() if name in self._firm or name not in taken}
        return other

    def check_used(self, source: str | None) -> None:
        for name in self._required:
            if name not in self._rules:
                raise CarasrError(f"the grammar has no <{name}> for the list {name!r} to fill", source)

    def __getitem__(self, name: str) -> Rule:
        entries = self._lists[name]
        if name not in self._rules:
            self._rules[name] = list_rule(name, entries, self._lexicon)
        return self._rules[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lists)

    def __len__(self) -> int:
        return len(self._lists)


def list_rule(name: str, entries: Iterable[str] | AnyPath, lexicon: Lexicon) -> Rule:
    """A rule for every way to call every entry. One that cannot be said is skipped with a warning."""
    people = bool(_PEOPLE.search(name))
    source, contacts = _contacts(name, entries, people=people)
    if len(contacts) > MAX_COMMANDS:
        raise CarasrError(f"the list has more than {MAX_COMMANDS:,} entries", source)
    lexicon.expect(text for contact in contacts for text in (contact.name, *contact.aliases))
    answering: dict[tuple[str, ...], dict[str, Contact]] = {}
    skipped = []
    for contact in contacts:
        texts, is_person = (contact.name, *contact.aliases), people or bool(contact.numbers)
        wordings = [words for text in texts if (words := _spoken(text, lexicon, is_person=is_person))]
        for words in wordings:
            answering.setdefault(words, {})[contact.id] = contact
        if not wordings:
            skipped.append(contact.name)
    _warn_of(skipped, contacts, lexicon, source)
    # Namesakes get a path each, so that they are rivals and share the confidence.
    called = {
        (*words[:-1], namesake(words[-1], rank)): contact
        for words, namesakes in answering.items()
        for rank, contact in enumerate(namesakes.values())
    }
    names = {words: without_terminal_codes(contact.name) for words, contact in called.items()}
    is_phone_book = _CARD_FILE.search(source) or any(contact.numbers for contact in contacts)
    cards = {
        words: Entry(id=contact.id, numbers={**contact.numbers}) for words, contact in called.items() if is_phone_book
    }
    return Rule(name, False, Table(names, name, cards), Place(source, 1, 1))


def _contacts(name: str, entries: Iterable[str] | AnyPath, *, people: bool) -> tuple[str, list[Contact]]:
    if isinstance(entries, str | os.PathLike):
        contacts = read_contacts(entries, people=people)
        if not contacts:
            warn(CarasrError("holds no names", entries))
        return str(entries), contacts
    source = f"lists[{name!r}]"
    texts = list(entries) if isinstance(entries, Iterable) else [entries]
    if not all(isinstance(text, str) for text in texts):
        raise CarasrError("must be a file's path, or names as strings", source)
    return source, listed(texts, people=people)


def _spoken(text: str, lexicon: Lexicon, *, is_person: bool) -> tuple[str, ...]:
    """The words of a name, in Latin letters if it cannot be said as it is. Empty if it cannot be said at all."""
    if len(text) <= MAX_COMMAND_LENGTH:
        with suppress(CarasrError):
            return tuple(lexicon.name_tokens(text) if is_person else lexicon.spoken_tokens(text))
        with suppress(CarasrError):
            if lexicon.locale.latin:
                return tuple(lexicon.spoken_tokens(_transliterated(text)))
    return ()


def _transliterated(text: str) -> str:
    from anyascii import anyascii

    # anyascii would also name every emoji.
    return "".join(anyascii(each) if unicodedata.category(each)[0] in "LM" else each for each in text)


def _warn_of(skipped: list[str], contacts: list[Contact], lexicon: Lexicon, source: str) -> None:
    if skipped:
        shown = ", ".join(repr(name[:40]) for name in skipped[:_MOST_SHOWN])
        more = f" and {len(skipped) - _MOST_SHOWN:,} more" if len(skipped) > _MOST_SHOWN else ""
        warn(CarasrError(f"skipped {shown}{more}, which this model cannot say", source))
    if lexicon.locale.latin and 2 * sum(bool(CHINESE.search(each.name)) for each in contacts) > len(contacts):
        warn(CarasrError(f"most names are Chinese, and will be read in Latin letters: {NEEDS_MANDARIN}", source))

"""Lists, such as a phone book or a music library, as the rules of a grammar."""

import re
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from typing import TypeAlias

from carasr.errors import CarasrError
from carasr.language.grammar.entries import Contents, Entries, contents_of, names_people
from carasr.language.grammar.jsgf import Place, Rule, Table
from carasr.language.grammar.library import Column, Library
from carasr.language.grammar.wordings import answering, table_of
from carasr.language.lexicon import Lexicon
from carasr.language.vocabulary import MAX_COMMANDS

#: For the name of each rule to fill, its entries or the file that holds them.
Lists: TypeAlias = Mapping[str, Entries]

# A library gives a rule its titles, unless the rule's name asks for another column.
_COLUMNS = {
    Column.ARTIST: re.compile("artist|singer|performer|歌手|艺术家", re.IGNORECASE),
    Column.ALBUM: re.compile("album|专辑", re.IGNORECASE),
}


class Fillings(Mapping[str, Rule]):
    """The rules that lists make. Each is made once, when some grammar first asks for it.

    The `lists` and the `optional` ones replace any definition. `Spare` ones fill only what is undefined or <VOID>, and
    so do the artists and albums of a music library.
    """

    def __init__(
        self, lists: Lists, lexicon: Lexicon, optional: Lists | None = None, spare: Lists | None = None
    ) -> None:
        self._required, self._lexicon = list(lists), lexicon
        self._firm = {**(optional or {}), **lists}
        self._lists = {**(spare or {}), **self._firm}
        self._defined: set[str] = set()
        self._rules: dict[str, Rule] = {}
        self._read: dict[str, Contents | Library] = {}

    def beside(self, defined: Iterable[str]) -> "Fillings":
        """For a grammar that has rules of these names, which are not <VOID>."""
        other = copy(self)
        other._defined = set(defined) - self._firm.keys()
        return other

    def check_used(self, source: str | None) -> None:
        for name in self._required:
            if name not in self._rules:
                raise CarasrError(f"the grammar has no <{name}> for the list {name!r} to fill", source)

    def __getitem__(self, name: str) -> Rule:
        if name in self._defined:
            raise KeyError(name)
        if name not in self._rules:
            contents = self._contents(name) if name in self._lists else self._library_for(name)
            self._rules[name] = Rule(name, False, self._table(name, contents), Place(contents.source, 1, 1))
        return self._rules[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._lists if name not in self._defined)

    def __len__(self) -> int:
        return len(self._lists.keys() - self._defined)

    def _table(self, name: str, contents: Contents | Library) -> Table:
        if isinstance(contents, Library):
            return contents.table(name, _column(name))
        return table_of(name, contents.entries, answering(contents.entries, self._lexicon, contents.source))

    def _library_for(self, name: str) -> Library:
        for given in reversed(self._lists) if _column(name) != Column.TITLE else ():
            if not names_people(given) and isinstance(contents := self._contents(given), Library):
                return contents
        raise KeyError(name)

    def _contents(self, name: str) -> Contents | Library:
        """A library that is given under several names is one library."""
        if name not in self._read:
            source, entries, tracks = contents = contents_of(name, self._lists[name])
            if len(entries or tracks) > MAX_COMMANDS:
                raise CarasrError(f"the list has more than {MAX_COMMANDS:,} entries", source)
            known = (each for each in self._read.values() if isinstance(each, Library) and each.tracks == tracks)
            self._read[name] = next(known, Library(tracks, self._lexicon, source)) if tracks else contents
        return self._read[name]


def _column(name: str) -> Column:
    return next((column for column, pattern in _COLUMNS.items() if pattern.search(name)), Column.TITLE)

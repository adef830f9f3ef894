"""A music library as tables of titles, artists and albums, which know what goes with what."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property

from carasr.formats.music import Track
from carasr.language.grammar.entries import Listed
from carasr.language.grammar.jsgf import LibraryColumn, Table
from carasr.language.grammar.wordings import Words, answering, table_of
from carasr.language.lexicon import Lexicon
from carasr.language.meaning import Entry
from carasr.language.titles import artists_of


class Column(IntEnum):
    TITLE = 0
    ARTIST = 1
    ALBUM = 2


class Library:
    """A title stands for its track's id, if it has one. An artist or an album stands for its name."""

    def __init__(self, tracks: Sequence[Track], lexicon: Lexicon, source: str) -> None:
        self.tracks, self.source, self._lexicon = tracks, source, lexicon

    def table(self, name: str, column: Column) -> Table:
        if column == Column.TITLE:
            entries = [*map(self._title, self.tracks)]
        else:
            entries = [Listed((each,), each) for _, each in self._names[column].values()]
        answers = answering(entries, self._lexicon, self.source)
        wordings: dict[int | None, list[Words]] = {}
        for words, numbers in answers.items():
            for number in numbers:
                wordings.setdefault(number, []).append(words)
        return table_of(name, entries, answers, LibraryColumn(self._rows, column, wordings))

    def _title(self, track: Track) -> Listed:
        value = track.title if track.id == "" else track.id
        card = Entry(id=value, title=track.title, artist=track.artist, album=track.album)
        lead = _key(self._credits[track.artist][0])
        return Listed((track.title,), value, card=card, family=lead or None)

    @cached_property
    def _credits(self) -> dict[str, list[str]]:
        return {credit: artists_of(credit) or [""] for credit in dict.fromkeys(track.artist for track in self.tracks)}

    @cached_property
    def _names(self) -> dict[Column, dict[str, tuple[int, str]]]:
        """The number and first spelling of each artist and album, however else it is spelled."""
        artists = (artist for credit in self._credits.values() for artist in credit)
        names: dict[Column, dict[str, tuple[int, str]]] = {Column.ARTIST: {}, Column.ALBUM: {}}
        for known, found in zip(names.values(), (artists, (track.album for track in self.tracks)), strict=True):
            for name in filter(None, found):
                known.setdefault(_key(name), (len(known), name))
        return names

    @cached_property
    def _rows(self) -> frozenset[tuple[int | None, ...]]:
        def number(column: Column, name: str) -> int | None:
            return self._names[column][_key(name)][0] if name else None

        return frozenset(
            (title, number(Column.ARTIST, artist), number(Column.ALBUM, track.album))
            for title, track in enumerate(self.tracks)
            for artist in self._credits[track.artist]
        )


def _key(name: str) -> str:
    return name.casefold().removeprefix("the ").removesuffix(", the")

"""The words that each entry of a list answers to."""

import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import TypeAlias

from carasr.errors import CarasrError, warn
from carasr.language.grammar.entries import Listed
from carasr.language.grammar.jsgf import LibraryColumn, Table
from carasr.language.lexicon import CHINESE, NEEDS_MANDARIN, Lexicon, headword
from carasr.language.titles import Likeness, are_numbered, title_forms
from carasr.language.vocabulary import MAX_COMMAND_LENGTH
from carasr.language.word_graph import namesake

Words: TypeAlias = tuple[str, ...]
#: For each wording, the numbers of the entries that it may mean. They are versions of one song, and the first is given.
Answering: TypeAlias = dict[Words, list[int]]

_MOST_SHOWN = 10


def table_of(name: str, entries: Sequence[Listed], answers: Answering, column: LibraryColumn | None = None) -> Table:
    cards = {words: card for words, numbers in answers.items() if (card := entries[numbers[0]].card)}
    return Table({words: entries[numbers[0]].value for words, numbers in answers.items()}, name, cards, column)


def answering(entries: Sequence[Listed], lexicon: Lexicon, source: str) -> Answering:
    """Namesakes get a path each, so that they share the confidence. An entry that cannot be said gets a warning."""
    numbered = are_numbered(entry.names[0] for entry in entries)
    forms = [dict(_forms(entry, numbered=numbered)) for entry in entries]
    lexicon.expect(text for own in forms for text in own)
    spellings: dict[Hashable, Words] = {}
    claims: dict[Words, dict[int, Likeness]] = {}
    skipped = []

    @cache
    def identity(word: str) -> Hashable:
        return headword(word), lexicon.pronounce(word)[0]

    for number, (entry, own) in enumerate(zip(entries, forms, strict=True)):
        said = [(words, like) for text, like in own.items() if (words := _spoken(text, lexicon, entry.is_person))]
        for words, likeness in said:
            # "Hello" and "hello!" are one wording.
            claim = claims.setdefault(spellings.setdefault(tuple(map(identity, words)), words), {})
            claim[number] = min(likeness, claim.get(number, likeness))
        if not said:
            skipped.append(entry.names[0])
    _warn_of(skipped, entries, lexicon, source)
    return {
        (*words[:-1], namesake(words[-1], rank)): numbers
        for words, claim in claims.items()
        for rank, numbers in enumerate(_nearest(claim, entries) if len(claim) > 1 else [[*claim]])
    }


def _forms(entry: Listed, *, numbered: bool) -> Iterator[tuple[str, Likeness]]:
    for name in () if entry.is_person else entry.names:
        if len(name) <= MAX_COMMAND_LENGTH:
            yield from title_forms(name, numbered=numbered).items()
    yield from ((name, Likeness.EXACT) for name in entry.names)


def _nearest(claims: dict[int, Likeness], entries: Sequence[Listed]) -> Iterator[list[int]]:
    """In each family, those nearest to the wording. "Help (Live)" gives way to "Help", and is no rival of it."""
    families: dict[Hashable, list[int]] = {}
    for number in sorted(claims, key=claims.__getitem__):
        families.setdefault(entries[number].family, []).append(number)
    for family, numbers in families.items():
        best = claims[numbers[0]]
        if family is not None or best == Likeness.SAME_SONG:
            yield numbers
        else:
            yield from ([number] for number in numbers if claims[number] == best)


def _spoken(text: str, lexicon: Lexicon, is_person: bool) -> Words:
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


def _warn_of(skipped: list[str], entries: Sequence[Listed], lexicon: Lexicon, source: str) -> None:
    if skipped:
        shown = ", ".join(repr(name[:40]) for name in skipped[:_MOST_SHOWN])
        more = f" and {len(skipped) - _MOST_SHOWN:,} more" if len(skipped) > _MOST_SHOWN else ""
        warn(CarasrError(f"skipped {shown}{more}, which this model cannot say", source))
    if lexicon.locale.latin and 2 * sum(bool(CHINESE.search(each.names[0])) for each in entries) > len(entries):
        warn(CarasrError(f"most names are Chinese, and will be read in Latin letters: {NEEDS_MANDARIN}", source))

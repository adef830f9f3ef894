"""A lexicon in any language and any phones, which carries its dictionary with it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain, groupby
from typing import Any

from carasr.errors import CarasrError
from carasr.language.lexicon import MAX_TOKEN_LENGTH, Lexicon, Reading, headword, plain_form, usual_ways
from carasr.language.lexicon.dictionary import MAX_PHONES, Dictionary
from carasr.language.locale import Locale
from carasr.language.locales import locale_of
from carasr.language.other import espeak
from carasr.language.other.dictionary_file import Entries
from carasr.language.other.phones import bare, segments, without_prosody
from carasr.units import Arrays

_SYMBOLS = "%°&+@€$£"
# One comma or point is a decimal one, unless just three digits follow it.
_NUMBER = re.compile(r"((?:^[-−])?\d+(?:[.,]\d+)*)")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(?:[.,]\d{3})+")
# A number this long is a telephone number or a code.
_CODE_LENGTH = 7
# Dictionaries list the letters' names too, and any word could be made of those.
_SHORTEST_PART = 3


@dataclass(frozen=True, eq=False)
class DictionaryLexicon(Lexicon):
    code: str
    symbols: tuple[str, ...]
    dictionary: Dictionary
    #: Whether the dictionary came from espeak-ng, which is then asked for the words that it lacks.
    asks_espeak: bool = False
    _answers: dict[str, tuple[str, ...]] = field(default_factory=dict, init=False, repr=False)

    closed = True

    @classmethod
    def of(cls, code: str, entries: Entries, *, asks_espeak: bool = False) -> "DictionaryLexicon":
        symbols = sorted({phone for ways in entries.values() for way in ways for phone in way})
        if len(symbols) > MAX_PHONES:
            raise CarasrError(f"the lexicon has {len(symbols):,} phones, and the limit is {MAX_PHONES}")
        numbers = {symbol: number for number, symbol in enumerate(symbols, 1)}
        numbered = {word: [[numbers[phone] for phone in way] for way in ways] for word, ways in entries.items()}
        return cls(code, tuple(symbols), Dictionary.of(numbered), asks_espeak)

    @classmethod
    def from_espeak(cls, code: str, transcripts: Iterable[str]) -> "DictionaryLexicon":
        """Its dictionary has the transcripts' words and the small numbers, which then need espeak-ng no longer."""
        numbers = (said for value in range(101) for said in locale_of(code).numbers.amount(Decimal(value)))
        words = _words_in(chain(transcripts, numbers))
        said = zip(words, espeak.transcribe(words, code), strict=True)
        return cls.of(code, {headword(word): [phones] for word, phones in said if phones}, asks_espeak=True)

    @classmethod
    def load(cls, description: dict[str, Any], arrays: Arrays) -> "DictionaryLexicon":
        code, symbols = str(description["language"]), tuple(map(str, description["phones"]))
        return cls(code, symbols, Dictionary.load(arrays), bool(description["espeak"]))

    @property
    def phones(self) -> tuple[str, ...]:
        return self.symbols

    @cached_property
    def locale(self) -> Locale:
        return locale_of(self.code)

    def base_phone(self, number: int) -> int:
        return self._by_bare_form[bare(self.symbols[number - 1])]

    def knows(self, word: str) -> bool:
        return bool(self.dictionary.look_up(word))

    def expect(self, texts: Iterable[str]) -> None:
        if self.asks_espeak and espeak.is_installed():
            new = [word for word in _words_in(texts) if word not in self._answers and not self._listed(word)]
            self._answers.update(zip(new, espeak.transcribe(new, self.code) if new else (), strict=True))

    def _stored(self) -> tuple[dict[str, Any], Arrays]:
        description = {"kind": "dictionary", "language": self.code, "phones": self.symbols, "espeak": self.asks_espeak}
        return description, self.dictionary.arrays()

    def _is_spoken(self, character: str) -> bool:
        return character.isalnum() or character in _SYMBOLS

    def _phone_number(self, symbol: str) -> int:
        return self.symbols.index(without_prosody(symbol)) + 1

    def _read(self, token: str) -> Reading:
        return self._listed(token) or Reading.chain([self._piece(piece) for piece in _pieces(token)])

    def _piece(self, piece: str) -> Reading:
        if known := self._overridden(piece) or self._listed(piece):
            return known
        if _NUMBER.fullmatch(piece) and (wordings := self._number(piece)):
            ways = [Reading.chain([self._reading(word) for word in self.tokens(wording)]) for wording in wordings]
            return Reading(Reading.either(ways).pronunciations, (f'read as "{wordings[0]}"',))
        if self.asks_espeak and espeak.is_installed():
            return self._from_espeak(piece)
        if parts := self._compound(headword(piece)):
            joined = usual_ways(self.dictionary.look_up(part) for part in parts)
            return Reading(tuple((phones,) for phones in joined), (" + ".join(parts),))
        remedy = "install espeak-ng, or " * self.asks_espeak + "give its phones or a respelling in a lexicon file"
        raise CarasrError(f"the model's dictionary lacks {piece!r}: {remedy}")

    def _listed(self, word: str) -> Reading | None:
        variants = self.dictionary.look_up(headword(word))
        return Reading(tuple((phones,) for phones in variants), ("dictionary",)) if variants else None

    def _number(self, text: str) -> list[str]:
        numbers, text = self.locale.numbers, text.replace("−", "-")
        figure = re.sub("[.,]", "", text) if _GROUPED.fullmatch(text) else text.replace(",", ".")
        if figure.count(".") > 1:
            return []
        by_digit = numbers.digit_by_digit(text) if text.isdigit() and len(text) > 2 else []
        if text.isdigit() and len(text) > 1 and (text.startswith("0") or len(text) >= _CODE_LENGTH):
            return numbers.digit_by_digit(text)
        return [*numbers.amount(Decimal(figure)), *by_digit]

    def _compound(self, word: str) -> list[str] | None:
        """The fewest words of the dictionary that it is made of, as German numbers are."""
        best: dict[int, list[str]] = {0: []}
        for end in range(1, len(word) + 1):
            parts = ([*before, word[start:end]] for start, before in best.items())
            fitting = [each for each in parts if _may_be_part(each[-1]) and self.dictionary.look_up(each[-1])]
            if fitting:
                best[end] = min(fitting, key=len)
        return best.get(len(word))

    def _from_espeak(self, word: str) -> Reading:
        phones = self._answers.pop(word, None) or espeak.transcribe([word], self.code)[0]
        if not phones:
            raise CarasrError("espeak-ng has no sounds for it")
        return Reading(((tuple(number for phone in phones for number in self._nearest(phone)),),), ("espeak-ng",))

    def _nearest(self, phone: str) -> list[int]:
        """A phone that the training lacked is its plain kin, or else its parts."""
        if phone in self.symbols:
            return [self.symbols.index(phone) + 1]
        if bare(phone) in self._by_bare_form:
            return [self._by_bare_form[bare(phone)]]
        if len(parts := segments(phone)) > 1:
            return [number for part in parts for number in self._nearest(part)]
        raise CarasrError(f"the model never heard the sound {phone}: give it a respelling in a lexicon file")

    @cached_property
    def _by_bare_form(self) -> dict[str, int]:
        return {bare(symbol): number for number, symbol in reversed(list(enumerate(self.symbols, 1)))}


def _pieces(token: str) -> Iterator[str]:
    """Its numbers, its spoken symbols, and its runs of letters with their marks and apostrophes."""
    for index, text in enumerate(_NUMBER.split(token)):
        if index % 2:
            yield text
            continue
        for is_word, run in groupby(text, lambda each: each == "'" or unicodedata.category(each)[0] in "LM"):
            if not is_word:
                yield from (each for each in run if each in _SYMBOLS)
            elif word := "".join(run).strip("'"):
                yield word


def _words_in(texts: Iterable[str]) -> list[str]:
    tokens = dict.fromkeys(token for text in texts for token in text.split() if len(token) <= MAX_TOKEN_LENGTH)
    pieces = (piece for token in tokens for piece in _pieces(plain_form(token)))
    return [piece for piece in dict.fromkeys(pieces) if not _NUMBER.fullmatch(piece)]


def _may_be_part(text: str) -> bool:
    """In a script without capitals and spaces, such as Chinese, one character may be a word."""
    return len(text) >= _SHORTEST_PART or unicodedata.east_asian_width(text[0]) == "W"

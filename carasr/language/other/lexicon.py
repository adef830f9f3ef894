"""A lexicon in any language and any phones, which carries its dictionary with it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain, groupby
from typing import Any

from carasr.errors import CarasrError
from carasr.language.lexicon import (
    MAX_PRONUNCIATIONS,
    MAX_TOKEN_LENGTH,
    Lexicon,
    Pronunciation,
    Reading,
    exact_headword,
    plain_form,
    usual_ways,
)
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
    _answers: dict[str, list[espeak.Phones]] = field(default_factory=dict, init=False, repr=False)

    closed = True

    @classmethod
    def of(cls, code: str, entries: Entries, *, asks_espeak: bool = False) -> "DictionaryLexicon":
        symbols = sorted({phone for ways in entries.values() for way in ways for phone in way})
        if len(symbols) > MAX_PHONES:
            raise CarasrError(f"the lexicon has {len(symbols):,} phones, and the limit is {MAX_PHONES}")
        numbers = {symbol: number for number, symbol in enumerate(symbols, 1)}
        numbered = {word: [[numbers[phone] for phone in way] for way in ways] for word, ways in entries.items()}
        return cls(code, tuple(symbols), Dictionary.of(numbered), asks_espeak, exact=True)

    @classmethod
    def from_espeak(cls, code: str, transcripts: Iterable[str]) -> "DictionaryLexicon":
        """Its dictionary has the transcripts' words and the small numbers, which then need espeak-ng no longer."""
        numbers = (said for value in range(101) for said in locale_of(code).numbers.amount(Decimal(value)))
        entries: Entries = {}
        # Small letters first, since a capital alone may be a letter's name.
        words = sorted(_words_in(chain(transcripts, numbers)), key=str.isupper)
        for word, ways in espeak.pronounce(words, code).items():
            if ways:
                known = entries.get(key := exact_headword(word, code), [])
                entries[key] = [*dict.fromkeys(known + ways)][:MAX_PRONUNCIATIONS]
        return cls.of(code, entries, asks_espeak=True)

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
            self._answers.update(espeak.pronounce(new, self.code))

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
            return self._written_out(wordings)
        if self.asks_espeak and espeak.is_installed():
            return self._from_espeak(piece)
        if parts := self._compound(self.headwords(piece)[0]):
            joined = usual_ways(self.dictionary.look_up(part) for part in parts)
            return Reading(tuple((phones,) for phones in joined), (" + ".join(parts),))
        remedy = "install espeak-ng, or " * self.asks_espeak + "give its phones or a respelling in a lexicon file"
        raise CarasrError(f"the model's dictionary lacks {piece!r}: {remedy}")

    def _listed(self, word: str) -> Reading | None:
        variants = next(filter(None, map(self.dictionary.look_up, self.headwords(word))), None)
        return Reading(tuple((phones,) for phones in variants), ("dictionary",)) if variants else None

    def _written_out(self, wordings: list[str]) -> Reading:
        """By those of the wordings that can be said."""
        ways = {wording: said for wording in wordings if (said := self.sayable([wording]))}
        ways = ways or {wordings[0]: self.pronounce_phrase(wordings[0])}  # This says why none can.
        choices = [Reading(self._fluent_first(wording, said), ()) for wording, said in ways.items()]
        return Reading(Reading.either(choices).pronunciations, (f'read as "{next(iter(ways))}"',))

    def _fluent_first(self, wording: str, ways: tuple[Pronunciation, ...]) -> tuple[Pronunciation, ...]:
        """The way in which espeak-ng joins the words, as with the t of "vingt et un"."""
        if len(ways) == 1 or not (self.asks_espeak and espeak.is_installed()):
            return ways
        (fluent,) = espeak.transcribe([wording], self.code)
        return tuple(sorted(ways, key=lambda way: tuple(self.symbols[n - 1] for n in chain(*way)) != fluent))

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
        ways = self._answers.pop(word, None) or espeak.pronounce([word], self.code)[word]
        if not ways:
            raise CarasrError(f"espeak-ng cannot read it in {self.code!r}: give it a respelling in a lexicon file")
        if _NUMBER.fullmatch(word) and _loses_a_mark(word, self.code):
            raise CarasrError(f"espeak-ng drops its sign or its point in {self.code!r}: type it in words")
        known: list[Pronunciation] = []
        for phones in ways:
            # A way to join it to the next word may have a sound that the model never heard.
            with suppress(CarasrError) if known else nullcontext():
                known.append((tuple(number for phone in phones for number in self._nearest(phone)),))
        return Reading(tuple(dict.fromkeys(known)), ("espeak-ng",))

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


def _loses_a_mark(figure: str, voice: str) -> bool:
    """Whether -5 is read as 5 is, or 2,5 as 2 5."""
    bare = re.sub("[.,]", " ", figure), figure.lstrip("-−")
    own, *others = espeak.transcribe([figure, *(text for text in bare if text != figure)], voice)
    return own in others


def _words_in(texts: Iterable[str]) -> list[str]:
    tokens = dict.fromkeys(token for text in texts for token in text.split() if len(token) <= MAX_TOKEN_LENGTH)
    pieces = (piece for token in tokens for piece in _pieces(plain_form(token)))
    return [piece for piece in dict.fromkeys(pieces) if not _NUMBER.fullmatch(piece)]


def _may_be_part(text: str) -> bool:
    """In a script without capitals and spaces, such as Chinese, one character may be a word."""
    return len(text) >= _SHORTEST_PART or unicodedata.east_asian_width(text[0]) == "W"

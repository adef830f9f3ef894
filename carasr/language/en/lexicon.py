"""English pronunciations: CMUdict, then letter-to-sound rules."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from carasr.arrays import nest, section
from carasr.errors import CarasrError
from carasr.language.en.abbreviations import ABBREVIATIONS, CAR_WORDS, MAYBE_ABBREVIATIONS, MAYBE_LETTERS
from carasr.language.en.letter_to_sound import LETTERS, LetterToSound
from carasr.language.en.locale import ENGLISH
from carasr.language.en.numbers import roman
from carasr.language.en.text import (
    SYMBOLS,
    Piece,
    anglicised,
    camel_case_parts,
    in_letters,
    pieces,
    unaccented,
)
from carasr.language.lexicon import CHINESE, NEEDS_MANDARIN, Lexicon, Reading
from carasr.language.lexicon.dictionary import Dictionary
from carasr.units import Arrays

#: CMUdict's phones without stress, and AX for its unstressed AH.
PHONES = (
    *("AA", "AE", "AH", "AO", "AW", "AX", "AY", "EH", "ER", "EY", "IH", "IY", "OW", "OY", "UH", "UW"),
    *("B", "CH", "D", "DH", "F", "G", "HH", "JH", "K", "L", "M", "N", "NG", "P", "R", "S", "SH", "T", "TH"),
    *("V", "W", "Y", "Z", "ZH"),
)

# In capitals, a word of the dictionary stays that word, unless it is one of these.
_ALSO_INITIALS = re.compile(
    "AAA|ABS|AC|ACC|AI|AM|AMP|API|AUX|CA|DAB|EQ|ER|ESC|ESP|ETA|EU|EV|HUD|ID|IT|LA|LAX|LED|OS|PA|POI|RAC|REM|SAP|SAT|"
    "UN|US|VIN|WHO"
)
# Capitals that the dictionary lacks are likely initials up to the first length, and may be so up to the second.
_LIKELY_INITIALS, _MAYBE_INITIALS = 3, 5
# CMUdict has 18 exceptions.
_NEVER_BEFORE_ER = ("AA", "AE", "AH", "AO", "AX", "EH", "IH", "UH")
_VOWEL = re.compile("[aeiouy]")
_ENGLISH_BEGINNING = re.compile("s?(.[hlrw]?)?[aeiouy]")
_JOINED_INITIALS = re.compile(r"[A-Z]{1,2}&[A-Z]{1,2}")
_POSSESSIVE_OR_PLURAL = re.compile(r"(.+)'[sS]|([A-Z]{2,})s")


def phone_number(symbol: str) -> int:
    """For a symbol as CMUdict writes it, with or without a stress digit."""
    return PHONES.index("AX" if symbol == "AH0" else symbol.rstrip("012")) + 1


def _with_final_s(phones: tuple[int, ...]) -> tuple[int, ...]:
    last = PHONES[phones[-1] - 1]
    if last in {"S", "Z", "SH", "ZH", "CH", "JH"}:
        return *phones, phone_number("IH"), phone_number("Z")
    return *phones, phone_number("S" if last in {"P", "T", "K", "F", "TH"} else "Z")


def _untangled(phones: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Letters are guessed one by one, so "or" may get the vowel of AO R and the r of ER. It is one or the other."""
    for at, (vowel, after) in enumerate(pairwise(phones)):
        if PHONES[after - 1] == "ER" and PHONES[vowel - 1] in _NEVER_BEFORE_ER:
            ways = (vowel, phone_number("R")), (after,)
            return [(*phones[:at], *way, *phones[at + 2 :]) for way in ways]
    return [phones]


def _in_english_letters(word: str) -> str:
    spelling = unaccented(word)
    if CHINESE.search(word):
        raise CarasrError(f"this model speaks English; {NEEDS_MANDARIN}")
    if spelling.strip(LETTERS) or not spelling:
        raise CarasrError("it is not in the Latin alphabet, so it needs a respelling in a lexicon file")
    return spelling


def _one_word(variants: list[tuple[int, ...]], origin: str) -> Reading:
    return Reading(tuple((phones,) for phones in variants), (origin,))


@dataclass(frozen=True, eq=False)
class EnglishLexicon(Lexicon):
    dictionary: Dictionary
    rules: LetterToSound

    phones = PHONES
    locale = ENGLISH

    @classmethod
    def load(cls, arrays: Arrays) -> "EnglishLexicon":
        return cls(Dictionary.load(section(arrays, "dictionary")), LetterToSound.load(section(arrays, "rules")))

    def knows(self, word: str) -> bool:
        return bool(self._look_up(word))

    def _stored(self) -> tuple[dict[str, Any], Arrays]:
        return {"kind": "english"}, nest("dictionary", self.dictionary.arrays()) | nest("rules", self.rules.arrays())

    def _is_spoken(self, character: str) -> bool:
        return character.isalnum() or character in SYMBOLS

    def _phone_number(self, symbol: str) -> int:
        return phone_number(symbol.upper())

    def _read(self, token: str) -> Reading:
        if token.isalpha():
            return self._word(token)
        if respelled := in_letters(token, self.dictionary.look_up):
            return Reading.either([self._read(respelled), self._pieces(token)])
        return self._pieces(token)

    def _pieces(self, token: str) -> Reading:
        if _JOINED_INITIALS.fullmatch(token):
            token = "/".join(token)
        parts = list(pieces(token))
        reading = Reading.chain([self._piece(part, alone=len(parts) == 1) for part in parts])
        # "Wi-Fi" is in the dictionary without its hyphen.
        joined = unaccented("".join(part.text for part in parts))
        if "-" in token and len(joined) > len(parts) > 1 and "user" not in reading.origins:
            variants = self.dictionary.look_up(joined)
            return Reading.either([_one_word(variants, "dictionary"), reading]) if variants else reading
        return reading

    def _piece(self, piece: Piece, *, alone: bool) -> Reading:
        if overridden := self._overridden(piece.text):
            return overridden
        if piece.wordings:
            return self._written_out(piece.wordings)
        return self._initials(piece.text) if len(piece.text) == 1 and not alone else self._word(piece.text)

    def _word(self, word: str) -> Reading:
        spelling = _in_english_letters(word)
        if spelling in ABBREVIATIONS:
            return self._written_out(ABBREVIATIONS[spelling])
        if wordings := MAYBE_LETTERS.get(word):
            return Reading.either([self._initials(word), self._written_out(wordings)])
        if wordings := MAYBE_ABBREVIATIONS.get(spelling):
            return Reading.either([self._plain_word(word, spelling), self._written_out(wordings)])
        if wordings := roman(word):
            # "XL" and "LIV" may as well be letters or a word.
            said = self._initials(word) if len(word) <= 2 else self._plain_word(word, spelling)
            choices = [said, self._written_out(wordings)]
            return Reading.either(choices if len(word) == 1 or "L" in word else choices[::-1])
        return self._plain_word(word, spelling)

    def _plain_word(self, word: str, spelling: str) -> Reading:
        suffixed = _POSSESSIVE_OR_PLURAL.fullmatch(word)
        stem = (suffixed[1] or suffixed[2]) if suffixed else ""
        if not self._overridden(stem) and (variants := self._look_up(spelling)):
            known = _one_word(variants, "dictionary")
            return Reading.either([known, self._initials(word)]) if _ALSO_INITIALS.fullmatch(word) else known
        if stem:
            ways, origins = self._reading(stem)
            return Reading(tuple((*way[:-1], _with_final_s(way[-1])) for way in ways), origins)
        return self._unknown_word(word)

    def _look_up(self, spelling: str) -> list[tuple[int, ...]]:
        mended = [tuple(map(phone_number, way.split())) for way in CAR_WORDS.get(spelling, ())]
        return mended or self.dictionary.look_up(spelling)

    def _unknown_word(self, word: str) -> Reading:
        if len(parts := camel_case_parts(word)) > 1 and "'" not in word:
            return Reading.chain([self._piece(Piece(part, []), alone=False) for part in parts])
        spelling = anglicised(word)
        if not _VOWEL.search(spelling):
            return self._initials(word)
        guesses = (way for guess in self.rules.guess(spelling) for way in _untangled(guess))
        guessed = _one_word([*dict.fromkeys(guesses)], "rules")
        if not guessed.pronunciations:
            return self._initials(word)
        if not word.isupper() or len(word) > _MAYBE_INITIALS:
            return guessed
        # In a list of capitals, nothing tells the name "ANYA" from the station "WAMU".
        initials = self._initials(word)
        likely_initials = len(word) <= _LIKELY_INITIALS or not _ENGLISH_BEGINNING.match(spelling)
        choices = [initials, guessed] if likely_initials else [guessed, initials]
        rest = spelling[1:]
        # As in HVAC and OLED: a letter, and then a word.
        if len(word) > _LIKELY_INITIALS and _ENGLISH_BEGINNING.match(rest) and (likely_initials or self.knows(rest)):
            choices.append(Reading.chain([self._initials(word[0]), self._plain_word(rest, rest)]))
        return Reading.either(choices)

    def _initials(self, word: str) -> Reading:
        # The dictionary has the article "a" first, and the letter's name last.
        names = tuple(self.dictionary.look_up(letter)[-1] for letter in _in_english_letters(word) if letter != "'")
        return Reading((names,), ("letters",))

    def _written_out(self, wordings: list[str]) -> Reading:
        choices = [Reading.chain([self._reading(word) for word in wording.split()]) for wording in wordings]
        return Reading(Reading.either(choices).pronunciations, (f'read as "{wordings[0]}"',))

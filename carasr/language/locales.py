"""The languages that carasr has a record of."""

import re
from collections.abc import Collection
from functools import cache

from carasr.errors import CarasrError
from carasr.language.en.locale import ENGLISH
from carasr.language.lexicon import CHINESE
from carasr.language.locale import Locale, NoNumbers
from carasr.language.other.numbers import LibraryNumbers
from carasr.language.zh.locale import MANDARIN

LOCALES = {"en": ENGLISH, "zh": MANDARIN}
_ALIASES = {"en-us": "en", "en-gb": "en", "zh-cn": "zh", "zh-tw": "zh", "cmn": "zh"}
# Shorter words, such as "um" and "an", are words of many languages.
_TELLING_LENGTH = 3


def language_code(text: str) -> str:
    """ "pt-br" for "pt_BR"."""
    code = text.strip().lower().replace("_", "-")
    if not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]+)*", code):
        raise CarasrError(f"a language is named by its code, such as en, zh, de or pt-BR, and not {text[:30]!r}")
    return _ALIASES.get(code, code)


@cache
def locale_of(code: str) -> Locale:
    """Of any other language only the numbers are known, if those."""
    return LOCALES.get(code) or Locale(code, LibraryNumbers.of(code) or NoNumbers())


def locale_of_words(words: Collection[str]) -> Locale:
    """For a bare list of headwords: Mandarin by its script, English by its numbers and phrases, or else unknown."""
    if any(map(CHINESE.search, words)):
        return MANDARIN
    known, book = set(words), ENGLISH.phrasebook
    numbers = (word for word in words if ENGLISH.numbers.numeral_of(word))
    phrases = (phrase for phrase in (*book.polite, *book.conjunctions, *book.negations) if known >= {*phrase.split()})
    return ENGLISH if any(len(text) >= _TELLING_LENGTH for text in (*numbers, *phrases)) else Locale()

"""The languages that carasr has a record of."""

from collections.abc import Collection

from carasr.language.en.locale import ENGLISH
from carasr.language.lexicon import CHINESE
from carasr.language.locale import Locale
from carasr.language.zh.locale import MANDARIN

LOCALES = {"en": ENGLISH, "zh": MANDARIN}
# Shorter words, such as "um" and "an", are words of many languages.
_TELLING_LENGTH = 3


def locale_of_words(words: Collection[str]) -> Locale:
    """For a bare list of headwords: Mandarin by its script, English by its numbers and phrases, or else unknown."""
    if any(map(CHINESE.search, words)):
        return MANDARIN
    known, book = set(words), ENGLISH.phrasebook
    numbers = (word for word in words if ENGLISH.numbers.numeral_of(word))
    phrases = (phrase for phrase in (*book.polite, *book.conjunctions, *book.negations) if known >= {*phrase.split()})
    return ENGLISH if any(len(text) >= _TELLING_LENGTH for text in (*numbers, *phrases)) else Locale()

"""A lexicon for any language, in which each word has a model of its own."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from carasr.errors import CarasrError
from carasr.language.lexicon import Lexicon, Reading
from carasr.language.locale import Locale
from carasr.language.locales import locale_of, locale_of_words
from carasr.units import Arrays

PHONES_PER_WORD = 4


@dataclass(frozen=True, eq=False)
class WholeWordLexicon(Lexicon):
    #: The headwords that the model was trained on.
    words: tuple[str, ...]
    #: Its language, if the user named one.
    code: str | None = None

    closed = True

    @classmethod
    def of(cls, transcripts: Iterable[str], code: str | None = None) -> "WholeWordLexicon":
        empty = cls((), code, exact=True)
        words = {empty.headwords(token)[0] for text in transcripts for token in empty.tokens(text)}
        return replace(empty, words=tuple(sorted(words)))

    @cached_property
    def locale(self) -> Locale:
        language = locale_of(self.code) if self.code else locale_of_words(self.words)
        return replace(language, latin=False, grammar=None, ready_made=None)

    @cached_property
    def phones(self) -> tuple[str, ...]:
        return tuple(f"{word}_{part + 1}" for word in self.words for part in range(PHONES_PER_WORD))

    def _stored(self) -> tuple[dict[str, Any], Arrays]:
        return {"kind": "whole-word", "words": list(self.words)} | ({"language": self.code} if self.code else {}), {}

    def _read(self, token: str) -> Reading:
        word = next((word for word in self.headwords(token) if word in self.words), None)
        if word is None:
            known = ", ".join(self.words[:8]) + (", ..." if len(self.words) > 8 else "")
            raise CarasrError(f"this whole-word model knows only the words that it was trained on ({known})")
        first = PHONES_PER_WORD * self.words.index(word) + 1
        return Reading(((tuple(range(first, first + PHONES_PER_WORD)),),), ("whole word",))

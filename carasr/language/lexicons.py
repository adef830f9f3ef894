"""Every kind of lexicon, made again from what it stored."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from carasr.errors import CarasrError
from carasr.language.en.lexicon import EnglishLexicon
from carasr.language.lexicon import Lexicon
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.other.lexicon import DictionaryLexicon
from carasr.language.zh.lexicon import MandarinLexicon
from carasr.units import Arrays


def load_lexicon(description: dict[str, Any], arrays: Arrays) -> Lexicon:
    """The inverse of `Lexicon.stored`."""
    kinds: dict[str, Callable[[], Lexicon]] = {
        "english": lambda: EnglishLexicon.load(arrays),
        "mandarin": MandarinLexicon,
        "whole-word": lambda: WholeWordLexicon(tuple(description["words"]), description.get("language")),
        "dictionary": lambda: DictionaryLexicon.load(description, arrays),
    }
    if description["kind"] not in kinds:
        raise CarasrError(f"unknown kind of lexicon: {description['kind']!r}")
    overrides = {
        word: tuple(tuple(map(tuple, way)) for way in ways) for word, ways in description.get("overrides", {}).items()
    }
    return replace(kinds[description["kind"]](), overrides=overrides, exact=bool(description.get("exact")))

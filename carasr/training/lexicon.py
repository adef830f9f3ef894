"""The lexicon of a model that is about to be trained."""

from collections.abc import Sequence
from pathlib import Path

from carasr.errors import CarasrError
from carasr.language.lexicon import Lexicon
from carasr.language.lexicon.whole_word import WholeWordLexicon
from carasr.language.locales import language_code
from carasr.language.other.dictionary_file import read_dictionary
from carasr.language.other.lexicon import DictionaryLexicon
from carasr.language.zh.lexicon import MandarinLexicon


def choose_lexicon(
    transcripts: Sequence[str], language: str, file: Path | None, english: Lexicon, *, whole_words: bool = False
) -> Lexicon:
    """A `file` mends English or Mandarin where it is written in their phones, and is else the whole dictionary."""
    code = language_code(language)
    built_in: Lexicon | None = {"en": english, "zh": MandarinLexicon()}.get(code)
    if whole_words:
        # English is only the default, so the words must show it.
        built_in = WholeWordLexicon.of(transcripts, None if code == "en" else code)
    if file is None:
        return built_in or _from_espeak(code, transcripts)
    if built_in and (whole_words or built_in.is_mended_by(file)):
        return built_in.with_overrides(file)
    return _from_file(code, file)


def _from_espeak(code: str, transcripts: Sequence[str]) -> Lexicon:
    try:
        return DictionaryLexicon.from_espeak(code, transcripts)
    except CarasrError as error:
        raise CarasrError(f"{error.cause}: give a lexicon of {code!r}, or train whole words") from None


def _from_file(code: str, file: Path) -> Lexicon:
    entries = read_dictionary(file, code)
    try:
        return DictionaryLexicon.of(code, entries)
    except CarasrError as error:
        raise CarasrError(error.cause, file) from None

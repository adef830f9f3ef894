"""A user's lexicon file: `word PH ON ES`, as in CMUdict, or `word = a respelling`."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.formats.text import read_text

MAX_ENTRIES = 200_000
MAX_LINE_LENGTH = 2_000
#: What Kaldi and the Montreal Forced Aligner give to entries that are no words.
NOISE_PHONES = frozenset(("sil", "spn", "nsn", "SIL", "SPN", "NSN"))
# Stands between the spoken words of one token, where a speaker may pause.
_WORD_BREAK = "|"
_COMMENT = re.compile(r"^\s*(;;;|#(?!\d)).*|(?<=\S)\s+#.*")
#: CMUdict marks a word's second pronunciation as word(2).
VARIANT_MARK = re.compile(r"(?<=.)\(\d+\)$")
# Before a word such as #tag or 1+1=2, it says that all up to the next space is the word.
_LITERAL = "\\"
_RESPELLING = re.compile(r"(\\\S*+\s*|[^\\][^=＝]*)[=＝](.*)")


class LexiconEntry(NamedTuple):
    """It has phones, for each spoken word, or a respelling."""

    line: int
    word: str
    phones: Sequence[Sequence[str]] = ()
    respelling: str = ""


def read_lexicon_file(path: AnyPath, most: int | None = MAX_ENTRIES) -> Iterator[LexiconEntry]:
    lines = read_text(path).splitlines()
    if most and len(lines) > most:
        raise CarasrError(f"the lexicon has more than {most:,} lines", path)
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise CarasrError(f"line {number}: longer than {MAX_LINE_LENGTH:,} characters", path)
        if text := _COMMENT.sub("", line).strip():
            entry = _entry(number, text)
            if not entry.phones and not entry.respelling:
                raise CarasrError(f"line {number}: {entry.word!r} has no phones and no respelling", path)
            if entry.respelling or not NOISE_PHONES.issuperset(chain.from_iterable(entry.phones)):
                yield entry


def entry_text(word: str, phones: Sequence[Sequence[str]]) -> str:
    """A line that `read_lexicon_file` reads."""
    misread = _COMMENT.match(word) or VARIANT_MARK.search(word) or _RESPELLING.match(word) or word.startswith(_LITERAL)
    return f"{_LITERAL if misread else ''}{word}  " + f" {_WORD_BREAK} ".join(" ".join(spoken) for spoken in phones)


def _entry(number: int, text: str) -> LexiconEntry:
    if match := _RESPELLING.fullmatch(text):
        return LexiconEntry(number, match[1].strip().removeprefix(_LITERAL), respelling=match[2].strip())
    word, *symbols = text.split()
    phones = [spoken.split() for spoken in " ".join(symbols).split(_WORD_BREAK) if spoken.strip()]
    return LexiconEntry(number, word[1:] if word.startswith(_LITERAL) else VARIANT_MARK.sub("", word), phones)

"""A whole pronouncing dictionary, as Kaldi, the Montreal Forced Aligner, CMUdict, WikiPron and ipa-dict lay one out."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple, TypeAlias

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.formats.text import at_line, numbered_lines, read_text
from carasr.language.lexicon import MAX_PRONUNCIATIONS, exact_headword
from carasr.language.lexicon.file import NOISE_PHONES, VARIANT_MARK
from carasr.language.other.phones import segments, without_prosody

#: For each headword, the phones of each way to say it, the likeliest first.
Entries: TypeAlias = dict[str, list[tuple[str, ...]]]

_COMMENT = re.compile(r"^(;;;|#).*|\s#\s.*")
# Such as <unk>, !SIL and [laughter].
_NOISE_WORD = re.compile(r"<.*>|\[.*\]|\{.*\}|!SIL", re.IGNORECASE)
_NUMBER = re.compile(r"\d+(\.\d*)?([eE][-+]?\d+)?")
_POSITION = re.compile("_[BEIS]$")
_BETWEEN_SLASHES = re.compile(r"/([^/]+)/")


class _Line(NamedTuple):
    number: int
    word: str
    rest: str


def read_dictionary(path: AnyPath, language: str | None = None) -> Entries:
    """Each line has a word, any probabilities, and phones. Entries for noises and for phrases are passed over."""
    lines = list(_lines(read_text(path)))
    # X-SAMPA has phones such as 2 and 9, so a whole number is a probability only in a column of numbers.
    weighted = all(_NUMBER.fullmatch(line.rest.split()[0]) for line in lines if line.rest)
    ways = []
    for line in lines:
        probability, transcription = _weighed(line.rest, weighted=weighted)
        if not transcription or "=" in transcription.split():
            raise at_line(line.number, f"{line.word[:40]!r} has no phones, which every word here needs", path)
        ways.append((probability, exact_headword(VARIANT_MARK.sub("", line.word), language), transcription))
    unspaced = 2 * sum(len(text.split()) == 1 and not text.isascii() for _, _, text in ways) > len(ways)
    entries: dict[str, dict[tuple[str, ...], None]] = defaultdict(dict)
    for _, word, transcription in sorted(ways, key=lambda way: -way[0]):
        for phones in _phones(transcription, unspaced=unspaced):
            if phones and not NOISE_PHONES.issuperset(phones):
                entries[word][phones] = None
    if not entries:
        raise CarasrError("holds no words with their phones", path)
    return {word: list(own)[:MAX_PRONUNCIATIONS] for word, own in entries.items()}


def _lines(text: str) -> Iterator[_Line]:
    for number, line in numbered_lines(text):
        if line := _COMMENT.sub("", line):
            word, *rest = line.split("\t" if "\t" in line else None, 1)
            if len(word.split()) == 1 and not _NOISE_WORD.fullmatch(word.strip()):
                yield _Line(number, word.strip(), "".join(rest).strip())


def _weighed(rest: str, *, weighted: bool) -> tuple[float, str]:
    """A probability, and the transcription. Kaldi and MFA may add three more numbers, on the silence around a word."""
    fields = rest.split()
    numbers = list(takewhile(_NUMBER.fullmatch, fields))
    columns = list(takewhile(_NUMBER.fullmatch, rest.split("\t")[:-1]))
    if columns and rest.count("\t") == len(columns) and (len(columns) in (1, 4) and (weighted or " " in rest)):
        count = len(columns)
    elif numbers and (weighted or not all(map(str.isdigit, numbers))):
        count = 4 if len(numbers) >= 4 else 1
    else:
        return 1.0, rest
    return float(fields[0]), " ".join(fields[count:])


def _phones(transcription: str, *, unspaced: bool) -> list[tuple[str, ...]]:
    if transcription.startswith("/") and (variants := _BETWEEN_SLASHES.findall(transcription)):
        return [tuple(segments(variant)) for variant in variants]
    if unspaced:
        return [tuple(segments(transcription))]
    return [tuple(filter(None, (without_prosody(_POSITION.sub("", phone)) for phone in transcription.split())))]

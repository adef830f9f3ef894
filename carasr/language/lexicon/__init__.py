"""What every lexicon offers."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, product
from operator import itemgetter
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, TypeVar

from carasr.errors import CarasrError
from carasr.formats.contacts import HAN
from carasr.formats.paths import AnyPath
from carasr.language.lexicon.file import MAX_ENTRIES, LexiconEntry, read_lexicon_file
from carasr.language.locale import Locale
from carasr.language.word_graph import unmarked
from carasr.units import Arrays

#: The words that are spoken for one typed token ("21" is two), each as phone numbers that count from 1.
Pronunciation: TypeAlias = tuple[tuple[int, ...], ...]
_Unit = TypeVar("_Unit")

MAX_TOKEN_LENGTH = 100
#: Every way to say a token is searched, so a token of many parts keeps only the most usual ones.
MAX_PRONUNCIATIONS = 8
CHINESE = re.compile(f"[{HAN}]")
NEEDS_MANDARIN = 'for Mandarin, use model="zh"'
#: Ends a token that is a person's name. It is the invisible digit 0, with which no namesake's mark begins.
NAME = "\U000e0030"
# What terminals take for colours, titles and links, and not for text.
_TERMINAL_CODE = re.compile(r"(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b\][^\a\x1b\n]*(?:\a|\x1b\\)|\x1b[ -/]*[0-~]")
_FEWEST_IN_A_DICTIONARY, _TELLING_ENTRIES = 3, 1000
_REMEMBERED_TOKENS = 250_000
_EDGE_PUNCTUATION = "\"'()[]{}<>.,;:!?…“”„«»¿¡。、「」《》"
_DOTLESS_I = ("tr", "az", "crh")
_MOST_SHARP_S = 3
_APOSTROPHES = str.maketrans("’‘ʼ`´", "'''''")


class Reading(NamedTuple):
    pronunciations: tuple[Pronunciation, ...]
    #: Where they come from, such as "dictionary", "rules" or "user".
    origins: tuple[str, ...]

    @classmethod
    def chain(cls, parts: Sequence["Reading"]) -> "Reading":
        """One part after another."""
        if len(parts) == 1:
            return parts[0]
        return cls(usual_ways([part.pronunciations for part in parts]), _all_origins(parts))

    @classmethod
    def either(cls, choices: Sequence["Reading"]) -> "Reading":
        """Any of the choices. The usual way of each comes before the second way of any."""
        ranked = [(rank, way) for choice in choices for rank, way in enumerate(choice.pronunciations)]
        ways = dict.fromkeys(way for _, way in sorted(ranked, key=lambda way: way[0]))
        return cls(tuple(ways)[:MAX_PRONUNCIATIONS], _all_origins(choices))


def usual_ways(parts: Iterable[Sequence[tuple[_Unit, ...]]]) -> tuple[tuple[_Unit, ...], ...]:
    """Ways to say parts in a row, each of which has its usual way first. Those that depart least come first."""
    ways: list[tuple[int, tuple[_Unit, ...]]] = [(0, ())]
    for part in parts:
        longer = [(cost + rank, way + more) for cost, way in ways for rank, more in enumerate(part)]
        ways = sorted(longer, key=itemgetter(0))[:MAX_PRONUNCIATIONS]
    return tuple(dict.fromkeys(way for _, way in ways))


def _all_origins(readings: Iterable[Reading]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(chain.from_iterable(reading.origins for reading in readings)))


def without_terminal_codes(text: str) -> str:
    return _TERMINAL_CODE.sub("", text)


def unranked(token: str) -> str:
    """Without the mark that tells it from its namesakes, which sound the same."""
    bare = unmarked(token)
    return bare + NAME if token.startswith(NAME, len(bare)) else bare


def plain_form(token: str) -> str:
    """A token with one kind of apostrophe, composed accents, ordinary widths and no invisible marks."""
    if token.isascii():
        return token.replace("`", "'")
    composed = unicodedata.normalize("NFKC", token.translate(_APOSTROPHES).replace("º", "°").replace("™", ""))
    return "".join(letter for letter in composed if unicodedata.category(letter) != "Cf")


def headword(token: str) -> str:
    """The form under which a user's entry is found, whatever the letter case and the punctuation around it."""
    plain = plain_form(token).casefold()
    return plain.strip(_EDGE_PUNCTUATION) or plain


def exact_headword(token: str, language: str | None) -> str:
    """As `headword`, but it keeps apart what only `casefold` would merge: Maße and Masse, and Turkish I and İ."""
    if (language or "").partition("-")[0] in _DOTLESS_I:
        token = plain_form(token).replace("I", "ı").replace("İ", "i")
    plain = "ß".join(part.casefold() for part in re.split("[ßẞ]", plain_form(token)))
    return plain.strip(_EDGE_PUNCTUATION) or plain


@dataclass(frozen=True, eq=False)
class Lexicon(ABC):
    #: A user's own pronunciations, by headword.
    overrides: Mapping[str, tuple[Pronunciation, ...]] = field(default_factory=dict, kw_only=True)
    #: Whether its words are kept under `exact_headword`, which those of earlier releases were not.
    exact: bool = field(default=False, kw_only=True)
    _readings: dict[str, Reading] = field(default_factory=dict, init=False, repr=False)
    #: Whether it may lack some of the words that numbers are said with.
    closed: ClassVar[bool] = False

    @property
    @abstractmethod
    def locale(self) -> Locale:
        """Its language's numbers, phrases and built-in commands."""

    @property
    def language(self) -> str | None:
        return self.locale.code

    @property
    @abstractmethod
    def phones(self) -> tuple[str, ...]:
        """The names of phones 1, 2, 3 and so on."""

    def headwords(self, token: str) -> list[str]:
        """What to look a token up under, its own form first. In capitals, SS may stand for ß."""
        if not self.exact:
            return [headword(token)]
        first, *rest = exact_headword(token, self.language).split("ss", _MOST_SHARP_S if token.isupper() else 0)
        return [first + "".join(parts) for parts in product(*(("ss" + part, "ß" + part) for part in rest))]

    def tokens(self, text: str) -> list[str]:
        """The pieces of `text` that are pronounced one by one, as they were typed. Bare punctuation is left out."""
        pieces = without_terminal_codes(text).split()
        return [token for token in pieces if any(map(self._is_spoken, token)) or self._overridden(token)]

    def spoken_tokens(self, text: str) -> list[str]:
        """As `tokens`, but refuses a text that cannot be pronounced."""
        tokens = self.tokens(text)
        if not tokens:
            raise CarasrError(f"{text.strip()[:40]!r} has nothing to pronounce")
        for token in tokens:
            self.pronounce(token)
        return tokens

    def name_tokens(self, text: str) -> list[str]:
        """As `spoken_tokens`, for a person's name. One that a name says in a way of its own ends with `NAME`."""
        return self.spoken_tokens(text)

    def pronounce(self, token: str) -> tuple[Pronunciation, ...]:
        """One or more ways to say a token, the usual one first. A `CarasrError` names a token that has none."""
        return self._reading(token).pronunciations

    def pronounce_phrase(self, phrase: str) -> tuple[Pronunciation, ...]:
        return Reading.chain([self._reading(token) for token in self.spoken_tokens(phrase)]).pronunciations

    def sayable(self, phrases: Iterable[str]) -> tuple[Pronunciation, ...]:
        """The pronunciations of those phrases that can be said."""
        ways: list[Pronunciation] = []
        for phrase in phrases:
            with suppress(CarasrError):
                ways += self.pronounce_phrase(phrase)
        return tuple(dict.fromkeys(ways))

    def knows(self, word: str) -> bool:
        """Whether a word in lower case is a real one, as far as a dictionary tells. It guesses nothing."""
        return False

    def origin(self, token: str) -> str:
        """Where a token's pronunciations come from: "dictionary", "rules", "user" and so on."""
        return ", ".join(self._reading(token).origins)

    def base_phone(self, number: int) -> int:
        """The phone that stands for all those that may share their training with this one."""
        return number

    def hesitations(self, phones: Sequence[int]) -> list[int]:
        """After how many of a spoken word's phones a speaker may stop: nowhere, if spaces show the words."""
        return []

    def expect(self, texts: Iterable[str]) -> None:  # noqa: B027
        """These are about to be pronounced, which some lexicons do faster all at once."""

    def is_mended_by(self, path: AnyPath) -> bool:
        """Whether a file is one for `with_overrides`, in these phones but for slips, and not a whole dictionary."""
        entries = list(read_lexicon_file(path, most=None))
        some, fitting = entries[:: 1 + len(entries) // _TELLING_ENTRIES], 0
        for entry in some:
            with suppress(CarasrError):
                fitting += bool(entry.respelling or self._pronunciations_of(entry))
        return len(entries) < _FEWEST_IN_A_DICTIONARY or (2 * fitting >= len(some) and len(entries) <= MAX_ENTRIES)

    def with_overrides(self, path: AnyPath) -> Self:
        """This lexicon, in which the words of a user's file are said as that file has them."""
        entries: dict[str, tuple[Pronunciation, ...]] = {}
        for entry in read_lexicon_file(path):
            try:
                word = self._headword_of(entry)
                entries[word] = tuple(dict.fromkeys(entries.get(word, ()) + self._pronunciations_of(entry)))
            except CarasrError as error:
                raise CarasrError(f"line {entry.line}: {error.cause}", path) from None
            if len(entries[word]) > MAX_PRONUNCIATIONS:
                cause = f"{entry.word!r} has more than {MAX_PRONUNCIATIONS} pronunciations"
                raise CarasrError(f"line {entry.line}: {cause}", path)
        return replace(self, overrides={**self.overrides, **entries})

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        """A description fit for JSON, and arrays, from which `load_lexicon` makes this lexicon again."""
        description, arrays = self._stored()
        own = {"overrides": dict(self.overrides), "exact": self.exact}
        return description | {key: value for key, value in own.items() if value}, arrays

    @abstractmethod
    def _stored(self) -> tuple[dict[str, Any], Arrays]: ...

    @abstractmethod
    def _read(self, token: str) -> Reading:
        """For a token in its plain form. A `CarasrError` says why it cannot be read."""

    def _read_name(self, token: str) -> Reading:
        return self._read(token)

    def _is_spoken(self, character: str) -> bool:
        return character.isalnum()

    def _phone_number(self, symbol: str) -> int:
        """For a phone as a user writes it. An unknown one is a `ValueError`."""
        return self.phones.index(symbol.lower()) + 1

    def _overridden(self, token: str) -> Reading | None:
        ways = next(filter(None, map(self.overrides.get, self.headwords(token))), None) if self.overrides else None
        return Reading(ways, ("user",)) if ways else None

    def _reading(self, token: str) -> Reading:
        key, token = unranked(token), unmarked(token)
        if known := self._readings.get(key):
            return known
        if len(token) > MAX_TOKEN_LENGTH:
            raise CarasrError(f"the word {token[:20]!r}... is longer than {MAX_TOKEN_LENGTH} characters")
        try:
            reading = self._overridden(token) or (self._read if key == token else self._read_name)(plain_form(token))
        except CarasrError as error:
            raise CarasrError(f"cannot pronounce {token!r}: {error.cause}") from None
        if not reading.pronunciations or not all(reading.pronunciations):
            raise CarasrError(f"{token!r} has nothing to pronounce")
        if len(self._readings) >= _REMEMBERED_TOKENS:
            self._readings.clear()
        self._readings[key] = reading
        return reading

    def _headword_of(self, entry: LexiconEntry) -> str:
        if len(entry.word.split()) > 1:
            raise CarasrError(f"{entry.word!r} is more than one word: give each word its own line")
        return self.headwords(entry.word)[0]

    def _pronunciations_of(self, entry: LexiconEntry) -> tuple[Pronunciation, ...]:
        if entry.respelling:
            # The pieces of a respelling are syllables, with no pause between them.
            return tuple((tuple(chain.from_iterable(way)),) for way in self.pronounce_phrase(entry.respelling))
        return (tuple(tuple(self._known_phone(symbol, entry.word) for symbol in word) for word in entry.phones),)

    def _known_phone(self, symbol: str, word: str) -> int:
        try:
            return self._phone_number(symbol)
        except ValueError:
            hint = f"to respell a word, write {word} = how it sounds"
            raise CarasrError(f"{symbol!r} is not one of the model's phones ({hint})") from None

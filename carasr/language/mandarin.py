"""Mandarin pronunciations: the initials and toned finals of pinyin."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

from carasr.errors import CarasrError
from carasr.language.lexicon import Lexicon, Reading
from carasr.language.mandarin_numbers import number
from carasr.units import Arrays

INITIALS = ("b", "p", "m", "f", "d", "t", "n", "l", "g", "k", "h", "j", "q", "x", "zh", "ch", "sh", "r", "z", "c", "s")
#: In full, as they sound: iou for -iu and you, v for ü. The vowel of zi, ci and si is ii; of zhi, chi, shi and ri, iii.
FINALS = (
    *("a", "o", "e", "ai", "ei", "ao", "ou", "an", "en", "ang", "eng", "ong", "er", "ii", "iii"),
    *("i", "ia", "ie", "iao", "iou", "ian", "in", "iang", "ing", "iong"),
    *("u", "ua", "uo", "uai", "uei", "uan", "uen", "uang", "ueng", "v", "ve", "van", "vn"),
)
#: The fifth is the neutral tone.
TONES = "12345"
PHONES = (*INITIALS, *(final + tone for final in FINALS for tone in TONES))

_NUMBERS = {phone: index for index, phone in enumerate(PHONES, 1)}
_APICAL_VOWELS = dict.fromkeys(("z", "c", "s"), "ii") | dict.fromkeys(("zh", "ch", "sh", "r"), "iii")
# Interjections that have no ordinary final, and the nearest syllable that has.
_INTERJECTIONS = {"n": "en", "ng": "en", "m": "mu", "hm": "hen", "hng": "heng", "ê": "ei", "yo": "you"}
_LETTER_NAMES = dict(
    zip(
        "abcdefghijklmnopqrstuvwxyz",
        (
            *("ei1", "bi4", "xi1", "di4", "yi4", "ai2 fu5", "ji4", "ei2 chi5", "ai4", "zhei4", "kei4", "ai2 le5"),
            *("ai2 mu5", "en1", "ou1", "pi4", "kiu4", "a4 er5", "ai2 si5", "ti4", "you1", "wei1", "da2 bu5 liu5"),
            *("ai2 ke4 si5", "wai4", "zei4"),
        ),
        strict=True,
    )
)
_SYMBOLS = {"°": "度", "℃": "度", "+": "加", "&": "和", "#": "井号", "*": "星号"}
HAN = "〇\u3400-\u9fff\U00020000-\U000323af"
_PIECE = re.compile(
    rf"(?P<han>[{HAN}]+)|(?P<number>[0-9]+(?:\.[0-9]+)?%?)|(?P<symbol>[°+&#*])(?:(?<=°)C)?|[^\W0-9_{HAN}]+"
)
_NUMBERED_PINYIN = re.compile("[a-zü]+[1-5]")
_CLAUSE_BREAK = re.compile("[，。、；！？]")
_MAX_INITIALS = 5


def _syllable_phones(syllable: str) -> tuple[int, ...]:
    """For pinyin with a tone number, such as "zhong1". Anything else has none."""
    from pypinyin.contrib.tone_convert import to_finals, to_initials

    sound = _INTERJECTIONS.get(syllable[:-1], syllable[:-1])
    initial, final = to_initials(sound), to_finals(sound)
    toned = (_APICAL_VOWELS.get(initial, final) if final == "i" else final) + syllable[-1]
    return tuple(_NUMBERS[phone] for phone in (initial, toned) if phone) if toned in _NUMBERS else ()


def _said(syllables: Sequence[str], origin: str) -> Reading:
    """A third tone before another turns into a second, though not in slow speech."""
    fluent = [
        syllable[:-1] + "2" if syllable[-1] == following[-1:] == "3" else syllable
        for syllable, following in pairwise([*syllables, ""])
    ]
    ways = (tuple(chain.from_iterable(map(_syllable_phones, way))) for way in (fluent, syllables))
    return Reading(tuple((phones,) for phones in dict.fromkeys(ways)), (origin,))


def _characters(text: str, origin: str) -> Reading:
    from pypinyin import Style, lazy_pinyin

    syllables = lazy_pinyin(text, Style.TONE3, neutral_tone_with_five=True, errors="ignore")
    if len(syllables) != len(text) or not all(map(_syllable_phones, syllables)):
        raise CarasrError("one of its characters has no known reading, so it needs a respelling in a lexicon file")
    return _said(syllables, origin)


def _written_out(wordings: Sequence[str]) -> Reading:
    return Reading.either([_characters(wording, f'read as "{wordings[0]}"') for wording in wordings])


def _letters(word: str) -> Reading:
    if not word.isascii() or len(word) > _MAX_INITIALS or not (word.isupper() or len(word) <= 2):
        raise CarasrError(f"{word!r} is not Chinese, so it needs a respelling in a lexicon file")
    return _said(" ".join(_LETTER_NAMES[letter] for letter in word.lower()).split(), "letters")


@dataclass(frozen=True, eq=False)
class MandarinLexicon(Lexicon):
    phones = PHONES

    def tokens(self, text: str) -> list[str]:
        return super().tokens(_CLAUSE_BREAK.sub(" ", text))

    def base_phone(self, number: int) -> int:
        """A final in any tone is stood for by that final in the first tone."""
        return number if number <= len(INITIALS) else number - (number - len(INITIALS) - 1) % len(TONES)

    def _stored(self) -> tuple[dict[str, Any], Arrays]:
        return {"kind": "mandarin"}, {}

    def _is_spoken(self, character: str) -> bool:
        return character.isalnum() or character in _SYMBOLS

    def _read(self, token: str) -> Reading:
        if _NUMBERED_PINYIN.fullmatch(token) and _syllable_phones(token):
            return _said([token], "pinyin")
        ways, origins = Reading.chain(list(self._parts(token)))
        return Reading(tuple(dict.fromkeys((tuple(chain.from_iterable(way)),) for way in ways if way)), origins)

    def _parts(self, token: str) -> Iterator[Reading]:
        """Chinese has no spaces, so a user's words are looked for inside the token, longest first."""
        done = start = 0
        while self.overrides and start < len(token):
            for end in range(len(token), start, -1):
                if overridden := self._overridden(token[start:end]):
                    yield from _pieces(token[done:start])
                    yield overridden
                    done = end
                    break
            start = max(start + 1, done)
        yield from _pieces(token[done:])


def _pieces(text: str) -> Iterator[Reading]:
    for piece in _PIECE.finditer(text):
        if piece["han"]:
            yield _characters(piece[0], "pinyin")
        elif piece["number"]:
            yield _written_out(number(piece[0]))
        elif piece["symbol"]:
            yield _written_out([_SYMBOLS[piece["symbol"]]])
        else:
            yield _letters(piece[0])

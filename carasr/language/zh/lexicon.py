"""Mandarin pronunciations: the initials and toned finals of pinyin."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, zip_longest
from typing import Any

from carasr.errors import CarasrError
from carasr.formats.contacts import HAN
from carasr.language.lexicon import CHINESE, MAX_PRONUNCIATIONS, NAME, Lexicon, Reading, usual_ways
from carasr.language.zh.locale import MANDARIN
from carasr.language.zh.numbers import NUMBER, number
from carasr.language.zh.polyphones import may_be_surname, simplified
from carasr.language.zh.sandhi import Syllables, choices, spoken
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
# A comma stands between two ways to say one.
_LATIN = dict(
    re.findall(
        r"(\w+)=(\S+)",
        """
        a=ei1 b=bi4 c=xi1,sei4 d=di4 e=yi4 f=ai2fu5 g=ji4 h=ei2chi5,ai2qu5 i=ai4 j=zhei4,jie4 k=kei4 l=ai2le5,ai2lou5
        m=ai2mu5 n=en1 o=ou1 p=pi4 q=kiu4 r=a4er5 s=ai2si5 t=ti4 u=you1 v=wei1 w=da2bu5liu5 x=ai2ke4si5 y=wai4
        z=zei4,zi4 wifi=wai1fai1,wai4fai4 carplay=ka1pu5lei4 iphone=ai4feng4
        """,
    )
)
_SYMBOLS = {"°": "度", "℃": "度", "℉": "华氏度", "+": "加", "&": "和", "#": "井号", "*": "星号"}
# After a number, and in lower case. A comma stands between two ways to say one.
_UNITS = dict(
    re.findall(
        r"(\S+)=(\S+)",
        """
        km/h=公里每小时,千米每小时 kmh=公里每小时 kph=公里每小时 mph=英里每小时,迈 m/s=米每秒 r/min=转每分钟
        km=公里,千米 m=米 cm=厘米 mm=毫米 kg=公斤,千克 ml=毫升 l=升 h=小时 min=分钟 s=秒 ms=毫秒 hz=赫兹 khz=千赫
        mhz=兆赫 kw=千瓦 kwh=千瓦时,度电 kpa=千帕 bar=巴 db=分贝 rpm=转每分钟,转 °c=度 °f=华氏度
        """,
    )
)
_ANY_UNIT = "|".join(sorted(_UNITS, key=len, reverse=True))
# A capital alone is a letter, as in 4S店, but for the litre's. Units with a stroke are units anywhere.
_UNIT = (
    rf"(?:(?:(?<=[0-9])(?<![A-Za-z][0-9])(?![HMS](?![A-Za-z/]))|(?<![A-Za-z])(?=(?i:km|°|\w+/)))"
    rf"(?i:{_ANY_UNIT})(?![A-Za-z]))"
)
_PIECE = re.compile(
    rf"(?P<han>[{HAN}]+)|(?P<number>{NUMBER})|(?P<unit>{_UNIT})|(?P<symbol>[°+&#*])|(?P<to>(?<=[0-9])~(?=[0-9]))"
    rf"|(?i:wi-fi)|[^\W0-9_{HAN}]+"
)
_WRITTEN_OUT: dict[str, Callable[[str], list[str]]] = {
    "number": number,
    "unit": lambda unit: _UNITS[unit.lower()].split(","),
    "symbol": lambda symbol: [_SYMBOLS[symbol]],
    "to": lambda _: ["到", "至"],
}
_NUMBERED_PINYIN = re.compile("[a-zü]+[1-5]")
# In syllables. A longer token is a phrase.
_LONGEST_WORD = 3
_SPACE_BEFORE_UNIT = re.compile(rf"(?<=[0-9]) +(?=(?:{_ANY_UNIT})(?![A-Za-z]))")
_CLAUSE_BREAK = re.compile("[，。、；！？]")
# Capitals, or too few letters or vowels to be a word.
_INITIALS = re.compile("[A-Z]{1,8}|[A-Za-z]{1,2}|[a-z]{3}|(?i:[b-df-hj-np-tv-xz]{1,8})")


@cache
def _syllable_phones(syllable: str) -> tuple[int, ...]:
    """For pinyin with a tone number, such as "zhong1". Anything else has none."""
    from pypinyin.contrib.tone_convert import to_finals, to_initials

    sound = _INTERJECTIONS.get(syllable[:-1], syllable[:-1])
    initial, final = to_initials(sound), to_finals(sound)
    toned = (_APICAL_VOWELS.get(initial, final) if final == "i" else final) + syllable[-1]
    return tuple(_NUMBERS[phone] for phone in (initial, toned) if phone) if toned in _NUMBERS else ()


def _said(text: str) -> Reading:
    """Other readings of a character count for more than other ways to say the same, so they are the last to go."""
    pieces = list(_pieces(simplified(text)))
    fluent, *others = zip_longest(*map(spoken, usual_ways([part for parts, _ in pieces for part in parts])))
    ways = [way for way in dict.fromkeys(chain(fluent, *others)) if way is not None][:MAX_PRONUNCIATIONS]
    if not all(map(_syllable_phones, chain.from_iterable(ways))):
        raise CarasrError("one of its characters has no known reading, so it needs a respelling in a lexicon file")
    phones = tuple((tuple(chain.from_iterable(map(_syllable_phones, way))),) for way in ways)
    return Reading(phones, tuple(dict.fromkeys(origin for _, origin in pieces)))


def _pieces(text: str) -> Iterator[tuple[list[list[Syllables]], str]]:
    """The parts of each run of characters, number, symbol or run of letters, and where they come from."""
    for piece in _PIECE.finditer(text):
        if piece["han"]:
            yield choices(piece[0]), "pinyin"
        elif piece.lastgroup:
            wordings = _WRITTEN_OUT[piece.lastgroup](piece[0])
            yield [[usual_ways(choices(wording))[0] for wording in wordings]], f'read as "{wordings[0]}"'
        else:
            yield _letters(piece[0]), "letters"


def _letters(word: str) -> list[list[Syllables]]:
    known = word.lower().replace("-", "")
    if known not in _LATIN and not _INITIALS.fullmatch(word):
        raise CarasrError(f"{word!r} is not Chinese, so it needs a respelling in a lexicon file")
    names = [_LATIN[known]] if known in _LATIN else [_LATIN[letter] for letter in known]
    return [[tuple(_NUMBERED_PINYIN.findall(way)) for way in name.split(",")] for name in names]


@dataclass(frozen=True, eq=False)
class MandarinLexicon(Lexicon):
    phones = PHONES
    locale = MANDARIN

    def tokens(self, text: str) -> list[str]:
        return super().tokens(_CLAUSE_BREAK.sub(" ", _SPACE_BEFORE_UNIT.sub("", text)))

    def name_tokens(self, text: str) -> list[str]:
        first, *rest = self.spoken_tokens(text)
        differs = may_be_surname(first[0]) and {*self.pronounce(first + NAME)} - {*self.pronounce(first)}
        return [first + NAME if differs else first, *rest]

    def base_phone(self, number: int) -> int:
        """A final in any tone is stood for by that final in the first tone."""
        return number if number <= len(INITIALS) else number - (number - len(INITIALS) - 1) % len(TONES)

    def hesitations(self, phones: Sequence[int]) -> list[int]:
        """Nothing shows where the words of a phrase end, so after any syllable."""
        ends = [place for place, phone in enumerate(phones, 1) if phone > len(INITIALS)]
        return ends[:-1] if len(ends) > _LONGEST_WORD else []

    def _stored(self) -> tuple[dict[str, Any], Arrays]:
        return {"kind": "mandarin"}, {}

    def _is_spoken(self, character: str) -> bool:
        return character.isalnum() or character in _SYMBOLS

    def _read(self, token: str) -> Reading:
        if _NUMBERED_PINYIN.fullmatch(token) and _syllable_phones(token):
            return Reading(((_syllable_phones(token),),), ("pinyin",))
        ways, origins = Reading.chain(list(self._parts(token)))
        return Reading(tuple(dict.fromkeys((tuple(chain.from_iterable(way)),) for way in ways if way)), origins)

    def _read_name(self, token: str) -> Reading:
        """乐天 is a word, in which 乐 is le4, but the surname is also yue4."""
        usual = self._read(token)
        if not (may_be_surname(token[0]) and CHINESE.fullmatch(token[1:2])):
            return usual
        ways, origins = Reading.chain([self._read(token[0]), self._read(token[1:])])
        return Reading.either([usual, Reading(tuple((tuple(chain.from_iterable(way)),) for way in ways), origins)])

    def _parts(self, token: str) -> Iterator[Reading]:
        """Chinese has no spaces, so a user's words are looked for inside the token, longest first."""
        done = start = 0
        while self.overrides and start < len(token):
            for end in range(len(token), start, -1):
                if overridden := self._overridden(token[start:end]):
                    yield _said(token[done:start])
                    yield overridden
                    done = end
                    break
            start = max(start + 1, done)
        yield _said(token[done:])

"""Cuts a typed English token into words, single letters, and numbers and symbols written out."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from carasr.language.en import numbers
from carasr.language.en.abbreviations import ABBREVIATIONS, MAYBE_LETTERS

#: Symbols that are spoken. All others are punctuation.
SYMBOLS = {
    "&": ["and"],
    "%": ["percent"],
    "°": ["degrees"],
    "℃": ["degrees celsius", "degrees"],
    "℉": ["degrees fahrenheit", "degrees"],
    "+": ["plus"],
    "@": ["at"],
    "#": ["pound", "hash", "number"],
    "*": ["star"],
    "=": ["equals"],
    "$": ["dollars", "dollar"],
    "£": ["pounds", "pound"],
    "€": ["euros", "euro"],
}
_UNACCENTED = str.maketrans(
    {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "th", "þ": "th", "ı": "i"}
)
_ACCENT_SOUNDS = str.maketrans({"ñ": "ny", "ç": "s", "š": "sh", "ş": "sh", "č": "ch", "ć": "ch", "ž": "zh"})

_LETTER = r"[^\W\d_]"
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|(?<!\w)\.\d+"
# Others, such as 24/7 and 9/11, are two numbers.
_PROPER_FRACTION = "|".join(f"[1-{min(parts - 1, 9)}]/{parts}" for parts in (16, 10, 8, 6, 5, 4, 3, 2))
_END = rf"(?!{_LETTER})"


def _money(text: str) -> list[str]:
    return [f"{amount} {unit}" for unit in SYMBOLS[text[0]] for amount in numbers.number(text[1:])]


def _fraction(text: str) -> list[str]:
    """For "3/4" and "1-1/2"; and for "11⁄2", which is the plain form of 1½."""
    top, bottom = re.split("[/⁄]", text)
    return numbers.fraction(int(top[-1]), int(bottom), int(top[:-1].rstrip("-") or 0))


def _compass_point(text: str) -> list[str]:
    return [*MAYBE_LETTERS[text.replace(".", "")], f"{text[0].lower()} {text[-1].lower()}"]


# The first pattern that fits is taken.
_WRITTEN_OUT: list[tuple[str, Callable[[str], list[str]]]] = [
    (r"(?=(?:[-.()]*\d){7})\d+(?:[-.()]+\d+){2,}|\d{3,}-\d{4,}|\(\d{3,}\)", numbers.telephone),
    (rf"[$£€](?:{_NUMBER})", _money),
    (r"\d\d?:\d\d(?!\d)", numbers.clock_time),
    (rf"\d+(?:st|nd|rd|th){_END}", lambda text: numbers.ordinal(text[:-2])),
    (rf"\d+0'?s{_END}", lambda text: numbers.decade(text.rstrip("'sS"))),
    (rf"(?<![\d/])(?:\d+-)?(?:{_PROPER_FRACTION})(?![\d/])|\d*[1-7]⁄(?:[2-9]|10)(?!\d)", _fraction),
    (r"(?-i:^[NS]\.[EW](?=\.?$))", _compass_point),
    (_NUMBER, numbers.number),
    # In its other case, the letter is only a letter.
    (rf"(?<=\d)(?-i:[NSEWm]){_END}", lambda letter: [letter.swapcase(), *MAYBE_LETTERS[letter]]),
    (r"^[-−–](?=\d)", lambda _: ["minus"]),
    (r"#(?=\d)", lambda _: ["number"]),
    (rf"°C{_END}", lambda _: SYMBOLS["℃"]),
    (rf"°F{_END}", lambda _: SYMBOLS["℉"]),
    (rf"km/h{_END}", lambda _: ABBREVIATIONS["kmh"]),
    (rf"(?<=\w\w)\.(?=(?:com|org|net|fm|co|uk){_END})", lambda _: ["dot"]),
    (f"[{re.escape(''.join(SYMBOLS))}]", SYMBOLS.__getitem__),
]
_PIECE = re.compile(
    "|".join(f"({pattern})" for pattern, _ in _WRITTEN_OUT) + rf"|{_LETTER}+(?:'{_LETTER}+)*", re.IGNORECASE
)
_SYMBOL_AS_LETTER = re.compile(rf"(?<={_LETTER})[!@](?={_LETTER})|\$(?={_LETTER})|(?<={_LETTER})\$(?![\d.])")
_DIGIT_AS_LETTER = re.compile(rf"(?<={_LETTER})[01345](?={_LETTER})")
_LOOK_ALIKES = str.maketrans("!@$01345", "iasoieas")
_CAMEL_CASE_PART = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[a-z']+|[A-Z]")


class Piece(NamedTuple):
    text: str
    #: For a number or a symbol, the words that it may be read as. A run of letters has none.
    wordings: list[str]


def pieces(token: str) -> Iterator[Piece]:
    for match in _PIECE.finditer(token):
        yield Piece(match[0], _WRITTEN_OUT[match.lastindex - 1][1](match[0]) if match.lastindex else [])


def in_letters(token: str, known: Callable[[str], object]) -> str | None:
    """For "P!nk" or "Ke$ha", the word that is meant. Digits stand for letters only in a word that is `known`."""

    def letter(match: re.Match[str]) -> str:
        return match[0].translate(_LOOK_ALIKES)

    word = _SYMBOL_AS_LETTER.sub(letter, token)
    without_digits = _DIGIT_AS_LETTER.sub(letter, word)
    if without_digits != word and known(without_digits.lower()):
        word = without_digits
    return word.capitalize() if word != token else None


def camel_case_parts(word: str) -> list[str]:
    """The parts of "iHeartRadio"."""
    return _CAMEL_CASE_PART.findall(word) if word.isascii() else [word]


def unaccented(word: str) -> str:
    """In lower case, as the dictionary spells it."""
    if word.isascii():
        return word.lower()
    decomposed = unicodedata.normalize("NFD", word.lower()).translate(_UNACCENTED)
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def anglicised(word: str) -> str:
    """In lower case, with English letters for the sounds that accents stand for."""
    return unaccented(re.sub("é$", "ay", word.lower().translate(_ACCENT_SOUNDS)))

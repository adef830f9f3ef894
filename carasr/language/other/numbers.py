"""Numbers in the languages that num2words knows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from carasr.errors import require

# Words that were typed out are read back as a number up to here. A range knows its values without that.
_LARGEST_READ_BACK = 1000
# Where num2words has no word for the sign.
_MINUS = {"ar": "سالب", "bn": "মাইনাস", "cy": "meinws", "fa": "منفی", "id": "minus", "it": "meno", "kn": "ಮೈನಸ್"}
_MINUS |= {"te": "మైనస్", "vi": "âm"}
# The word for the point, where num2words reads 0.5 as "point fifty", 0.05 as "point five", or has no word for it.
_POINTS = {"ar": "فاصلة", "bn": "দশমিক", "fa": "ممیز", "tr": "virgül", "vi": "phẩy"}


@dataclass(frozen=True)
class LibraryNumbers:
    #: As num2words names it.
    language: str

    @classmethod
    def of(cls, code: str) -> "LibraryNumbers | None":
        language, _, region = code.partition("-")
        language = {"nb": "no", "nn": "no", "kk": "kz"}.get(language, language)
        names = (f"{language}_{region.upper()}", language)
        return next((cls(name) for name in names if name in require("num2words").CONVERTER_CLASSES), None)

    def amount(self, value: Decimal, *, decimals: bool = False) -> list[str]:
        """num2words is asked for no sign, since it drops or refuses that in most languages."""
        if value < 0:
            sign = _MINUS.get(self.language) or require("num2words").CONVERTER_CLASSES[self.language].negword.strip()
            return [f"{sign} {said}" for said in self.amount(-value)]
        if value % 1 and self.language in _POINTS:
            return self._with_a_point(value)
        # espeak-ng reads kana, and no kanji.
        wordings = self._spelled(value), self._spelled(value, reading=True) if self.language == "ja" else ""
        return [said for said in wordings if said]

    def digit_by_digit(self, digits: str) -> list[str]:
        return [" ".join(way) for way in zip(*(self.amount(Decimal(digit)) for digit in digits), strict=False)]

    def digit_groups(self, digit: int) -> list[str]:
        return self.digit_by_digit(str(digit))

    def numeral_of(self, wording: str) -> str | None:
        return self._numerals.get(_letters(wording))

    def digits_of(self, words: Sequence[str]) -> str | None:
        digits = [self.numeral_of(word) or "" for word in words]
        return "".join(digits) if all(len(digit) == 1 for digit in digits) else None

    def telephone_of(self, words: Sequence[str]) -> str | None:
        return self.digits_of(words)

    @cached_property
    def _numerals(self) -> dict[str, str]:
        values = range(_LARGEST_READ_BACK + 1)
        return {_letters(said): str(value) for value in values for said in self.amount(Decimal(value))}

    def _with_a_point(self, value: Decimal) -> list[str]:
        """What follows the point is read digit by digit, or as a number if it has no zero in front."""
        whole, fraction = f"{value.normalize():f}".split(".")
        tails = self.digit_by_digit(fraction) + ([] if fraction[0] == "0" else self.amount(Decimal(fraction)))
        point = f"{self._spelled(Decimal(whole))} {_POINTS[self.language]}"
        halves = [self._spelled(value)] if (self.language, fraction) == ("fa", "5") else []
        return [*halves, *(f"{point} {tail}" for tail in dict.fromkeys(tails))]

    def _spelled(self, value: Decimal, **options: bool) -> str:
        num2words = require("num2words").num2words
        try:
            said = num2words(float(value) if value % 1 else int(value), lang=self.language, **options)
        except (ArithmeticError, LookupError, NotImplementedError, TypeError, ValueError):
            return ""
        return " ".join(said.split())


def _letters(wording: str) -> str:
    return re.sub(r"[\s,-]", "", wording.casefold())

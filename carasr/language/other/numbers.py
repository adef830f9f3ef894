"""Numbers in the languages that num2words knows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from carasr.errors import require

# Words that were typed out are read back as a number up to here. A range knows its values without that.
_LARGEST_READ_BACK = 1000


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
        """In some languages num2words drops a sign or a fraction, which would make the words another number's."""
        said, unsigned = self._spelled(value), self._spelled(abs(value))
        lost_sign = value < 0 and (said == unsigned or not said.endswith(unsigned))
        lost_fraction = value % 1 and said == self._spelled(Decimal(int(value)))
        return [said] if said and not lost_sign and not lost_fraction else []

    def digit_by_digit(self, digits: str) -> list[str]:
        return [" ".join(self._spelled(Decimal(digit)) for digit in digits)]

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

    def _spelled(self, value: Decimal) -> str:
        num2words = require("num2words").num2words
        try:
            said = num2words(float(value) if value % 1 else int(value), lang=self.language)
        except (ArithmeticError, LookupError, NotImplementedError, TypeError, ValueError):
            return ""
        return " ".join(said.split())


def _letters(wording: str) -> str:
    return re.sub(r"[\s,-]", "", wording.casefold())

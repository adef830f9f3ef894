"""All that carasr knows of one language, apart from its pronunciations."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from carasr.language.phrasebook import Phrasebook


class Numbers(Protocol):
    """How a language says numbers. Each list of wordings has the usual one first."""

    def amount(self, value: Decimal, *, decimals: bool = False) -> list[str]:
        """For a number of a range. Among `decimals`, a whole number may have its point too."""

    def digit_by_digit(self, digits: str) -> list[str]: ...

    def digit_groups(self, digit: int) -> list[str]:
        """What may begin with this digit in a telephone number, or repeat it."""

    def numeral_of(self, wording: str) -> str | None:
        """The amount that some words stand for, in figures."""

    def digits_of(self, words: Sequence[str]) -> str | None:
        """The string of digits that some words stand for."""

    def telephone_of(self, words: Sequence[str]) -> str | None:
        """As `digits_of`, but with all that people say in a telephone number."""


class NoNumbers:
    """For a language whose numbers can only be typed as words."""

    def amount(self, value: Decimal, *, decimals: bool = False) -> list[str]:
        return []

    def digit_by_digit(self, digits: str) -> list[str]:
        return []

    def digit_groups(self, digit: int) -> list[str]:
        return []

    def numeral_of(self, wording: str) -> str | None:
        return None

    def digits_of(self, words: Sequence[str]) -> str | None:
        return None

    def telephone_of(self, words: Sequence[str]) -> str | None:
        return self.digits_of(words)


@dataclass(frozen=True, eq=False)
class Locale:
    #: Such as "en", or None if nobody has said which language it is.
    code: str | None = None
    numbers: Numbers = NoNumbers()  # noqa: RUF009
    phrasebook: Phrasebook = Phrasebook(*[()] * len(Phrasebook._fields))  # noqa: RUF009
    #: What stands between written words.
    space: str = " "
    #: Whether it is written in Latin letters, so that names in other scripts can be transliterated for it.
    latin: bool = False
    #: Groups of phones that differ only in what car noise masks: voicing, the place of a closure, a step in height.
    similar_phones: tuple[str, ...] = ()
    #: The built-in commands.
    grammar: Path | None = None
    #: Everyday sentences of that grammar, one a line.
    examples: Path | None = None
    #: The rules that `import <carasr.*>;` gives.
    ready_made: Path | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A module, which cannot be pickled, goes by its name."""
        return vars(self) | {"numbers": self.numbers.__name__ if isinstance(self.numbers, ModuleType) else self.numbers}

    def __setstate__(self, state: dict[str, Any]) -> None:
        numbers = state["numbers"]
        vars(self).update(state, numbers=import_module(numbers) if isinstance(numbers, str) else numbers)

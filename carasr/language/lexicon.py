"""What every lexicon offers."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

from carasr.units import Arrays

#: The words that are spoken for one typed token ("21" is two), each as phone numbers that count from 1.
Pronunciation: TypeAlias = tuple[tuple[int, ...], ...]


class Lexicon(ABC):
    phones: tuple[str, ...]

    def tokens(self, text: str) -> list[str]:
        """The pieces of `text` that are pronounced one by one, as they were typed."""
        return text.split()

    @abstractmethod
    def pronounce(self, token: str) -> tuple[Pronunciation, ...]:
        """One or more ways to say a token, the usual one first."""

    @abstractmethod
    def stored(self) -> tuple[dict[str, Any], Arrays]: ...

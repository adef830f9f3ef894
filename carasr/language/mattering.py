"""The words of a command that its meaning does not depend on, as far as the language alone can tell."""

from collections.abc import Iterable, Sequence
from functools import cache

from carasr.language.lexicon import headword
from carasr.language.locale import Locale


class Courtesies:
    """A language's function words, and its requests: polite phrases of several words, such as "i want" or 我要.

    All but `idle` take headwords.
    """

    def __init__(self, locale: Locale) -> None:
        book, self._spaced = locale.phrasebook, bool(locale.space)
        self._function_words = frozenset(book.function_words)
        polite = (self._content(phrase.split()) for phrase in book.polite)
        self._requests = frozenset(units for units in polite if len(units) > 1)
        self._request_units = frozenset(unit for units in self._requests for unit in units)
        self._longest = max(map(len, self._requests), default=0)
        self._negations = [self._content(phrase.split()) for phrase in book.negations]

    def idle(self, words: Sequence[str]) -> list[bool]:
        """For each typed word, whether it is a function word or part of a request that the command opens with."""
        plain = list(map(headword, words))
        openings = range(min(len(plain) - 1, self._longest + 1), 0, -1)
        opening = next((count for count in openings if self.is_request(plain[:count])), 0)
        return [
            place < opening or (word in self._function_words and not _is_letter(words, place))
            for place, word in enumerate(plain)
        ]

    def is_request(self, words: Iterable[str]) -> bool:
        return self._content(words) in self._requests

    def resembles_request(self, words: Sequence[str]) -> bool:
        """Whether they share a word with some request, but neither add to one nor negate."""
        units = self._content(words)
        if any(_holds(units, phrase) for phrase in (*self._requests, *self._negations) if phrase):
            return False
        return not self._request_units.isdisjoint(units)

    def _content(self, words: Iterable[str]) -> tuple[str, ...]:
        """Where nothing shows the ends of words, each character counts as one."""
        content = tuple(word for word in words if word not in self._function_words)
        return content if self._spaced else tuple("".join(content))


courtesies_of = cache(Courtesies)


def _is_letter(words: Sequence[str], place: int) -> bool:
    """As in "plan a" and "open gate A now", where it is no article."""
    word = words[place]
    stands_out = place > 0 and word.isupper() and not words[place - 1].isupper()
    return len(word) == 1 and word.isascii() and (stands_out or place == len(words) - 1)


def _holds(units: tuple[str, ...], phrase: tuple[str, ...]) -> bool:
    return any(units[start : start + len(phrase)] == phrase for start in range(len(units)))


def at_least_one(matters: Iterable[bool]) -> tuple[bool, ...]:
    """A command that is nothing but courtesies depends on them all."""
    found = tuple(matters)
    return found if any(found) else (True,) * len(found)

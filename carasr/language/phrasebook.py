"""What people say around a command, in each language."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.language.lexicon import Lexicon, Pronunciation, Reading


class Phrasebook(NamedTuple):
    #: Before or after a command, any number of times.
    polite: tuple[str, ...]
    #: Filled pauses, which may stand anywhere.
    fillers: tuple[str, ...]
    #: Between two commands.
    conjunctions: tuple[str, ...]
    #: Before a command that must not run.
    negations: tuple[str, ...]
    #: Words of a command itself that do not change its meaning, unless they fill a slot.
    function_words: tuple[str, ...]
    #: Numbers that are easily taken for one another, as thirteen is for thirty.
    numbers: tuple[str, ...]
    #: Between a slip and what should have been said.
    corrections: tuple[str, ...] = ()
    #: After a command that must not run after all.
    withdrawals: tuple[str, ...] = ()


def phrases(text: str) -> tuple[str, ...]:
    return tuple(phrase.strip() for phrase in text.split(",") if phrase)


def pronunciations(phrase: str, lexicon: Lexicon) -> tuple[Pronunciation, ...]:
    tokens = lexicon.spoken_tokens(phrase)
    return Reading.chain([Reading(lexicon.pronounce(token), ()) for token in tokens]).pronunciations


def sayable(phrases: Iterable[str], lexicon: Lexicon) -> tuple[Pronunciation, ...]:
    """The pronunciations of those phrases that the lexicon can say."""
    ways: list[Pronunciation] = []
    for phrase in phrases:
        with suppress(CarasrError):
            ways += pronunciations(phrase, lexicon)
    return tuple(dict.fromkeys(ways))

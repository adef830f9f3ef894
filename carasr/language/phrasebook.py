"""What people say around a command, in each language."""

from typing import NamedTuple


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
    #: The rest are no part of any command. They are what `neighbours.py` makes a command's rivals of.
    #: Groups of words, with spaces between, of which each would change the meaning in the place of another.
    contrasts: tuple[str, ...] = ()
    #: Prefixes that turn a word into its opposite, the most usual first; and those that only alternate with them.
    reversals: tuple[str, ...] = ()
    prefixes: tuple[str, ...] = ()
    #: Endings that make a report of an order.
    suffixes: tuple[str, ...] = ()
    #: What makes a remark of a command, or puts it off: before it, in the place of its verb, and after it.
    openers: tuple[str, ...] = ()
    questions: tuple[str, ...] = ()
    closers: tuple[str, ...] = ()
    #: What makes another number of one.
    before_numbers: tuple[str, ...] = ()
    after_numbers: tuple[str, ...] = ()


def phrases(text: str) -> tuple[str, ...]:
    return tuple(phrase.strip() for phrase in text.split(",") if phrase)

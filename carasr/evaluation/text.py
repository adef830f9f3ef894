"""Comparing texts, whatever their letter case and punctuation."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.language.lexicon import plain_form
from carasr.language.zh.lexicon import HAN

Words = tuple[str, ...]

_HAN = re.compile(f"[{HAN}]")
# Punctuation that is spoken: symbols, a decimal point and a minus sign.
_SPOKEN = re.compile(r"([%&#*@]|(?<=\d)\.(?=\d)|(?<![a-z\d])-(?=\d))")
_SEPARATOR = re.compile(r"[-‐-―_;:!?…。、]|,(?!\d)")


def words(text: str) -> Words:
    """In lower case and without punctuation. Chinese has no spaces, so each character counts as a word."""
    pieces = _SPOKEN.split(plain_form(text).casefold())
    pieces[::2] = [
        "".join(letter for letter in _SEPARATOR.sub(" ", piece) if unicodedata.category(letter)[0] != "P")
        for piece in pieces[::2]
    ]
    return tuple(_HAN.sub(r" \g<0> ", "".join(pieces)).split())


def as_text(spoken: Sequence[str]) -> str:
    return re.sub(f"(?<={_HAN.pattern}) (?={_HAN.pattern})", "", " ".join(spoken))


def as_shown(typed: str) -> str:
    """Without letter case and the punctuation of sentences. With any other symbol, it stays as it was typed."""
    return typed if re.search(r"[^\w\s.,;:!?。，、；：！？-]", typed) else as_text(words(typed))


class WordErrors(NamedTuple):
    substitutions: int
    deletions: int
    insertions: int


def word_errors(said: Sequence[str], heard: Sequence[str]) -> WordErrors:
    """The fewest edits that turn one into the other; among those, the ones that keep the most words right."""
    # One number holds both aims: an edit costs `edit`, and a substitution 1 more.
    edit, others = len(said) + 1, np.array(list(heard), object)
    inserted = edit * np.arange(len(heard) + 1)
    costs = inserted
    for word in said:
        above, costs = costs, costs + edit
        costs[1:] = np.minimum(costs[1:], above[:-1] + (edit + 1) * (others != word))
        costs = np.minimum.accumulate(costs - inserted) + inserted
    edits, substitutions = divmod(int(costs[-1]), edit)
    deletions = (edits - substitutions + len(said) - len(heard)) // 2
    return WordErrors(substitutions, deletions, edits - substitutions - deletions)

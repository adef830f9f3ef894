"""What a sentence of a vocabulary means."""

from dataclasses import dataclass, field
from typing import Required, TypeAlias, TypedDict

#: None is for a wildcard, whose words are not known. A program may give a list's entries any value that is hashable.
Value: TypeAlias = int | float | str | None
#: Stands for a wildcard in a text.
ANY_WORDS = "…"


class Entry(TypedDict, total=False):
    """A card of a phone book, or a track of a music library."""

    id: Required[str | int]
    #: A card's, by label, such as "mobile", "home" or "work". The preferred one is first.
    numbers: dict[str, str]
    title: str
    artist: str
    album: str


@dataclass(frozen=True)
class Meaning:
    #: As it was typed in the list or the grammar.
    text: str
    #: The words under each tag.
    slots: dict[str, str] = field(default_factory=dict)
    #: The name of the public rule, or None for a list of commands.
    intent: str | None = None
    #: What each slot stands for: a number, a string of digits, a tag's value, a list's entry, or else its words.
    values: dict[str, Value] = field(default_factory=dict)
    #: For each word of the path, the keys of `values` that it helps to fill.
    word_slots: tuple[tuple[str, ...], ...] = ()
    #: Each word of the path, fit to be shown. The graph's own words may carry marks that tell namesakes apart.
    words: tuple[str, ...] = ()
    #: For each word of the path, whether the meaning depends on it.
    matters: tuple[bool, ...] = ()
    #: The card behind each slot that a phone book filled. Two cards of one name differ only here.
    entries: dict[str, Entry] = field(default_factory=dict)
    #: Whether the words outside the slots are part of it. A template's intent and values are all that it means.
    worded: bool = True

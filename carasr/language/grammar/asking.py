"""Which alternatives of a choice are only ways of asking."""

from collections.abc import Iterator

from carasr.language.grammar.jsgf import Choice, Expansion, Series, Words
from carasr.language.lexicon import headword
from carasr.language.mattering import Courtesies


def ways_of_asking(choice: Choice, courtesies: Courtesies) -> list[bool]:
    """Beside a polite phrase such as "i want", so are "can i get" and "give me", which share words with such phrases.

    "Cancel" there is not, and nor is "i want more".
    """
    options = [list(_words(option)) for option, _ in choice.options]
    asking = any(map(courtesies.is_request, options))
    return [
        asking and all(words) and (courtesies.is_request(words) or courtesies.resembles_request(words))
        for words in options
    ]


def _words(expansion: Expansion) -> Iterator[str]:
    """All that it has, in any alternative. An empty string stands for a part that is more than plain words."""
    match expansion:
        case Words(text):
            yield from map(headword, text.split())
        case Series(parts):
            for part in parts:
                yield from _words(part)
        case Choice(options):
            for option, _ in options:
                yield from _words(option)
        case _:
            yield ""

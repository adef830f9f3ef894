"""What someone may have said in place of a command's word, or beside it, that would change what the command means.

All of it is real words. Words that merely sound alike are left out: nobody says "disengage the brain", and it would
only beat "disengage the brake" by chance.
"""

from collections.abc import Iterator
from decimal import Decimal

from carasr.language.lexicon import Lexicon, Pronunciation, headword

# In letters. "Deal" and "unit" have no prefix.
_SHORTEST_STEM = 3


class Neighbours:
    """Each method takes a typed token."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon, self._locale, self._book = lexicon, lexicon.locale, lexicon.locale.phrasebook
        self._contrasts = [group.split() for group in self._book.contrasts]

    def opposites(self, token: str, *, is_name: bool = False) -> list[str]:
        """ "Unlock" for "lock", "off" and "up" for "on", "thirteen" and "third" for "thirty".

        A name takes no prefix: Deanna is no opposite of Anna.
        """
        *head, word = self._spoken(token)
        others = [*self._contrasted(word), *filter(self._lexicon.knows, () if is_name else self.prefixed(word))]
        return [" ".join([*head, other]) for other in dict.fromkeys(others) if other != word]

    def forms(self, token: str) -> list[str]:
        """ "Closing" and "closed" for "close"; 打开了天窗 for 打开天窗."""
        *head, word = self._spoken(token)
        if self._locale.space:
            stems = word, word.removesuffix("e"), word + word[-1:], word.removesuffix("y") + "i"
            others = [*filter(self._lexicon.knows, (stem + end for stem in stems for end in self._book.suffixes))]
        else:
            verbs = [own for group in self._contrasts for own in group if own in word and not self.is_number(own)]
            others = [word.replace(verb, verb + end, 1) for verb in verbs for end in self._book.suffixes]
        return [" ".join([*head, other]) for other in dict.fromkeys(others)]

    def reversed_verb(self, token: str) -> list[Pronunciation]:
        """Any verb takes the usual prefix, though no dictionary has "unpair"."""
        prefixes = self._lexicon.sayable(self._book.reversals[:1])[:1]
        return [(*prefix, *way) for prefix in prefixes for way in self._lexicon.pronounce(token)]

    def is_number(self, token: str) -> bool:
        word, numbers = headword(token), self._locale.numbers
        return word.isdigit() or bool(numbers.digits_of([word]) or numbers.numeral_of(word))

    def _spoken(self, token: str) -> list[str]:
        word = headword(token)
        wordings = (
            self._locale.numbers.amount(Decimal(word)) if word.isascii() and word.isdigit() and not word[3:] else []
        )
        return wordings[0].split() if wordings else [word]

    def _contrasted(self, word: str) -> Iterator[str]:
        """Where nothing shows the ends of words, any part of a token may be one."""
        for group in self._contrasts:
            for own in group:
                if own == word or (not self._locale.space and own in word):
                    yield from (word.replace(own, other, 1) for other in group)

    def prefixed(self, word: str) -> Iterator[str]:
        """A headword with another prefix, with one or with none, whether or not that makes a real word."""
        reversals, shortest = self._book.reversals, _SHORTEST_STEM if self._locale.space else 1
        prefixes = (*reversals, *self._book.prefixes)
        yield from (prefix + word for prefix in reversals if len(word) >= shortest)
        for own in prefixes:
            if word.startswith(own) and len(stem := word[len(own) :]) >= shortest:
                yield from (prefix + stem for prefix in prefixes)
                yield from [stem] * (own in reversals)

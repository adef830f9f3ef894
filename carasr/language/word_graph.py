"""What may be said, as a graph of words."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

# Unicode's tag digits, which are invisible.
_MARKS = "".join(chr(0xE0030 + digit) for digit in range(10))


def namesake(word: str, rank: int) -> str:
    """A word that sounds the same but labels a path of its own, as with a disambiguation symbol. Rank 0 is the word."""
    return word + "".join(_MARKS[int(digit)] for digit in str(rank)) if rank else word


def unmarked(word: str) -> str:
    return word.rstrip(_MARKS)


class WordClass(StrEnum):
    """Speech that is no word of the vocabulary. The values hold characters that no typed word can."""

    #: Any speech at all, as SRGS's rule of that name.
    GARBAGE = "< garbage >"


class WordArc(NamedTuple):
    source: int
    target: int
    word: str
    weight: float = 0.0


@dataclass(frozen=True, eq=False)
class WordGraph:
    """Paths start at node 0. Every arc has a word, and weights are log-probabilities."""

    arcs: Sequence[WordArc]
    #: The nodes where a path may end, with the weight of ending there.
    endings: dict[int, float]

    @classmethod
    def chain(cls, words: Sequence[str]) -> "WordGraph":
        return cls([WordArc(index, index + 1, word) for index, word in enumerate(words)], {len(words): 0.0})

    def repeated(self, cost: float = 0.0) -> "WordGraph":
        """Any number of this graph's paths in a row, from none up, at a `cost` for each."""
        returns = [arc._replace(target=0, weight=arc.weight - cost) for arc in self.arcs if arc.target in self.endings]
        going_on = {arc.source for arc in self.arcs}
        return WordGraph([*(arc for arc in self.arcs if arc.target in going_on), *returns], {0: 0.0})

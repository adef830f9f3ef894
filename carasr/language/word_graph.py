"""What may be said, as a graph of words."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

# Unicode's tag digits, which are invisible.
_MARKS = "".join(chr(0xE0030 + digit) for digit in range(10))
_SOURCE = itemgetter(0)
_MANY_NODES = 5000


def namesake(word: str, rank: int) -> str:
    """A word that sounds the same but labels a path of its own, as with a disambiguation symbol. Rank 0 is the word."""
    return word + "".join(_MARKS[int(digit)] for digit in str(rank)) if rank else word


def unmarked(word: str) -> str:
    return word.rstrip(_MARKS)


class WordClass(StrEnum):
    """Speech that is no word of the vocabulary. No typed word is equal to one."""

    #: Any speech at all, as SRGS's rule of that name.
    GARBAGE = "< garbage >"
    POLITE = "< polite >"
    FILLER = "< filler >"
    NEGATION = "< negation >"
    CONJUNCTION = "< conjunction >"
    WAKE = "< wake phrase >"
    #: A number that the vocabulary lacks, beside one that it has.
    DECOY = "< decoy >"
    #: An editing term, which corrects or withdraws: "I mean", "never mind".
    EDITING = "< editing term >"


class Subclass(str):
    """A part of a word class that paths must tell from the rest of it, such as a word of some wake phrase."""

    kind: WordClass
    name: str
    part: int

    def __new__(cls, kind: WordClass, name: str, part: int = 0) -> "Subclass":
        word = super().__new__(cls, f"{kind} {name} {part}")
        word.kind, word.name, word.part = kind, name, part
        return word

    def __getnewargs__(self) -> tuple[WordClass, str, int]:  # type: ignore[override]
        return self.kind, self.name, self.part


def class_of(word: str) -> WordClass | None:
    return word.kind if isinstance(word, Subclass) else word if isinstance(word, WordClass) else None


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
    _visited: dict[int, dict[str, list[int]]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def chain(cls, words: Sequence[str]) -> "WordGraph":
        return cls([WordArc(index, index + 1, word) for index, word in enumerate(words)], {len(words): 0.0})

    @cached_property
    def _by_source(self) -> list[WordArc]:
        return sorted(self.arcs, key=_SOURCE)

    def arcs_from(self, node: int) -> list[WordArc]:
        arcs = self._by_source
        return arcs[bisect_left(arcs, node, key=_SOURCE) : bisect_right(arcs, node, key=_SOURCE)]

    def leaving(self) -> dict[int, list[WordArc]]:
        """The arcs of each node that has any."""
        return {node: list(arcs) for node, arcs in groupby(self._by_source, _SOURCE)}

    def stopping_places(self) -> set[int]:
        """Where a speaker may hesitate. In a long list that is only at forks: all would double the search graph."""
        counts = Counter(map(_SOURCE, self.arcs))
        return {node for node, count in counts.items() if count > 1 or len(counts) <= _MANY_NODES or not node}

    def accepts(self, words: Sequence[str]) -> bool:
        return self.sentence_among([[word] for word in words]) is not None

    def sentence_among(self, spellings: Sequence[Sequence[str]]) -> list[str] | None:
        """A path that has one of the `spellings` of each word."""
        paths: dict[int, list[str]] = {0: []}
        for choices in spellings:
            paths = {
                target: [*words, word]
                for node, words in paths.items()
                for word in choices
                for target in self._targets(node).get(word, ())
            }
        return next((words for node, words in paths.items() if node in self.endings), None)

    def sentence_like(self, plain_words: Sequence[str], plain: Callable[[str], str]) -> list[str] | None:
        """A path whose words are these, once they are made `plain`."""
        paths: dict[int, list[str]] = {0: []}
        for wanted in plain_words:
            paths = {
                target: [*words, word]
                for node, words in paths.items()
                for word, targets in self._targets(node).items()
                if wanted[:1] in word.casefold() and plain(word) == wanted
                for target in targets
            }
        return next((words for node, words in paths.items() if node in self.endings), None)

    def _targets(self, node: int) -> dict[str, list[int]]:
        """Made for the nodes that are visited, which are few of a long list's."""
        if node not in self._visited:
            targets: dict[str, list[int]] = {}
            for arc in self.arcs_from(node):
                targets.setdefault(arc.word, []).append(arc.target)
            self._visited[node] = targets
        return self._visited[node]

    def repeated(self, cost: float = 0.0) -> "WordGraph":
        """Any number of this graph's paths in a row, from none up, at a `cost` for each."""
        returns = [arc._replace(target=0, weight=arc.weight - cost) for arc in self.arcs if arc.target in self.endings]
        going_on = {arc.source for arc in self.arcs}
        return WordGraph([*(arc for arc in self.arcs if arc.target in going_on), *returns], {0: 0.0})

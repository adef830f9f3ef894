"""Several vocabularies, listened for at once."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from carasr.language.lexicon import Lexicon, headword
from carasr.language.meaning import Meaning
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import WordArc, WordGraph, unmarked


@dataclass(frozen=True, eq=False)
class Union(Vocabulary):
    """A sentence that several parts have means what the first of them says."""

    parts: Sequence[Vocabulary]
    #: The graph's word for each that the parts spell in another way, as in "Call" and "call".
    respelled: Mapping[str, str]

    @property
    def intents(self) -> list[str]:
        return list(dict.fromkeys(intent for part in self.parts for intent in part.intents))

    def only(self, intents: Collection[str]) -> Vocabulary:
        wanted = set(intents)
        parts = [part.only(own) for part in self.parts if (own := wanted.intersection(part.intents))]
        return _joined(parts, self.respelled)

    def interpret(self, words: Sequence[str]) -> Meaning:
        spellings = [[word, *(own for own, usual in self.respelled.items() if usual == word)] for word in words]
        for part in self.parts:
            if own := part.graph.sentence_among(spellings):
                return part.interpret(own)
        raise ValueError(f"not a sentence of any part: {words}")

    def sample(self, rng: np.random.Generator) -> list[str]:
        part = self.parts[int(rng.integers(len(self.parts)))]
        return [self.respelled.get(word, word) for word in part.sample(rng)]


def union(parts: Sequence[Vocabulary], lexicon: Lexicon) -> Vocabulary:
    """A sentence has one path, however the parts spell it. Two would tie, and halve its confidence."""
    if len(parts) == 1:
        return parts[0]
    usual: dict[Hashable, str] = {}
    respelled = {}
    for word in dict.fromkeys(word for part in parts for word in part.words):
        first = usual.setdefault((headword(word), word[len(unmarked(word)) :], lexicon.pronounce(word)), word)
        if first != word:
            respelled[word] = first
    return _joined(parts, respelled)


def _joined(parts: Sequence[Vocabulary], respelled: Mapping[str, str]) -> Vocabulary:
    if len(parts) == 1:
        return parts[0]
    return Union(_merged([part.graph for part in parts], respelled), None, parts, respelled)


def _merged(graphs: Sequence[WordGraph], respelled: Mapping[str, str]) -> WordGraph:
    """The subset construction: a node stands for those that the same words reach in each graph."""
    subsets = [frozenset((graph, 0) for graph in range(len(graphs)))]
    numbers = {subsets[0]: 0}
    leaving = [graph.leaving() for graph in graphs]
    arcs, endings = [], {}
    for source, subset in enumerate(subsets):  # The list grows as subsets are found.
        targets = defaultdict(set)
        for graph, node in sorted(subset):
            for _, target, word, weight in leaving[graph].get(node, ()):
                targets[respelled.get(word, word), weight].add((graph, target))
        for (word, weight), members in targets.items():
            target = numbers.setdefault(following := frozenset(members), len(subsets))
            if target == len(subsets):
                subsets.append(following)
            arcs.append(WordArc(source, target, word, weight))
        if weights := [graphs[graph].endings[node] for graph, node in subset if node in graphs[graph].endings]:
            endings[source] = max(weights)
    return WordGraph(arcs, endings)

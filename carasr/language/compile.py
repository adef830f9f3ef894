"""A graph of words as a graph of HMM states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from carasr.hmm.graph import BACKGROUND, JUNCTION, Graph, GraphBuilder
from carasr.hmm.tying import Topology, Tree
from carasr.language.lexicon import Lexicon, Pronunciation
from carasr.language.word_graph import WordClass, WordGraph

# A wildcard lasts at least as many frames as a word of so many phones has states.
_WILDCARD_PHONES = 5


@dataclass(frozen=True, eq=False)
class SearchGraph:
    graph: Graph
    #: What the word numbers on the graph's arcs stand for.
    words: tuple[str, ...]
    #: The junction of each node of the word graph.
    junctions: dict[int, int]
    #: The pauses inside the lexicon's words, as between the groups of a phone number.
    inner_pauses: tuple[int, ...] = ()


class _Words:
    """Adds words to a builder. Those that leave one junction share the states that they begin with."""

    def __init__(self, builder: GraphBuilder) -> None:
        self._builder = builder
        self._children: dict[tuple[int, bool, int], int] = {}
        self._pauses: dict[int, int] = {}

    def pause_after(self, node: int) -> int:
        if node not in self._pauses:
            self._pauses[node] = self._builder.add_node(BACKGROUND)
            self._builder.add_arc(node, self._pauses[node])
        return self._pauses[node]

    def add(self, junction: int, spoken: Sequence[Sequence[int]]) -> list[int]:
        """Add the states of one or more spoken words, with optional pauses between them. Returns where each ends."""
        node, after_word, ends = junction, False, []
        for states in spoken:
            for state in states:
                child = self._children.get((node, after_word, state))
                if child is None:
                    child = self._children[node, after_word, state] = self._builder.add_node(state)
                    self._builder.add_arc(node, child)
                    if after_word:
                        self._builder.add_arc(self.pause_after(node), child)
                node, after_word = child, False
            after_word = True
            ends.append(node)
        return ends


def compile_words(
    words: WordGraph,
    lexicon: Lexicon,
    tying: Tree | Topology,
    *,
    penalty: float = 0.0,
    builder: GraphBuilder | None = None,
    classes: Mapping[str, Sequence[Pronunciation]] | None = None,
    hesitant: bool = False,
) -> SearchGraph:
    """Spell every word out, with optional pauses before the first and after each, at a cost of `penalty` a word.

    A tree gives tied states. A bare topology gives contexts, which training ties as its tree changes. The graph is
    added to what `builder` already holds. `classes` are words that the lexicon does not know, with their sounds.
    A wildcard takes the state after the tree's last, which stands for any speech.
    If `hesitant`, the others also have optional pauses where the lexicon says that a speaker may stop.
    """
    classes = classes or {}
    numbers = {word: number for number, word in enumerate(dict.fromkeys(arc.word for arc in words.arcs))}
    pronunciations = {
        word: classes.get(word) or lexicon.pronounce(word) for word in numbers if word != WordClass.GARBAGE
    }
    topology = tying.topology if isinstance(tying, Tree) else tying
    spoken_words = chain.from_iterable(chain.from_iterable(pronunciations.values()))
    states = {phones: topology.contexts(phones) for phones in dict.fromkeys(spoken_words)}
    if isinstance(tying, Tree):
        tied = iter(tying.states_of(np.fromiter(chain.from_iterable(states.values()), np.int64)).tolist())
        states = {phones: list(islice(tied, len(contexts))) for phones, contexts in states.items()}

    def runs(word: str, spoken: Pronunciation) -> list[list[int]]:
        """The states of one way to say a word, cut where a pause may come."""
        if hesitant and word not in classes:
            return [run for phones in spoken for run in _cut(states[phones], phones, lexicon)]
        return [states[phones] for phones in spoken]

    ways = {word: [runs(word, spoken) for spoken in own] for word, own in pronunciations.items()}
    if isinstance(tying, Tree):
        ways[WordClass.GARBAGE] = [[[tying.states] * _WILDCARD_PHONES * topology.states_per_phone]]
    builder = builder or GraphBuilder()
    adder = _Words(builder)
    builder.add_arc(adder.pause_after(0), 0)
    later = dict.fromkeys(node for arc in words.arcs for node in (arc.source, arc.target) if node)
    junctions = {0: 0} | {node: builder.add_node(JUNCTION) for node in later}
    inner_pauses: set[int] = set()
    for source, target, word, weight in words.arcs:
        lasts = []
        for way in ways[word]:
            *inner, last = adder.add(junctions[source], way)
            inner_pauses.update(() if word in classes else map(adder.pause_after, inner))
            lasts.append(last)
        for last in dict.fromkeys(lasts):
            for node in (last, adder.pause_after(last)):
                builder.add_arc(node, junctions[target], weight - penalty, numbers[word])
    for node, weight in words.endings.items():
        builder.allow_ending(junctions[node], weight)
    return SearchGraph(builder.build(), tuple(numbers), junctions, tuple(inner_pauses))


def _cut(states: list[int], phones: Sequence[int], lexicon: Lexicon) -> list[list[int]]:
    """The states keep the contexts that they have in the fluent word."""
    cuts = (0, *(place * len(states) // len(phones) for place in lexicon.hesitations(phones)), len(states))
    return [states[first:stop] for first, stop in pairwise(cuts)]

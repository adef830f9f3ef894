"""A graph of words as a graph of HMM states."""

from array import array
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np

from carasr.hmm.graph import BACKGROUND, JUNCTION, NO_WORD, Graph, GraphBuilder
from carasr.hmm.tying import Topology, Tree
from carasr.language.lexicon import Lexicon, Pronunciation
from carasr.language.word_graph import WordClass, WordGraph
from carasr.units import Bools, Floats, Ints

_Key = TypeVar("_Key")

# A wildcard lasts at least as many frames as a word of so many phones has states.
_WILDCARD_PHONES = 5
_ARC_TYPES = np.int32, np.float32, np.int32


@dataclass(frozen=True, eq=False)
class SearchGraph:
    graph: Graph
    #: What the word numbers on the graph's arcs stand for.
    words: tuple[str, ...]
    #: The junction of each node of the word graph.
    junctions: dict[int, int]
    #: The pauses inside the lexicon's words, as between the groups of a phone number.
    inner_pauses: tuple[int, ...] = ()


class _Ways(NamedTuple):
    """Every way to say every word, end to end."""

    #: Twice each state, plus one if a pause may come before it.
    steps: Ints
    #: Way n has the steps from first_steps[n] up to first_steps[n + 1], and likewise each word has its ways.
    first_steps: Ints
    first_ways: Ints


class _Trees(NamedTuple):
    """The words that leave one junction share the states that they begin with. Junctions are numbered first."""

    #: For each node that is no junction. A word's nodes lie together, which suits the processor's cache.
    parents: Ints
    steps: Ints
    #: For each way that was given, its last node.
    lasts: Ints
    #: The nodes after which a pause may come inside one of the marked ways.
    inner: Ints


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
    classes, held = classes or {}, (builder or GraphBuilder()).build()
    sources, targets, names, weights = zip(*words.arcs, strict=True) if words.arcs else [()] * 4
    numbers = {word: number for number, word in enumerate(dict.fromkeys(names))}
    later = dict.fromkeys(node for ends in zip(sources, targets, strict=True) for node in ends if node)
    junctions = {0: 0} | dict(zip(later, count(len(held.states))))
    ways = _ways_of(numbers, lexicon, tying, classes, hesitant=hesitant)

    arc_words = _numbered(names, numbers)
    arcs, nth = _each_of(np.diff(ways.first_ways)[arc_words])
    own = np.array([word not in classes for word in numbers], bool)[arc_words[arcs]]
    roots, first = _numbered(sources, junctions)[arcs], len(held.states) + len(later)
    trees = _prefix_trees(roots, ways.first_ways[arc_words[arcs]] + nth, own, ways, first)
    arcs, lasts = np.divmod(np.unique(arcs.astype(np.int64) << 32 | trees.lasts), 1 << 32)

    # The pause after a node is the next node. That of junction 0 comes last, since nodes that are held stay in place.
    after_pause = np.flatnonzero(trees.steps & 1)
    pauses = np.zeros(first + len(trees.steps), bool)
    pauses[lasts] = pauses[trees.parents[after_pause]] = True
    placed = np.arange(len(pauses), dtype=np.int32) + (pauses.cumsum(dtype=np.int32) - pauses)
    opening = len(pauses) + int(pauses.sum())
    states = np.full(opening + 1, BACKGROUND, np.int64)
    states[:first], states[placed[first:]] = JUNCTION, trees.steps >> 1
    states[: len(held.states)] = held.states
    endings = np.full(len(states), -np.inf, np.float32)
    endings[: len(held.states)] = held.endings
    endings[[junctions[node] for node in words.endings]] = [*words.endings.values()]

    parents, children, paused = placed[trees.parents], placed[first:], placed[pauses]
    arrivals = _numbered(targets, junctions)[arcs], np.array(weights)[arcs] - penalty, arc_words[arcs]
    inner = tuple((placed[trees.inner] + 1).tolist())
    del trees, ways, pauses  # With a long list, this is the peak of the program's memory.
    graph = _joined(
        states,
        endings,
        (_each_of(np.diff(held.first_arcs))[0], held.targets, held.weights, held.words),
        (np.array([0, opening]), np.array([opening, 0]), 0.0, NO_WORD),
        (parents, children, 0.0, NO_WORD),
        (paused, paused + 1, 0.0, NO_WORD),
        (parents[after_pause] + 1, children[after_pause], 0.0, NO_WORD),
        (placed[lasts], *arrivals),
        (placed[lasts] + 1, *arrivals),
    )
    return SearchGraph(graph, tuple(numbers), junctions, inner)


def _ways_of(
    words: Collection[str],
    lexicon: Lexicon,
    tying: Tree | Topology,
    classes: Mapping[str, Sequence[Pronunciation]],
    *,
    hesitant: bool,
) -> _Ways:
    said = {word: classes.get(word) or lexicon.pronounce(word) for word in words if word != WordClass.GARBAGE}
    topology = tying.topology if isinstance(tying, Tree) else tying
    per_phone = topology.states_per_phone
    steps, breaks, first_steps, first_ways = array("q"), list[int](), [0], [0]
    for word in words:
        if word == WordClass.GARBAGE:
            steps.extend([JUNCTION] * _WILDCARD_PHONES * per_phone)
            first_steps.append(len(steps))
        for way in said.get(word, ()):
            for phones in way:
                if len(steps) > first_steps[-1]:
                    breaks.append(len(steps))
                if hesitant and word not in classes:  # The states keep the contexts that they have in the fluent word.
                    breaks += [len(steps) + place * per_phone for place in lexicon.hesitations(phones)]
                steps.extend(topology.contexts(phones))
            first_steps.append(len(steps))
        first_ways.append(len(first_steps) - 1)
    states = np.array(steps, np.int64)
    if isinstance(tying, Tree):
        contexts = np.unique(states)
        states = np.where(contexts == JUNCTION, tying.states, tying.states_of(contexts))[contexts.searchsorted(states)]
    states *= 2
    states[breaks] += 1
    return _Ways(states, np.array(first_steps), np.array(first_ways))


def _prefix_trees(roots: Ints, chosen: Ints, marked: Bools, ways: _Ways, first: int) -> _Trees:
    """All the `chosen` ways take one step at a time from their `roots`. New nodes are numbered from `first`."""
    reached, going = roots.astype(np.int32), np.arange(len(roots))
    places, stops, base = ways.first_steps[chosen], ways.first_steps[chosen + 1], ways.steps.max(initial=0) + 1
    nothing = np.zeros(0, np.int32)
    parents, steps, makers, inner, size = [nothing], [nothing], [nothing], [nothing], first
    while len(going):
        step, nodes = ways.steps[places], reached[going]
        _, firsts, children = np.unique(nodes.astype(np.int64) * base + step, return_index=True, return_inverse=True)
        parents.append(nodes[firsts])
        steps.append(step[firsts].astype(np.int32))
        makers.append(going[firsts].astype(np.int32))
        inner.append(nodes[marked[going] & (step % 2 == 1)])
        reached[going], size = size + children, size + len(firsts)
        unfinished = places + 1 < stops[going]
        going, places = going[unfinished], places[unfinished] + 1
    order = np.argsort(np.concatenate(makers), kind="stable")
    renumbered = np.arange(size, dtype=np.int32)
    renumbered[first + order] = renumbered[first:].copy()
    return _Trees(
        renumbered[np.concatenate(parents)[order]],
        np.concatenate(steps)[order],
        renumbered[reached],
        np.unique(renumbered[np.concatenate(inner)]),
    )


def _joined(states: Ints, endings: Floats, *arcs: tuple[Ints, Ints, Floats | float, Ints | int]) -> Graph:
    """Each group of arcs has their sources, targets, weights and words."""
    sources = np.concatenate([group[0] for group in arcs], dtype=np.int32)
    first_arcs = np.zeros(len(states) + 1, np.int32)
    np.add.at(first_arcs[1:], sources, np.int32(1))
    order, columns = np.argsort(sources, kind="stable"), list[np.ndarray]()
    del sources
    for place, kind in enumerate(_ARC_TYPES, 1):
        parts = [np.broadcast_to(group[place], len(group[0])) for group in arcs]
        columns.append(np.concatenate(parts, dtype=kind)[order])
    targets, weights, words = columns
    return Graph(states, first_arcs.cumsum(out=first_arcs), targets, weights, words, endings)


def _numbered(keys: Sequence[_Key], numbers: Mapping[_Key, int]) -> Ints:
    return np.fromiter(map(numbers.__getitem__, keys), np.int32, len(keys))


def _each_of(counts: Ints) -> tuple[Ints, Ints]:
    """Each place as often as its count says, and beside it 0, 1, 2 and so on."""
    places = np.repeat(np.arange(len(counts)), counts)
    return places, np.arange(len(places)) - (counts.cumsum() - counts)[places]

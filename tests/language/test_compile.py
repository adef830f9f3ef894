from itertools import groupby, product
from types import SimpleNamespace

import numpy as np
import pytest

from carasr.hmm.graph import BACKGROUND, JUNCTION, GraphBuilder, Transitions
from carasr.hmm.tying import Topology, Tree
from carasr.language.compile import compile_words
from carasr.language.word_graph import WordArc, WordGraph
from tests.reference.paths import every_path

TOPOLOGY = Topology(phones=3, states_per_phone=1)
#: Phone n is state n.
TREE = Tree.untied(TOPOLOGY)
PRONUNCIATIONS = {
    "a": [((1,),)],
    "ab": [((1, 2),)],
    "abb": [((1, 2),)],
    "a-b": [((1,), (2,))],
    "either": [((3,),), ((2, 3),)],
}
LEXICON = SimpleNamespace(pronounce=PRONUNCIATIONS.__getitem__)
CHOICE = WordGraph([WordArc(0, 1, word, -index) for index, word in enumerate(PRONUNCIATIONS)], {1: -0.5})


def accepted(compiled, frames):
    """The weight of each (words, states) that fits into this many frames."""
    graph, free = compiled.graph, np.zeros(compiled.graph.states.max() + 1)
    found = {}
    for walk in every_path(graph, Transitions(free, free), np.zeros((frames, len(free)))):
        words = " ".join(compiled.words[word] for word in walk.words)
        found[words, tuple(state for state, _ in groupby(graph.states[list(walk.nodes)].tolist()))] = walk.score
    return found


def with_pauses(*spoken):
    """Every choice of pauses before, between and after."""
    for first, *pauses in product([(), (BACKGROUND,)], repeat=len(spoken) + 1):
        yield first + sum((word + pause for word, pause in zip(spoken, pauses, strict=True)), ())


def test_a_list_accepts_each_pronunciation_with_optional_pauses_and_nothing_else():
    expected = {
        (arc.word, states): arc.weight - 2 - 0.5
        for arc in CHOICE.arcs
        for spoken in PRONUNCIATIONS[arc.word]
        for states in with_pauses(*spoken)
    }
    assert accepted(compile_words(CHOICE, LEXICON, TREE, penalty=2), 5) == expected


@pytest.mark.parametrize("seed", range(5))
def test_any_graph_accepts_just_what_its_words_spell(seed):
    rng, names = np.random.default_rng(seed), list(PRONUNCIATIONS)
    arcs = {WordArc(node, node + 1, names[rng.integers(len(names))]) for node in (0, 0, 0, 1, 1)}
    firsts, seconds = ([arc.word for arc in arcs if arc.source == node] for node in (0, 1))
    expected = {
        (" ".join(words), tuple(state for state, _ in groupby(states)))
        for words in [*product(firsts), *product(firsts, seconds)]
        for ways in product(*(PRONUNCIATIONS[word] for word in words))
        for states in with_pauses(*sum(ways, ()))
        if len(states) <= 5
    }
    assert accepted(compile_words(WordGraph(sorted(arcs), {1: 0.0, 2: 0.0}), LEXICON, TREE), 5).keys() == expected


def test_a_hesitant_speaker_may_stop_inside_a_word_but_not_inside_a_class():
    lexicon = SimpleNamespace(pronounce=LEXICON.pronounce, hesitations=lambda phones: [1])
    words = WordGraph([WordArc(0, 1, "ab"), WordArc(0, 1, "class")], {1: 0.0})
    compiled = compile_words(words, lexicon, TREE, classes={"class": [((3, 2), (1,))]}, hesitant=True)
    ways = {"ab": with_pauses((1,), (2,)), "class": with_pauses((3, 2), (1,))}
    assert accepted(compiled, 6).keys() == {(word, states) for word in ways for states in ways[word]}
    (pause,), graph = compiled.inner_pauses, compiled.graph
    assert graph.states[graph.targets[graph.first_arcs[pause] : graph.first_arcs[pause + 1]]].tolist() == [2]


def test_a_transcript_pays_the_penalty_for_each_word():
    expected = {("a either a", states): -3 for way in [(3,), (2, 3)] for states in with_pauses((1,), way, (1,))}
    assert accepted(compile_words(WordGraph.chain(["a", "either", "a"]), LEXICON, TREE, penalty=1), 8) == expected


def test_a_repeated_graph_accepts_any_number_of_its_sentences():
    found = accepted(compile_words(WordGraph.chain(["a", "either"]).repeated(), LEXICON, TREE), 5)
    assert {words for words, _ in found} == {"", "a either", "a either a either"}


def test_words_share_the_states_that_they_begin_with():
    words = WordGraph([WordArc(0, 1, word) for word in ("a", "ab", "abb")], {1: 0.0})
    states = compile_words(words, LEXICON, TREE).graph.states
    assert states[states > BACKGROUND].tolist() == [1, 2]


def test_contexts_stop_at_the_edges_of_words_and_can_be_tied_later():
    contexts = compile_words(CHOICE, LEXICON, TOPOLOGY)
    found = accepted(contexts, 4)
    assert ("ab", tuple(TOPOLOGY.contexts([1, 2]))) in found
    assert ("a-b", (*TOPOLOGY.contexts([1]), *TOPOLOGY.contexts([2]))) in found
    tied = SimpleNamespace(graph=TREE.tie(contexts.graph), words=contexts.words)
    assert accepted(tied, 4) == accepted(compile_words(CHOICE, LEXICON, TREE), 4)


def test_words_are_added_to_what_a_builder_holds():
    builder = GraphBuilder()
    filler = builder.add_node(3)
    builder.add_arc(0, filler)
    builder.add_arc(filler, 0)
    found = accepted(compile_words(WordGraph.chain(["a"]), LEXICON, TREE, builder=builder), 2)
    assert {states for _, states in found} == {(1,), (BACKGROUND, 1), (1, BACKGROUND), (3, 1)}


@pytest.mark.parametrize("words", [CHOICE, CHOICE.repeated(), WordGraph.chain([])])
def test_junctions_lead_only_to_emitting_nodes(words):
    graph = compile_words(words, LEXICON, TREE).graph
    sources = np.repeat(graph.states, np.diff(graph.first_arcs))
    assert set(graph.states[graph.targets[sources == JUNCTION]]) <= {BACKGROUND, 1, 2, 3}
    assert (graph.states[graph.targets[graph.words >= 0]] == JUNCTION).all()

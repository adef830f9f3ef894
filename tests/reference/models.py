"""Random models to compare on."""

import numpy as np
from hypothesis import strategies

from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import JUNCTION, NO_WORD, GraphBuilder, Transitions

rngs = strategies.integers(0, 2**32).map(np.random.default_rng)


def random_mixtures(rng, states, width, most=3):
    sizes = rng.integers(1, most + 1, states)
    weights = np.concatenate([rng.dirichlet(np.full(size, 3)) for size in sizes])
    shape = len(weights), width
    return Mixtures(np.cumsum([0, *sizes]), np.log(weights), rng.normal(size=shape), rng.uniform(0.5, 2, shape))


def random_transitions(rng, states):
    return Transitions.from_staying(rng.uniform(0.2, 0.8, states))


def random_graph(rng, states, nodes=4):
    """With loops, parallel arcs, shared states and several endings. Some path fits any number of frames from two."""
    builder = GraphBuilder()
    junctions = [0, builder.add_node(JUNCTION), builder.add_node(JUNCTION)]
    emitting = [builder.add_node(rng.integers(states)) for _ in range(nodes)]
    pairs = [(0, emitting[0]), (emitting[0], emitting[1]), (emitting[1], junctions[1])]
    for node in emitting:
        pairs += [(rng.choice(junctions), node), (node, rng.choice(junctions))]
    pairs += [rng.choice(emitting, 2, replace=False) for _ in range(nodes // 2)]
    for source, target in pairs:
        word = rng.integers(NO_WORD, 4) if target in junctions else NO_WORD
        builder.add_arc(source, target, -rng.exponential(), word)
    for junction in (junctions[1], rng.choice(junctions)):
        builder.allow_ending(junction, -rng.exponential())
    return builder.build()


def word_list(words):
    """Any one of the words, each a sequence of states."""
    builder = GraphBuilder()
    end = builder.add_node(JUNCTION)
    builder.allow_ending(end)
    for word, states in enumerate(words):
        node = 0
        for state in states:
            builder.add_arc(node, node := builder.add_node(state))
        builder.add_arc(node, end, word=word)
    return builder.build()

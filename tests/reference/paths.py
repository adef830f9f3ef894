"""Paths through a graph: all of them one by one, and Viterbi and forward-backward on a full matrix.

`emissions` are log-likelihoods as (frames, tied states).
"""

from typing import NamedTuple

import numpy as np

from carasr.hmm.graph import JUNCTION, NO_WORD
from tests.reference.likelihood import gaussian_scores, state_scores


class Walk(NamedTuple):
    score: float
    words: tuple
    nodes: tuple


def arcs_from(graph, node):
    own = slice(graph.first_arcs[node], graph.first_arcs[node + 1])
    return zip(graph.targets[own].tolist(), graph.weights[own].tolist(), graph.words[own].tolist(), strict=True)


def every_path(graph, transitions, emissions, scale=1.0):
    """Best first."""

    def onward(node, score, words, nodes):
        state = graph.states[node]
        steps = list(arcs_from(graph, node))
        if state != JUNCTION:
            steps = [(target, weight + scale * transitions.leave[state], word) for target, weight, word in steps]
            steps.append((node, scale * transitions.stay[state], NO_WORD))
        elif len(nodes) == len(emissions) and graph.endings[node] > -np.inf:
            yield Walk(score + float(graph.endings[node]), words, nodes)
        for target, weight, word in steps:
            if graph.states[target] == JUNCTION:
                yield from onward(target, score + weight, words if word == NO_WORD else (*words, word), nodes)
            elif len(nodes) < len(emissions):
                emitted = scale * emissions[len(nodes), graph.states[target]]
                yield from onward(target, score + weight + emitted, words, (*nodes, target))

    return sorted(onward(0, 0.0, (), ()), reverse=True)


def as_matrix(graph, transitions, join):
    """Log starts, moves and ends of the emitting nodes. `join` merges routes: np.maximum or np.logaddexp."""
    size, junctions = len(graph.states), graph.states == JUNCTION
    arcs = np.full((size, size), -np.inf)
    for node in range(size):
        for target, weight, _ in arcs_from(graph, node):
            arcs[node, target] = join(arcs[node, target], weight)
    arcs[~junctions] += transitions.leave[graph.states[~junctions], None]
    moves = join(arcs, join.reduce(arcs[:, junctions, None] + arcs[junctions], axis=1))
    moves[junctions], moves[:, junctions] = -np.inf, -np.inf
    for node in np.flatnonzero(~junctions):
        moves[node, node] = join(moves[node, node], transitions.stay[graph.states[node]])
    return arcs[0], moves, join.reduce(arcs + graph.endings, axis=1)


def _forward(starts, moves, emitted, join, beam):
    rows = []
    for scores in emitted:
        row = scores + (join.reduce(rows[-1][:, None] + moves, axis=0) if rows else starts)
        rows.append(np.where(row >= join.reduce(row) - beam, row, -np.inf))
    return np.array(rows)


def best_score(graph, transitions, emissions, beam=np.inf):
    starts, moves, ends = as_matrix(graph, transitions, np.maximum)
    return np.max(_forward(starts, moves, emissions[:, graph.states], np.maximum, beam)[-1] + ends)


def forward_backward(graph, transitions, emissions, beam=np.inf):
    """The log-likelihood, and as (frames, nodes) the probabilities of being in a node and of staying. Or None."""
    starts, moves, ends = as_matrix(graph, transitions, np.logaddexp)
    alphas = _forward(starts, moves, emissions[:, graph.states], np.logaddexp, beam)
    total = np.logaddexp.reduce(alphas[-1] + ends)
    if total == -np.inf:
        return None
    emitted = np.where(alphas > -np.inf, emissions[:, graph.states], -np.inf)
    betas, stays = np.tile(ends, (len(alphas), 1)), np.full_like(alphas, -np.inf)
    for t in reversed(range(len(alphas) - 1)):
        betas[t] = np.logaddexp.reduce(moves + emitted[t + 1] + betas[t + 1], axis=1)
        stays[t] = transitions.stay[graph.states] + emitted[t + 1] + betas[t + 1]
    return total, np.exp(alphas + betas - total), np.exp(alphas + stays - total)


def shares(graph, transitions, mixtures, frames):
    """How much of each frame belongs to each Gaussian, and how many frames stay in each tied state."""
    emissions = state_scores(mixtures, frames)
    _, being, staying = forward_backward(graph, transitions, emissions)
    state_of_node = graph.states[:, None] == np.arange(mixtures.states)
    within = np.exp(gaussian_scores(mixtures, frames) - emissions[:, mixtures.owners])
    return (being @ state_of_node)[:, mixtures.owners] * within, staying.sum(axis=0) @ state_of_node

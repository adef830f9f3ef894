"""Beam Viterbi search. It asks the scorer for its active states, and knows nothing of how they are scored."""

from typing import NamedTuple

import numpy as np

from carasr.hmm.graph import BACKGROUND, JUNCTION, Graph, Transitions
from carasr.hmm.likelihood import Scorer, padded, score_states
from carasr.kernels import inlined, kernel, with_room
from carasr.search.lattice import ARRIVAL, TOKEN, Lattice
from carasr.units import Floats, Ints

MOST_ACTIVE = 4000


class _Frontier(NamedTuple):
    """The best way into each node in this frame: its score and the token that it comes from."""

    best: Floats
    source: Ints
    #: The nodes that have one come first.
    reached: Ints


class _Emissions(NamedTuple):
    """The log-likelihoods of this frame, for the states that are `asked`; and the last frame each was asked at."""

    scores: Floats
    asked: Ints
    asked_at: Ints
    scratch: Floats


@kernel
def _propagate(
    graph: Graph, transitions: Transitions, tokens: np.ndarray, begin: int, end: int, frontier: _Frontier
) -> int:
    """Pass the last frame's tokens along self-loops and arcs to emitting nodes. Returns how many are reached."""
    states, first_arcs, targets, weights, _, _ = graph
    (stay, leave), (best, source, reached), count = transitions, frontier, 0
    for index in range(begin, end):
        node, score = tokens[index].node, tokens[index].score
        state = states[node]
        if state != JUNCTION:
            if score + stay[state] > best[node]:
                if best[node] == -np.inf:
                    reached[count] = node
                    count += 1
                best[node], source[node] = score + stay[state], index
            score += leave[state]
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            target = targets[arc]
            if states[target] != JUNCTION and score + weights[arc] > best[target]:
                if best[target] == -np.inf:
                    reached[count] = target
                    count += 1
                best[target], source[target] = score + weights[arc], index
    return count


@kernel
def _emit(
    states: Ints, scorer: Scorer, frame: Floats, t: int, scale: float, active: Ints, best: Floats, emissions: _Emissions
) -> float:
    """Add the frame's likelihood to each active node, scoring each state once. Returns the best score."""
    (scores, asked, asked_at, scratch), wanted = emissions, 0
    for node in active:
        if asked_at[states[node]] != t:
            asked_at[states[node]], asked[wanted] = t, states[node]
            wanted += 1
    score_states(scorer, frame, asked[:wanted], scratch, scores)
    top = -np.inf
    for node in active:
        best[node] += scale * scores[states[node]]
        top = max(top, best[node])
    return top


@inlined
def _cutoff(active: Ints, best: Floats, top: float, beam: float) -> float:
    """The beam is narrowed until at most `MOST_ACTIVE` nodes lie within it."""
    kept = len(active)
    while kept > MOST_ACTIVE and 1 < beam < np.inf:
        kept = 0
        for node in active:
            kept += best[node] >= top - beam
        beam *= 0.85 if kept > MOST_ACTIVE else 1.0
    return top - beam


@kernel
def _prune(
    first_arcs: Ints, frontier: _Frontier, count: int, cutoff: float, tokens: np.ndarray, end: int
) -> tuple[int, int]:
    """Make a token of each node above the cutoff. Returns the tokens' new end, and how many arcs leave them."""
    (best, source, reached), leaving = frontier, 0
    for node in reached[:count]:
        if best[node] >= cutoff:
            token = tokens[end]
            token.node, token.previous, token.score = node, source[node], best[node]
            token.junction = tokens[source[node]].junction
            end += 1
            leaving += first_arcs[node + 1] - first_arcs[node]
        best[node] = -np.inf
    return end, leaving


@kernel
def _end_words(
    graph: Graph,
    leave: Floats,
    frontier: _Frontier,
    tokens: np.ndarray,
    begin: int,
    end: int,
    arrivals: np.ndarray,
    arrived: int,
) -> tuple[int, int]:
    """Pass this frame's tokens on to the junctions. Every arrival is kept, since the others are the N best."""
    states, first_arcs, targets, weights, words, _ = graph
    (best, source, _), emitting_end = frontier, end
    for index in range(begin, emitting_end):
        node = tokens[index].node
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            target = targets[arc]
            if states[target] != JUNCTION:
                continue
            score = tokens[index].score + leave[states[node]] + weights[arc]
            if best[target] == -np.inf:
                source[target] = end
                tokens[end].node, tokens[end].junction, tokens[end].previous = target, end, -1
                end += 1
            junction, arrival = tokens[source[target]], arrivals[arrived]
            arrival.token, arrival.word, arrival.score, arrival.earlier = index, words[arc], score, junction.previous
            junction.previous = arrived
            junction.score = best[target] = max(best[target], score)
            arrived += 1
    for index in range(emitting_end, end):
        best[tokens[index].node] = -np.inf
    return end, arrived


@kernel
def _search(
    graph: Graph,
    transitions: Transitions,
    scorer: Scorer,
    frames: Floats,
    background: Floats,
    scale: float,
    beam: float,
    tokens: np.ndarray,
    arrivals: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Token passing. The tokens of the latest frame are those from `begin` to `end`."""
    nodes, states = len(graph.states), len(transitions.stay)
    scaled = Transitions(scale * transitions.stay, scale * transitions.leave)
    frontier = _Frontier(np.full(nodes, -np.inf), np.empty(nodes, np.int32), np.empty(nodes, np.int32))
    scratch = np.empty(len(scorer.constants), np.float32)
    emissions = _Emissions(np.empty(states, np.float32), np.empty(states, np.int32), np.full(states, -1), scratch)
    start = tokens[0]
    start.node, start.previous, start.junction, start.score = 0, -1, 0, 0.0
    # As literals, these would have numba compile each stage twice.
    begin, end, arrived = int(np.int64(0)), int(np.int64(1)), int(np.int64(0))
    for t in range(len(frames)):
        count = _propagate(graph, scaled, tokens, begin, end, frontier)
        active = frontier.reached[:count]
        if len(background):
            emissions.scores[BACKGROUND], emissions.asked_at[BACKGROUND] = background[t], t
        top = _emit(graph.states, scorer, frames[t], t, scale, active, frontier.best, emissions)
        tokens, begin = with_room(tokens, end + count), end
        end, leaving = _prune(graph.first_arcs, frontier, count, _cutoff(active, frontier.best, top, beam), tokens, end)
        tokens, arrivals = with_room(tokens, end + leaving), with_room(arrivals, arrived + leaving)
        end, arrived = _end_words(graph, scaled.leave, frontier, tokens, begin, end, arrivals, arrived)
    return tokens[:end], arrivals[:arrived], begin


def search(
    graph: Graph,
    transitions: Transitions,
    scorer: Scorer,
    frames: Floats,
    *,
    background: Floats | None = None,
    scale: float = 1.0,
    beam: float = np.inf,
) -> Lattice:
    """Search (frames, dimensions).

    `background` gives each frame's log-likelihood in the background state, in place of the scorer's. `scale` weighs
    likelihoods and transitions against the graph's weights, and `beam` is in those scaled units.
    """
    given = np.zeros(0, np.float32) if background is None else background.astype(np.float32)
    room = 64 * len(frames) + 1
    tokens, arrivals, last = _search(
        graph, transitions, scorer, padded(frames), given, scale, beam, np.empty(room, TOKEN), np.empty(room, ARRIVAL)
    )
    return Lattice(graph, tokens, arrivals, last)

"""Beam Viterbi search. It asks the scorer for its active states, and knows nothing of how they are scored."""

import numpy as np

from carasr.hmm.graph import BACKGROUND, JUNCTION, Graph, Transitions
from carasr.hmm.lattice import ARRIVAL, TOKEN, Lattice
from carasr.hmm.likelihood import Scorer, padded, score_states
from carasr.kernels import kernel
from carasr.units import Floats

MOST_ACTIVE = 4000


@kernel
def with_room(records: np.ndarray, needed: int) -> np.ndarray:
    if needed <= len(records):
        return records
    larger = np.empty(2 * needed, records.dtype)
    for index in range(len(records)):
        larger[index] = records[index]
    return larger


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
    states, first_arcs, targets, weights, words, _ = graph
    stay, leave = scale * transitions.stay, scale * transitions.leave
    # The best way into each node in this frame, and the nodes that have one.
    best, source = np.full(len(states), -np.inf), np.empty(len(states), np.int32)
    reached = np.empty(len(states), np.int32)
    asked_at, asked = np.full(len(stay), -1), np.empty(len(stay), np.int32)
    emissions, scratch = np.empty(len(stay), np.float32), np.empty(len(scorer.constants), np.float32)

    start = tokens[0]
    start.node, start.previous, start.junction, start.score = 0, -1, 0, 0.0
    begin, end, arrived = 0, 1, 0
    for t in range(len(frames)):
        count = 0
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

        wanted = 0
        if len(background):
            emissions[BACKGROUND], asked_at[BACKGROUND] = background[t], t
        for node in reached[:count]:
            if asked_at[states[node]] != t:
                asked_at[states[node]], asked[wanted] = t, states[node]
                wanted += 1
        score_states(scorer, frames[t], asked[:wanted], scratch, emissions)
        top = -np.inf
        for node in reached[:count]:
            best[node] += scale * emissions[states[node]]
            top = max(top, best[node])

        width, kept = beam, count
        while kept > MOST_ACTIVE and 1 < width < np.inf:
            kept = 0
            for node in reached[:count]:
                kept += best[node] >= top - width
            width *= 0.85 if kept > MOST_ACTIVE else 1.0
        tokens = with_room(tokens, end + count)
        begin, leaving = end, 0
        for node in reached[:count]:
            if best[node] >= top - width:
                token = tokens[end]
                token.node, token.previous, token.score = node, source[node], best[node]
                token.junction = tokens[source[node]].junction
                end += 1
                leaving += first_arcs[node + 1] - first_arcs[node]
            best[node] = -np.inf

        # Every arrival at a junction is kept, not only the best: the others are the N best.
        tokens, arrivals = with_room(tokens, end + leaving), with_room(arrivals, arrived + leaving)
        emitting_end = end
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
                arrival.token, arrival.word, arrival.score, arrival.earlier = (
                    index,
                    words[arc],
                    score,
                    junction.previous,
                )
                junction.previous = arrived
                junction.score = best[target] = max(best[target], score)
                arrived += 1
        for index in range(emitting_end, end):
            best[tokens[index].node] = -np.inf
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
